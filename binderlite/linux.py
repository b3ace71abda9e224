"""Every call that only Linux has. Elsewhere this imports, and `require` says what is wrong."""

from __future__ import annotations

import contextlib
import errno
import os
import select
import sys
import time
from collections.abc import Callable
from functools import partial

_NS_PER_TICK = 1_000_000_000 // os.sysconf("SC_CLK_TCK")
_START_TIME_FIELD = 19  # of /proc/PID/stat, counted from the one after the name
_SUPPORTED = sys.platform == "linux" and hasattr(os, "eventfd")
_PIDFD_OPEN = 434  # the same on every architecture
_NO_SUCH_PROCESS = (errno.ESRCH, errno.EINVAL, errno.ENOENT)  # the last two: a thread has the id

MAX_SOCKET_PATH = 107


def require() -> None:
    if not _SUPPORTED:
        raise OSError(f"binderlite needs Linux 5.3 or later (or WSL 2); this is {sys.platform}")


def boot_time_ns() -> int:
    """The clock on which the kernel notes when each process started."""
    return time.clock_gettime_ns(time.CLOCK_BOOTTIME)


def pidfd_open(pid: int) -> int:
    """A descriptor that turns readable when the process ends."""
    if hasattr(os, "pidfd_open"):
        return os.pidfd_open(pid)
    import ctypes  # Pythons built against old kernel headers lack the wrapper

    fd: int = ctypes.CDLL(None, use_errno=True).syscall(_PIDFD_OPEN, pid, 0)
    if fd < 0:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
    return fd


def watch_process(pid: int, alive_at_ns: int) -> int | None:
    """A pidfd for the process that had this pid at that `boot_time_ns`; None if it has ended."""
    try:
        pidfd = pidfd_open(pid)
    except OSError as error:
        if error.errno not in _NO_SUCH_PROCESS:
            raise
        return None
    try:
        stat = os.open(f"/proc/{pid}/stat", os.O_RDONLY)
        try:
            fields = os.read(stat, 1024).rpartition(b")")[2].split(None, _START_TIME_FIELD + 1)
        finally:
            os.close(stat)
        if int(fields[_START_TIME_FIELD]) * _NS_PER_TICK <= alive_at_ns and not has_ended(pidfd):
            return pidfd
    except (FileNotFoundError, ProcessLookupError):
        pass
    except OSError:
        os.close(pidfd)
        raise
    os.close(pidfd)
    return None


def has_ended(pidfd: int) -> bool:
    poller = select.poll()
    poller.register(pidfd, select.POLLIN)
    return bool(poller.poll(0))


def peer_credentials(peer_address: str) -> tuple[int, int]:
    """The uid and pid in ZeroMQ's `Peer-Address`, which it takes from SO_PEERCRED."""
    _, uid, _, pid = peer_address.rsplit(":", 3)
    return int(uid), int(pid)


def reopen(pid: int, fd: int, flags: int, offset: int) -> int:
    """Open the file or pipe that another process has open, in the same mode and place."""
    mode = flags & (os.O_ACCMODE | os.O_APPEND)
    opened = os.open(f"/proc/{pid}/fd/{fd}", mode | os.O_NONBLOCK)
    os.set_blocking(opened, not flags & os.O_NONBLOCK)
    if offset:
        os.lseek(opened, offset, os.SEEK_SET)
    return opened


def stop_preempting() -> bool:
    """On waking, this thread and those that it starts let a running one finish (SCHED_BATCH).

    False if nothing changed: it has a policy of its own already, or a sandbox allows no other.
    """
    try:
        if os.sched_getscheduler(0) != os.SCHED_OTHER:
            return False
        os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
    except OSError:
        return False
    return True


def resume_preempting() -> None:
    os.sched_setscheduler(0, os.SCHED_OTHER, os.sched_param(0))


class Bell:
    """A descriptor that one thread makes readable to wake another."""

    def __init__(self) -> None:
        self.fd = os.eventfd(0, os.EFD_CLOEXEC | os.EFD_NONBLOCK)
        self.rung = False

    def ring(self) -> None:
        self.rung = True
        os.eventfd_write(self.fd, 1)

    def clear(self) -> None:
        self.rung = False
        with contextlib.suppress(BlockingIOError):
            os.eventfd_read(self.fd)

    def close(self) -> None:
        fd, self.fd = self.fd, -1
        if fd >= 0:
            os.close(fd)


class EdgePoller:
    """Many threads wait on it, and each new event wakes just one of them."""

    def __init__(self) -> None:
        self._epoll = select.epoll()
        self._edge = select.EPOLLIN | select.EPOLLET
        self.wait = self._epoll.poll
        self.remove = self._epoll.unregister
        self.close = self._epoll.close

    def add(self, fd: int) -> None:
        self._epoll.register(fd, self._edge)

    def switches(self, fd: int) -> tuple[Callable[[], None], Callable[[], None]]:
        """Functions that mute and unmute a descriptor that has been added."""
        return partial(self._epoll.modify, fd, 0), partial(self._epoll.modify, fd, self._edge)
