"""The device's files: one folder of its home, which adb sees as `/`.

Every path from a client goes through `locate`. `..` stops at the root, as on a phone. Nothing that
a client sends makes a symbolic link, and one made from outside is followed only within the folder.
"""

from __future__ import annotations

import errno
import os
import posixpath
import stat
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

_FOLDERS = ("data/local/tmp", "sdcard/Download")
_OPEN_FLAGS = {
    "rb": os.O_RDONLY,
    "wb": os.O_WRONLY | os.O_CREAT | os.O_TRUNC,
    "ab": os.O_WRONLY | os.O_CREAT | os.O_APPEND,
}


def absolute(path: str, cwd: str = "/") -> str:
    """A device path with no `.`, `..` or doubled slash."""
    return "/" + posixpath.normpath(posixpath.join(cwd, path)).lstrip("/")


class Storage:
    """Its methods take device paths, and raise OSError."""

    def __init__(self, root: Path) -> None:
        self.root = os.path.realpath(root)

    @classmethod
    def create(cls, root: Path) -> Storage:
        root.mkdir(0o700, exist_ok=True)
        storage = cls(root)
        for folder in _FOLDERS:
            with suppress(OSError):  # The user has put something else there.
                os.makedirs(storage.locate(folder), exist_ok=True)
        return storage

    def locate(self, path: str, cwd: str = "/", *, follow: bool = True) -> str:
        """The path on this machine. Without `follow`, a link at its end stands for itself."""
        if not path or "\0" in path:
            raise _error(errno.ENOENT, path)
        folder, name = posixpath.split(absolute(path, cwd))
        if name and not follow:
            return os.path.join(self.locate(folder), name)
        real = os.path.realpath(self.root + posixpath.join(folder, name))
        if not self._holds(real):
            raise _error(errno.EACCES, path)
        return real

    def locate_tree(self, path: str, cwd: str = "/") -> str:
        """As `locate`, for a reader that will follow the links in a folder by itself."""
        real = self.locate(path, cwd)
        for folder, folders, files in os.walk(real):
            for entry in (os.path.join(folder, name) for name in (*folders, *files)):
                if os.path.islink(entry) and not self._holds(os.path.realpath(entry)):
                    raise _error(errno.EACCES, entry.removeprefix(self.root))
        return real

    def open(self, path: str, mode: str = "rb", cwd: str = "/") -> BinaryIO:
        """A regular file, or /dev/null."""
        flags = _OPEN_FLAGS[mode] | os.O_NOFOLLOW | os.O_NONBLOCK
        null = absolute(path, cwd) == os.devnull
        fd = os.open(os.devnull if null else self.locate(path, cwd), flags, 0o666)
        kind = os.fstat(fd).st_mode
        if not (null or stat.S_ISREG(kind)):
            os.close(fd)
            raise _error(errno.EISDIR if stat.S_ISDIR(kind) else errno.EINVAL, path)
        return os.fdopen(fd, "rb") if mode == "rb" else os.fdopen(fd, "wb")

    @contextmanager
    def replace(self, path: str) -> Iterator[BinaryIO]:
        """A new file, which takes the path only once it is whole."""
        real = self.locate(path)
        if path.endswith("/") or os.path.isdir(real):
            raise _error(errno.EISDIR, path)
        folder = os.path.dirname(real)
        with suppress(FileExistsError):  # A file is in the way, as the next line will say.
            os.makedirs(folder, exist_ok=True)
        fd, partial = tempfile.mkstemp(prefix=".push-", dir=folder)
        try:
            with os.fdopen(fd, "wb") as file:
                yield file
            os.replace(partial, real)
        except BaseException:
            with suppress(FileNotFoundError):
                os.unlink(partial)
            raise

    def _holds(self, real: str) -> bool:
        return (real + os.sep).startswith(self.root + os.sep)


def _error(number: int, path: str) -> OSError:
    return OSError(number, os.strerror(number), path)
