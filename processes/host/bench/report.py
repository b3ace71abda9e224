"""The results for a terminal: a chart, the phases, and the ratios against their targets."""

from __future__ import annotations

from collections.abc import Iterator
from statistics import median

from processes.host.bench.phases import PHASES
from processes.host.bench.results import Results, Row, figure, machine_line, quartiles
from processes.host.bench.suite import PEERS
from processes.host.bench.targets import ratios
from processes.shell.terminal import Style, columns

_BAR_WIDTH = 32
_COLOURS = {"goal": "green", "met": "green", "MISSED": "red"}


def render(results: Results, style: Style) -> str:
    subject = results.app or "A plain activity"
    sections = [
        [style(f"{subject} on {machine_line(results.context)}", "dim")],
        list(_chart(results, style)),
        _phases(results, style),
        _shares(results, style) if results.app else _targets(results, style),
        [style(line) for line in (*_peers(results), *results.notes)],
    ]
    return "\n\n".join("\n".join(lines) for lines in sections if lines)


def table(title: str, rows: list[list[str]], numbers: range, style: Style) -> list[str]:
    """The first row is the heading."""
    heading, *lines = columns(rows, frozenset(numbers))
    return [style(title, "bold"), style(f"  {heading}", "dim"), *(f"  {each}" for each in lines)]


def _chart(results: Results, style: Style) -> Iterator[str]:
    rows = [row for group in results.groups.values() for row in group]
    cells = [["", "median", "middle half", "min", "max", "runs"], *map(_cells, rows)]
    heading, *lines = columns(cells, frozenset(range(1, 6)))
    line_of = {row.name: line for row, line in zip(rows, lines, strict=True)}
    yield style(f"  {heading}", "dim")
    for title, group in results.groups.items():
        yield style(title, "bold")
        longest = max(row.median for row in group)
        for row in group:
            length = max(1, round(_BAR_WIDTH * row.median / longest))
            bar = ("█" if style.enabled else "#") * length
            yield f"  {line_of[row.name]}  {style(bar, 'cyan' if row.kind.floor else 'dim')}"


def _cells(row: Row) -> list[str]:
    half = "-".join(map(figure, quartiles(row.runs)))
    extremes = figure(min(row.runs)), figure(max(row.runs))
    return [row.name, f"{figure(row.median)} {row.unit}", half, *extremes, str(len(row.runs))]


def _phases(results: Results, style: Style) -> list[str]:
    medians = {row.name: row.phase_medians for row in results.launches}
    rows = [["", *medians, ""]]
    for phase, meaning in PHASES.items():
        cells = [f"{each[phase]:.2f}" if each.get(phase) else "-" for each in medians.values()]
        rows.append([phase, *cells, meaning])
    return table("Where the time goes (median ms)", rows, range(1, len(medians) + 1), style)


def _shares(results: Results, style: Style) -> list[str]:
    rows = [["", "whole", "the app", "binderlite", "the app's share"]]
    for row in results.launches:
        app = median(row.app_runs)
        times = map(figure, (row.median, app, median(row.framework_runs)))
        rows.append([row.name, *times, f"{app / row.median:.0%}"])
    return table("The app's time and the framework's (median ms)", rows, range(1, 5), style)


def _targets(results: Results, style: Style) -> list[str]:
    rows = [["", "against", "ratio", "at most", "goal", ""]]
    for target, ratio in ratios(results):
        verdict = target.verdict(ratio)
        limits = f"{target.at_most:g}", f"{target.goal:g}" if target.goal else "-"
        marked = style(verdict, _COLOURS[verdict])
        rows.append([target.row, target.against, f"{ratio:.3f}", *limits, marked])
    return table("Ratios of medians", rows, range(2, 5), style)


def _peers(results: Results) -> Iterator[str]:
    rows = results.rows
    if "ipc-binder" not in rows:
        return
    measured = [peer for peer in PEERS if f"ipc-{peer}" in rows]
    for peer in measured:
        ratio = rows[f"ipc-{peer}"].median / rows["ipc-binder"].median
        outcome = "beats binder: its call takes" if ratio < 1 else "takes"
        yield f"{peer} {outcome} {ratio:.2f} times as long as binder's."
    if not measured:
        yield "Install the `peers` extra to measure Pyro5, grpcio and zerorpc too."
