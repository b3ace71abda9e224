"""Choosing the records that make a trace: those of the last start, or of a scenario's steps."""

from __future__ import annotations

import os
import shlex
from collections.abc import Iterable, Sequence
from operator import attrgetter
from time import monotonic_ns
from typing import TYPE_CHECKING

from processes.framework.logs import LogRecord
from processes.framework.snapshots import LaunchRecord
from processes.host.trace.model import BUFFERS, SHELL, Span, Trace, build_spans
from processes.shell.listings import headline

if TYPE_CHECKING:
    from processes.shell.shell import Shell
    from processes.shell.step import Step

# How `tap` and `act` reach an app. On a phone a finger does that, so it is no part of a launch.
_RELAY = frozenset(
    {
        "IDevice.act",
        "IDevice.tap",
        "IDevice.settle",
        "IDevice.end_command",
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
    inside = [each for each in records if each.tag != "async" and _overlaps(each, begin, end)]
    sent = {each.flow for each in inside if each.tag == "binder-out"}
    inside += [each for each in records if each.tag == "binder-in" and each.flow in sent]
    # Each of these comes whole, with all that ran inside it.
    reach: dict[int, tuple[int, int]] = {}
    for record in inside:
        first, last = reach.get(record.tid, (begin, end))
        reach[record.tid] = min(first, record.time_ns), max(last, _end_of(record))
    spans = _spans_of(
        record
        for record in records
        if _is_name(record) or _overlaps(record, *reach.get(record.tid, (begin, end)))
    )
    still_held = any(each.buffer == "trace" and each.time_ns <= begin for each in records)
    return Trace(headline(launch), spans if still_held else [], launch)


class StepLog:
    """Runs commands and gathers the records after each, so that no ring buffer is outrun."""

    def __init__(self, shell: Shell) -> None:
        self._shell = shell
        self._cursor = shell.logs.cursor()
        self._began, pid = monotonic_ns(), os.getpid()
        self._own = LogRecord("trace", self._began, pid, pid, "V", "process", SHELL)
        self._records = {self._own: None}  # as a set: reads overlap, so that none is missed

    def run(self, command: str | Sequence[str], /) -> Step:
        start = monotonic_ns()
        step = self._shell.run(command)
        taken = monotonic_ns() - start
        text = command if isinstance(command, str) else shlex.join(command)
        record = self._own._replace(time_ns=start, tag="step", message=text, duration_ns=taken)
        if text:  # a scenario's `boot` line has no words left to run
            self._records[record] = None
        self._gather()
        return step

    def records(self) -> list[LogRecord]:
        """Without what was left of the boot."""
        self._gather()
        return [each for each in self._records if _is_name(each) or each.time_ns >= self._began]

    def _gather(self) -> None:
        logs = self._shell.logs
        since, self._cursor = self._cursor, logs.cursor()
        self._records.update(dict.fromkeys(logs.read(BUFFERS, since)))


def steps_trace(title: str, records: Iterable[LogRecord]) -> Trace:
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
