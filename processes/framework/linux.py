"""The calls that only Linux has. Everything else in the fleet is POSIX."""

from __future__ import annotations

import ctypes
import fcntl
import functools
import os
import select
import signal
import socket
import struct
import sys
from collections.abc import Iterable
from contextlib import suppress

from binderlite.linux import pidfd_open
from processes.framework.runtime import DeviceError

if sys.platform != "linux":
    raise DeviceError(
        f"a device needs Linux 5.3 or later, and this is {sys.platform}; "
        "use a Linux container, a virtual machine or WSL 2"
    )

_SIGKILL = int(signal.SIGKILL)
_PR_SET_PDEATHSIG = 1
_PR_SET_NAME = 15
_PR_SET_CHILD_SUBREAPER = 36
_SYS_PIDFD_SEND_SIGNAL = 424
_FALLOC_PUNCH_HOLE_KEEP_SIZE = 0x3
_IN_MODIFY_OR_ATTRIB = 0x6
_FLOCK = struct.Struct("hhqqi4x")
_UCRED = struct.Struct("iII")
# Indexes into the fields of /proc/PID/stat that follow the name.
_STAT_STATE, _STAT_PPID, _STAT_ARG_START, _STAT_ARG_END, _STAT_ENV_END = 0, 1, 45, 46, 48
_TCP_UID, _TCP_INODE = 7, 9  # columns of /proc/net/tcp

_libc = ctypes.CDLL(None, use_errno=True)
_prctl = _libc.prctl
_fallocate = getattr(_libc, "fallocate64", None) or _libc.fallocate
_fallocate.argtypes = (ctypes.c_int, ctypes.c_int, ctypes.c_int64, ctypes.c_int64)


def check_kernel() -> None:
    try:
        os.close(open_pidfd(os.getpid()))
    except OSError as error:
        raise DeviceError(
            f"a device needs pidfd_open, which Linux has from 5.3 on: {error}"
        ) from None


def _stat_fields(pid: int) -> list[bytes]:
    with open(f"/proc/{pid}/stat", "rb") as file:
        return file.read().rpartition(b")")[2].split()


@functools.cache
def _command_line() -> tuple[memoryview, int]:
    """The memory that `ps` reads, arguments then environment, and the arguments' length."""
    fields = _stat_fields(os.getpid())
    start, end, limit = (int(fields[i]) for i in (_STAT_ARG_START, _STAT_ARG_END, _STAT_ENV_END))
    # A long name runs over into the environment, so have libc take its own copy of that.
    for key, value in os.environb.items():
        if key:
            os.putenv(key, value)
    area = (ctypes.c_char * (limit - start)).from_address(start)
    return memoryview(area).cast("B"), end - start


def set_process_name(name: str) -> None:
    """Set both of the names that `ps` shows: comm (15 bytes) and the command line."""
    title = name.encode(errors="replace")
    _prctl(_PR_SET_NAME, title)
    area, arguments = _command_line()
    if arguments:
        # With no NUL at the arguments' end, the kernel reads just as far as the first NUL.
        area[arguments - 1] = ord(" ")
        title = title[: len(area) - 1] + b"\0"
        area[: len(title)] = title


def die_with_parent(parent: int) -> None:
    """Be killed when the thread that forked this process ends, even if stopped by then."""
    _prctl(_PR_SET_PDEATHSIG, _SIGKILL)
    if os.getppid() != parent:
        os._exit(1)


def tie_group(group: int) -> tuple[int, int]:
    """Have the kernel kill a process group when this process ends, however it ends.

    Gives the two ends of a pipe, for this process alone to hold. Whichever closes first makes the
    other signal its owner, and the owner is that very group, never a later one with its number.
    """
    ends = os.pipe()
    for end in ends:
        fcntl.fcntl(end, fcntl.F_SETOWN, -group)
        fcntl.fcntl(end, fcntl.F_SETSIG, _SIGKILL)
        fcntl.fcntl(end, fcntl.F_SETFL, os.O_ASYNC)
    return ends


def adopt_orphans() -> None:
    _prctl(_PR_SET_CHILD_SUBREAPER, 1)


def parent_of(pid: int) -> int | None:
    try:
        return int(_stat_fields(pid)[_STAT_PPID])
    except (OSError, IndexError):
        return None


