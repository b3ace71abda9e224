"""A command's input, its outputs, and the signal to stop. Bytes that are not UTF-8 pass through."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from processes.framework.linux import wait_readable

_CHUNK = 1 << 16


class Interrupted(Exception):
    """Ctrl-C, a client that has gone, or a pipe that nobody reads any more."""


def encode(text: str) -> bytes:
    return text.encode(errors="surrogateescape")


def decode(data: bytes) -> str:
    return data.decode(errors="surrogateescape")


class Stop:
    """Once set, `fd` is readable for good, here and in every child."""

    def __init__(self) -> None:
        self.fd, self._writer = os.pipe()
        self.is_set = False
        self._children: list[Stop] = []
        self._lock = threading.Lock()

    def set(self) -> None:
        with self._lock:
            if not self.is_set:
                self.is_set = True
                os.close(self._writer)
                for child in self._children:
                    child.set()

    def check(self) -> None:
        if self.is_set:
            raise Interrupted

    @contextmanager
    def child(self) -> Iterator[Stop]:
        child = Stop()
        with self._lock:
            self._children.append(child)
            if self.is_set:
                child.set()
        try:
            yield child
        finally:
            with self._lock:
                self._children.remove(child)
            child.set()
            os.close(child.fd)


class Source:
    def __init__(self, fd: int) -> None:
        self._fd = fd
        self._held = bytearray()

    def read(self, stop: Stop, limit: int = _CHUNK) -> bytes:
        """Empty at the end."""
        if not self._held:
            self._held += self._fill(stop)
        return self._take(limit)

    def line(self, stop: Stop) -> bytes:
        """With its newline, if it has one. Empty at the end."""
        searched = 0
        while (end := self._held.find(b"\n", searched)) < 0:
            searched = len(self._held)
            if not (more := self._fill(stop)):
                return self._take(searched)
            self._held += more
        return self._take(end + 1)

    def _take(self, count: int) -> bytes:
        taken = bytes(self._held[:count])
        del self._held[:count]
        return taken

    def _fill(self, stop: Stop) -> bytes:
        # What has arrived comes first: `adb exec-in` hangs up as soon as it has sent everything.
        if self._fd not in wait_readable([self._fd, stop.fd], None):
            raise Interrupted
        return os.read(self._fd, _CHUNK)


class FileSource(Source):
    """Ends where the file did when it was opened, so that `cat a >> a` cannot fill the disk."""

    def __init__(self, fd: int) -> None:
        super().__init__(fd)
        self._left = os.fstat(fd).st_size

    def _fill(self, stop: Stop) -> bytes:
        data = os.read(self._fd, min(self._left, _CHUNK))
        self._left -= len(data)
        return data


class Sink:
    """Holds nothing back, so that a follower's lines arrive as they are written."""

    def __init__(self, send: Callable[[bytes], object]) -> None:
        self.send = send

    @classmethod
    def to_fd(cls, fd: int) -> Sink:
        def send(data: bytes) -> None:
            while data:
                data = data[os.write(fd, data) :]

        return cls(send)

    def write(self, text: str) -> None:
        self.send(encode(text))

    def flush(self) -> None:
        pass


class Streams(NamedTuple):
    stdin: Source
    out: Sink
    err: Sink
    stop: Stop
