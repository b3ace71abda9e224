"""Chrome's trace event JSON, which Perfetto opens."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Sequence
from itertools import count

from processes.host.trace.crossings import way_of_call
from processes.host.trace.model import Span, Trace

Event = dict[str, object]

_BINDER_SLICES = {"binder": "binder transaction", "oneway": "binder transaction async"}
_LAUNCH = re.compile(r"launchingActivity#(\d+)(.*)")


def render_perfetto(traces: Sequence[Trace]) -> str:
    """Several traces share the machine's clock, and each labels its own processes."""
    origin = min((trace.start_ns for trace in traces if trace.spans), default=0)
    ids = count(1)
    events: list[Event] = []
    launches = 0
    for trace in traces:
        events += _names(trace, labelled=len(traces) > 1)
        earlier = launches
        for span in trace.spans:
            name = span.name
            # Perfetto tells start-ups apart by this number, which every device counts from 1.
            if span.kind in ("async", "instant") and (launch := _LAUNCH.match(name)):
                number = earlier + int(launch[1])
                name, launches = f"launchingActivity#{number}{launch[2]}", max(launches, number)
            events += _slices(span, name, origin, ids)
            if span.cause is not None:
                events += _arrow(span.cause, span, origin, next(ids))
    about = {
        "traces": [trace.title for trace in traces],
        "why": [sentence for trace in traces if trace.launch for sentence in trace.launch.why],
    }
    body = ",\n".join(map(json.dumps, events))
    return f'{{"traceEvents": [\n{body}\n], "otherData": {json.dumps(about)}}}\n'


def _names(trace: Trace, *, labelled: bool) -> Iterator[Event]:
    def metadata(kind: str, pid: int, tid: int, **args: object) -> Event:
        return {"ph": "M", "name": kind, "pid": pid, "tid": tid, "args": args}

    for pid, process in trace.processes.items():
        yield metadata("process_name", pid, pid, name=process)
        if labelled:
            yield metadata("process_labels", pid, pid, labels=trace.title)
    for (pid, tid), thread in {(each.pid, each.tid): each.thread for each in trace.spans}.items():
        yield metadata("thread_name", pid, tid, name=thread)


def _at(span: Span, time_ns: int) -> Event:
    return {"ts": time_ns / 1000, "pid": span.pid, "tid": span.tid}


def _slices(span: Span, name: str, origin: int, ids: Iterator[int]) -> list[Event]:
    event = {"name": name, "cat": span.kind, **_at(span, span.start_ns - origin)}
    if span.kind == "async":
        event["id2"] = {"local": hex(next(ids))}
        return [{"ph": "b", **event}, {"ph": "e", **event, **_at(span, span.end_ns - origin)}]
    if span.kind == "binder-out":
        event |= {"name": _BINDER_SLICES[way_of_call(span)], "args": {"method": span.name}}
    elif span.detail:
        event["args"] = {"fields" if span.kind == "event" else "component": span.detail}
    if span.is_point:
        return [{"ph": "i", "s": "t", **event}]
    return [{"ph": "X", **event, "dur": span.duration_ns / 1000}]


def _arrow(cause: Span, effect: Span, origin: int, number: int) -> list[Event]:
    """Each end binds to the innermost slice that is open at its time."""
    flow: Event = {"name": effect.name, "cat": "flow", "id": number}
    return [
        {"ph": "s", **flow, **_at(cause, cause.start_ns - origin)},
        {"ph": "f", "bp": "e", **flow, **_at(effect, effect.start_ns - origin)},
    ]
