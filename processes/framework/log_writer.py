"""The writing end of the ring buffers that `logs` describes, and the form of a record.

A launch writes some eighty records, so each costs one format and one system call.
"""

from __future__ import annotations

import os
import threading
from pathlib import Path
from time import monotonic_ns

CAPACITY = {
    "main": 1 << 20,
    "events": 1 << 20,
    "crash": 1 << 18,
    "calls": 1 << 20,
    "trace": 1 << 21,
}
BUFFERS = tuple(CAPACITY)

# The fields: start, end and flow; pid, tid, process and thread; priority; tag; message.
OPEN, FIELD, CLOSE = b"\xff", b"\xfe", b"\xfd"
_LINE = OPEN + FIELD.join([b"%d 0 0", b"%b", b"%b", b"%b", b"%b"]) + CLOSE
_SLICE = OPEN + FIELD.join([b"%d %d %d", b"%b", b"V", b"%b", b"%b"]) + CLOSE
_MAX_MESSAGE = 16_000  # characters; a longer one is split
_MAX_NAME = 1024
MAX_RECORD = 6 * (_MAX_MESSAGE + 4 * _MAX_NAME)
_TRIM_EVERY = 1 << 16  # bytes that one process writes between two trims


class _EventFormats(dict[int, str]):
    """By the number of fields. As on a phone, a lone value has no brackets."""

    def __missing__(self, count: int) -> str:
        self[count] = "%s" if count == 1 else f"[{','.join(['%s'] * count)}]"
        return self[count]


_EVENT_FORMATS = _EventFormats()


class Records:
    """Recorder's methods, each as a line or as a slice of the trace."""

    def line(self, buffer: str, priority: str, tag: str, message: str) -> None:
        raise NotImplementedError

    def slice(self, kind: str, name: str, flow: int, start_ns: int) -> None:
        """It lasts until now. Without `start_ns`, it has no length."""
        raise NotImplementedError

    def log(self, priority: str, tag: str, message: str) -> None:
        self.line("main", priority, tag, message)

    def crash(self, tag: str, message: str) -> None:
        self.line("crash", "E", tag, message)

    def event(self, tag: str, *fields: object) -> None:
        if None in fields:
            fields = tuple(["NULL" if field is None else field for field in fields])
        self.line("events", "I", tag, _EVENT_FORMATS[len(fields)] % fields)

    def callback(self, component: str, name: str) -> None:
        self.line("calls", "I", component, name)

    def span(self, name: str, start_ns: int, start_seq: int = 0) -> None:
        self.slice("span", name, start_seq, start_ns)

    def message(self, name: str, start_ns: int, posted_ns: int) -> None:
        self.slice("message", name, posted_ns, start_ns)

    def instant(self, name: str) -> None:
        self.slice("instant", name, 0, 0)

    def async_span(self, name: str, start_ns: int) -> None:
        self.slice("async", name, 0, start_ns)


def path_of(socket_dir: Path | str, buffer: str) -> str:
    return f"{socket_dir}/{buffer}.log"


class LogWriter(Records):
    """A process's Recorder. A forked child keeps it, and calls `become`.

    If shared memory is full, a record is lost: that must not fail a launch.
    """

    def __init__(self, socket_dir: Path | str | None, process_name: str) -> None:
        """With no folder, records are made and thrown away."""
        # Not at the top: readers and the in-memory device need no Linux.
        from processes.framework.linux import release_front

        self._release_front = release_front
        flags = os.O_WRONLY | os.O_APPEND | os.O_CREAT
        self._fds = {
            each: os.open(path_of(socket_dir, each) if socket_dir else os.devnull, flags, 0o600)
            for each in BUFFERS
        }
        self.become(process_name)

    def become(self, process_name: str) -> None:
        self._process_name = process_name
        self._thread = threading.local()
        self._untrimmed = 0
        self._name_this_thread()

    def descriptors(self) -> list[int]:
        return list(self._fds.values())

    def close(self) -> None:
        while self._fds:
            os.close(self._fds.popitem()[1])

    def line(self, buffer: str, priority: str, tag: str, message: str) -> None:
        if len(message) > _MAX_MESSAGE:
            first = max(0, len(message) - CAPACITY[buffer])
            for start in range(first, len(message), _MAX_MESSAGE):
                self.line(buffer, priority, tag, message[start : start + _MAX_MESSAGE])
            return
        try:
            author = self._thread.author
        except AttributeError:
            author = self._name_this_thread()
        record = _LINE % (
            monotonic_ns(),
            author,
            priority.encode(),
            tag[:_MAX_NAME].encode("utf-8", "backslashreplace"),
            message.encode("utf-8", "backslashreplace"),
        )
        try:
            self._untrimmed += os.write(self._fds[buffer], record)
            if self._untrimmed > _TRIM_EVERY:
                self._trim()
        except OSError:
            return

    def slice(self, kind: str, name: str, flow: int, start_ns: int) -> None:
        now = monotonic_ns()
        try:
            author = self._thread.author
        except AttributeError:
            author = self._name_this_thread()
        text = name[:_MAX_MESSAGE].encode("utf-8", "backslashreplace")
        record = _SLICE % (start_ns or now, now, flow, author, kind.encode(), text)
        try:
            self._untrimmed += os.write(self._fds["trace"], record)
            if self._untrimmed > _TRIM_EVERY:
                self._trim()
        except OSError:
            return

    def _name_this_thread(self) -> bytes:
        pid, tid = os.getpid(), threading.get_native_id()
        thread = "main" if tid == pid else threading.current_thread().name
        author = self._thread.author = b"%d\xfe%d\xfe%b\xfe%b" % (
            pid,
            tid,
            self._process_name[:_MAX_NAME].encode("utf-8", "backslashreplace"),
            thread[:_MAX_NAME].encode("utf-8", "backslashreplace"),
        )
        return author

    def _trim(self) -> None:
        """Trim every buffer: some are written only by apps, which may never live to trim."""
        self._untrimmed = 0
        for buffer, fd in self._fds.items():
            excess = os.fstat(fd).st_size - CAPACITY[buffer]
            if excess > 0:
                self._release_front(fd, excess)
