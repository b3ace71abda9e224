"""Binder in the logs: each call's two ends in the trace, and its errors in the main buffer."""

from __future__ import annotations

from binderlite import ProcessState
from processes.framework.forking import format_error
from processes.framework.log_writer import LogWriter


def trace_calls(state: ProcessState, log: LogWriter) -> None:
    def on_error(message: str, error: BaseException) -> None:
        log.log("E", "JavaBinder", f"{message}\n{format_error(error)}")

    state.observer = log.slice
    state.on_error = on_error
