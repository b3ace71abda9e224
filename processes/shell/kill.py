"""`kill`: SIGKILL for one of the device's own processes, and for no other."""

from __future__ import annotations

import os
import signal

from processes.framework import linux
from processes.framework.suggest import did_you_mean
from processes.shell.context import CommandError, ProcessEntry, ProcessLister, ShellContext
from processes.shell.errors import excerpt
from processes.shell.options import exactly

RUNTIME = ("servicemanager", "zygote", "system_server")  # init restarts them together


def run(context: ShellContext, args: list[str]) -> None:
    (word,) = exactly(args[1:] if args[:1] in (["-9"], ["-KILL"]) else args, 1, "kill NAME|PID")
    if context.list_processes is None:
        raise CommandError("This device has no real processes; `am kill PKG` ends an app's")
    victim = _find(context.list_processes, word)
    _end(context.list_processes, victim)
    context.portable[word] = victim.name
    if victim.name in RUNTIME:
        context.connection.drop()
    else:
        context.device.await_death(victim.pid)


def _find(list_processes: ProcessLister, word: str) -> ProcessEntry:
    family = list_processes()
    found = [each for each in family if word in (each.name, str(each.pid))]
    if not found:
        hint = did_you_mean(word[:200], [each.name for each in family])
        raise CommandError(f"{excerpt(word)} is not a process of this device{hint}")
    if len(found) > 1:
        pids = " or ".join(str(each.pid) for each in found)
        raise CommandError(f"{word} is ambiguous: say {pids}")
    if found[0].ppid not in {each.pid for each in family}:
        raise CommandError("init is not killed from here; `binderlite shutdown` ends the device")
    return found[0]


def _end(list_processes: ProcessLister, victim: ProcessEntry) -> None:
    try:
        pidfd = linux.open_pidfd(victim.pid)
    except ProcessLookupError:
        return
    try:
        # Asked again after the open: a pid that has changed hands is no longer in the family.
        if victim in list_processes():
            linux.send_signal(pidfd, signal.SIGKILL)
            linux.wait_readable([pidfd], None)
    finally:
        os.close(pidfd)
