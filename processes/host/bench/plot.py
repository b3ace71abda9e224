"""`--plot`: every sample as a dot with its median, and each launch's phases as one bar."""

from __future__ import annotations

import math
from collections.abc import Sequence

from processes.host.bench.drawing import INK, Box, Label, Picture
from processes.host.bench.phases import PHASES
from processes.host.bench.results import Results, Row, figure, machine_line, quartiles

_WIDTH, _MARGIN, _LEFT, _RIGHT = 880, 20, 170, 780
_LINE = 22
_OURS, _OTHER, _GRID, _FAINT = "#2a78c8", "#8c959f", "#e4e8ec", "#59636e"
_PHASE_COLOURS = dict(
    zip(
        PHASES,
        (
            *("#4e79a7", "#a0cbe8", "#f28e2b", "#ffbe7d", "#b07aa1"),
            *("#e15759", "#59a14f", "#ff9d9a", "#79706e"),
        ),
        strict=True,
    )
)
_KEY = "A dot is a sample, and the black bar their median. One beyond the axis is drawn at its end."
_GOLDEN = 0.618  # its multiples spread dots evenly over a row's height


def draw(results: Results) -> Picture:
    page = _Page()
    page.shapes.append(Label(_MARGIN, 30, f"binderlite: {results.app or 'a plain activity'}", 17))
    page.shapes.append(Label(_MARGIN, 50, machine_line(results.context), 11, _FAINT))
    page.shapes.append(Label(_MARGIN, 65, _KEY, 11, _FAINT))
    first, *others = results.groups.items()
    page.distributions(*first)
    page.phases(results.launches)
    for title, rows in others:
        page.distributions(title, rows)
    return Picture(_WIDTH, page.y + 10, page.shapes)


def ticks(limit: float) -> list[float]:
    """Round numbers from 0 to the limit or just beyond."""
    rough = max(limit, 1e-3) / 8
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(power * each for each in (1, 2, 5, 10) if power * each >= rough)
    return [step * at for at in range(max(1, math.ceil(limit / step)) + 1)]


class _Page:
    """Panels are laid from the top down."""

    def __init__(self) -> None:
        self.shapes: list[Box | Label] = []
        self.y = 70
        self._end = 1.0  # of the current panel's axis

    def distributions(self, title: str, rows: Sequence[Row]) -> None:
        # One stray sample must not squeeze the others into a corner: it is drawn at the edge.
        limit = max(min(max(row.runs), 1.3 * quartiles(row.runs)[1]) for row in rows)
        self._open_panel(f"{title} ({rows[0].unit})", limit, len(rows))
        for row in rows:
            ours = row.kind.floor and not row.name.startswith("ipc-")
            colour = _OURS if ours or row.name in ("ipc-binder", "app-memory") else _OTHER
            for at, value in enumerate(row.runs):
                top = self.y + 3 + (at * _GOLDEN % 1) * (_LINE - 10)
                self.shapes.append(Box(self._x(value) - 2, top, 4, 4, colour, 2))
            self.shapes.append(Box(self._x(row.median) - 1, self.y + 1, 2, _LINE - 2, INK))
            self._close_row(row)
        self.y += 16

    def phases(self, rows: Sequence[Row]) -> None:
        medians = [row.phase_medians for row in rows]
        limit = max(sum(each.values()) for each in medians)
        self._open_panel("Where a launch's time goes (median ms)", limit, len(rows))
        for row, phases in zip(rows, medians, strict=True):
            done = 0.0
            for phase, taken in phases.items():
                left, done = self._x(done), done + taken
                width = self._x(done) - left
                self.shapes.append(Box(left, self.y + 3, width, _LINE - 6, _PHASE_COLOURS[phase]))
            self._close_row(row)
        x, self.y = _LEFT, self.y + 36
        for phase, colour in _PHASE_COLOURS.items():
            self.shapes += Box(x, self.y - 9, 10, 10, colour), Label(x + 14, self.y, phase, 11)
            x += 34 + 6 * len(phase)

    def _open_panel(self, title: str, limit: float, lines: int) -> None:
        self.shapes.append(Label(_MARGIN, self.y + 26, title, 14))
        self.y += 34
        marks, height = ticks(limit), lines * _LINE
        self._end = marks[-1]
        for mark in marks:
            x = self._x(mark)
            self.shapes.append(Box(x - 0.5, self.y, 1, height, _GRID))
            self.shapes.append(Label(x, self.y + height + 13, f"{mark:g}", 10, _FAINT, "middle"))

    def _close_row(self, row: Row) -> None:
        baseline, median = self.y + 15, f"{figure(row.median)} {row.unit}"
        self.shapes.append(Label(_LEFT - 10, baseline, row.name, anchor="end"))
        self.shapes.append(Label(_WIDTH - _MARGIN, baseline, median, anchor="end"))
        self.y += _LINE

    def _x(self, value: float) -> float:
        return _LEFT + (_RIGHT - _LEFT) * min(max(value / self._end, 0), 1)
