"""`--compare OLD.json`: what has changed beyond the noise.

A row has changed if the middle halves of its two runs do not overlap and its median has moved by
more than `_LEAST_CHANGE`. A machine's speed drifts from run to run, so a row that has a floor must
also have moved that far against its floor.
"""

from __future__ import annotations

import json
import math
from typing import Any, NamedTuple

from processes.framework.text import InputError, read_text
from processes.host.bench.report import table
from processes.host.bench.results import KINDS, MEMORY, Results, Row, Sample, figure, quartiles
from processes.shell.terminal import Style

_LEAST_CHANGE = 1.1
_FEWEST_RUNS = 3
_MAX_FILE = 64 << 20
_COLOURS = {"faster": "green", "smaller": "green", "slower": "red", "larger": "red"}


class Change(NamedTuple):
    name: str
    old: float
    new: float
    against_floor: float | None  # new over old, each as a multiple of its own floor
    verdict: str


def load(path: str) -> Results:
    text = read_text(path, limit=_MAX_FILE)
    try:
        results = _parse(json.loads(text))
    except (ValueError, RecursionError, OverflowError) as error:
        raise InputError(f"{path}: not the output of `binderlite bench --json`: {error}") from None
    if not results.rows:
        raise InputError(f"{path}: it has none of the benchmark's rows")
    return results


def _parse(data: Any) -> Results:
    if not isinstance(data, dict) or not isinstance(data.get("benchmarks"), list):
        raise ValueError('it has no list of "benchmarks"')
    context = data.get("context")
    app = context.get("app") if isinstance(context, dict) else None
    results = Results(app=str(app) if app else None)
    for entry in data["benchmarks"]:
        match entry:
            case {"name": str(name), "metrics": dict(metrics)}:
                for value in _runs(name, metrics) if name in KINDS else ():
                    results.add(Sample(name, value))
            case _:
                raise ValueError('a benchmark lacks its "name" or "metrics"')
    return results


def _runs(name: str, metrics: dict[str, Any]) -> list[float]:
    match metrics.get(KINDS[name].metric):
        case {"runs": [*runs]} if runs and all(type(each) in (int, float) for each in runs):
            if all(map(math.isfinite, runs)):
                return [float(each) for each in runs]
    raise ValueError(f'{name} has no "runs" of {KINDS[name].metric}')


def changes(old: Results, new: Results) -> list[Change]:
    before, after = old.rows, new.rows
    factors = {
        name: row.median / before[name].median
        for name, row in after.items()
        if name in before and before[name].median > 0 and row.median > 0
    }
    found = []
    for name, factor in factors.items():
        drift = factors.get(after[name].kind.floor or "")
        against_floor = None if drift is None else factor / drift
        verdict = _verdict(before[name], after[name], [factor, against_floor or factor])
        found.append(Change(name, before[name].median, after[name].median, against_floor, verdict))
    return found


def _verdict(old: Row, new: Row, factors: list[float]) -> str:
    if min(len(old.runs), len(new.runs)) < _FEWEST_RUNS:
        return "too few runs"
    (old_low, old_high), (new_low, new_high) = quartiles(old.runs), quartiles(new.runs)
    less, more = ("smaller", "larger") if new.kind.metric == MEMORY else ("faster", "slower")
    if new_low > old_high and factors[0] > _LEAST_CHANGE:
        return more if min(factors) > _LEAST_CHANGE else "moved with its floor"
    if new_high < old_low and factors[0] < 1 / _LEAST_CHANGE:
        return less if max(factors) < 1 / _LEAST_CHANGE else "moved with its floor"
    return "within the noise"


def render(path: str, old: Results, new: Results, style: Style) -> str:
    rows = [["", "old", "new", "change", "against its floor", ""]]
    for name, before, after, against_floor, verdict in changes(old, new):
        moved = f"{after / before - 1:+.0%}", f"{against_floor - 1:+.0%}" if against_floor else "-"
        marked = style(verdict, _COLOURS.get(verdict, "dim"))
        rows.append([name, figure(before), figure(after), *moved, marked])
    lines = table(f"Against {path}", rows, range(1, 5), style)
    if old.app != new.app:
        lines.append(style(f"That run measured another app: {old.app or 'the plain activity'}."))
    return "\n".join(lines)
