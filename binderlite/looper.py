"""Looper and Handler: a queue of callbacks that one thread runs in order of their due time."""

from __future__ import annotations

import itertools
import threading
import time
from collections.abc import Callable
from heapq import heappop, heappush
from queue import Empty, SimpleQueue
from typing import ClassVar

from binderlite.exceptions import IllegalStateException

_thread = threading.local()


# When it is due, its place among those due then, what to call, and who posted it.
_Message = tuple[float, int, Callable[[], object], "Handler"]


class Looper:
    """Any thread may post. An exception in a callback comes out of `loop`.

    Idle handlers run once each time that the queue runs out of due messages.
    """

    _main: ClassVar[Looper | None] = None

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._lock = threading.Lock()
        self._messages: list[_Message] = []
        self._order = itertools.count()
        self._idle_handlers: list[Callable[[], object]] = []
        self._idle_is_due = True
        self._quitting = False
        self._asleep = False
        self._wake_ups: SimpleQueue[None] = SimpleQueue()

    @classmethod
    def prepare_main_looper(cls) -> Looper:
        """Make the process's main looper, and make it this thread's."""
        if Looper._main is not None:
            raise IllegalStateException("The main Looper has already been prepared.")
        looper = Looper._main = _thread.looper = cls()
        return looper

    @staticmethod
    def get_main_looper() -> Looper | None:
        return Looper._main

    @staticmethod
    def my_looper() -> Looper | None:
        """The looper that this thread is running, or has prepared."""
        return getattr(_thread, "looper", None)

    def add_idle_handler(self, handler: Callable[[], object]) -> None:
        """It stays for as long as it returns true."""
        with self._lock:
            self._idle_handlers.append(handler)

    def loop(self) -> None:
        """Run messages until `quit`."""
        outer, _thread.looper = self.my_looper(), self
        try:
            while not self._quitting:
                if not self._step():
                    self._sleep()
        finally:
            _thread.looper = outer

    def loop_once(self) -> bool:
        """Run one due message, or else the idle handlers. False if there was nothing to do."""
        outer, _thread.looper = self.my_looper(), self
        try:
            return self._step()
        finally:
            _thread.looper = outer

    def quit(self) -> None:
        """Drop what is queued, and end `loop` after the message that is running."""
        with self._lock:
            self._quitting = True
            dropped, self._messages = self._messages, []
        dropped.clear()  # outside the lock: a finalizer may post
        self._wake_ups.put(None)

    def _step(self) -> bool:
        with self._lock:
            if self._messages and self._messages[0][0] <= self._clock():
                callback, idlers = heappop(self._messages)[2], None
                self._idle_is_due = True
            elif self._idle_is_due and self._idle_handlers and not self._quitting:
                idlers = self._idle_handlers.copy()
                self._idle_is_due = False
            else:
                return False
        if idlers is None:
            callback()
            return True
        for idler in idlers:
            keep: object = False
            try:
                keep = idler()
            finally:
                if not keep:
                    with self._lock:
                        self._idle_handlers.remove(idler)
        return True

    def _sleep(self) -> None:
        with self._lock:
            delay = self._messages[0][0] - self._clock() if self._messages else None
            if delay is not None and delay <= 0:
                return
            self._asleep = True
        try:
            self._wake_ups.get(timeout=delay and min(delay, threading.TIMEOUT_MAX / 2))
        except Empty:
            self._asleep = False

    def _enqueue(self, handler: Handler, callback: Callable[[], object], delay: float) -> bool:
        with self._lock:
            if self._quitting:
                return False
            heappush(self._messages, (self._clock() + delay, next(self._order), callback, handler))
            asleep, self._asleep = self._asleep, False
        if asleep:
            self._wake_ups.put(None)
        return True

    def _remove(self, handler: Handler, callback: Callable[[], object]) -> None:
        with self._lock:
            self._messages = sorted(
                each for each in self._messages if each[3] is not handler or each[2] != callback
            )


class Handler:
    """Posts callbacks to a looper. Posting returns False once the looper has quit."""

    def __init__(self, looper: Looper) -> None:
        self.looper = looper

    def post(self, callback: Callable[[], object]) -> bool:
        return self.looper._enqueue(self, callback, 0)

    def post_delayed(self, callback: Callable[[], object], delay_millis: float) -> bool:
        """The delay is in milliseconds, as on Android."""
        return self.looper._enqueue(self, callback, max(0, delay_millis) / 1000)

    def remove_callbacks(self, callback: Callable[[], object]) -> None:
        """Take back every pending post of this callback through this handler."""
        self.looper._remove(self, callback)
