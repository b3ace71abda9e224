"""Choosing the records that make a trace: those of the last start, or of a scenario's steps."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from operator import attrgetter
from time import monotonic_ns
from typing import TYPE_CHECKING

from processes.framework.logs import LogRecord, LogSource
from processes.framework.snapshots import LaunchRecord
from processes.host.trace.model import BUFFERS, SHELL, Span, Trace, build_spans
from processes.shell.listings import headline

if TYPE_CHECKING:
    from processes.shell.shell import Shell

# How `tap` and `act` reach an app. On a phone a finger does that, so it is no part of a launch.
_RELAY = frozenset(
    {
        "IDevice.act",
        "IDevice.settle",
        "IApplicationThread.schedule_command",
        "IActivityClientController.command_done",
    }
)


def last_launch_trace(shell: Shell) -> Trace | None:
    """None if nothing has been started. It does not wait, so it works on a device that hangs."""
    launch = shell.context().device.last_launch()
    return None if launch is None else launch_trace(launch, shell.logs.read(BUFFERS))


def launch_trace(launch: LaunchRecord, records: Iterable[LogRecord]) -> Trace:
    """From the call that made the start until the device settled.

    It has no spans if the ring buffer has dropped them.
    """
    records = [record for record in records if not _is_relay(record)]
    begin, end = launch.start_ns, launch.settled_ns or monotonic_ns()
    # A span that reaches into the window comes whole, with all that ran inside it.
    reach: dict[int, tuple[int, int]] = {}
    for record in records:
        if record.duration_ns and record.tag != "async" and _overlaps(record, begin, end):
            first, last = reach.get(record.tid, (begin, end))
            reach[record.tid] = min(first, record.time_ns), max(last, _end_of(record))
    spans = _spans_of(
        record
        for record in records
        if _is_name(record) or _overlaps(record, *reach.get(record.tid, (begin, end)))
    )
    still_held = any(record.buffer == "trace" and record.time_ns <= begin for record in records)
    return Trace(headline(launch), spans if still_held else [], launch)


class StepLog:
    """Gathers the records after each command, so that a long scenario outruns no ring buffer."""

    def __init__(self, logs: LogSource) -> None:
        self._logs = logs
        self._cursor = logs.cursor()
        self._records: dict[LogRecord, None] = {}  # reads overlap, so that none is missed
        pid, now = os.getpid(), monotonic_ns()
        self._blank = LogRecord("trace", now, pid, pid, "V", "process", SHELL)
        self._records[self._blank] = None

    def add_step(self, command: str, start_ns: int) -> None:
        taken = monotonic_ns() - start_ns
        step = self._blank._replace(
            time_ns=start_ns, tag="step", message=command, duration_ns=taken
        )
        self._records[step] = None
        since, self._cursor = self._cursor, self._logs.cursor()
        self._records.update(dict.fromkeys(self._logs.read(BUFFERS, since)))

    def records(self) -> list[LogRecord]:
        begin = self._blank.time_ns
        return [record for record in self._records if _is_name(record) or record.time_ns >= begin]


def steps_trace(title: str, records: Sequence[LogRecord]) -> Trace:
    """The trace of what a StepLog gathered."""
    in_order = sorted(records, key=attrgetter("time_ns"))
    return Trace(title, _spans_of(record for record in in_order if not _is_relay(record)))


def _spans_of(records: Iterable[LogRecord]) -> list[Span]:
    return [span for span in build_spans(records) if not _only_looks(span)]


def _only_looks(span: Span) -> bool:
    """A tool, such as this one, has read the device's state or been told that it changed."""
    linked = span.parent or span.children or span.cause or span.effects
    return span.name.startswith("IDevice.") and span.kind == "binder-in" and not linked


def _is_relay(record: LogRecord) -> bool:
    name = record.message
    return record.tag.startswith("binder-") and (
        name in _RELAY or name.startswith("IDeviceListener.")
    )


def _is_name(record: LogRecord) -> bool:
    return record.buffer == "trace" and record.tag in ("process", "thread")


def _end_of(record: LogRecord) -> int:
    return record.time_ns + record.duration_ns


def _overlaps(record: LogRecord, begin: int, end: int) -> bool:
    return record.time_ns <= end and _end_of(record) >= begin
