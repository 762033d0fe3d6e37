"""The twin of dsp/autorange.py."""

from ambula_node.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.dsp.autorange import Autoranger
    from ambula_node.viper.dialect import micropython, ptr8, ptr16

_CELLS = const(8)
_WIDE = const(1)
_LIMIT_CODE = const(32256)
_EDGE_CODE = const(20480)
_GAIN_JUST_RAISED = const(-1)


@micropython.viper
def any_clipped(codes: ptr16) -> bool:
    for cell in range(_CELLS):
        code = (codes[cell] ^ 0x8000) - 0x8000
        if code >= _LIMIT_CODE or code <= -_LIMIT_CODE:
            return True
    return False


@micropython.viper
def _track_stance(self: object, codes: ptr16, values: ptr16, at: int) -> object:
    ranger: Autoranger = self  # type: ignore[assignment]  # viper knows no classes
    settings = ptr8(ranger.settings)
    centres = ptr16(ranger._centres)
    rules = ranger._rules
    voltages = ranger._voltages
    steady_counts = ranger._steady_counts
    for cell in range(_CELLS):
        code = (codes[cell] ^ 0x8000) - 0x8000
        setting = settings[cell]
        width, shift, level_object, fast_move, steady_move, dwell = rules[setting]
        level = int(level_object)
        values[at + cell] = code >> int(shift)
        values[at + cell + _CELLS] = setting

        voltage = (centres[setting] ^ 0x8000) - 0x8000 + (code * int(width) >> 16)
        move = voltage - int(voltages[cell])
        voltages[cell] = voltage
        steady = int(steady_counts[cell])
        if steady == _GAIN_JUST_RAISED:
            ranger._jumps[level][cell] = move
            move = 0
        elif move < 0:
            move = 0 - move
        if code < 0:
            code = 0 - code
        if move > int(fast_move):
            settings[cell] = int(ranger._ranges.nearest(level - 1, voltage))
            steady = 0
        elif level > _WIDE and code >= _EDGE_CODE:
            settings[cell] = int(ranger._ranges.nearest(level, voltage))
            steady = 0
        elif move >= int(steady_move):
            steady = 0
        elif steady < int(dwell):
            steady += 1
        else:
            finer = int(ranger._ranges.nearest(level + 1, voltage + int(ranger._jumps[level + 1][cell])))
            steady = 0
            if int(rules[finer][2]) > level and code < _LIMIT_CODE:
                settings[cell] = finer
                if level > _WIDE:
                    steady = _GAIN_JUST_RAISED
        steady_counts[cell] = steady
    return None
