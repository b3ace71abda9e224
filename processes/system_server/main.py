"""system_server as a process: the rules, plugged into binder, the zygote and a real clock."""

from __future__ import annotations

import os
import threading
from functools import partial
from pathlib import Path
from time import monotonic_ns
from typing import NoReturn

from binderlite import ProcessState, ServiceManager, prepare
from processes.framework import forking, init_protocol, runtime
from processes.framework.binder_trace import trace_calls
from processes.framework.interfaces import IDevice, IDeviceListener
from processes.framework.log_writer import LogWriter
from processes.framework.uids import SYSTEM_UID
from processes.system_server.live_port import LivePort
from processes.system_server.pm.manager import builtin_packages
from processes.system_server.system import System
from processes.system_server.watchdog import Watchdog

_MAX_BINDER_THREADS = 31


def preload() -> None:
    """What every system_server forked from this process would otherwise do for itself."""
    builtin_packages()
    prepare(IDevice, IDeviceListener)


def main(socket_dir: Path, home: Path, api: int, log: LogWriter) -> NoReturn:
    start = monotonic_ns()
    log.event("boot_progress_system_run", start // 1_000_000)
    _die_with_any_thread(log)
    port = LivePort(socket_dir, log)
    system = System(port, home=home, api=api)
    state = ProcessState.start(
        socket_dir, uid=SYSTEM_UID, uid_for_pid=system.uid_for_pid, max_threads=_MAX_BINDER_THREADS
    )
    trace_calls(state, log)
    port.start(state.handle_for, system.on_process_died)
    service_manager = ServiceManager(socket_dir)
    for name, binder in system.services.items():
        service_manager.add_service(name, binder)
    system.boot()
    system.wait_until_settled()
    log.event("boot_progress_enable_screen", monotonic_ns() // 1_000_000)
    log.span("StartServices", start)
    init_protocol.ask(socket_dir, init_protocol.READY, "")
    heartbeat = partial(init_protocol.tell, socket_dir, init_protocol.ALIVE)
    Watchdog(port, runtime.watchdog_timeout(), heartbeat).run()


def _die_with_any_thread(log: LogWriter) -> None:
    """With a thread gone the system would hang; a restart is the better failure."""

    def on_uncaught(hook: threading.ExceptHookArgs) -> None:
        try:
            name = hook.thread.name if hook.thread else "?"
            heading = f"*** FATAL EXCEPTION IN SYSTEM PROCESS: {name}"
            forking.log_fatal(log, heading, hook.exc_value or hook.exc_type())
        finally:
            os._exit(1)

    threading.excepthook = on_uncaught
