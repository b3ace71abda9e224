"""Who has booted a home. The kernel keeps the answer, so it is never stale.

A home is booted exactly while some process locks the BOOTED byte of the lock file in its socket
folder. Such a lock dies with its holder, is not inherited by a fork, and names its holder's pid.
A folder is filled or emptied only under its BUSY byte. The lock is also lost when its holder closes
any descriptor of the file, so init opens its own just once.
"""

from __future__ import annotations

import fcntl
import os
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from processes.framework import linux, runtime
from processes.framework.runtime import DeviceError

_LOCK_FILE = "lock"
_BUSY, _BOOTED = 0, 1


class Holder(NamedTuple):
    pid: int
    api: int
    core: int | None


def holder_of(folder: Path) -> Holder | None:
    """The init that has this socket folder."""
    try:
        _check_private(folder)
        fd = os.open(folder / _LOCK_FILE, os.O_RDONLY)
    except FileNotFoundError:
        return None
    try:
        pid = linux.lock_holder(fd, _BOOTED)
        if pid is None:
            return None
        api, core = map(int, os.read(fd, 64).split())
        return Holder(pid, api, None if core < 0 else core)
    except ValueError:
        return None  # It has ended since, and the next one is writing.
    finally:
        os.close(fd)


def claim(home: Path, api: int) -> tuple[Path, int | None]:
    """Take the home for as long as this process lives. Gives its emptied folder and its core."""
    folder = runtime.socket_dir(home)
    others = sweep(spare=folder)
    fd = _enter(folder)
    pid = linux.lock_holder(fd, _BOOTED)
    if pid is not None:
        os.close(fd)
        raise DeviceError(
            f"a device is already booted in {home} (its init is pid {pid}); "
            "`binderlite shutdown` stops it"
        )
    _empty(folder)
    core = _choose_core(others)
    os.ftruncate(fd, 0)
    os.write(fd, b"%d %d\n" % (api, -1 if core is None else core))
    fcntl.lockf(fd, fcntl.LOCK_EX, 1, _BOOTED)
    fcntl.lockf(fd, fcntl.LOCK_UN, 1, _BUSY)
    return folder, core


def remove(folder: Path) -> None:
    """The lock file goes last: until then nobody else can start to fill the folder."""
    with suppress(OSError):
        _empty(folder)
        os.unlink(folder / _LOCK_FILE)
        os.rmdir(folder)


def sweep(spare: Path | None = None) -> list[Holder]:
    """Remove the folders of this user's killed devices, and list the live ones."""
    root, prefix = os.path.split(runtime.socket_dir_prefix())
    live = []
    for name in os.listdir(root):
        folder = Path(root, name)
        if name.startswith(prefix) and folder != spare:
            with suppress(OSError, DeviceError):
                holder = holder_of(folder)
                if holder is None:
                    remove_if_abandoned(folder)
                else:
                    live.append(holder)
    return live


def remove_if_abandoned(folder: Path) -> None:
    with suppress(OSError):
        fd = os.open(folder / _LOCK_FILE, os.O_RDWR)
        try:
            fcntl.lockf(fd, fcntl.LOCK_EX | fcntl.LOCK_NB, 1, _BUSY)
            if os.fstat(fd).st_nlink and linux.lock_holder(fd, _BOOTED) is None:
                remove(folder)
        finally:
            os.close(fd)


def remove_dead_sockets(folder: Path) -> None:
    """Binder names a socket PID.MOMENT, and leaves it behind if all who knew of it die at once."""
    for name in os.listdir(folder):
        owner = name.partition(".")[0]
        if owner.isdecimal() and linux.is_dying(int(owner)):
            with suppress(FileNotFoundError):
                os.unlink(folder / name)


def _enter(folder: Path) -> int:
    """The lock file, with BUSY held. Whoever held it before may have removed the folder."""
    while True:
        with suppress(FileExistsError):
            os.mkdir(folder, 0o700)
        try:
            _check_private(folder)
            fd = os.open(folder / _LOCK_FILE, os.O_RDWR | os.O_CREAT, 0o600)
        except FileNotFoundError:
            continue
        fcntl.lockf(fd, fcntl.LOCK_EX, 1, _BUSY)
        # BOOTED first: an init that is leaving unlinks the file and only then lets go of it.
        if linux.lock_holder(fd, _BOOTED) is not None or os.fstat(fd).st_nlink:
            return fd
        os.close(fd)


def _check_private(folder: Path) -> None:
    if not runtime.is_private_folder(folder):
        raise DeviceError(
            f"{folder} must be a folder that only you can enter; remove it and try again"
        )


def _empty(folder: Path) -> None:
    for name in os.listdir(folder):
        if name != _LOCK_FILE:
            with suppress(FileNotFoundError):
                os.unlink(folder / name)


def _choose_core(others: list[Holder]) -> int | None:
    """The core with the fewest devices; of those, the one that the scheduler has us on."""
    if not runtime.pinning_enabled():
        return None
    load = Counter(holder.core for holder in others)
    here = linux.current_core()
    return min(os.sched_getaffinity(0), key=lambda core: (load[core], core != here))
