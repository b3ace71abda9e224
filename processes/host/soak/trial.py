"""One seed on one device: its rounds, the checks between them, and its end."""

from __future__ import annotations

import os
import re
import shlex
import signal
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from binderlite import DeadObjectException, ServiceSpecificException
from processes.framework import runtime
from processes.framework.logs import Cursor, LogReader, LogRecord
from processes.host.device import Device
from processes.host.soak import invariants, leftovers
from processes.host.soak.clients import Answer, Client
from processes.host.soak.invariants import Broken, require
from processes.host.soak.plan import Plan, Round
from processes.host.soak.signals import Sent, Signals
from processes.shell.errors import Unreachable
from processes.shell.kill import RUNTIME

_TEXT = "main", "events", "crash"
_TIMEOUT_LINE = re.compile(r"Activity ([a-z ]+ timeout) for|(failed to attach)|^(ANR) in")
_SHOW_HOME = ["wm dismiss-keyguard", "am task lock stop", "input keyevent WAKEUP HOME"]
_NO_POOL = "settings put global usap_pool_enabled 0"


class Trial:
    """`scenario` holds what was done, in the order in which it began, also after a failure."""

    def __init__(self, plan: Plan, folder: Path, tally: Counter[str]) -> None:
        self._plan, self._folder, self._tally = plan, folder, tally
        # Beyond the longest that the device may take: a watchdog's verdict, then a restart.
        self._patience = 30 + 3 * runtime.watchdog_timeout()
        self._log_check = invariants.LogCheck()
        self._checked: set[LogRecord] = set()
        self._boots = 1
        self.scenario = [f"boot --api {plan.api}"]

    def run(self) -> None:
        """Raises Broken, having saved the device's log in the folder."""
        with Device(api=self._plan.api) as self._device:
            self._fleet = self._device.fleet
            self._logs = LogReader(self._fleet.socket_dir)
            self._cursor: Cursor | None = None
            self._signals = Signals(self._fleet)
            try:
                self._soak()
            except Broken:
                lines = map(_log_line, self._logs.read(_TEXT))
                (self._folder / "logcat.txt").write_text("".join(lines))
                raise
            leftovers.check_ending(
                self._fleet, kill_init=self._plan.kill_init, patience=self._patience
            )

    def _soak(self) -> None:
        plan = self._plan
        for package, text in plan.manifests.items():
            path = self._folder / f"{package}.xml"
            path.write_text(text)
            self._run(shlex.join(["install", str(path)]))
        at_boot = leftovers.holdings(self._fleet)
        self._run(*plan.set_up)
        with ExitStack() as cleanup:
            clients = [
                cleanup.enter_context(closing(Client(self._fleet.home)))
                for _ in plan.rounds[0].commands
            ]
            self._play(clients, Round([["tasks"]] * len(clients), []))  # all have connected
            for each in plan.rounds:
                self._play(clients, each)
                self._tally["steps"] += sum(map(len, each.commands))
            for _ in range(2 * len(self._signals.missed)):
                self._play(clients, Round([_SHOW_HOME], []))
            for client in clients:
                client.finish(self._patience)
        self._run(_NO_POOL, *(f"uninstall {package}" for package in plan.manifests))
        self._check_holdings(at_boot)

    def _run(self, *commands: str) -> None:
        for command in commands:
            self.scenario.append(command)
            step = self._device.run(command)
            require(step.status == 0, f"`{command}` succeeds", step.output)

    def _play(self, clients: list[Client], round_: Round) -> None:
        answers: list[tuple[int, Answer]] = []
        try:
            with self._signals.during(round_.faults):
                for client, commands in zip(clients, round_.commands, strict=False):
                    client.send(commands)
                for number, commands in enumerate(round_.commands):
                    for command in commands:
                        answers.append((number, clients[number].answer(command, self._patience)))
        finally:
            sent, self._signals.sent = self._signals.sent, []
            self._note(round_, answers, sent)
        runtime_hit = any(each.name in RUNTIME for each in sent)
        for _, answer in answers:
            if answer.tasks:
                invariants.check_step(answer.tasks, 2 if self._plan.multi_window else 1)
            else:
                require(runtime_hit, f"`{answer.command}` gets an answer", answer.output)
                told = answer.status == 1 and "Error: " in answer.output
                require(told, f"`{answer.command}` says that it was cut short", answer.output)
        self._eventually(self._check_rest)
        self._check_logs()
        boots, self._boots = self._boots, self._fleet.wait_until_ready()
        require(runtime_hit or boots == self._boots, "the runtime stays up", "a restart")
        self._tally["runtime restarts"] += self._boots - boots

    def _note(self, round_: Round, answers: list[tuple[int, Answer]], sent: list[Sent]) -> None:
        lines = [(each.began_ns, f"{each.command}  # client {n}") for n, each in answers]
        for number, commands in enumerate(round_.commands):
            for command in commands[sum(n == number for n, _ in answers) :]:
                lines.append((time.monotonic_ns(), f"{command}  # client {number}, not answered"))
        for each in sent:
            cue = f" at {each.cue}" if each.cue else ""
            replay = f"kill {each.name}  " if each.signal is signal.SIGKILL else ""
            lines.append(
                (each.time_ns, f"{replay}# {each.signal.name} to {each.name} ({each.pid}){cue}")
            )
            if each.signal is signal.SIGKILL:
                self._tally["kills"] += 1
                self._tally["kills in mid-command"] += any(
                    answer.began_ns < each.time_ns < answer.ended_ns for _, answer in answers
                )
                self._tally["kills as a process was being started"] += "am_proc_" in cue
                self._tally["kills of the runtime"] += each.name in RUNTIME
            self._tally["stops"] += each.signal is signal.SIGSTOP
        self.scenario += [line for _, line in sorted(lines)]

    def _check_rest(self) -> None:
        try:
            self._fleet.wait_until_ready(self._patience)
            device = self._device.shell.context().device
            device.settle(-1)
            snapshot = device.snapshot()
        except (
            DeadObjectException,
            ServiceSpecificException,
            Unreachable,
            runtime.DeviceError,
        ) as error:
            raise Broken(f"the device does not come to rest: {error}") from None
        invariants.check_rest(snapshot, leftovers.live_apps(self._fleet))

    def _check_logs(self) -> None:
        # What is written between these two lines is read now and again next time.
        since, self._cursor = self._cursor, self._logs.cursor()
        read = self._logs.read(_TEXT, since)
        records = [record for record in read if record not in self._checked]
        self._checked = set(read)
        self._log_check.check(records)
        for record in records:
            if found := _TIMEOUT_LINE.search(record.message):
                self._tally[found[found.lastindex or 0]] += 1

    def _eventually(self, check: Callable[[], None]) -> None:
        """The news of a death, or a continued app's reports, may still be on the way."""
        cursor = self._logs.cursor()
        with _alarm(self._patience) as too_late:
            news = self._logs.follow((*_TEXT, "trace"), too_late, cursor)
            while True:
                try:
                    return check()
                except Broken:
                    if not any("IDevice." not in record.message for record in news):
                        raise

    def _check_holdings(self, at_boot: dict[str, int]) -> None:
        # Nothing announces that another process has closed a descriptor, so this has to look again.
        deadline = time.monotonic() + 30
        while (now := leftovers.holdings(self._fleet)) != at_boot:
            more = {what: count for what, count in now.items() if count > at_boot.get(what, 0)}
            if not more:
                return
            require(time.monotonic() < deadline, f"the device holds at most {at_boot}", more)


@contextmanager
def _alarm(seconds: float) -> Iterator[int]:
    """A descriptor that turns readable after that long."""
    rung, bell = os.pipe()
    timer = threading.Timer(seconds, os.write, (bell, b"!"))
    timer.start()
    try:
        yield rung
    finally:
        timer.cancel()
        timer.join()
        os.close(rung)
        os.close(bell)


def _log_line(record: LogRecord) -> str:
    return f"{record.time_ns / 1e9:.4f} {record.pid:7} {record.tag}: {record.message}\n"
