"""`binderlite bench`. All input is checked before anything is measured."""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path

from processes.host.bench import compare, drawing, endurance, plot, report, suite
from processes.host.bench.progress import Progress
from processes.host.bench.results import Results
from processes.host.bench.targets import ratios
from processes.shell.errors import UsageError
from processes.shell.options import Options, exactly
from processes.shell.pm import NAMING_OPTIONS
from processes.shell.terminal import Style, wants_colour

_FOR_TIMING = ("--runs", "--plot", "--compare")
_MOST = 1_000_000


def main(args: list[str], home: Path) -> int:
    given = Options(["--json"], [*_FOR_TIMING, "--endurance", *NAMING_OPTIONS])
    install = _install_words(given, given.parse(args))
    style = Style(wants_colour(sys.stdout))
    if launches := _count(given, "--endurance"):
        _refuse(given, _FOR_TIMING, "does not go with --endurance")
        with closing(Progress(sys.stderr)) as progress:
            found = endurance.measure(install, launches, progress)
        print(json.dumps(found) if "--json" in given else endurance.render(found, style))
        return 0
    runs, picture, old_path = _count(given, "--runs"), _plot_path(given), given.get("--compare")
    old = None if old_path is None else compare.load(old_path)
    with closing(Progress(sys.stderr)) as progress:
        results = suite.measure(install, runs, progress)
    if "--json" in given:
        print(json.dumps(_as_json(results, old)))
    else:
        print(report.render(results, style))
        if old_path and old:
            print(f"\n{compare.render(old_path, old, results, style)}")
    if picture:
        drawing.save(plot.draw(results), picture)
    return 0


def _install_words(given: Options, paths: list[str]) -> list[str] | None:
    if not paths:
        _refuse(given, NAMING_OPTIONS, "needs the PATH of an app")
        return None
    (path,) = exactly(paths, 1, "binderlite bench [--json] [--runs N] [PATH]")
    if not path:
        raise UsageError("PATH is empty")
    options = [
        word for name in NAMING_OPTIONS for value in given.all(name) for word in (name, value)
    ]
    return [os.path.abspath(path), *options]


def _refuse(given: Options, options: Iterable[str], reason: str) -> None:
    for option in options:
        if option in given:
            raise UsageError(f"{option} {reason}")


def _count(given: Options, option: str) -> int | None:
    if option not in given:
        return None
    if not 1 <= (count := given.integer(option, 0)) <= _MOST:
        raise UsageError(f"{option} must be from 1 to {_MOST}")
    return count


def _plot_path(given: Options) -> Path | None:
    if (text := given.get("--plot")) is None:
        return None
    path = Path(text)
    drawing.check_format(path)
    if not path.parent.is_dir():
        raise UsageError(f"Cannot write {text}: there is no folder {path.parent}")
    if path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
        raise UsageError(f"Cannot write {text}")
    return path


def _as_json(results: Results, old: Results | None) -> dict[str, object]:
    document = results.to_json()
    document["ratios"] = [
        {
            "name": target.row,
            "against": target.against,
            "ratio": round(ratio, 4),
            "atMost": target.at_most,
            "goal": target.goal,
        }
        for target, ratio in ratios(results)
    ]
    if old:
        document["changes"] = [
            {"name": each.name, "old": each.old, "new": each.new, "verdict": each.verdict}
            for each in compare.changes(old, results)
        ]
    return document
