"""One thread that waits on descriptors and alarms, and runs what other threads post to it."""

from __future__ import annotations

import math
import os
import select
import threading
from collections import deque
from collections.abc import Callable
from time import monotonic_ns
from typing import NoReturn

_LONGEST_SLEEP_NS = 86_400 * 10**9  # epoll takes no more than 24 days


class EventLoop:
    """`watch` and `unwatch` are for the loop's own thread; the rest is for any."""

    def __init__(self) -> None:
        self._epoll = select.epoll()
        self._handlers: dict[int, Callable[[], object]] = {}
        self._posted: deque[Callable[[], object]] = deque()
        self._mutex = threading.Lock()
        self._alarms: dict[str, tuple[int, Callable[[], None]]] = {}
        self._wakes_at = -math.inf  # when the loop next looks at the alarms, left to itself
        self._wakeup = os.eventfd(0)
        self.watch(self._wakeup, lambda: os.eventfd_read(self._wakeup))

    def watch(self, fd: int, handler: Callable[[], object]) -> None:
        self._handlers[fd] = handler
        self._epoll.register(fd, select.EPOLLIN)

    def unwatch(self, fd: int) -> None:
        del self._handlers[fd]
        self._epoll.unregister(fd)

    def post(self, callback: Callable[[], object]) -> None:
        self._posted.append(callback)
        os.eventfd_write(self._wakeup, 1)

    def set_alarm(self, when_ns: int, callback: Callable[[], None], name: str = "") -> None:
        """Replace the alarm of that name. Moving it later, the usual case, wakes nobody."""
        with self._mutex:
            self._alarms[name] = when_ns, callback
            if when_ns >= self._wakes_at:
                return
            self._wakes_at = -math.inf
        os.eventfd_write(self._wakeup, 1)

    def cancel_alarm(self, name: str) -> None:
        with self._mutex:
            self._alarms.pop(name, None)

    def run(self) -> NoReturn:
        while True:
            # One event a turn: its handler may close a descriptor that a later event names.
            for fd, _ in self._epoll.poll(self._ring_alarm(), 1):
                self._handlers[fd]()
            while self._posted:
                self._posted.popleft()()

    def _ring_alarm(self) -> float | None:
        """Ring the earliest if it is due. Gives the seconds that the loop may sleep."""
        with self._mutex:
            if not self._alarms:
                self._wakes_at = math.inf
                return None
            name, (when_ns, callback) = min(self._alarms.items(), key=lambda each: each[1][0])
            remaining = when_ns - monotonic_ns()
            if remaining > 0:
                self._wakes_at = when_ns
                return min(remaining, _LONGEST_SLEEP_NS) / 1e9
            del self._alarms[name]
            self._wakes_at = -math.inf
        callback()
        return 0
