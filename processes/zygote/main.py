"""The zygote: preload, fork system_server, then fork an app for each request. What holds:

- At a fork, Python runs on one thread here. So no Python lock is held, and a child that asks to die
  with the thread that forked it dies with the zygote.
- ZeroMQ's threads do not exist in a child. It closes the descriptors that it inherits, never
  touches the inherited context, and leaves only through `os._exit`, so never finalises it either.
- Replies go out in the order of the requests, and every request gets one.
- The zygote ends when system_server does; init then starts both again.
"""

from __future__ import annotations

import functools
import gc
import importlib
import os
import select
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from time import monotonic_ns
from typing import Any

import zmq
from zmq import backend

from processes.framework import forking, linux, runtime
from processes.framework import zygote_protocol as protocol
from processes.framework.log_writer import LogWriter
from processes.zygote.child import APP, Child
from processes.zygote.rehearsal import rehearse_in_memory, stand_in_process

SYSTEM_SERVER = "processes.system_server.main"

_POLLIN, _MORE = int(zmq.POLLIN), int(zmq.SNDMORE)
_poll: Any = backend.zmq_poll
_REHEARSALS = 10  # CPython 3.11 adapts a function on its eighth call
_SPARE_DESCRIPTORS = 256  # more than the zygote has open, apart from one for each child


@functools.cache
def preload() -> None:
    """For a parent that forks many devices. They are short-lived, so none rehearses for itself."""
    _preload_apps()
    importlib.import_module(SYSTEM_SERVER).preload()
    for _ in range(_REHEARSALS):
        rehearse_in_memory()


@functools.cache
def _preload_apps() -> None:
    """system_server loads its own code after its fork, since every page here costs each fork."""
    importlib.import_module(APP).preload()


def _rehearse(socket_dir: str) -> None:
    """While system_server loads, and on another core if there is one, so boot waits no longer."""
    with runtime.off_the_core(), stand_in_process(socket_dir) as handle:
        for _ in range(_REHEARSALS):
            Child.rehearse(socket_dir, handle)
    for thread in threading.enumerate():
        if thread is not threading.main_thread():
            thread.join()
    gc.collect()


@contextmanager
def _loading() -> Iterator[None]:
    """A collection would write to every preloaded object, and so copy every page into a child."""
    gc.disable()
    yield
    gc.freeze()
    gc.enable()


def main(socket_dir: Path, home: Path, api: int, log: LogWriter) -> None:
    start = monotonic_ns()
    log.event("boot_progress_preload_start", start // 1_000_000)
    with _loading():
        _preload_apps()
        zygote = Zygote(socket_dir, log)
    log.event("boot_progress_preload_end", monotonic_ns() // 1_000_000)
    log.span("ZygotePreload", start)
    system_server = zygote.fork_system_server(home, api)
    if SYSTEM_SERVER not in sys.modules:  # else `preload` has rehearsed, and no load is to wait for
        _rehearse(str(socket_dir))
    zygote.serve(system_server)


class Zygote:
    def __init__(self, socket_dir: Path, log: LogWriter) -> None:
        self._socket_dir = socket_dir
        self._log = log
        self._log_fds = log.descriptors()
        self._pid = os.getpid()
        self._children: dict[int, int] = {}  # pidfd to pid
        self._deaths = select.epoll()
        self._context = backend.Context()
        self._socket: Any = backend.Socket(self._context, zmq.ROUTER)
        self._socket.set(zmq.MAXMSGSIZE, 2 * protocol.MAX_REQUEST_BYTES)
        self._socket.bind(f"ipc://{socket_dir}/{protocol.ZYGOTE_SOCKET}")

    def fork_system_server(self, home: Path, api: int) -> int:
        pid = self._fork()
        if pid == 0:

            def be_system_server() -> None:
                linux.set_process_name("system_server")
                self._log.become("system_server")
                with _loading():
                    server = importlib.import_module(SYSTEM_SERVER)
                    server.preload()
                server.main(self._socket_dir, home, api, self._log)

            forking.run_service("system_server", self._log, self._socket_dir, be_system_server)
        self._log.log("I", "Zygote", f"System server process {pid} has been created")
        return pid

    def serve(self, system_server: int) -> None:
        """A fork makes every page read-only again, so this loop keeps to pyzmq's thin layer."""
        self._child = Child.of_this_process(str(self._socket_dir), self._log)
        gc.freeze()
        sources = [(self._socket, _POLLIN), (self._deaths.fileno(), _POLLIN)]
        while True:
            for source, _ in _poll(sources, -1):
                if source is self._socket:
                    self._serve_request()
                elif system_server in self._reap():
                    reason = f"Exit zygote because system server (pid {system_server}) has ended"
                    self._log.log("E", "Zygote", reason)
                    return

    def _serve_request(self) -> None:
        socket = self._socket
        frames = [socket.recv(0, False)]
        while frames[-1].more:
            frames.append(socket.recv(0, False))
        reply = self._answer(frames.pop().bytes)
        for sender in frames:
            socket.send(sender.bytes, _MORE)
        socket.send(reply)

    def _answer(self, request: bytes) -> bytes:
        try:
            arguments = protocol.parse_arguments(protocol.decode_request(request))
            pid = self._fork(arguments.start_seq)
        except (protocol.ZygoteProtocolError, OSError) as error:
            self._log.log("E", "Zygote", f"Request refused: {error}")
            return protocol.encode_reply(-1)
        if pid == 0:
            self._child.run(arguments, monotonic_ns())
        return protocol.encode_reply(pid, arguments.fresh_interpreter)

    def _fork(self, start_seq: int = 0) -> int:
        start = monotonic_ns()
        pid = forking.fork_beside_zeromq()
        if pid == 0:
            linux.die_with_parent(self._pid)
            forking.close_descriptors(_SPARE_DESCRIPTORS + len(self._children), self._log_fds)
            return 0
        try:
            pidfd = linux.open_pidfd(pid)
        except OSError:
            os.kill(pid, signal.SIGKILL)  # Not yet reaped, so the pid is still this child's.
            os.waitpid(pid, 0)
            raise
        self._children[pidfd] = pid
        self._deaths.register(pidfd, select.EPOLLIN)
        self._log.span("fork", start, start_seq)
        return pid

    def _reap(self) -> list[int]:
        ended = []
        for pidfd, _ in self._deaths.poll(0):
            pid = self._children.pop(pidfd)
            self._deaths.unregister(pidfd)
            os.close(pidfd)
            status = os.waitpid(pid, 0)[1]
            self._log.log("I", "Zygote", f"Process {pid} {forking.describe_exit(status)}")
            ended.append(pid)
        return ended
