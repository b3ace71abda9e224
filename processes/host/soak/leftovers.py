"""What a device holds of the machine: processes, descriptors and sockets."""

from __future__ import annotations

import os
import signal
from contextlib import ExitStack, suppress

import psutil

from processes.framework import linux
from processes.framework.zygote_protocol import USAP_NAME
from processes.host.fleet import Fleet
from processes.host.soak.invariants import require
from processes.host.soak.signals import open_member
from processes.shell.kill import RUNTIME


def live_apps(fleet: Fleet) -> dict[int, str]:
    not_apps = "init", *RUNTIME, USAP_NAME
    return {each.pid: each.name for each in fleet.processes() if each.name not in not_apps}


def holdings(fleet: Fleet) -> dict[str, int]:
    """Counts that are the same whenever only the launcher runs."""
    family = psutil.Process(fleet.init_pid).children(recursive=True)
    held = {
        "processes and zombies": len(family),
        "sockets and logs": len(os.listdir(fleet.socket_dir)),
    }
    for pid, _, name in fleet.processes():
        if name in ("init", *RUNTIME):
            with suppress(psutil.NoSuchProcess):
                held[f"descriptors of {name}"] = psutil.Process(pid).num_fds()
    return held


def check_ending(fleet: Fleet, *, kill_init: bool, patience: float) -> None:
    """End the fleet, and see that nothing of it stays."""
    with ExitStack() as cleanup:
        pidfds = {}
        for process in fleet.processes():
            if (pidfd := open_member(fleet, process.pid)) is not None:
                cleanup.callback(os.close, pidfd)
                pidfds[process.name] = pidfd
        if kill_init:
            linux.send_signal(pidfds["init"], signal.SIGKILL)
        else:
            fleet.shutdown()
        for name, pidfd in pidfds.items():
            ended = linux.wait_readable([pidfd], patience if kill_init else 0)
            require(ended, "every process ends with the device", name)
            # Signal 0 reaches a zombie too. A killed init's are the machine's to reap.
            require(kill_init or not linux.send_signal(pidfd, 0), "no zombie is left", name)
    fleet.shutdown()
    require(not fleet.socket_dir.exists(), "the socket folder goes", fleet.socket_dir)
