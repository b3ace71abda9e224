"""Looper and Handler: a queue of callbacks that one thread runs in order of their due time."""

from __future__ import annotations

import heapq
import itertools
import threading
import time
from collections.abc import Callable
from queue import Empty, SimpleQueue
from typing import ClassVar, NamedTuple

from binderlite.exceptions import IllegalStateException

_thread = threading.local()


class _Message(NamedTuple):
    due: float
    order: int
    callback: Callable[[], object]
    handler: Handler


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
        while not self._quitting:
            if not self.loop_once():
                self._sleep()

    def loop_once(self) -> bool:
        """Run one due message, or else the idle handlers. False if there was nothing to do."""
        with self._lock:
            if self._messages and self._messages[0].due <= self._clock():
                message, idlers = heapq.heappop(self._messages), []
                self._idle_is_due = True
            elif self._idle_is_due and self._idle_handlers and not self._quitting:
                message, idlers = None, self._idle_handlers.copy()
                self._idle_is_due = False
            else:
                return False
        outer, _thread.looper = self.my_looper(), self
        try:
            if message:
                message.callback()
            for idler in idlers:
                self._run_idler(idler)
        finally:
            _thread.looper = outer
        return True

    def quit(self) -> None:
        """Drop what is queued, and end `loop` after the message that is running."""
        with self._lock:
            self._quitting = True
            dropped, self._messages = self._messages, []
        dropped.clear()  # outside the lock: a finalizer may post
        self._wake_ups.put(None)

    def _run_idler(self, idler: Callable[[], object]) -> None:
        keep: object = False
        try:
            keep = idler()
        finally:
            if not keep:
                with self._lock:
                    self._idle_handlers.remove(idler)

    def _sleep(self) -> None:
        with self._lock:
            delay = self._messages[0].due - self._clock() if self._messages else None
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
            message = _Message(self._clock() + delay, next(self._order), callback, handler)
            heapq.heappush(self._messages, message)
            asleep, self._asleep = self._asleep, False
        if asleep:
            self._wake_ups.put(None)
        return True

    def _remove(self, handler: Handler, callback: Callable[[], object]) -> None:
        with self._lock:
            self._messages = sorted(
                each
                for each in self._messages
                if each.handler is not handler or each.callback != callback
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
