"""A circuit as SVG: the board on the left, its parts on the right, and between them a track for each net."""

from html import escape
from itertools import cycle

from tools.wiring.circuit import BoardPin, Circuit, Part

# In pixels. The parts' pins lie half a row below the board's, so that no two wires share a line.
_ROW = 22
_TRACK = 12
_MARGIN = 20
_BOARD_TOP = 78
_FIRST_PIN_Y = _BOARD_TOP + 2 * _ROW
_PART_WIDTH = 200
_LEAD_LENGTH = 150
# Enough for the widest common sans-serif font.
_CHARACTER_WIDTH = 7.4

_INK, _FAINT, _PAPER = "#1f2328", "#6e7781", "#ffffff"
_SUPPLY_COLOURS = dict.fromkeys(("GND", "AGND", "BAT−"), _INK) | dict.fromkeys(("3V3", "BAT+"), "#d1242f")
_SUPPLY_COLOURS |= {"VSYS": "#d16200", "5 V": "#bf3989"}
_SIGNAL_COLOURS = ("#0969da", "#1a7f37", "#8250df", "#9a6700", "#0e8a94", "#7d4e2d", "#57708c", "#6b8e00")


def draw(circuit: Circuit) -> str:
    return _Drawing(circuit).svg()


class _Drawing:
    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self._shapes: list[str] = []
        self._right = self._bottom = 0.0
        wired = circuit.wired_pins
        nets = list(dict.fromkeys([*wired, *(net for part in circuit.parts for net in part.pins.values())]))
        signal_colours = cycle(_SIGNAL_COLOURS)
        self._colours = {
            net: _SUPPLY_COLOURS.get(wired[net].name if net in wired else net) or next(signal_colours)
            for net in nets
        }
        self._left_nets = [net for net, pin in wired.items() if pin.is_left]

        rows = max(pin.row for pin in circuit.board_pins) + 1 + len(circuit.built_in)
        self._board_left = _MARGIN + 10 + _TRACK * len(self._left_nets)
        self._board_right = self._board_left + (310 if circuit.built_in else 220)
        self._board_bottom = _FIRST_PIN_Y + _ROW * rows
        self._track_x = {net: self._board_right + 24 + _TRACK * index for index, net in enumerate(nets)}
        self._parts_left = max(self._track_x.values()) + _LEAD_LENGTH
        # The heights at which wires meet each track.
        self._taps: dict[str, list[float]] = {net: [] for net in nets}

    def svg(self) -> str:
        circuit = self._circuit
        self._text(_MARGIN, 32, circuit.title, size=17, bold=True)
        self._board()
        top = _FIRST_PIN_Y - 2 * _ROW - _ROW // 2
        for part in circuit.parts:
            top = self._part(part, top) + _ROW
        self._tracks()
        notes_top = self._bottom + 28
        for row, note in enumerate(circuit.notes):
            self._text(_MARGIN, notes_top + 19 * row, note)
        width, height = round(self._right + _MARGIN), round(self._bottom + _MARGIN)
        connections = (
            f"{part.name} {pin}: {self._destination(net)}."
            for part in circuit.parts
            for pin, net in part.pins.items()
        )
        lines = [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
            f'viewBox="0 0 {width} {height}" font-family="Helvetica, Arial, sans-serif">',
            "<!-- Drawn by `python -m tools.wiring` from the .toml file of the same name. -->",
            f"<title>{escape(circuit.title)}</title>",
            f"<desc>{escape(' '.join(connections))}</desc>",
            # Its own background keeps it legible on a dark page.
            f'<rect width="{width}" height="{height}" rx="8" fill="{_PAPER}"/>',
            *self._shapes,
            "</svg>\n",
        ]
        return "\n".join(lines)

    def _board(self) -> None:
        circuit, left, right = self._circuit, self._board_left, self._board_right
        middle = (left + right) / 2
        self._box(left, _BOARD_TOP, right - left, self._board_bottom - _BOARD_TOP, "#e3f4e6")
        self._box(middle - 26, _BOARD_TOP - 14, 52, 22, "#e6e9ed")
        self._text(middle, _BOARD_TOP + 2, "USB", anchor="middle", size=11)
        self._text(middle, _BOARD_TOP + 26, circuit.board_title, anchor="middle", bold=True)
        for row, line in enumerate(reversed(circuit.built_in)):
            self._text(left + 12, self._board_bottom - 12 - _ROW * row, line, size=12)
        nets = {pin: net for net, pin in circuit.wired_pins.items()}
        for pin in circuit.board_pins:
            self._board_pin(pin, nets.get(pin))

    def _board_pin(self, pin: BoardPin, net: str | None) -> None:
        x, y = self._board_left if pin.is_left else self._board_right, _FIRST_PIN_Y + _ROW * pin.row
        is_wired = net is not None
        colour = self._colours[net] if net else _FAINT
        inward, anchor = (1, "start") if pin.is_left else (-1, "end")
        if pin.number:
            self._text(x + 11 * inward, y + 4, str(pin.number), colour, anchor, size=12, bold=is_wired)
        self._text(x + (33 if pin.number else 11) * inward, y + 4, pin.name, colour, anchor, 12, is_wired)
        if net:
            route: list[tuple[float, float]] = [(x, y)]
            if pin.is_left:
                # Round the foot of the board. The highest pin goes widest, so that these wires do not cross.
                lane = len(self._left_nets) - self._left_nets.index(net)
                y = self._board_bottom + _ROW * lane
                route += [(x - 6 - _TRACK * lane, route[0][1]), (x - 6 - _TRACK * lane, y)]
            self._wire([*route, (self._track_x[net], y)], colour)
            self._taps[net].append(y)
        self._dot(x, _FIRST_PIN_Y + _ROW * pin.row, colour, fill=colour if is_wired else _PAPER, radius=4.5)

    def _part(self, part: Part, top: int) -> int:
        """Returns where its box ends."""
        left, right = self._parts_left, self._parts_left + _PART_WIDTH
        height = _ROW * (max(len(part.pins), len(part.labels)) + 2)
        self._box(left, top, _PART_WIDTH, height, "#eef3fb")
        self._text((left + right) / 2, top + 21, part.name, anchor="middle", bold=True)
        for row, (pin, net) in enumerate(part.pins.items(), start=2):
            y, colour = top + _ROW * row, self._colours[net]
            self._wire([(self._track_x[net], y), (left, y)], colour)
            self._taps[net].append(y)
            self._text(left + 8, y + 4, pin, size=12)
            self._text(left - _LEAD_LENGTH + 12, y - 5, self._destination(net), colour, size=11)
            if pin in part.series:
                self._in_series(part.series[pin], left - 36, y, colour)
        for row, (pin, label) in enumerate(part.labels.items(), start=2):
            y = top + _ROW * row
            self._wire([(right, y), (right + 16, y)], _FAINT)
            self._text(right - 8, y + 4, pin, anchor="end", size=12)
            self._text(right + 22, y + 4, label, size=12)
        return top + height

    def _in_series(self, component: str, x: float, y: float, colour: str) -> None:
        if component == "diode":
            # It conducts towards the board.
            outline = f"M{x + 7} {y - 7}v14l-14 -7zM{x - 7} {y - 8}v16"
            self._shapes.append(f'<path d="{outline}" fill="{colour}" stroke="{colour}" stroke-width="2"/>')
            self._text(x, y - 13, "diode", colour, "middle", size=11)
        else:
            self._box(x - 25, y - 8, 50, 16, _PAPER)
            self._text(x, y + 4, component, anchor="middle", size=11)

    def _tracks(self) -> None:
        """A dot marks a joint. Wires that cross without one are not connected."""
        for net, taps in self._taps.items():
            x, colour = self._track_x[net], self._colours[net]
            first, *between, last = sorted(taps)
            self._wire([(x, first), (x, last)], colour)
            for y in between:
                self._dot(x, y, colour, fill=colour, radius=3.5)

    def _destination(self, net: str) -> str:
        pin = self._circuit.wired_pins.get(net)
        return f"pin {pin.number}" if pin and pin.number else net

    def _wire(self, points: list[tuple[float, float]], colour: str) -> None:
        route = " ".join(f"{x:g},{y:g}" for x, y in points)
        style = f'fill="none" stroke="{colour}" stroke-width="2" stroke-linecap="round"'
        self._add(f'<polyline points="{route}" {style}/>', *map(max, zip(*points, strict=True)))

    def _dot(self, x: float, y: float, colour: str, fill: str, radius: float) -> None:
        self._add(f'<circle cx="{x:g}" cy="{y:g}" r="{radius}" fill="{fill}" stroke="{colour}"/>', x, y)

    def _box(self, x: float, y: float, width: float, height: float, fill: str) -> None:
        place = f'x="{x:g}" y="{y:g}" width="{width:g}" height="{height:g}"'
        self._add(f'<rect {place} rx="4" fill="{fill}" stroke="{_FAINT}"/>', x + width, y + height)

    def _text(
        self,
        x: float,
        y: float,
        text: str,
        colour: str = _INK,
        anchor: str = "start",
        size: int = 13,
        bold: bool = False,
    ) -> None:
        style = f'font-size="{size}" fill="{colour}" text-anchor="{anchor}"' + ' font-weight="bold"' * bold
        right = x + len(text) * _CHARACTER_WIDTH * size / 13 * (anchor == "start")
        self._add(f'<text x="{x:g}" y="{y:g}" {style}>{escape(text)}</text>', right, y)

    def _add(self, shape: str, right: float, bottom: float) -> None:
        self._shapes.append(shape)
        self._right, self._bottom = max(self._right, right), max(self._bottom, bottom)
