"""How work passes from one thread to another, in the terms that every format uses."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from binderlite.frames import SERIAL_BITS
from binderlite.interface import is_oneway
from processes.framework import interfaces, package_manager
from processes.host.trace.model import FORK, PID_REPLY, SHELL, Span, Trace

_IDLE_REPORT = "IActivityClientController.activity_idle"


class Crossing(NamedTuple):
    way: str  # binder, oneway, socket, fork or post
    sender: str  # a process's name
    at_ns: int  # when it was sent, as near as is known


def crossing_into(span: Span, processes: dict[int, str]) -> Crossing | None:
    """How the span's work reached its thread; None if it began there."""
    cause = span.cause
    if span.kind == "binder-in":
        sender = processes.get(span.flow >> SERIAL_BITS, SHELL)
        return Crossing(way_of_call(span), sender, (cause or span).start_ns)
    if cause is None:
        return None
    if span.kind == "message":
        return Crossing("post", cause.process, span.start_ns)
    if span.name == PID_REPLY:
        return Crossing("socket", cause.process, span.start_ns)
    if cause.name == FORK:
        return Crossing("fork", cause.process, cause.end_ns)
    return Crossing("socket", cause.process, cause.start_ns)


def way_of_call(call: Span) -> str:
    interface, _, method = call.name.partition(".")
    declared = getattr(interfaces, interface, None) or getattr(package_manager, interface, None)
    return "oneway" if is_oneway(getattr(declared, method, None)) else "binder"


def story(trace: Trace) -> Iterator[Span]:
    """The spans that a reader needs: each call once, at the end that carries it out.

    An app reports each time that its queue runs empty. How often that is depends on timing, so a
    report is told only if something came of it.
    """
    for span in trace.spans:
        if span.kind in ("event", "async") or (span.kind == "binder-out" and span.effects):
            continue
        if span.name != _IDLE_REPORT or span.children:
            yield span
