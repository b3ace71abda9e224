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
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple, Protocol

from processes.framework.recorder import Recorder

CAPACITY = {
    "main": 1 << 20,
    "events": 1 << 20,
    "crash": 1 << 18,
    "calls": 1 << 20,
    "trace": 1 << 21,
}
BUFFERS = tuple(CAPACITY)

Cursor = tuple[int, ...]  # a place in each of BUFFERS

_OPEN, _FIELD, _CLOSE = b"\xff", b"\xfe", b"\xfd"
_RECORD = _OPEN + _FIELD.join([b"%d %d %d", b"%b", b"%b", b"%b"]) + _CLOSE
_MAX_MESSAGE = 16_000  # characters; a longer one is split
_MAX_NAME = 1024
_MAX_RECORD = 6 * (_MAX_MESSAGE + 4 * _MAX_NAME)
_TRIM_EVERY = 1 << 16  # bytes that one process writes between two trims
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
    def cursor(self) -> Cursor:
        """The present end of every buffer."""

    def read(self, buffers: Iterable[str], since: Cursor | None = None) -> list[LogRecord]:
        """What the buffers hold, or what they gained after the cursor, in time order."""

    def clear(self, buffers: Iterable[str]) -> None: ...

    def follow(
        self, buffers: Iterable[str], stop_fd: int | None = None, since: Cursor | None = None
    ) -> Iterator[LogRecord]:
        """As `read`, then each new record, until `stop_fd` is readable or the device is gone."""

    def wall_time(self, time_ns: int) -> float:
        """A record's time in seconds since the epoch."""


class _Records:
    """Recorder's methods, each as one call of `write`."""

    def __init__(self, clock: Callable[[], int]) -> None:
        self._clock = clock

    def write(
        self, buffer: str, priority: str, tag: str, message: str, start_ns: int = 0, flow: int = 0
    ) -> None:
        """With `start_ns`, the record lasts from then until now."""
        raise NotImplementedError

    def log(self, priority: str, tag: str, message: str) -> None:
        self.write("main", priority, tag, message)

    def crash(self, tag: str, message: str) -> None:
        self.write("crash", "E", tag, message)

    def event(self, tag: str, *fields: object) -> None:
        # As on a phone, a missing value is NULL and a lone value has no brackets.
        text = ",".join(["NULL" if field is None else str(field) for field in fields])
        self.write("events", "I", tag, text if len(fields) == 1 else f"[{text}]")

    def callback(self, component: str, name: str) -> None:
        self.write("calls", "I", component, name)

    def span(self, name: str, start_ns: int, start_seq: int = 0) -> None:
        self.write("trace", "V", "span", name, start_ns, start_seq)

    def message(self, name: str, start_ns: int, posted_ns: int) -> None:
        self.write("trace", "V", "message", name, start_ns, posted_ns)

    def instant(self, name: str) -> None:
        self.write("trace", "V", "instant", name)

    def async_span(self, name: str, start_ns: int) -> None:
        self.write("trace", "V", "async", name, start_ns)


def _path(socket_dir: Path | str, buffer: str) -> str:
    return f"{socket_dir}/{buffer}.log"


def _encode(text: str) -> bytes:
    return text.encode("utf-8", "backslashreplace")


@lru_cache(maxsize=256)
def _label(priority: str, tag: str) -> bytes:
    return priority.encode() + _FIELD + _encode(tag[:_MAX_NAME])


