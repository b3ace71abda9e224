"""From the fork to an app's `main`.

This is the cold start's critical path. Every page that it writes to, a reference count included, is
a fault and a copy, so it imports nothing and does little.
"""

from __future__ import annotations

import importlib
import os
import socket
from contextlib import closing, suppress
from time import monotonic_ns
from typing import NoReturn

from binderlite import Looper, ProcessState
from processes.framework import forking, linux
from processes.framework import zygote_protocol as protocol
from processes.framework.binder_trace import trace_calls
from processes.framework.log_writer import LogWriter
from processes.framework.uids import ROOT_UID
from processes.framework.zygote_protocol import ZygoteArguments
from processes.zygote import rehearsal

APP = "processes.app.main"


class Child:
    """What a child needs from its parent, gathered before any fork."""

    def __init__(self, socket_dir: str, log: LogWriter, looper: Looper) -> None:
        self._socket_dir = socket_dir
        self._log = log
        self._app = importlib.import_module(APP).AppMain(log, looper)

    @classmethod
    def of_this_process(cls, socket_dir: str, log: LogWriter) -> Child:
        child = cls(socket_dir, log, Looper.prepare_main_looper())
        child._app.take_over_process()
        return child

    @classmethod
    def rehearse(cls, socket_dir: str, handle: str) -> None:
        """Be a child, in this process, from the start of binder until the app is idle."""
        looper, arguments = Looper(), rehearsal.request_for(handle)
        with closing(LogWriter(None, arguments.nice_name)) as log:
            child = cls(socket_dir, log, looper)

            def end_once_launched() -> bool:
                if child._app.has_launched:
                    looper.quit()
                return True

            looper.add_idle_handler(end_once_launched)
            with closing(child._start_binder(arguments.uid)) as state:
                child._app.connect(state, arguments.attach_to).link_to_death(looper.quit)
                child._enter_app(arguments.start_seq, monotonic_ns())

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
        words = self._socket_dir, *arguments._replace(fresh_interpreter=False).to_list()
        command = forking.python_command(__name__, "main_in_fresh_interpreter", *words)
        os.execv(command[0], command)

    def _wait_in_pool(self, arguments: ZygoteArguments) -> None:
        """Do now all that needs no identity; then offer to be the next app."""
        self._take_name(protocol.USAP_NAME)
        state = self._start_binder(ROOT_UID)
        self._app.connect(state, arguments.attach_to).ping_binder()
        rehearsal.rehearse_in_memory()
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
    socket_dir, arguments = words[0], protocol.parse_arguments(words[1:])
    log = LogWriter(socket_dir, arguments.nice_name)
    Child.of_this_process(socket_dir, log).run(arguments, start_ns)
