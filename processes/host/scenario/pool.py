"""Run many scenarios at once, and report them in order.

This process loads everything that a device needs, and then only forks: it never starts a thread or
opens a ZeroMQ context. Each scenario gets a child of its own, from which its device is forked in
turn, so it pays for no interpreter and no import, and can share nothing with another.
"""

from __future__ import annotations

import json
import os
import selectors
import signal
import sys
import traceback
from collections.abc import Generator, Sequence
from typing import NamedTuple, NoReturn

from binderlite import prepare
from processes.framework import linux
from processes.framework.interfaces import IActivityManager, IActivityTaskManager, IDevice
from processes.framework.package_manager import IPackageManager
from processes.framework.runtime import DeviceError
from processes.framework.text import InputError
from processes.host import fleet
from processes.host.device import Device
from processes.host.scenario.parse import Scenario, load_scenario
from processes.host.scenario.runner import Report, not_run, run_scenario
from processes.shell.catalog import COMMANDS
from processes.shell.shell import handler_of

_STOP_SIGNALS = {signal.SIGINT, signal.SIGTERM, signal.SIGHUP}


class _Worker(NamedTuple):
    pid: int
    place: int  # of its file, among all
    file: str
    received: bytearray


def run_files(
    files: Sequence[str], jobs: int, *, traced: bool = False
) -> Generator[Report, None, None]:
    """One report for each file. Closing the generator ends what still runs."""
    pool = _Pool(traced)
    waiting = list(enumerate(files))[::-1]
    try:
        for place in range(len(files)):
            while place not in pool.reports:
                if waiting and pool.busy < jobs:
                    pool.start(*waiting.pop())
                else:
                    pool.collect()
            yield pool.reports.pop(place)
    finally:
        pool.close()


class _Pool:
    def __init__(self, traced: bool) -> None:
        self._traced = traced
        self.reports: dict[int, Report] = {}
        self._pipes = selectors.PollSelector()
        self._preloaded = False

    @property
    def busy(self) -> int:
        return len(self._pipes.get_map())

    def start(self, place: int, file: str) -> None:
        try:
            scenario = load_scenario(file)
        except InputError as error:
            self.reports[place] = not_run(file, error, 2)
            return
        # Held back while importing, which can swallow a handler's exception, and until each side
        # of the fork knows which it is, so that no worker is lost or runs our code.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, _STOP_SIGNALS)
        try:
            self._preload()
            reading, writing = os.pipe()
            parent = os.getpid()
            if (pid := os.fork()) == 0:
                for key in self._pipes.get_map().values():
                    os.close(key.fd)
                os.close(reading)
                linux.die_with_parent(parent)
                _work(scenario, writing, self._traced)
            os.close(writing)
            self._pipes.register(
                reading, selectors.EVENT_READ, _Worker(pid, place, file, bytearray())
            )
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    def collect(self) -> None:
        """Wait for any worker to write. Its pipe closes once its device is gone."""
        for key, _ in self._pipes.select():
            worker: _Worker = key.data
            if chunk := os.read(key.fd, 1 << 16):
                worker.received.extend(chunk)
                continue
            status = self._reap(key)
            self.reports[worker.place] = (
                json.loads(worker.received)
                if status == 0
                else not_run(
                    worker.file, f"{worker.file}: its runner ended with status {status}", 1
                )
            )

    def close(self) -> None:
        keys = list(self._pipes.get_map().values())
        for key in keys:
            os.kill(key.data.pid, signal.SIGTERM)  # not yet reaped, so the pid is still ours
        for key in keys:
            self._reap(key)

    def _reap(self, key: selectors.SelectorKey) -> int:
        self._pipes.unregister(key.fd)
        os.close(key.fd)
        return os.waitstatus_to_exitcode(os.waitpid(key.data.pid, 0)[1])

    def _preload(self) -> None:
        if not self._preloaded:
            self._preloaded = True
            prepare(IDevice, IActivityManager, IActivityTaskManager, IPackageManager)
            for name in COMMANDS:
                handler_of(name)
            fleet.preload()


def _work(scenario: Scenario, pipe: int, traced: bool) -> NoReturn:
    status = 1
    try:
        for number in _STOP_SIGNALS:
            signal.signal(number, _stop_once)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOP_SIGNALS)
        try:
            with Device(api=scenario.api, _fork=True) as device:
                report = (_run_traced if traced else run_scenario)(scenario, device)
                _ignore_stop_signals()
        except (DeviceError, OSError) as error:
            report = not_run(scenario.file, f"{scenario.file}: {error}", 1)
        with open(pipe, "w", encoding="ascii") as out:
            out.write(json.dumps(report))
        status = 0
    except BrokenPipeError:
        pass  # nobody wants the report any more
    except Exception:
        traceback.print_exc()
        sys.stderr.flush()
    finally:
        os._exit(status)


def _run_traced(scenario: Scenario, device: Device) -> Report:
    from processes.host.trace.capture import StepLog

    log = StepLog(device.shell)
    report = run_scenario(scenario, log)
    report["records"] = log.records()
    return report


def _ignore_stop_signals() -> None:
    for number in _STOP_SIGNALS:
        signal.signal(number, lambda *_: None)


def _stop_once(number: int, _frame: object) -> None:
    """Ctrl-C reaches a worker twice, from the terminal and from the pool: clean up undisturbed."""
    _ignore_stop_signals()
    # Raised inside a finalizer, the exit would be lost. The device is tied, so it then ends itself.
    sys.unraisablehook = lambda _: os._exit(128 + number)
    raise SystemExit(128 + number)
