"""Log lines, callback records and trace spans, in ring buffers that outlive their writers.

Each buffer is a file in shared memory that every process appends to. What holds:

- A record is one `write` with O_APPEND. The kernel orders writers, so there is no lock of ours
  for a stopped or killed process to hold, and no reader or daemon is woken.
- A record opens and closes with bytes that UTF-8 never has. Half a record, from a writer that was
  killed, is skipped, and no message can forge one.
- A buffer is its file's last `CAPACITY` bytes. Writers give the memory before that back to the
  kernel; offsets never move, so an offset is a cursor.
- Each buffer has a ring of its own, so spans never push out a log line or a callback.
- Every record names its process and thread, so a trace has names however old their owners are.
"""

from __future__ import annotations

import os
import time
from collections import deque
from collections.abc import Callable, Container, Iterable, Iterator
from contextlib import suppress
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple, Protocol

from processes.framework.log_writer import (
    BUFFERS,
    CAPACITY,
    CLOSE,
    FIELD,
    MAX_RECORD,
    OPEN,
    Records,
    path_of,
)
from processes.framework.recorder import Recorder

Cursor = tuple[int, ...]  # a place in each of BUFFERS

_MEMORY_RECORDS = 20_000
_BY_TIME = attrgetter("time_ns")


class LogRecord(NamedTuple):
    """In `calls`, tag is the component and message the callback.

    In `trace`, tag is span, instant, async, message, binder-out, binder-in, thread or process,
    message is the name, and time_ns is the start. In `events`, message is already `[a,b]`.
    """

    buffer: str
    time_ns: int
    pid: int
    tid: int
    priority: str
    tag: str
    message: str
    duration_ns: int = 0
    flow: int = 0  # shared by a binder call's two ends; a span's start_seq; a message's posted_ns


class LogSource(Protocol):
    def cursor(self, buffers: Container[str] = BUFFERS) -> Cursor:
        """The present end of these buffers."""

    def read(self, buffers: Iterable[str], since: Cursor | None = None) -> list[LogRecord]:
        """What the buffers hold, or what they gained after the cursor, in time order."""

    def clear(self, buffers: Iterable[str]) -> None: ...

    def follow(
        self, buffers: Iterable[str], stop_fd: int | None = None, since: Cursor | None = None
    ) -> Iterator[LogRecord]:
        """As `read`, then each new record, until `stop_fd` is readable or the device is gone."""

    def wall_time(self, time_ns: int) -> float:
        """A record's time in seconds since the epoch."""


def _parse(buffer: str, data: bytes) -> Iterator[LogRecord]:
    named: set[tuple[str, int, bytes]] = set()
    for chunk in data.split(OPEN)[1:]:
        body, closed, _ = chunk.partition(CLOSE)
        if not closed:
            continue
        try:
            numbers, pid_text, tid_text, process, thread, *texts = body.split(FIELD)
            start, end, flow = map(int, numbers.split())
            pid, tid = int(pid_text), int(tid_text)
            priority, tag, message = map(bytes.decode, texts)
        except ValueError:
            continue  # It was being cleared or trimmed as it was read.
        if buffer == "trace":
            for key in (("process", pid, process), ("thread", tid, thread)):
                if key not in named:
                    named.add(key)
                    yield LogRecord(buffer, start, pid, tid, "V", key[0], key[2].decode())
        yield LogRecord(buffer, start, pid, tid, priority, tag, message, end and end - start, flow)


def _end_of_records(fd: int) -> int:
    """The file's size, less a record that is still being written."""
    size = os.fstat(fd).st_size
    if size == 0 or os.pread(fd, 1, size - 1) == CLOSE:
        return size
    start = max(0, size - MAX_RECORD)
    opened = os.pread(fd, size - start, start).rfind(OPEN)
    return size if opened < 0 else start + opened