def is_stopped(pid: int) -> bool:
    """By a signal, that is; not by a debugger."""
    try:
        return _stat_fields(pid)[_STAT_STATE] == b"T"
    except (OSError, IndexError):
        return False


def children() -> list[int]:
    """This process's own children, zombies included."""
    me = os.getpid()
    pids = (int(name) for name in os.listdir("/proc") if name.isdigit())
    return [pid for pid in pids if parent_of(pid) == me]


def open_pidfd(pid: int) -> int:
    """A descriptor that means this very process for ever, and turns readable when it ends."""
    return pidfd_open(pid)


def send_signal(pidfd: int, number: int) -> bool:
    """False if the process has gone."""
    # By number: Pythons built against old kernel headers lack signal.pidfd_send_signal.
    return bool(_libc.syscall(_SYS_PIDFD_SEND_SIGNAL, pidfd, int(number), None, 0) == 0)


def wait_readable(fds: Iterable[int], timeout: float | None) -> list[int]:
    """As select, but for descriptors of any number. Empty after the timeout, in seconds."""
    poller = select.poll()
    for fd in fds:
        poller.register(fd, select.POLLIN)
    return [fd for fd, _ in poller.poll(None if timeout is None else max(timeout, 0) * 1000)]


def peer_pid(connection: socket.socket) -> int:
    credentials = connection.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, _UCRED.size)
    return int(_UCRED.unpack(credentials)[0])


def loopback_peer_uid(connection: socket.socket) -> int | None:
    """Who owns the other end of an IPv4 connection within this machine. None if nobody does now.

    The kernel lists a socket that its owner has closed as root's, so only an open one counts.
    """
    try:
        ends = connection.getpeername(), connection.getsockname()
    except OSError:
        return None
    # An IPv6 socket reaches us under a mapped address.
    for table, prefix in (("tcp", b""), ("tcp6", bytes(10) + b"\xff\xff")):
        wanted = [_as_listed(prefix + socket.inet_aton(host), port) for host, port in ends]
        with suppress(FileNotFoundError), open(f"/proc/net/{table}") as rows:
            for row in map(str.split, rows):
                if row[1:3] == wanted and row[_TCP_INODE] != "0":
                    return int(row[_TCP_UID])
    return None


def _as_listed(address: bytes, port: int) -> str:
    return "".join(f"{word:08X}" for (word,) in struct.iter_unpack("=I", address)) + f":{port:04X}"


def lock_holder(fd: int, byte: int) -> int | None:
    """The pid, from the kernel, of the other process that has locked this byte of the file."""
    question = _FLOCK.pack(fcntl.F_WRLCK, os.SEEK_SET, byte, 1, 0)
    kind, _, _, _, pid = _FLOCK.unpack(fcntl.fcntl(fd, fcntl.F_GETLK, question))
    return None if kind == fcntl.F_UNLCK else int(pid)


def current_core() -> int:
    return int(_libc.sched_getcpu())


def release_front(fd: int, length: int) -> None:
    """Give back the memory of a file's first bytes. They read as zeros; offsets do not move."""
    _fallocate(fd, _FALLOC_PUNCH_HOLE_KEEP_SIZE, 0, length)


def watch_files(paths: Iterable[str]) -> int:
    """A descriptor that turns readable when one of the files is written or removed."""
    fd = int(_libc.inotify_init1(os.O_CLOEXEC))
    if fd < 0:
        raise DeviceError(f"cannot follow the log: inotify: {os.strerror(ctypes.get_errno())}")
    for path in paths:
        if _libc.inotify_add_watch(fd, os.fsencode(path), _IN_MODIFY_OR_ATTRIB) < 0:
            reason = os.strerror(ctypes.get_errno())
            os.close(fd)
            raise DeviceError(f"cannot follow the log: {path}: {reason}")
    return fd


def is_dying(pid: int) -> bool:
    """Whether the process is dead, or has been sent SIGKILL and is about to be."""
    try:
        with open(f"/proc/{pid}/status", "rb", 0) as file:
            status = file.read()
    except OSError:
        return True
    state = status.partition(b"\nState:\t")[2][:1]
    pending = int(status.partition(b"\nShdPnd:\t")[2][:16] or b"0", 16)
    return state in b"ZX" or bool(pending & (1 << (_SIGKILL - 1)))


def open_descriptors() -> list[int]:
    return [int(name) for name in os.listdir("/proc/self/fd")]
