"""Samples by row, and Jetpack Macrobenchmark's JSON for them."""

from __future__ import annotations

import os
import platform
import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from importlib import metadata
from typing import Any, NamedTuple

DISPLAY, TIME, MEMORY, ROUND_TRIP = "timeToInitialDisplayMs", "timeMs", "ussKb", "roundTripUs"
UNITS = {DISPLAY: "ms", TIME: "ms", MEMORY: "kB", ROUND_TRIP: "us"}
APP_PHASES = ("Application", "Activity")


class Kind(NamedTuple):
    metric: str
    group: str
    floor: str | None = None  # the row that moves with the machine's speed as this one does


_LAUNCH = Kind(DISPLAY, "Launches, from the request to the first frame", "floor-fork")
_FLOOR = _LAUNCH._replace(metric=TIME, floor=None)
_OUTSIDE = Kind(TIME, 'Device.run("tap ..."), until settled', "floor-fork")
_WHOLE = Kind(TIME, "Whole processes", "floor-spawn")
_CALL = Kind(ROUND_TRIP, "A two-way call of 64 bytes, on one core", "ipc-pyzmq")
_MEMORY = Kind(MEMORY, "An idle app's private memory")

KINDS = {
    "cold": _LAUNCH,
    "cold-pooled": _LAUNCH,
    "warm": _LAUNCH,
    "hot": _LAUNCH,
    "hot-4-apps": _LAUNCH,
    "hot-40-apps": _LAUNCH,
    "floor-fork": _FLOOR,
    "tap-cold": _OUTSIDE,
    "tap-hot": _OUTSIDE,
    "cold-no-zygote": _WHOLE._replace(metric=DISPLAY),
    "boot": _WHOLE,
    "further-scenario": _WHOLE,
    "floor-spawn": _WHOLE._replace(floor=None),
    "ipc-binder": _CALL,
    "ipc-pyzmq": _CALL._replace(floor=None),
    "ipc-pyro5": _CALL,
    "ipc-grpcio": _CALL,
    "ipc-zerorpc": _CALL,
    "app-memory": _MEMORY,
    "app-memory-no-zygote": _MEMORY,
}


class Sample(NamedTuple):
    row: str
    value: float
    phases: Mapping[str, float] = {}


def quartiles(values: Sequence[float]) -> tuple[float, float]:
    if len(values) < 2:
        return values[0], values[0]
    low, _, high = statistics.quantiles(values, method="inclusive")
    return low, high


def figure(value: float) -> str:
    """About three significant digits, and no exponent."""
    return f"{value:.{0 if abs(value) >= 100 else 1 if abs(value) >= 10 else 2}f}"


@dataclass
class Row:
    name: str
    runs: list[float] = field(default_factory=list)
    phases: dict[str, list[float]] = field(default_factory=dict)

    @property
    def kind(self) -> Kind:
        return KINDS[self.name]

    @property
    def unit(self) -> str:
        return UNITS[self.kind.metric]

    @property
    def median(self) -> float:
        return statistics.median(self.runs)

    @property
    def phase_medians(self) -> dict[str, float]:
        return {name: statistics.median(runs) for name, runs in self.phases.items()}

    @property
    def app_runs(self) -> list[float]:
        """For each launch, the time in the app's own classes."""
        return [sum(parts) for parts in zip(*map(self.phases.__getitem__, APP_PHASES), strict=True)]

    @property
    def framework_runs(self) -> list[float]:
        return [whole - app for whole, app in zip(self.runs, self.app_runs, strict=True)]


@dataclass
class Results:
    app: str | None = None  # the user's package; None for the plain activity
    context: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    _rows: dict[str, Row] = field(default_factory=dict)

    @property
    def rows(self) -> dict[str, Row]:
        return {name: self._rows[name] for name in KINDS if name in self._rows}

    @property
    def groups(self) -> dict[str, list[Row]]:
        groups: dict[str, list[Row]] = {}
        for row in self.rows.values():
            groups.setdefault(row.kind.group, []).append(row)
        return groups

    @property
    def launches(self) -> list[Row]:
        """The rows whose phases are shown."""
        shown = "cold", "cold-pooled", "warm", "hot"
        return [self._rows[name] for name in shown if name in self._rows]

    def add(self, sample: Sample) -> None:
        row = self._rows.setdefault(sample.row, Row(sample.row))
        row.runs.append(sample.value)
        for phase, value in sample.phases.items():
            row.phases.setdefault(phase, []).append(value)

    def to_json(self) -> dict[str, Any]:
        context = {**self.context, "app": self.app, "notes": self.notes}
        return {"context": context, "benchmarks": [self._entry(row) for row in self.rows.values()]}

    def _entry(self, row: Row) -> dict[str, Any]:
        metrics = {row.kind.metric: _summary(row.runs)}
        entry = {"name": row.name, "repeatIterations": len(row.runs), "metrics": metrics}
        if row.phases:
            entry["phasesMs"] = {name: _summary(runs) for name, runs in row.phases.items()}
            if self.app:
                metrics["appTimeMs"] = _summary(row.app_runs)
                metrics["frameworkTimeMs"] = _summary(row.framework_runs)
        return entry


def _summary(values: Sequence[float]) -> dict[str, Any]:
    runs = [round(value, 4) for value in values]
    middle = statistics.median(runs)
    return {"minimum": min(runs), "median": middle, "maximum": max(runs), "runs": runs}


def describe_machine(core: int | None) -> dict[str, Any]:
    return {
        "cpuModel": _cpu_model(),
        "cpuCoreCount": len(os.sched_getaffinity(0)),
        "pinnedToCore": core,
        "memTotalBytes": os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"),
        "loadAverage": round(os.getloadavg()[0], 2),
        "kernel": platform.release(),
        "python": platform.python_version(),
        "pyzmq": metadata.version("pyzmq"),
    }


def machine_line(context: Mapping[str, Any]) -> str:
    pinned = "not pinned" if context["pinnedToCore"] is None else "pinned to one"
    return (
        f"{context['cpuModel']}, {context['cpuCoreCount']} cores, {pinned}; "
        f"Python {context['python']}, pyzmq {context['pyzmq']}"
    )


def _cpu_model() -> str:
    with open("/proc/cpuinfo", errors="replace") as lines:
        names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
        return next(names, platform.machine())
