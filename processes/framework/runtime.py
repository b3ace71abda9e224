"""Where a device lives on this machine, and the environment variables that tune it."""

from __future__ import annotations

import os
import stat
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_SHARED_MEMORY = "/dev/shm"
_MAX_MULTIPLIER = 1000

# init sets this before it forks. Nothing in such a home needs to outlast a power cut.
home_is_throwaway = False


class DeviceError(Exception):
    """The device is not there, or cannot do what was asked. The message is for the user."""


def default_home(explicit: str | None) -> Path:
    """`--home`, else $BINDERLITE_HOME, else the user's XDG state folder; always absolute."""
    chosen = explicit or os.environ.get("BINDERLITE_HOME")
    if not chosen:
        state = os.environ.get("XDG_STATE_HOME", "")
        chosen = os.path.join(state if os.path.isabs(state) else "~/.local/state", "binderlite")
    return Path(os.path.realpath(os.path.expanduser(chosen)))


def socket_dir_prefix() -> str:
    """How the path of each of this user's socket folders begins.

    No environment variable has a say, so every shell finds the same device. Shared memory comes
    first because the logs are kept there too, and a write must never wait for a disk.
    """
    root = _SHARED_MEMORY if os.access(_SHARED_MEMORY, os.W_OK | os.X_OK) else "/tmp"
    return f"{root}/binderlite-{os.getuid()}-"


def socket_dir(home: Path | str) -> Path:
    """The folder of a booted home's sockets and logs: a socket's path holds only 107 bytes."""
    path = os.fsencode(os.path.realpath(home))
    return Path(f"{socket_dir_prefix()}{zlib.crc32(path):08x}{zlib.crc32(path[::-1]):08x}")


def is_private_folder(path: Path | str) -> bool:
    """Whether it is a real folder that only this user can enter. FileNotFoundError if absent."""
    found = os.lstat(path)
    return stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid() and not found.st_mode & 0o077


def timeout_multiplier() -> float:
    """What real-time timeouts are multiplied by, as Android's HW_TIMEOUT_MULTIPLIER."""
    text = os.environ.get("BINDERLITE_TIMEOUT_MULTIPLIER") or "1"
    try:
        multiplier = float(text)
    except ValueError:
        multiplier = 0
    if not 0 < multiplier <= _MAX_MULTIPLIER:
        raise DeviceError(
            f"BINDERLITE_TIMEOUT_MULTIPLIER must be a number above 0 and at most "
            f"{_MAX_MULTIPLIER}, not {text!r}"
        )
    return multiplier


def watchdog_timeout() -> float:
    """How many seconds system_server may be stuck for."""
    return 60 * timeout_multiplier()


def pinning_enabled() -> bool:
    """Whether a device keeps its processes on one core. BINDERLITE_PIN=0 turns that off."""
    return os.environ.get("BINDERLITE_PIN", "1").lower() not in ("0", "false", "no", "off")


_other_cores: list[int] = []  # those that pinning gave up


def pin_to_core(core: int | None) -> None:
    """Keep this thread, and all that it starts from now on, on that core. None changes nothing."""
    if core is not None:
        _other_cores[:] = os.sched_getaffinity(0) - {core}
        os.sched_setaffinity(0, {core})


@contextmanager
def off_the_core() -> Iterator[None]:
    """Leave the pinned core to others for a while, if the user allows us any other."""
    before = os.sched_getaffinity(0)
    with suppress(OSError):  # also if there is none
        os.sched_setaffinity(0, _other_cores)
    try:
        yield
    finally:
        os.sched_setaffinity(0, before)
