"""Records from every process, put together as spans that nest and that lead to one another.

What holds:

- On one thread, spans nest: a span lies within its `parent`, and siblings do not overlap.
- A span's `cause` is on another thread and began no later, so parents and causes form a forest.
- A span is recorded when it ends. One that is still open, or whose process was killed, is absent:
  what ran inside it has no parent, and what it led to has no cause.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, field

from processes.framework.logs import LogRecord
from processes.framework.snapshots import LaunchRecord

BUFFERS = ("trace", "calls", "events")
SHELL = "shell"  # any caller from outside the device
FORK = "fork"
PID_REPLY = "handleProcessStartedLocked"

_POINTS = frozenset({"instant", "callback", "event"})
_START_PROC = "Start proc: "


@dataclass(slots=True, eq=False)
class Span:
    """`kind` is one of:

    - span: work on one thread; async: a stretch of time that belongs to no thread
    - binder-out, binder-in: a call's two ends, named `IInterface.method`
    - message: the main thread carries out what a binder thread posted
    - instant, callback (`Activity.onCreate`), event (a line of the event log): no length
    - step: a scenario's command
    """

    kind: str
    name: str
    pid: int
    tid: int
    process: str
    thread: str
    start_ns: int
    end_ns: int
    flow: int = 0  # as in LogRecord
    detail: str = ""  # an event's fields, or a callback's component
    depth: int = 0  # on its thread
    parent: Span | None = field(default=None, repr=False)
    children: list[Span] = field(default_factory=list, repr=False)
    cause: Span | None = field(default=None, repr=False)
    effects: list[Span] = field(default_factory=list, repr=False)

    @property
    def is_point(self) -> bool:
        return self.kind in _POINTS

    @property
    def duration_ns(self) -> int:
        return self.end_ns - self.start_ns


@dataclass(slots=True)
class Trace:
    title: str
    spans: list[Span]  # by start; a parent before its children
    launch: LaunchRecord | None = None  # if it is the trace of one start

    @property
    def start_ns(self) -> int:
        return self.spans[0].start_ns if self.spans else 0

    @property
    def end_ns(self) -> int:
        return max((span.end_ns for span in self.spans), default=0)

    @property
    def processes(self) -> dict[int, str]:
        """Each pid's name, in order of appearance."""
        return {span.pid: span.process for span in self.spans}


def build_spans(records: Iterable[LogRecord]) -> list[Span]:
    """The records are of BUFFERS, in time order, with those that name processes and threads."""
    spans = sorted(_named_spans(list(records)), key=lambda span: (span.start_ns, -span.end_ns))
    _nest(spans)
    _link_calls(spans)
    _link_messages(spans)
    _link_process_starts(spans)
    return spans


def _named_spans(records: list[LogRecord]) -> Iterable[Span]:
    names = {"process": dict[int, str](), "thread": dict[int, str]()}
    rest = []
    for record in records:
        if record.buffer == "trace" and record.tag in names:
            names[record.tag][record.pid if record.tag == "process" else record.tid] = (
                record.message
            )
        else:
            rest.append(record)
    for record in rest:
        kind, name, detail = record.tag, record.message, ""
        if record.buffer == "events":
            kind, name, detail = "event", record.tag, record.message
        elif record.buffer == "calls":
            simple_name = record.tag.replace("/", ".").replace("$", ".").rpartition(".")[2]
            kind, name, detail = "callback", f"{simple_name}.{record.message}", record.tag
        pid, tid, start = record.pid, record.tid, record.time_ns
        process = names["process"].get(pid, f"pid {pid}")
        thread = names["thread"].get(tid, "main" if tid == pid else f"tid {tid}")
        end = start + record.duration_ns
        yield Span(kind, name, pid, tid, process, thread, start, end, record.flow, detail)


def _nest(spans: list[Span]) -> None:
    stacks: dict[tuple[int, int], list[Span]] = {}
    for span in spans:
        if span.kind == "async":
            continue
        stack = stacks.setdefault((span.pid, span.tid), [])
        while stack and stack[-1].end_ns <= span.start_ns:
            stack.pop()
        if stack:
            span.parent, span.depth = stack[-1], len(stack)
            span.end_ns = min(span.end_ns, span.parent.end_ns)
            span.parent.children.append(span)
        stack.append(span)


def _link(cause: Span, effect: Span) -> None:
    effect.cause = cause
    cause.effects.append(effect)


def _link_calls(spans: list[Span]) -> None:
    sent: dict[int, Span] = {}
    for span in spans:
        if span.kind == "binder-out":
            sent[span.flow] = span
        elif span.kind == "binder-in" and span.flow in sent:
            _link(sent.pop(span.flow), span)


def _link_messages(spans: list[Span]) -> None:
    """system_server's calls reach an app one at a time, so the time of posting names the call."""
    received: dict[int, list[Span]] = {}
    for span in spans:
        if span.kind == "binder-in" and span.name.startswith("IApplicationThread."):
            received.setdefault(span.pid, []).append(span)
        elif span.kind == "message":
            calls = received.get(span.pid, [])
            place = bisect_right(calls, span.flow, key=lambda call: call.start_ns)
            if place and span.flow <= calls[place - 1].end_ns:
                _link(calls[place - 1], span)


def _link_process_starts(spans: list[Span]) -> None:
    """The request leads to the fork, and that to the child and the reply. A pool has no fork."""
    latest: dict[int, Span] = {}
    for span in spans:
        if span.kind != "span" or not span.flow:
            continue
        is_request = span.name.startswith(_START_PROC)
        if not is_request and span.flow in latest:
            _link(latest[span.flow], span)
        if is_request or span.name == FORK:
            latest[span.flow] = span
