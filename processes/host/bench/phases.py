"""Where one launch's time went: its span is cut at system_server's marks and the app's spans.

The phases follow one another and add up to the whole. Time inside the app's own classes is taken
out of whichever phase it fell in, and named `Application` or `Activity`.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from processes.framework.logs import LogRecord
from processes.framework.snapshots import LaunchRecord

PHASES = {
    "place": "resolve, check, choose the task",
    "pause": "the launcher pauses",
    "fork": "the zygote forks, while the launcher pauses",
    "attach": "the child starts binder and attaches",
    "bind": "bind_application",
    "Application": "the app's Application: its import and on_create",
    "lifecycle": "the transaction, and its path to resumed",
    "Activity": "the app's activity: its import and callbacks",
    "frame": "the first frame, until system_server has it",
}

Interval = tuple[int, int]

_APPLICATION_SPANS = ("makeApplication", "Application.onCreate")
_ACTIVITY_SPANS = ("loadClass:", "perform")


def split_launch(launch: LaunchRecord, trace: Iterable[LogRecord], home: int) -> dict[str, float]:
    """Milliseconds by phase. `home` is the launcher's pid, whose callbacks are not the app's."""
    spans = [each for each in trace if each.tag == "span" and each.pid != home]
    application = _intervals(spans, _APPLICATION_SPANS)
    own = _merged(application + _intervals(spans, _ACTIVITY_SPANS))
    whole = launch.start_ns, launch.drawn_ns
    taken = {"Application": _overlap(application, whole)}
    taken["Activity"] = _overlap(own, whole) - taken["Application"]
    begin = launch.start_ns
    for phase, mark in _ends(launch, spans).items():
        end = min(max(begin, mark), launch.drawn_ns)
        taken[phase] = end - begin - _overlap(own, (begin, end))
        begin = end
    return {phase: taken[phase] / 1e6 for phase in PHASES if phase in taken}


def _ends(launch: LaunchRecord, spans: Sequence[LogRecord]) -> dict[str, int]:
    """When each phase ended; 0 for one that did not happen."""
    marks = launch.marks
    ends = {"place": marks.get("placed", 0)}
    if launch.launch_state == "COLD":
        ends["fork"] = min((start for start, _ in _intervals(spans, ("PostFork",))), default=0)
        ends["attach"] = marks.get("attached", 0)
        ends["bind"] = min((end for _, end in _intervals(spans, ("bindApplication",))), default=0)
    else:
        ends["pause"] = marks.get("paused", 0)
    frames = _intervals([each for each in spans if each.pid == launch.pid], ("Choreographer",))
    ends["lifecycle"] = max((start for start, _ in frames if start < launch.drawn_ns), default=0)
    ends["frame"] = launch.drawn_ns
    return ends


def _intervals(spans: Iterable[LogRecord], prefixes: tuple[str, ...]) -> list[Interval]:
    found = (each for each in spans if each.message.startswith(prefixes))
    return _merged((each.time_ns, each.time_ns + each.duration_ns) for each in found)


def _merged(intervals: Iterable[Interval]) -> list[Interval]:
    merged: list[Interval] = []
    for start, end in sorted(intervals):
        if merged and start < merged[-1][1]:
            merged[-1] = merged[-1][0], max(end, merged[-1][1])
        else:
            merged.append((start, end))
    return merged


def _overlap(intervals: Iterable[Interval], window: Interval) -> int:
    return sum(max(0, min(end, window[1]) - max(start, window[0])) for start, end in intervals)
