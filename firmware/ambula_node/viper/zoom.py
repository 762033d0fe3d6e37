"""The twin of dsp/zoom.py."""

from ambula_node.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.dsp.zoom import Zoom
    from ambula_node.viper.dialect import micropython, ptr8, ptr16

_CELLS = const(8)
_WIDE = const(1)
_LIMIT_CODE = const(32256)
_EDGE_CODE = const(20480)
_JUST_ZOOMED = const(-1)


@micropython.viper
def reaches_limit(codes: ptr16) -> bool:
    for cell in range(_CELLS):
        code = (codes[cell] ^ 0x8000) - 0x8000
        if code >= _LIMIT_CODE or code <= -_LIMIT_CODE:
            return True
    return False


@micropython.viper
def _adapt(self: object, codes: ptr16, values: ptr16, at: int) -> object:
    zoom: Zoom = self  # type: ignore[assignment]  # viper knows no classes
    settings = ptr8(zoom.settings)
    centres = ptr16(zoom._centres)
    rules = zoom._rules
    positions = zoom._positions
    calms = zoom._calms
    for cell in range(_CELLS):
        code = (codes[cell] ^ 0x8000) - 0x8000
        setting = settings[cell]
        width, shift, level_object, fast_move, calm_move, dwell = rules[setting]
        level = int(level_object)
        values[at + cell] = code >> int(shift)
        values[at + cell + _CELLS] = setting

        position = (centres[setting] ^ 0x8000) - 0x8000 + (code * int(width) >> 16)
        move = position - int(positions[cell])
        positions[cell] = position
        calm = int(calms[cell])
        if calm == _JUST_ZOOMED:
            zoom._jumps[level][cell] = move
            move = 0
        elif move < 0:
            move = 0 - move
        if code < 0:
            code = 0 - code
        if move > int(fast_move):
            settings[cell] = int(zoom._ladder.nearest(level - 1, position))
            calm = 0
        elif level > _WIDE and code >= _EDGE_CODE:
            settings[cell] = int(zoom._ladder.nearest(level, position))
            calm = 0
        elif move >= int(calm_move):
            calm = 0
        elif calm < int(dwell):
            calm += 1
        else:
            deeper = int(zoom._ladder.nearest(level + 1, position + int(zoom._jumps[level + 1][cell])))
            calm = 0
            if int(rules[deeper][2]) > level and code < _LIMIT_CODE:
                settings[cell] = deeper
                if level > _WIDE:
                    calm = _JUST_ZOOMED
        calms[cell] = calm
    return None