class LogReader:
    """Reads a device's logs from any process. It holds nothing open between calls."""

    def __init__(self, socket_dir: Path | str) -> None:
        self._paths = {each: path_of(socket_dir, each) for each in BUFFERS}

    def cursor(self, buffers: Container[str] = BUFFERS) -> Cursor:
        return tuple(self._read_from(each, None)[1] if each in buffers else 0 for each in BUFFERS)

    def read(self, buffers: Iterable[str], since: Cursor | None = None) -> list[LogRecord]:
        return self._advance(_places(buffers, since))

    def last_event(self, tag: str) -> LogRecord | None:
        """The latest with this tag, found without parsing the others."""
        data = self._read_from("events", 0)[0]
        end = len(data)
        while (found := data.rfind(FIELD + tag.encode() + FIELD, 0, end)) >= 0:
            end = max(0, data.rfind(OPEN, 0, found))
            for record in _parse("events", data[end : data.find(CLOSE, found) + 1]):
                if record.tag == tag:
                    return record
        return None

    def clear(self, buffers: Iterable[str]) -> None:
        for buffer in buffers:
            with suppress(FileNotFoundError), open(self._paths[buffer], "r+b", 0) as file:
                end = _end_of_records(file.fileno())
                start = max(0, end - CAPACITY[buffer])
                os.pwrite(file.fileno(), bytes(end - start), start)

    def follow(
        self, buffers: Iterable[str], stop_fd: int | None = None, since: Cursor | None = None
    ) -> Iterator[LogRecord]:
        from processes.framework import linux

        places = _places(buffers, since)
        paths = [self._paths[each] for each in places]
        changes = linux.watch_files(paths)
        awaited = [changes] if stop_fd is None else [changes, stop_fd]
        try:
            while True:
                yield from self._advance(places)
                if not all(map(os.path.exists, paths)):
                    return
                if stop_fd in linux.wait_readable(awaited, None):
                    return
                os.read(changes, 1 << 16)
        finally:
            os.close(changes)

    def wall_time(self, time_ns: int) -> float:
        return (time.time_ns() - time.monotonic_ns() + time_ns) / 1e9

    def _advance(self, places: dict[str, int]) -> list[LogRecord]:
        records: list[LogRecord] = []
        for buffer, place in places.items():
            data, places[buffer] = self._read_from(buffer, place)
            records += _parse(buffer, data)
        return sorted(records, key=_BY_TIME)

    def _read_from(self, buffer: str, place: int | None) -> tuple[bytes, int]:
        """The bytes after a place (None: after the end), and the place after them."""
        try:
            fd = os.open(self._paths[buffer], os.O_RDONLY)
        except FileNotFoundError:
            return b"", 0
        try:
            end = _end_of_records(fd)
            start = end if place is None else max(place, end - CAPACITY[buffer])
            return (os.pread(fd, end - start, start) if end > start else b""), end
        finally:
            os.close(fd)


def _places(buffers: Iterable[str], since: Cursor | None) -> dict[str, int]:
    return {each: since[BUFFERS.index(each)] if since else 0 for each in buffers}


class MemoryLog:
    """The same buffers for a device that is all in one thread, whose clock may stand still."""

    def __init__(self, clock: Callable[[], int]) -> None:
        self._clock = clock
        self._count = 0
        self._rings: dict[str, deque[tuple[int, LogRecord]]] = {
            each: deque(maxlen=_MEMORY_RECORDS) for each in BUFFERS
        }

    def recorder(self, pid: int) -> Recorder:
        return _MemoryRecorder(self, self._clock, pid)

    def append(self, record: LogRecord) -> None:
        self._rings[record.buffer].append((self._count, record))
        self._count += 1

    def cursor(self, buffers: Container[str] = BUFFERS) -> Cursor:
        return (self._count,) * len(BUFFERS)

    def read(self, buffers: Iterable[str], since: Cursor | None = None) -> list[LogRecord]:
        found = []
        for buffer, place in _places(buffers, since).items():
            for entry in reversed(self._rings[buffer]):
                if entry[0] < place:
                    break
                found.append(entry)
        return [record for _, record in sorted(found)]

    def clear(self, buffers: Iterable[str]) -> None:
        for buffer in buffers:
            self._rings[buffer].clear()

    def follow(
        self, buffers: Iterable[str], stop_fd: int | None = None, since: Cursor | None = None
    ) -> Iterator[LogRecord]:
        """Nobody else can write while this thread waits, so it ends with what is there."""
        return iter(self.read(buffers, since))

    def wall_time(self, time_ns: int) -> float:
        return time.time() + (time_ns - self._clock()) / 1e9


class _MemoryRecorder(Records):
    def __init__(self, log: MemoryLog, clock: Callable[[], int], pid: int) -> None:
        self._log = log
        self._clock = clock
        self._pid = pid

    def line(self, buffer: str, priority: str, tag: str, message: str) -> None:
        pid = self._pid
        self._log.append(LogRecord(buffer, self._clock(), pid, pid, priority, tag, message))

    def slice(self, kind: str, name: str, flow: int, start_ns: int) -> None:
        """Slices begin on the machine's clock, which is not this one: keep only their order."""
        self.line("trace", "V", kind, name)
