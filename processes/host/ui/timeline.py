"""A launch's trace, laid out as one lane for each process. Times are ms since the request."""

from __future__ import annotations

from processes.framework.snapshots import SystemSnapshot
from processes.host.scenario.expectations import CORE_CALLBACKS
from processes.host.trace.model import Span, Trace
from processes.host.ui.views import Json

_MAX_SPANS = 3000
_ROWS, _ROWS_OF_THE_LAUNCHED = 2, 3


def timeline(trace: Trace, snapshot: SystemSnapshot) -> Json:
    launch = trace.launch
    assert launch is not None, "only a start has a timeline"
    spans = [span for span in trace.spans[:_MAX_SPANS] if span.kind != "async"]
    packages = {each.pid: each.packages[0] for each in snapshot.processes}

    def ms(time_ns: int) -> float:
        return round((time_ns - launch.start_ns) / 1e6, 3)

    def bar(span: Span) -> Json:
        return {
            "name": span.name,
            "label": _label(span),
            "kind": span.kind,
            "thread": span.thread,
            "start": ms(span.start_ns),
            "end": ms(span.end_ns),
        }

    lanes = [
        {
            "pid": pid,
            "name": name,
            "package": packages.get(pid, ""),
            "rows": [[*map(bar, row)] for row in rows],
        }
        for pid, name in trace.processes.items()
        if (rows := _rows(spans, pid, _ROWS_OF_THE_LAUNCHED if pid == launch.pid else _ROWS))
    ]
    return {
        "title": trace.title,
        "start": ms(min(trace.start_ns, launch.start_ns)),
        "end": ms(max(trace.end_ns, launch.drawn_ns)),
        "drawn": ms(launch.drawn_ns) if launch.drawn_ns else None,
        "lanes": lanes,
        "arrows": [
            {"from": [cause.pid, ms(cause.start_ns)], "to": [span.pid, ms(span.start_ns)]}
            for span in spans
            if (cause := span.cause) and cause.pid != span.pid
        ],
        "callbacks": [
            {"name": span.name, "package": span.detail.partition("/")[0], "at": ms(span.start_ns)}
            for span in spans
            if span.kind == "callback" and span.name.rpartition(".")[2] in CORE_CALLBACKS
        ],
    }


def _label(span: Span) -> str:
    """A bar is short: a call goes by its method, and a class by its simple name."""
    if span.kind.startswith("binder-"):
        return span.name.rpartition(".")[2]
    what, colon, subject = span.name.partition(":")
    is_class = colon and not subject.startswith(" ")
    return f"{what}:{subject.rpartition('.')[2]}" if is_class else span.name


def _rows(spans: list[Span], pid: int, limit: int) -> list[list[Span]]:
    """Each span goes in the first row that has room, and so below whatever it runs inside."""
    rows: list[list[Span]] = [[] for _ in range(limit)]
    for span in spans:
        # A message only wraps the work that it carries, which has the better name.
        if span.pid == pid and not span.is_point and span.kind != "message":
            free = (row for row in rows if not row or row[-1].end_ns <= span.start_ns)
            next(free, []).append(span)
    return [row for row in rows if row]
