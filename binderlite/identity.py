"""Who the current thread is working for."""

from __future__ import annotations

import os
import threading


class Caller:
    """One thread's view of the call that it is answering."""

    __slots__ = ("chain", "token")

    def __init__(self) -> None:
        self.token: int | None = None  # uid << 32 | pid; None outside a call
        self.chain = 0  # names the outermost two-way call that led here; 0 if there is none


class _PerThread(threading.local):
    def __init__(self) -> None:
        self.caller = Caller()


current = _PerThread()
_own_uid: int | None = None


def own_uid() -> int:
    return os.getuid() if _own_uid is None else _own_uid


def set_own_uid(uid: int) -> None:
    global _own_uid
    _own_uid = uid


def calling_token() -> int:
    token = current.caller.token
    if token is None:
        return own_uid() << 32 | os.getpid()
    return token
