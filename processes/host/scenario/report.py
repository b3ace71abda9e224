"""A scenario's report for people: what failed, the stacks side by side, and why."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby, zip_longest

from processes.host.scenario.expectations import (
    CORE_CALLBACKS,
    app_tasks,
    format_tasks,
    label,
    matches,
    wanted_tasks,
)
from processes.host.scenario.runner import Failure, Report, StepReport
from processes.shell.step import TaskState, simple_name
from processes.shell.terminal import Style, columns

_SHOWN_FAILURES = 20
_INDENT = " " * 6


def render(report: Report, style: Style, *, explain: bool = False) -> str:
    steps = report["steps"]
    verdict = style("ok  ", "green") if report["ok"] else style("FAIL", "red")
    lines = [f"{verdict}  {style(report['file'], 'bold')}"]
    failed = [step for step in steps if step["failures"]]
    for step in steps if explain else failed[:_SHOWN_FAILURES]:
        lines += ["", style(f"{step['line']:>4}  {step['command']}", "bold")]
        lines += [_INDENT + line for line in _step_lines(report["file"], step, style, explain)]
    if not explain and len(failed) > _SHOWN_FAILURES:
        lines += ["", f"{_INDENT}and {len(failed) - _SHOWN_FAILURES} more; --explain shows all"]
    return "\n".join(line.rstrip() for line in lines) + "\n" * (len(lines) > 1)


def _step_lines(file: str, step: StepReport, style: Style, explain: bool) -> Iterator[str]:
    kinds = {failure["kind"] for failure in step["failures"]}
    if explain and not kinds & {"success", "output", "error"}:
        yield from _hanging("output", step["output"].splitlines(), style)
    for failure in step["failures"]:
        yield from _failure_lines(file, failure, step, style)
    yield from _hanging("why", step["why"], style)
    if explain:
        yield from _hanging("calls", _call_lines(step), style)
    if "tasks" not in kinds and (kinds - {"success"} or step["calls"]):
        yield from _hanging("tasks", [format_tasks(step["tasks"]) or "none but home"], style)


def _hanging(title: str, texts: list[str], style: Style) -> Iterator[str]:
    for at, line in enumerate(line for text in texts for line in text.splitlines()):
        yield style(f"{'' if at else title:<9}", "dim") + style(line)


def _call_lines(step: StepReport) -> list[str]:
    calls = [call for call in step["calls"] if call["callback"] in CORE_CALLBACKS]
    return [
        f"{simple_name(activity)}: {' '.join(call['callback'] for call in run)}"
        for activity, run in groupby(calls, key=lambda call: call["activity"])
    ]


def _failure_lines(file: str, failure: Failure, step: StepReport, style: Style) -> Iterator[str]:
    kind, place = failure["kind"], f"{file}:{failure['line']}:"
    if kind == "success":
        yield style(f"{place} the command failed with status {step['status']}", "red")
        yield from _hanging("output", [failure["saw"]], style)
        return
    yield style(f"{place} expect {kind} does not hold", "red")
    yield from _hanging("expected", [" ".join(failure["expected"]) or "none"], style)
    yield from _hanging("saw", [failure["saw"]], style)
    if kind == "tasks":
        yield from ("", *side_by_side(wanted_tasks(failure["expected"]), step["tasks"], style), "")


def side_by_side(wanted: list[list[str]], tasks: list[TaskState], style: Style) -> list[str]:
    """Two columns of stacks, front task first. A task stands on its root, as a stack does."""
    rows = [["", "expected", "actual", ""]]
    for number, (words, task) in enumerate(zip_longest(wanted, app_tasks(tasks))):
        pairs = list(zip_longest(words or [], task["activities"] if task else []))
        if number:
            rows.append(["", "", "", ""])
        for height, (word, activity) in enumerate(reversed(pairs)):
            title = "" if height else "behind it" if number else "front task"
            if word is None or activity is None:
                note = "<- missing" if word else "<- not expected"
            else:
                note = "" if matches(word, activity) else "<- differs"
            rows.append([title, word or "-", label(activity) if activity else "-", note])
    lines = zip(rows, columns(rows), strict=True)
    return [style(line, "red" if row[3] else "") for row, line in lines]
