"""init's one loop: wait for an event, then compare what runs with what should.

The runtime is servicemanager, then the zygote, then the zygote's system_server. It is up from
system_server's READY until one of the three ends. What holds:

- If it fails before it was ever up, the boot has failed: init says why and ends.
- If it fails later, it is started again after a delay that doubles while failures keep coming.
  When it gives a reason of its own, such as a damaged file, several times running, init gives up.
- init has one thread, and wakes for nothing but a descriptor or a deadline.
"""

from __future__ import annotations

import importlib
import os
import select
import signal
import socket
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from processes.framework import init_protocol as protocol
from processes.framework import linux, runtime
from processes.framework.log_writer import LogWriter
from processes.framework.runtime import DeviceError
from processes.init import claim
from processes.init.services import STOP_SIGNALS, Services

SERVICEMANAGER = "processes.servicemanager.main"
ZYGOTE = "processes.zygote.main"

_RUNTIME = ("servicemanager", "zygote", "system_server")
_BOOT_TIMEOUT = 60.0
_FIRST_DELAY, _LONGEST_DELAY = 0.02, 2.0
_STABLE_AFTER = 5.0  # seconds up, after which earlier failures are forgotten
_MAX_FAILED_RESTARTS = 4
_LONGEST_LINE = 4000
_LOOKS_IN_A_TIMEOUT = 3  # the watchdog's, at its start, middle and end


