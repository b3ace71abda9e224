"""A call tree across processes: under each span is what ran inside it and what it set off."""

from __future__ import annotations

from collections.abc import Sequence

from processes.host.trace.crossings import crossing_into, story
from processes.host.trace.model import Span, Trace
from processes.shell.terminal import Style

_HEADING = "  at ms  took ms"
_LONE_END = "the other end is not recorded"


def render_tree(traces: Sequence[Trace], style: Style) -> str:
    return "\n".join("".join(f"{line}\n" for line in _lines(each, style)) for each in traces)


def _lines(trace: Trace, style: Style) -> list[str]:
    lines = [style(_one_line(trace.title), "bold"), style(_HEADING, "dim")]
    below, processes = _branches(trace), trace.processes
    # No recursion: two apps that start each other make a tree as deep as they care to.
    waiting = [(span, "", "") for span in reversed(below.get(None, []))]
    while waiting:
        span, guide, guide_below = waiting.pop()
        took = "" if span.is_point else f"{span.duration_ns / 1e6:.2f}"
        times = f"{(span.start_ns - trace.start_ns) / 1e6:7.2f} {took:>8}  {guide}"
        lines.append(style(times, "dim") + _label(span, processes, style, is_root=not guide))
        for place, child in enumerate(reversed(below.get(span, []))):
            branch, stem = ("├ ", "│ ") if place else ("└ ", "  ")
            waiting.append((child, guide_below + branch, guide_below + stem))
    return lines


def _branches(trace: Trace) -> dict[Span | None, list[Span]]:
    """What stands under each span of the story; the roots stand under None."""
    told = list(story(trace))
    shown = set(told)
    below: dict[Span | None, list[Span]] = {}
    for span in told:
        above = span.cause or span.parent
        while above is not None and above not in shown:
            above = above.cause or above.parent
        below.setdefault(above, []).append(span)
    for spans in below.values():
        spans.sort(key=_asked_at)
    return below


def _asked_at(span: Span) -> int:
    """A call keeps its place among its sender's work, however late it was carried out."""
    return span.cause.start_ns if span.cause and span.kind == "binder-in" else span.start_ns


def _label(span: Span, processes: dict[int, str], style: Style, *, is_root: bool) -> str:
    name, process = _one_line(span.name), _one_line(span.process)
    if span.kind == "step":
        return style(f"$ {name}", "bold")
    if span.kind == "binder-out":
        name = f"{name} ({_LONE_END})"
    name = style(name, "green" if span.kind == "callback" else "")
    crossing = crossing_into(span, processes)
    if crossing is None:
        place = process if span.thread == "main" else f"{process}, {_one_line(span.thread)}"
        return f"{style(f'[{place}]', 'cyan')} {name}" if is_root else name
    sender = f"{_one_line(crossing.sender)}: " if is_root else ""
    place = "main thread" if crossing.way == "post" else process
    return f"{style(f'[{sender}{crossing.way} → {place}]', 'cyan')} {name}"


def _one_line(text: str) -> str:
    return text.replace("\n", "\\n").replace("\t", "\\t")
