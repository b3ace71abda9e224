"""Looking after pushed files."""

from __future__ import annotations

import errno
import os
import shutil
import stat
import time
from collections.abc import Callable, Sequence

from processes.adbd.sh.call import Call, Utility
from processes.shell.errors import UsageError


def _for_each(call: Call, paths: Sequence[str], action: Callable[[str], object]) -> None:
    for path in paths:
        try:
            action(path)
        except ConnectionError:
            raise
        except OSError as error:
            call.complain(path, error)


def _cat(call: Call) -> None:
    for chunk in call.chunks(call.options("u")[1]):
        call.streams.out.send(chunk)
        call.streams.stop.check()


def _ls(call: Call) -> None:
    options, paths = call.options("1adl")
    given = dict(options)

    def show(name: str, real: str) -> None:
        found = os.lstat(real)
        when = time.strftime("%Y-%m-%d %H:%M", time.localtime(found.st_mtime))
        details = f"{stat.filemode(found.st_mode)} {found.st_nlink} shell shell {found.st_size:8}"
        call.print(f"{details} {when} {name}" if "-l" in given else name)

    def list_one(path: str) -> None:
        real = call.locate(path)
        if "-d" in given or not os.path.isdir(real):
            show(path, real)
            return
        if len(paths) > 1:
            call.print(f"{path}:")
        for name in sorted(os.listdir(real)):
            if "-a" in given or not name.startswith("."):
                show(name, os.path.join(real, name))

    _for_each(call, paths or ["."], list_one)


def _mkdir(call: Call) -> None:
    parents, paths = call.options("p")
    if not paths:
        raise UsageError("Needs 1 argument")

    def make(path: str) -> None:
        real = call.locate(path)
        if parents:
            os.makedirs(real, exist_ok=True)
        else:
            os.mkdir(real)

    _for_each(call, paths, make)


def _rm(call: Call) -> None:
    options, paths = call.options("frR")
    given = dict(options)
    if not (paths or "-f" in given):
        raise UsageError("Needs 1 argument")

    def remove(path: str) -> None:
        real = call.locate(path, follow=False)
        if real == call.storage.root:
            raise OSError(errno.EBUSY, os.strerror(errno.EBUSY))
        if given.keys() & {"-r", "-R"} and os.path.isdir(real) and not os.path.islink(real):
            shutil.rmtree(real)
        elif "-f" not in given or os.path.lexists(real):
            os.unlink(real)

    _for_each(call, paths, remove)


UTILITIES: dict[str, Utility] = {"cat": _cat, "ls": _ls, "mkdir": _mkdir, "rm": _rm}
