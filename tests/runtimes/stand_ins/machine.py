# ruff: noqa: PTH123
"""The RP2040's `machine`, for the unix build. Only an IMU is wired, and only if /rom/imu.bin exists."""

import sys
import time

_WATCHDOG_CTRL = 0x40058000
mem32 = {_WATCHDOG_CTRL: 0}


class _Part:
    """Takes any setting, and nothing answers on it."""

    IN = OUT = PULL_UP = IRQ_FALLING = 0

    def __init__(self, *arguments, **options):
        pass

    def _ignore(self, *arguments, **options):
        return 1

    def _go_unanswered(self, *arguments):
        raise OSError(5)

    value = irq = write = write_readinto = feed = init = deinit = _ignore
    writeto = writeto_mem = readfrom_mem_into = _go_unanswered

    def read_u16(self):
        return 26000


Pin = SPI = PWM = ADC = Timer = _Part


def I2C(*arguments, **options):
    from player import Player

    try:
        return Player(open("/rom/imu.bin", "rb"), time, False)
    except OSError:
        return _Part()


def WDT(timeout):
    assert timeout <= 8388
    mem32[_WATCHDOG_CTRL] |= 1 << 30
    return _Part()


def unique_id():
    return b"unix-pty"


def reset():
    sys.stdout.write("\0reset\0")
    time.sleep(60)
