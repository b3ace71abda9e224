"""Open files in parcels.

ZeroMQ cannot carry a descriptor. So what travels is a binder that keeps the file open in the
sender, and the receiver opens the same file through /proc when it first needs it.
"""

from __future__ import annotations

import contextlib
import fcntl
import os
from typing import Any

from binderlite import codecs, linux
from binderlite.binder import Binder, IBinder
from binderlite.codecs import Codec, Step, read_binder, write_binder
from binderlite.parcel import Parcel
from binderlite.values import register_class


class _OpenFile(Binder):
    descriptor = "binderlite.OpenFile"

    def __init__(self, fd: int) -> None:
        self.fd = fd

    def __del__(self) -> None:
        with contextlib.suppress(OSError):
            os.close(self.fd)

    def on_transact(self, code: int, data: Parcel, reply: Parcel, flags: int) -> bool:
        offset = 0
        with contextlib.suppress(OSError):  # a pipe has no offset
            offset = os.lseek(self.fd, 0, os.SEEK_CUR)
        reply.write_no_exception()
        for number in (os.getpid(), self.fd, fcntl.fcntl(self.fd, fcntl.F_GETFL), offset):
            reply.write_int(number)
        return True


@register_class
class ParcelFileDescriptor:
    """Owns a descriptor of a file or a pipe, and closes it once no process holds it."""

    def __init__(self, fd: int) -> None:
        self._file: IBinder | None = _OpenFile(fd)

    @classmethod
    def dup(cls, fd: int) -> ParcelFileDescriptor:
        return cls(os.dup(fd))

    @classmethod
    def open(cls, path: str | os.PathLike[str], flags: int = os.O_RDONLY) -> ParcelFileDescriptor:
        return cls(os.open(path, flags, 0o666))

    def fileno(self) -> int:
        """A descriptor in this process. The first use of a received one needs its sender alive."""
        file = self._binder()
        if not isinstance(file, _OpenFile):
            reply = Parcel()
            file.transact(IBinder.FIRST_CALL_TRANSACTION, Parcel(), reply)
            reply.read_exception()
            file = self._file = _OpenFile(linux.reopen(*(reply.read_int() for _ in range(4))))
        return file.fd

    def close(self) -> None:
        self._file = None

    def __enter__(self) -> ParcelFileDescriptor:
        return self

    def __exit__(self, *exc_info: object) -> None:
        self.close()

    def _binder(self) -> IBinder:
        if self._file is None:
            raise ValueError("the ParcelFileDescriptor is closed")
        return self._file


def _read(index: int, binders: list[IBinder]) -> ParcelFileDescriptor:
    received = ParcelFileDescriptor.__new__(ParcelFileDescriptor)
    received._file = read_binder(index, binders)
    return received


codecs.register(
    ParcelFileDescriptor,
    Codec(
        Step((ParcelFileDescriptor,), lambda file, binders: write_binder(file._binder(), binders)),
        Step((int,), _read),
    ),
)


def has_file_descriptors(value: Any) -> bool:
    """Whether a ParcelFileDescriptor lies anywhere in the value."""
    pending, seen = [value], set()
    while pending:
        item = pending.pop()
        if item is None or isinstance(item, (str, int, float, bytes)) or id(item) in seen:
            continue
        if isinstance(item, ParcelFileDescriptor):
            return True
        seen.add(id(item))
        if isinstance(item, dict):
            pending += *item, *item.values()
        elif isinstance(item, (list, tuple, set, frozenset)):
            pending += item
        elif codecs.is_record(type(item)):
            pending += (getattr(item, name) for name in codecs.field_names(type(item)))
    return False
