"""A Mermaid sequence diagram: an arrow for each crossing, and notes for the work between."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from processes.host.trace.crossings import Crossing, crossing_into, story
from processes.host.trace.model import PID_REPLY, SHELL, Span, Trace
from processes.shell.terminal import printable

_ARROWS = {"binder": "->>", "oneway": "-)", "socket": "-->>", "fork": "-->>", "post": "-)"}
# The callback inside each of these says the same, and a diagram has less room than a tree.
_DETAIL = re.compile(
    r"perform[A-Z]|activity[A-Z]|\w+Item$|loadClass:|makeApplication|finishAttach|Start proc: "
)
# Mermaid gives a meaning to most punctuation, and to these words even inside a text.
_UNSAFE = re.compile(r"[^\w .,:/()=+\-\[\]]|s(?=tyle)|c(?=lassDef)|(?<=wrap):|^[ :]", re.I)


class _Line(NamedTuple):
    at_ns: int
    sender: str  # empty for a note
    arrow: str
    receiver: str  # empty for a note across the whole diagram
    text: str


def render_mermaid(traces: Sequence[Trace]) -> str:
    """One diagram. Processes of one name share a lifeline."""
    lines = []
    for trace in traces:
        lines += [_Line(0, "", "", "", trace.title), *sorted(_lines(trace), key=_by_time)]
    named = [name for line in lines for name in (line.sender, line.receiver) if name] or [SHELL]
    ids = {name: f"P{number}" for number, name in enumerate(dict.fromkeys(named), 1)}
    statements = [f"participant {id_} as {_escape(name)}" for name, id_ in ids.items()]
    everyone = f"P1,P{len(ids)}" if len(ids) > 1 else "P1"
    for (sender, arrow, receiver), run in groupby(lines, key=lambda line: line[1:4]):
        texts = [_escape(line.text) for line in run]
        if arrow:
            statements += [f"{ids[sender]}{arrow}{ids[receiver]}: {text}" for text in texts]
        else:
            statements.append(f"Note over {ids.get(receiver, everyone)}: {'<br/>'.join(texts)}")
    return "sequenceDiagram\n" + "".join(f"    {statement}\n" for statement in statements)


def _by_time(line: _Line) -> int:
    return line.at_ns


def _lines(trace: Trace) -> Iterator[_Line]:
    processes = trace.processes
    for span in story(trace):
        if crossing := crossing_into(span, processes):
            arrow, text = _ARROWS[crossing.way], _text(span, crossing)
            yield _Line(crossing.at_ns, crossing.sender, arrow, span.process, text)
        elif span.kind == "step":
            yield _Line(span.start_ns, "", "", "", span.name)
        elif span.kind == "callback" or not _DETAIL.match(span.name):
            yield _Line(span.start_ns, "", "", span.process, span.name)


def _text(span: Span, crossing: Crossing) -> str:
    if crossing.way == "post":
        return f"{span.name.removeprefix('handleMessage:')}, to the main thread"
    if crossing.way == "fork":
        return "fork"
    if crossing.way == "socket" and span.cause is not None:
        return "the new pid" if span.name == PID_REPLY else f"{span.cause.name} (socket)"
    return span.name.partition(".")[2] or span.name


def _escape(text: str) -> str:
    visible = printable(text).replace("\n", "\\n").replace("\t", "\\t")
    return _UNSAFE.sub(lambda found: f"#{ord(found[0])};", visible) or "#32;"
