import pytest

from ambula.sim.chips.sx8724 import Sx8724

# OSR 32 with two elementary conversions: 11 bits in 134 us.
START = b"\x52\xa8"


class Rig:
    def __init__(self, volts):
        self.now_s = 0.0
        self.chip = Sx8724(lambda: self.now_s, {2: lambda _: (volts, 0.0)}, 1, errors=0, noise=0)
        for data in (b"\x30\x01", b"\x70\x88", b"\x53\xfd"):
            self.chip.write(0x48, data)

    def convert(self, cfg2, cfg3, cfg4, settle_us=64, wait_us=135):
        self.chip.write(0x48, bytes([0x54, 0xC0 | cfg2, cfg3, cfg4, 0x24]))
        self.now_s += settle_us / 1e6
        self.chip.write(0x48, START)
        self.now_s += wait_us / 1e6
        self.chip.write(0x48, b"\x50")
        return int.from_bytes(self.chip.read(0x48, 2), "little", signed=True)


def test_gains_and_signed_offsets_follow_the_transfer_function():
    # ((2 * 0.25 - 0.4) * 2 + 1 / 12) * 65536 * 33 / 32 is 19149. The five unused bits read 10000.
    assert Rig(0.825).convert(0x12, 24, 0x41) == 19149 // 32 * 32 + 16


def test_a_result_read_too_soon_is_the_old_one():
    assert Rig(0.825).convert(0x12, 24, 0x41, wait_us=130) == 0


def test_a_conversion_started_before_the_amplifiers_settle_is_wrong():
    assert Rig(0.825).convert(0x12, 24, 0x41, settle_us=10) < 17000


def test_the_second_stage_can_saturate_while_the_code_is_mid_range():
    rigs = [Rig(volts) for volts in (0.6, 0.8)]
    codes = [rig.convert(0x35, 12, 5) for rig in rigs]
    assert codes[0] == codes[1] == pytest.approx(5632, abs=32)


def test_it_moves_to_the_address_on_its_pins_until_it_loses_power():
    chip = Rig(0).chip
    chip.write(0x48, b"\x43\x96")
    assert [chip.answers(address) for address in (0x48, 0x49)] == [False, True]
    chip.power_on()
    assert [chip.answers(address) for address in (0x48, 0x49)] == [True, False]
