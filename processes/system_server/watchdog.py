"""Ends a system_server that has stopped making progress, so that init can start another."""

from __future__ import annotations

import os
import sys
import threading
from collections.abc import Callable
from typing import NoReturn

from processes.system_server.live_port import LivePort

EXIT_STATUS = 10


class Watchdog:
    """Looks twice in each timeout, and acts on two bad looks in a row, as Android's does.

    One is not enough: a machine that was suspended, or a process that was stopped, gives one.
    """

    def __init__(self, port: LivePort, timeout: float, heartbeat: Callable[[], None]) -> None:
        """`heartbeat` tells init, after each wait, that the watchdog itself still runs."""
        self._heartbeat = heartbeat
        self._port = port
        self._half = timeout / 2

    def run(self) -> NoReturn:
        while True:
            self._wait(threading.Event())
            if subject := self.check():
                self._kill(subject)

    def check(self) -> str | None:
        """Returns at once if all is well; else, after the timeout, says what is stuck."""
        answered = threading.Event()
        unanswered_fork = self._port.zygote.waiting_since()

        def probe() -> None:
            with self._port.lock:
                answered.set()

        self._port.loop.post(probe)
        if not self._wait(answered):
            self._port.recorder.log("I", "Watchdog", "WAITED_HALF")
            if not self._wait(answered):
                return self._blame()
        if unanswered_fork is not None:
            for _ in range(2):
                if self._port.zygote.waiting_since() != unanswered_fork:
                    return None
                self._wait(threading.Event())
            if self._port.zygote.waiting_since() == unanswered_fork:
                return "Blocked waiting for the zygote to answer"
        return None

    def _wait(self, event: threading.Event) -> bool:
        happened = event.wait(self._half)
        self._heartbeat()
        return happened

    def _blame(self) -> str:
        if not self._port.lock.acquire(blocking=False):
            return "Blocked in monitor on the global lock"
        self._port.lock.release()
        return "Blocked in handler on ActivityManager"

    def _kill(self, subject: str) -> NoReturn:
        import traceback

        recorder = self._port.recorder
        recorder.event("watchdog", subject)
        recorder.log("W", "Watchdog", f"*** WATCHDOG KILLING SYSTEM PROCESS: {subject}")
        names = {thread.ident: thread.name for thread in threading.enumerate()}
        for ident, frame in sys._current_frames().items():
            stack = "".join(traceback.format_stack(frame)).rstrip()
            recorder.log("W", "Watchdog", f"{names.get(ident, ident)} stack trace:\n{stack}")
        recorder.log("W", "Watchdog", "*** GOODBYE!")
        os._exit(EXIT_STATUS)