class LogWriter(_Records):
    """A process's Recorder. A forked child keeps it, and calls `become`."""

    def __init__(self, socket_dir: Path | str, process_name: str) -> None:
        # Not at the top: readers and the in-memory device need no Linux.
        from processes.framework.linux import release_front

        super().__init__(time.monotonic_ns)
        self._release_front = release_front
        flags = os.O_WRONLY | os.O_APPEND | os.O_CREAT
        self._fds = {each: os.open(_path(socket_dir, each), flags, 0o600) for each in BUFFERS}
        self.become(process_name)

    def become(self, process_name: str) -> None:
        self._process_name = _encode(process_name[:_MAX_NAME])
        self._threads = threading.local()
        self._untrimmed = 0

    def descriptors(self) -> list[int]:
        return list(self._fds.values())

    def close(self) -> None:
        while self._fds:
            os.close(self._fds.popitem()[1])

    def write(
        self, buffer: str, priority: str, tag: str, message: str, start_ns: int = 0, flow: int = 0
    ) -> None:
        if len(message) > _MAX_MESSAGE:
            self._write_in_parts(buffer, priority, tag, message)
            return
        now = self._clock()
        start = start_ns or now
        try:
            author = self._threads.author
        except AttributeError:
            author = self._threads.author = self._name_this_thread()
        text = message.encode("utf-8", "backslashreplace")
        record = _RECORD % (start, now - start, flow, author, _label(priority, tag), text)
        try:
            self._untrimmed += os.write(self._fds[buffer], record)
            if self._untrimmed > _TRIM_EVERY:
                self._trim()
        except OSError:
            return  # Shared memory is full: losing a line must not fail a launch.

    def _write_in_parts(self, buffer: str, priority: str, tag: str, message: str) -> None:
        first = max(0, len(message) - CAPACITY[buffer])
        for start in range(first, len(message), _MAX_MESSAGE):
            self.write(buffer, priority, tag, message[start : start + _MAX_MESSAGE])

    def _name_this_thread(self) -> bytes:
        pid, tid = os.getpid(), threading.get_native_id()
        name = b"main" if tid == pid else _encode(threading.current_thread().name[:_MAX_NAME])
        return _FIELD.join((b"%d" % pid, b"%d" % tid, self._process_name, name))

    def _trim(self) -> None:
        """Trim every buffer: some are written only by apps, which may never live to trim."""
        self._untrimmed = 0
        for buffer, fd in self._fds.items():
            excess = os.fstat(fd).st_size - CAPACITY[buffer]
            if excess > 0:
                self._release_front(fd, excess)


def _parse(buffer: str, data: bytes) -> Iterator[LogRecord]:
    named: set[tuple[str, int, bytes]] = set()
    for chunk in data.split(_OPEN)[1:]:
        body, closed, _ = chunk.partition(_CLOSE)
        if not closed:
            continue
        try:
            numbers, pid_text, tid_text, process, thread, *texts = body.split(_FIELD)
            start, duration, flow = map(int, numbers.split())
            pid, tid = int(pid_text), int(tid_text)
            priority, tag, message = map(bytes.decode, texts)
        except ValueError:
            continue  # It was being cleared or trimmed as it was read.
        if buffer == "trace":
            for key in (("process", pid, process), ("thread", tid, thread)):
                if key not in named:
                    named.add(key)
                    yield LogRecord(buffer, start, pid, tid, "V", key[0], key[2].decode())
        yield LogRecord(buffer, start, pid, tid, priority, tag, message, duration, flow)


def _end_of_records(fd: int) -> int:
    """The file's size, less a record that is still being written."""
    size = os.fstat(fd).st_size
    if size == 0 or os.pread(fd, 1, size - 1) == _CLOSE:
        return size
    start = max(0, size - _MAX_RECORD)
    opened = os.pread(fd, size - start, start).rfind(_OPEN)
    return size if opened < 0 else start + opened


class LogReader:
    """Reads a device's logs from any process. It holds nothing open between calls."""

    def __init__(self, socket_dir: Path | str) -> None:
        self._paths = {each: _path(socket_dir, each) for each in BUFFERS}

    def cursor(self) -> Cursor:
        return tuple(self._read_from(each, None)[1] for each in BUFFERS)

    def read(self, buffers: Iterable[str], since: Cursor | None = None) -> list[LogRecord]:
        return self._advance(_places(buffers, since))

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

    def cursor(self) -> Cursor:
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


class _MemoryRecorder(_Records):
    def __init__(self, log: MemoryLog, clock: Callable[[], int], pid: int) -> None:
        super().__init__(clock)
        self._log = log
        self._pid = pid

    def write(
        self, buffer: str, priority: str, tag: str, message: str, start_ns: int = 0, flow: int = 0
    ) -> None:
        # Spans begin on the machine's clock, which is not this one: keep only their order.
        pid = self._pid
        self._log.append(LogRecord(buffer, self._clock(), pid, pid, priority, tag, message))
