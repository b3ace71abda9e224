"""Run a scenario on a device. The report is the JSON that `binderlite run --json` prints."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Protocol, TypedDict

from processes.framework.logs import LogRecord
from processes.host.scenario.parse import Line, Scenario
from processes.shell.step import Call, Step, TaskState


class Runs(Protocol):
    def run(self, command: str | Sequence[str], /) -> Step: ...


class Failure(TypedDict):
    line: int
    kind: str  # the expectation's, or `success` for a command that failed unexpectedly
    expected: list[str]
    saw: str


class StepReport(TypedDict):
    line: int
    command: str
    status: int
    output: str
    why: list[str]
    calls: list[Call]
    tasks: list[TaskState]
    failures: list[Failure]


class _Ran(TypedDict):
    file: str
    ok: bool
    steps: list[StepReport]


class Report(_Ran, total=False):
    error: str  # why the scenario could not be run at all
    status: int  # with `error`: the exit status that goes with it
    records: list[LogRecord]  # only on the way from a worker to `run --trace`


def run_scenario(scenario: Scenario, device: Runs) -> Report:
    """The device must be fresh, and of the scenario's API level."""
    with _working_in(scenario.folder):
        steps = [_judged(line, device.run(line.words)) for line in scenario.lines]
    return {"file": scenario.file, "ok": not any(s["failures"] for s in steps), "steps": steps}


def not_run(file: str, error: object, status: int) -> Report:
    return {"file": file, "ok": False, "steps": [], "error": str(error), "status": status}


def exit_status(report: Report) -> int:
    """1 for a failure; 2 if a command that had to succeed could not even be read."""
    statuses = [
        step["status"] if failure["kind"] == "success" else 1
        for step in report["steps"]
        for failure in step["failures"]
    ]
    return max(statuses, default=report.get("status", 0))


def _judged(line: Line, step: Step) -> StepReport:
    failures: list[Failure] = []
    if step.status and not any(each.kind == "error" for each in line.expectations):
        saw = step.output.strip() or f"status {step.status}"
        failures.append({"line": line.number, "kind": "success", "expected": [], "saw": saw})
    for each in line.expectations:
        if (seen := each.judge(step)) is not None:
            failures.append(
                {"line": each.line, "kind": each.kind, "expected": each.words, "saw": seen}
            )
    return {
        "line": line.number,
        "command": line.text,
        "status": step.status,
        "output": step.output,
        "why": step.why,
        "calls": step.calls,
        "tasks": step.tasks,
        "failures": failures,
    }


@contextmanager
def _working_in(folder: str) -> Iterator[None]:
    before = os.open(".", getattr(os, "O_PATH", os.O_RDONLY))
    try:
        os.chdir(folder)
        yield
    finally:
        os.fchdir(before)
        os.close(before)
