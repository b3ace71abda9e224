"""Sending a round's signals, each at its cue in the event log.

A signal goes only through a pidfd, and only if the process behind it descends from this fleet's
init once that pidfd is open. So a pid that has since gone to a stranger is never touched.
"""

from __future__ import annotations

import os
import signal
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from fnmatch import fnmatchcase
from typing import NamedTuple

from processes.framework import linux
from processes.framework.logs import LogReader, LogRecord
from processes.host.fleet import Fleet
from processes.host.soak.plan import APP, HANG, KILL, LAUNCHER, NEWBORN, Fault
from processes.shell.kill import RUNTIME


class Sent(NamedTuple):
    time_ns: int
    signal: signal.Signals
    name: str
    pid: int
    cue: str | None  # None if the commands were over first


def open_member(fleet: Fleet, pid: int) -> int | None:
    """A pidfd, if this is a live process of the fleet."""
    try:
        pidfd = linux.open_pidfd(pid)
    except ProcessLookupError:
        return None
    elder: int | None = pid
    while elder and elder != fleet.init_pid:
        elder = linux.parent_of(elder)
    if elder and fleet.is_running() and not linux.is_dying(pid):
        return pidfd
    os.close(pidfd)
    return None


class Signals:
    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        self._logs = LogReader(fleet.socket_dir)
        self._one_at_a_time = threading.Lock()  # so that no death counts as two kills
        self.sent: list[Sent] = []
        self.missed: list[Fault] = []  # found nobody alive, and wait for the next round

    @contextmanager
    def during(self, faults: list[Fault]) -> Iterator[None]:
        """By the end of the block every fault has had its turn, and nothing is stopped."""
        faults, self.missed = self.missed + faults, []
        over, end = os.pipe()
        cursor = self._logs.cursor()
        known = self._members() if faults else {}

        def strike(fault: Fault) -> None:
            news = self._logs.follow(["events"], over, cursor)
            cue = next((each for each in news if fnmatchcase(each.tag, fault.cue)), None)
            if fault.delay:
                linux.wait_readable([over], fault.delay)
            self._strike(fault, cue, known, over)

        with ThreadPoolExecutor(len(faults) or 1) as pool:
            strikes = [pool.submit(strike, fault) for fault in faults]
            try:
                yield
            finally:
                os.close(end)
        os.close(over)
        for each in strikes:
            each.result()

    def _members(self) -> dict[int, str]:
        return {each.pid: each.name for each in self._fleet.processes()[1:]}

    def _strike(
        self, fault: Fault, cue: LogRecord | None, known: dict[int, str], over: int
    ) -> None:
        with self._one_at_a_time:
            opened = (
                (pid, name, pidfd)
                for pid, name in self._candidates(fault, cue, known)
                if (pidfd := open_member(self._fleet, pid)) is not None
            )
            if (victim := next(opened, None)) is None:
                self.missed.append(fault)
                return
            pid, name, pidfd = victim
            first = signal.SIGKILL if fault.kind == KILL else signal.SIGSTOP
            tag = cue.tag if cue and not linux.wait_readable([over], 0) else None
            self.sent.append(Sent(time.monotonic_ns(), first, name, pid, tag))
            linux.send_signal(pidfd, first)
        if fault.kind != KILL:
            linux.wait_readable([over, pidfd], None if fault.kind == HANG else fault.length)
            if linux.send_signal(pidfd, signal.SIGCONT):
                self.sent.append(Sent(time.monotonic_ns(), signal.SIGCONT, name, pid, None))
        os.close(pidfd)

    def _candidates(
        self, fault: Fault, cue: LogRecord | None, known: dict[int, str]
    ) -> Iterator[tuple[int, str]]:
        """The victim that was planned; in case it has gone, whoever runs now."""
        if fault.victim == NEWBORN and cue is not None:
            fields = cue.message.strip("[]").split(",")
            yield int(fields[1]), next(each for each in fields if not each.isdecimal())
        yield from _matching(fault, known)
        members = self._members()
        for victim in (fault.victim, APP, LAUNCHER):
            yield from _matching(fault._replace(victim=victim), members)


def _matching(fault: Fault, members: dict[int, str]) -> list[tuple[int, str]]:
    if fault.victim not in (APP, NEWBORN):
        return [(pid, name) for pid, name in members.items() if name == fault.victim]
    apps = [(pid, name) for pid, name in members.items() if name not in (*RUNTIME, LAUNCHER)]
    first = fault.pick % (len(apps) or 1)
    return apps[first:] + apps[:first]