class Supervisor:
    def __init__(
        self,
        home: Path,
        api: int,
        socket_dir: Path,
        log: LogWriter,
        caller: socket.socket,
        holder: int | None,
    ) -> None:
        self._home, self._api, self._socket_dir, self._log = home, api, socket_dir, log
        self._caller = caller
        self._services = Services(socket_dir, log)
        self._poller = select.poll()
        self._handlers: dict[int, Callable[[], object]] = {}
        self._running = True
        self._alarm: tuple[float, Callable[[], None]] | None = None
        self._boots = 0
        self._up_since: float | None = None
        self._system_server: tuple[int, int] | None = None  # pid and pidfd, while it is up
        self._delay = _FIRST_DELAY
        self._failed_restarts = 0
        self._looks_while_stopped = 0  # at servicemanager, in a row
        self._waiting: list[socket.socket] = []  # for the runtime
        self._starting: dict[str, list[socket.socket]] = {}  # for another service
        self._started: dict[str, tuple[object, str]] = {}  # its command line and READY text
        self._half_line = b""
        self._listen()
        self._watch(caller.fileno(), self._quit)
        if holder is not None:
            self._watch(holder, self._quit)

    def run(self) -> None:
        """Returns when asked to end, and raises if the device failed; either way with no child."""
        try:
            self._start_runtime()
            while self._running:
                self._step()
        except DeviceError as error:
            _answer_all(self._waiting, protocol.ERROR, str(error))
            raise
        finally:
            self._services.stop_all()

    def _step(self) -> None:
        timeout = None if self._alarm is None else max(0, self._alarm[0] - time.monotonic()) * 1000
        # One event a turn: its handler may close a descriptor that a later event names.
        for fd, _ in self._poller.poll(timeout)[:1]:
            self._handlers[fd]()
        if self._alarm is not None and self._alarm[0] <= time.monotonic():
            callback, self._alarm = self._alarm[1], None
            callback()

    def _watch(self, fd: int, handler: Callable[[], object]) -> None:
        self._handlers[fd] = handler
        self._poller.register(fd, select.POLLIN)

    def _unwatch(self, fd: int) -> None:
        del self._handlers[fd]
        self._poller.unregister(fd)

    def _quit(self) -> None:
        self._running = False

    def _listen(self) -> None:
        signals, wakeup = os.pipe()
        os.set_blocking(wakeup, False)
        signal.set_wakeup_fd(wakeup, warn_on_full_buffer=False)
        for number in (*STOP_SIGNALS, signal.SIGCHLD):
            signal.signal(number, lambda *_: None)
        self._watch(signals, lambda: self._on_signals(os.read(signals, 4096)))

        listener = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
        listener.bind(f"{self._socket_dir}/{protocol.INIT_SOCKET}")
        listener.listen()
        self._watch(listener.fileno(), lambda: self._on_connection(listener.accept()[0]))

        # Descriptors 1 and 2 of the whole fleet: native code, subprocesses, a fatal signal's stack.
        output, writer = os.pipe()
        os.dup2(writer, 1)
        os.dup2(writer, 2)
        os.close(writer)
        self._watch(output, lambda: self._on_output(os.read(output, 1 << 16)))

    def _on_output(self, data: bytes) -> None:
        """A line may come in pieces, as a signal handler's stack does."""
        whole, _, self._half_line = (self._half_line + data).rpartition(b"\n")
        if len(self._half_line) > _LONGEST_LINE:
            whole, self._half_line = whole + b"\n" + self._half_line, b""
        for line in filter(None, whole.decode(errors="replace").splitlines()):
            self._log.log("I", "stdio", line)

    def _on_signals(self, numbers: bytes) -> None:
        if any(number in numbers for number in STOP_SIGNALS):
            self._quit()
            return
        for name, ending in self._services.reap():
            if name in _RUNTIME:
                self._on_runtime_down(f"{name} {ending}")
            else:
                self._on_service_down(name, f"{name} {ending}")

    # The runtime

    def _start_runtime(self) -> None:
        timeout = _BOOT_TIMEOUT * max(1, runtime.timeout_multiplier())
        too_slow = partial(self._on_runtime_failed, f"home was not resumed within {timeout:g} s")
        self._alarm = time.monotonic() + timeout, too_slow
        if "servicemanager" in self._services.pids:
            self._start_zygote()
        else:
            on_ready = partial(self._report_ready, "")
            self._start("servicemanager", SERVICEMANAGER, self._socket_dir, on_ready)

    def _start_zygote(self) -> None:
        self._start("zygote", ZYGOTE, self._socket_dir, self._home, self._api, self._log)

    def _start(self, name: str, module: str, *arguments: object) -> None:
        self._services.start(name, lambda: importlib.import_module(module).main(*arguments))

    def _report_ready(self, text: str) -> None:
        """Runs in the child."""
        protocol.ask(self._socket_dir, protocol.READY, text)

    def _on_runtime_up(self, system_server: int) -> None:
        try:
            pidfd = linux.open_pidfd(system_server)
        except ProcessLookupError:
            return  # The zygote is about to follow it.
        # The zygote sees this death too, but it may be stopped.
        self._watch(pidfd, partial(self._on_runtime_down, "system_server ended"))
        self._system_server = system_server, pidfd
        self._up_since, self._failed_restarts = time.monotonic(), 0
        self._expect_life()
        self._boots += 1
        if self._boots == 1:
            self._unwatch(self._caller.fileno())
            protocol.send(self._caller, protocol.OK, os.getpid())
            self._caller.close()
        _answer_all(self._waiting, protocol.OK, self._boots)

    def _on_runtime_failed(self, reason: str) -> None:
        self._failed_restarts += 1
        if self._failed_restarts > _MAX_FAILED_RESTARTS:
            raise DeviceError(f"the device could not restart, and has shut down: {reason}")
        self._on_runtime_down(reason)

    def _on_runtime_down(self, reason: str) -> None:
        if self._boots == 0:
            raise DeviceError(f"the device did not boot: {reason}")
        if self._system_server is None or self._is_servicemanager_stopped():
            self._services.stop("servicemanager")  # The next system_server could not count on it.
        self._looks_while_stopped = 0
        if self._system_server is not None:
            self._unwatch(self._system_server[1])
            os.close(self._system_server[1])
        self._services.stop("zygote")
        claim.remove_dead_sockets(self._socket_dir)
        now = time.monotonic()
        if self._up_since is not None and now - self._up_since > _STABLE_AFTER:
            self._delay = _FIRST_DELAY
        self._log.log("W", "init", f"{reason}; restarting the runtime in {self._delay:g} s")
        self._system_server = self._up_since = None
        self._alarm = now + self._delay, self._start_runtime
        self._delay = min(2 * self._delay, _LONGEST_DELAY)

    def _expect_life(self) -> None:
        """The watchdog cannot end a process in which no thread runs, so init watches over it.

        The wait is in two parts: if the whole fleet was frozen, the second is still to come.
        """
        seconds = runtime.watchdog_timeout()

        def give_up() -> None:
            subject = f"no thread has run for {seconds:g} s"
            self._log.log("W", "Watchdog", f"*** WATCHDOG KILLING SYSTEM PROCESS: {subject}")
            self._on_runtime_down("system_server hung")

        def last_chance() -> None:
            self._alarm = time.monotonic() + seconds / 4, give_up

        self._alarm = time.monotonic() + seconds * 3 / 4, last_chance

    def _on_heartbeat(self) -> None:
        """system_server has no more use for servicemanager, so its watchdog misses that hang."""
        self._expect_life()
        stopped = self._is_servicemanager_stopped()
        self._looks_while_stopped = self._looks_while_stopped + 1 if stopped else 0
        if self._looks_while_stopped == _LOOKS_IN_A_TIMEOUT:
            self._on_runtime_down(
                f"servicemanager was stopped for {runtime.watchdog_timeout():g} s"
            )

    def _is_servicemanager_stopped(self) -> bool:
        pid = self._services.pids.get("servicemanager")
        return pid is not None and linux.is_stopped(pid) and not linux.is_dying(pid)

    def _is_up(self) -> bool:
        """Ask the kernel: whoever has just killed a process must not be told that all is well."""
        if self._system_server is None:
            return False
        pids = self._services.pids
        runtime_pids = self._system_server[0], pids["servicemanager"], pids["zygote"]
        return not any(map(linux.is_dying, runtime_pids))

    # Questions

    def _on_connection(self, connection: socket.socket) -> None:
        self._watch(connection.fileno(), partial(self._on_question, connection))

    def _on_question(self, connection: socket.socket) -> None:
        self._unwatch(connection.fileno())
        match protocol.receive(connection):
            case [protocol.WAIT] if self._is_up() and self._is_servicemanager_stopped():
                pid = self._services.pids["servicemanager"]
                refusal = f"servicemanager is stopped; `kill -CONT {pid}` lets it go on"
                _answer_all([connection], protocol.ERROR, refusal)
            case [protocol.WAIT]:
                self._waiting.append(connection)
                if self._is_up():
                    _answer_all(self._waiting, protocol.OK, self._boots)
            case [protocol.START, str(name), str(module), list(arguments)]:
                self._start_service(connection, name, module, arguments)
            case [protocol.READY | protocol.FAILED as kind, str(text)]:
                self._on_report(linux.peer_pid(connection), kind == protocol.READY, text)
                _answer_all([connection], protocol.OK, None)
            case [protocol.ALIVE]:
                if self._system_server and self._system_server[0] == linux.peer_pid(connection):
                    self._on_heartbeat()
                connection.close()
            case _:
                _answer_all([connection], protocol.ERROR, "init does not understand that")

    def _on_report(self, pid: int, ready: bool, text: str) -> None:
        name = self._services.name_of(pid)
        if name is None:
            zygote = self._services.pids.get("zygote")
            if zygote is None or linux.parent_of(pid) != zygote:
                return  # From a runtime that has been stopped since.
            name = "system_server"
        if name not in _RUNTIME:
            if ready:
                self._started[name] = self._started[name][0], text
                _answer_all(self._starting.pop(name, []), protocol.OK, text)
            else:
                self._services.stop(name)
                self._on_service_down(name, text)
        elif not ready:
            self._on_runtime_failed(text)
        elif name == "servicemanager":
            self._start_zygote()
        elif self._system_server is None:
            self._on_runtime_up(pid)

    # Services that run only when asked for

    def _start_service(
        self, connection: socket.socket, name: str, module: str, arguments: list[Any]
    ) -> None:
        """Asked again in the same words, it answers as before; in others, it starts afresh."""
        if name in _RUNTIME:
            _answer_all([connection], protocol.ERROR, f"{name} is started by init alone")
            return
        command, text = self._started.get(name, (None, ""))
        if command != [module, arguments] or linux.is_dying(self._services.pids[name]):
            self._services.stop(name)
            self._on_service_down(name, f"{name} was started again with other arguments")
            self._start(name, module, self._socket_dir, self._home, arguments, self._report_ready)
            self._started[name] = [module, arguments], ""
            self._starting[name] = []
        if name in self._starting:
            self._starting[name].append(connection)
        else:
            _answer_all([connection], protocol.OK, text)

    def _on_service_down(self, name: str, reason: str) -> None:
        self._started.pop(name, None)
        _answer_all(self._starting.pop(name, []), protocol.ERROR, reason)


def _answer_all(connections: list[socket.socket], kind: str, value: object) -> None:
    while connections:
        with connections.pop() as connection:
            protocol.send(connection, kind, value)
