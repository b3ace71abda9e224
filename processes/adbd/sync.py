"""The `sync:` service, behind push, pull and ls. A message is four letters, a number, and data."""

from __future__ import annotations

import os
import socket
import stat
import struct
from collections import deque
from collections.abc import Iterator
from contextlib import suppress

from processes.adbd.packets import ProtocolError
from processes.adbd.storage import Storage
from processes.adbd.wire import read_exactly

MAX_PATH = 1024
MAX_CHUNK = 64 * 1024
_MESSAGE = struct.Struct("<4sI")
_NO_STATUS = bytes(12)


def serve(storage: Storage, channel: socket.socket) -> None:
    """Until QUIT or the first failure, as on a phone."""
    try:
        _Session(storage, channel).run()
    except ProtocolError as error:
        reason = str(error).encode()
        channel.sendall(_message(b"FAIL", reason))


def _message(kind: bytes, data: bytes = b"") -> bytes:
    return _MESSAGE.pack(kind, len(data)) + data


class _Session:
    def __init__(self, storage: Storage, channel: socket.socket) -> None:
        self._storage, self._channel = storage, channel
        self._last_number = 0

    def run(self) -> None:
        requests = {
            b"STAT": self._stat,
            b"LIST": self._list,
            b"RECV": self._pull,
            b"SEND": self._push,
        }
        while (kind := self._next_kind()) != b"QUIT":
            if kind not in requests:
                raise ProtocolError(f"unknown command {kind!r}")
            requests[kind](os.fsdecode(self._data(MAX_PATH, "path too long")))

    def _next_kind(self) -> bytes:
        kind, self._last_number = _MESSAGE.unpack(read_exactly(self._channel, _MESSAGE.size))
        return bytes(kind)

    def _data(self, limit: int, complaint: str) -> bytes:
        if self._last_number > limit:
            raise ProtocolError(complaint)
        return read_exactly(self._channel, self._last_number)

    def _status(self, path: str) -> bytes:
        """Mode, size and time; zeros for what is absent or out of reach."""
        try:
            found = os.stat(self._storage.locate(path))
        except OSError:
            return _NO_STATUS
        numbers = found.st_mode, found.st_size, int(found.st_mtime)
        return struct.pack("<3I", *(each & 0xFFFFFFFF for each in numbers))

    def _stat(self, path: str) -> None:
        self._channel.sendall(b"STAT" + self._status(path))

    def _list(self, path: str) -> None:
        names = []
        with suppress(OSError):
            names = [".", "..", *sorted(os.listdir(self._storage.locate(path)))]
        entries = [
            b"DENT" + status + struct.pack("<I", len(raw := os.fsencode(name))) + raw
            for name in names
            if (status := self._status(f"{path}/{name}")) != _NO_STATUS
        ]
        self._channel.sendall(b"".join(entries) + b"DONE" + bytes(16))

    def _pull(self, path: str) -> None:
        try:
            file = self._storage.open(path)
        except OSError as error:
            raise ProtocolError(f"open failed: {error.strerror}") from None
        with file:
            while chunk := file.read(MAX_CHUNK):
                self._channel.sendall(_message(b"DATA", chunk))
        self._channel.sendall(_message(b"DONE"))

    def _push(self, request: str) -> None:
        path, _, mode = request.rpartition(",")
        if not (mode.isascii() and mode.isdecimal() and int(mode) <= 0xFFFF):
            raise ProtocolError("a push must name PATH,MODE")
        chunks = self._chunks()
        try:
            self._store(path, int(mode), chunks)
        except OSError as error:
            deque(chunks, maxlen=0)  # The client reads no answer until it has sent everything.
            raise ProtocolError(f"couldn't create file: {error.strerror}") from None
        self._channel.sendall(_message(b"OKAY"))

    def _store(self, path: str, mode: int, chunks: Iterator[bytes]) -> None:
        if stat.S_IFMT(mode) not in (0, stat.S_IFREG):
            raise OSError(0, "only regular files can be pushed, not links or devices")
        with self._storage.replace(path) as file:
            file.writelines(chunks)
            file.flush()
            os.fchmod(file.fileno(), mode & 0o777 | 0o600)
            os.utime(file.fileno(), (self._last_number, self._last_number))  # DONE's number

    def _chunks(self) -> Iterator[bytes]:
        while (kind := self._next_kind()) != b"DONE":
            if kind != b"DATA":
                raise ProtocolError("invalid data message")
            yield self._data(MAX_CHUNK, "oversize data message")
