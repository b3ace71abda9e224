"""Binder calls in the trace: each call's two ends share a flow id."""

from __future__ import annotations

from binderlite import ProcessState
from processes.framework.logs import LogWriter


def trace_calls(state: ProcessState, log: LogWriter) -> None:
    write = log.write

    def observe(end: str, name: str, flow: int, start_ns: int) -> None:
        write("trace", "V", end, name, start_ns, flow)

    state.observer = observe
