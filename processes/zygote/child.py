"""From the fork to an app's `main`.

This is the cold start's critical path. Every page that it writes to, a reference count included, is
a fault and a copy, so it imports nothing and does little.
"""

from __future__ import annotations

import importlib
import os
import socket
from contextlib import suppress
from pathlib import Path
from time import monotonic_ns
from typing import NoReturn

from binderlite import ProcessState
from processes.framework import forking, linux
from processes.framework import zygote_protocol as protocol
from processes.framework.binder_trace import trace_calls
from processes.framework.logs import LogWriter
from processes.framework.uids import ROOT_UID
from processes.framework.zygote_protocol import ZygoteArguments
from processes.zygote.rehearsal import rehearse

APP = "processes.app.main"


class Child:
    """What a child needs from its parent, gathered before any fork."""

    def __init__(self, socket_dir: Path, log: LogWriter) -> None:
        self._socket_dir = socket_dir
        self._log = log
        self._app = importlib.import_module(APP).AppMain(log)

    def run(self, arguments: ZygoteArguments, start_ns: int) -> NoReturn:
        try:
            if arguments.fresh_interpreter:
                self._exec(arguments)
            elif arguments.usap:
                self._wait_in_pool(arguments)
            else:
                self._take_name(arguments.nice_name)
                self._app.connect(self._start_binder(arguments.uid), arguments.attach_to)
                self._enter_app(arguments.start_seq, start_ns)
        except BaseException as error:
            heading = f"FATAL EXCEPTION: main\nProcess: {arguments.nice_name}, PID: {os.getpid()}"
            forking.log_fatal(self._log, heading, error)
            os._exit(1)
        finally:
            os._exit(0)

    def _take_name(self, name: str) -> None:
        linux.set_process_name(name)
        self._log.become(name)

    def _start_binder(self, uid: int) -> ProcessState:
        # With more, the first call would start a spare thread. The app allows them once idle.
        state = ProcessState.start(self._socket_dir, uid=uid, max_threads=1)
        trace_calls(state, self._log)
        return state

    def _enter_app(self, start_seq: int, start_ns: int) -> None:
        self._log.span("PostFork", start_ns, start_seq)
        self._app.main(start_seq)

    def _exec(self, arguments: ZygoteArguments) -> NoReturn:
        words = str(self._socket_dir), *arguments._replace(fresh_interpreter=False).to_list()
        command = forking.python_command(__name__, "main_in_fresh_interpreter", *words)
        os.execv(command[0], command)

    def _wait_in_pool(self, arguments: ZygoteArguments) -> None:
        """Do now all that needs no identity; then offer to be the next app."""
        self._take_name(protocol.USAP_NAME)
        state = self._start_binder(ROOT_UID)
        self._app.connect(state, arguments.attach_to).ping_binder()
        rehearse()
        request = b""
        with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as pool, suppress(OSError):
            pool.connect(f"{self._socket_dir}/{protocol.USAP_POOL_SOCKET}")
            request = pool.recv(protocol.MAX_REQUEST_BYTES)
        if not request:
            return  # The pool has been emptied.
        start_ns = monotonic_ns()
        arguments = protocol.parse_arguments(protocol.decode_request(request))
        self._take_name(arguments.nice_name)
        state.uid = arguments.uid
        self._enter_app(arguments.start_seq, start_ns)


def main_in_fresh_interpreter(words: list[str]) -> NoReturn:
    """The same app process, with nothing preloaded and no page shared."""
    start_ns = monotonic_ns()
    forking.dump_stacks_on_signals()
    socket_dir, arguments = Path(words[0]), protocol.parse_arguments(words[1:])
    Child(socket_dir, LogWriter(socket_dir, arguments.nice_name)).run(arguments, start_ns)
