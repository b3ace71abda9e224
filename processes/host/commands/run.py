"""`binderlite run`."""

from __future__ import annotations

import json
import os
import sys
import time
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

from processes.framework.text import InputError
from processes.host.scenario.pool import run_files
from processes.host.scenario.report import render
from processes.host.scenario.runner import Report, exit_status
from processes.shell.errors import UsageError
from processes.shell.options import Options
from processes.shell.terminal import Style, printable, wants_colour

if TYPE_CHECKING:
    from processes.host.trace.output import ScenarioTraces

_MAX_JOBS = 256


def main(args: list[str], home: Path) -> int:
    given = Options(["--json", "--explain"], ["--jobs", "-j", "--trace", "--trace-format"])
    places = given.parse(args)
    tracing = _tracing(given)
    files = _scenario_files(places)
    jobs = given.integer("--jobs", given.integer("-j", min(_cores(), _MAX_JOBS)))
    if not 1 <= jobs <= _MAX_JOBS:
        raise UsageError(f"--jobs must be from 1 to {_MAX_JOBS}")
    style = Style(wants_colour(sys.stdout))
    began, statuses = time.monotonic(), []
    with closing(run_files(files, jobs, traced=tracing is not None)) as reports:
        for report in reports:
            statuses.append(exit_status(report))
            if tracing is not None and "records" in report:
                tracing.add(report["file"], report.pop("records"))
            _show(report, given, style)
    if "--json" not in given and len(files) > 1:
        passed = statuses.count(0)
        summary = f"{passed} passed, {len(files) - passed} failed"
        took = f" in {time.monotonic() - began:.1f} s" if sys.stdout.isatty() else ""
        print(style(summary + took, "green" if passed == len(files) else "red"))
    if tracing is not None:
        tracing.write()
    return max(statuses)


def _tracing(given: Options) -> ScenarioTraces | None:
    file = given.get("--trace")
    if file is None and "--trace-format" in given:
        raise UsageError("--trace-format goes with --trace FILE")
    if file == "-" and "--json" in given:
        raise UsageError("--json needs standard output to itself; name a file for --trace")
    if file is None:
        return None
    from processes.host.trace.output import ScenarioTraces, choose_output

    return ScenarioTraces(choose_output(file, given.get("--trace-format")))


def _show(report: Report, given: Options, style: Style) -> None:
    if "error" in report:
        print(f"Error: {printable(report['error'])}", file=sys.stderr)
    if "--json" in given:
        print(json.dumps(report), flush=True)
    elif "error" not in report:
        print(render(report, style, explain="--explain" in given), flush=True)


def _scenario_files(places: list[str]) -> list[str]:
    if not places:
        raise UsageError("Name a scenario file or a folder; `binderlite new notes` makes one")
    files = []
    for place in places:
        if not os.path.isdir(place):
            files.append(place)
            continue
        found = [each for each in sorted(Path(place).rglob("*.scenario")) if not each.is_dir()]
        if not found:
            raise InputError(f"{place}: no .scenario file in this folder")
        files += map(str, found)
    return files


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else 1
