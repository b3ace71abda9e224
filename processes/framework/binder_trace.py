"""Binder in the logs: each call's two ends in the trace, and its errors in the main buffer."""

from __future__ import annotations

from binderlite import ProcessState
from processes.framework.forking import format_error
from processes.framework.logs import LogWriter


def trace_calls(state: ProcessState, log: LogWriter) -> None:
    write = log.write

    def observe(end: str, name: str, flow: int, start_ns: int) -> None:
        write("trace", "V", end, name, start_ns, flow)

    def on_error(message: str, error: BaseException) -> None:
        log.log("E", "JavaBinder", f"{message}\n{format_error(error)}")

    state.observer = observe
    state.on_error = on_error
