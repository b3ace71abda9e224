"""`ps` and `pidof`: the kernel's processes, with what system_server knows of the apps."""

from __future__ import annotations

import json
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from binderlite import DeadObjectException
from processes.framework.uids import ROOT_UID, SHELL_UID, SYSTEM_UID, format_uid
from processes.shell.context import CommandError, ShellContext, UsageError
from processes.shell.options import Options, exactly
from processes.shell.terminal import Style, columns

_NATIVE_ADJ, _SYSTEM_ADJ = -1000, -900
_NATIVE_UIDS = {"servicemanager": SYSTEM_UID, "system_server": SYSTEM_UID, "adbd": SHELL_UID}
_USER_NAMES = {ROOT_UID: "root", SYSTEM_UID: "system", SHELL_UID: "shell"}


class _Process(NamedTuple):
    pid: int
    ppid: int
    uid: int
    name: str
    oom_adj: int
    state: str  # ActivityManager's process state; empty unless it is an app

    @property
    def user(self) -> str:
        return _USER_NAMES.get(self.uid) or format_uid(self.uid).replace("a", "_a").replace(
            "i", "_i"
        )


def _processes(context: ShellContext) -> list[_Process]:
    apps = {}
    with suppress(DeadObjectException, CommandError):  # the rest of the fleet is still of interest
        apps = {
            each.pid: _Process(each.pid, 0, each.uid, each.name, each.oom_adj, each.proc_state)
            for each in context.device.snapshot().processes
        }
    if context.list_processes is None:
        return sorted(apps.values())
    found = []
    for each in context.list_processes():
        adj = _SYSTEM_ADJ if each.name == "system_server" else _NATIVE_ADJ
        uid = _NATIVE_UIDS.get(each.name.partition(":")[0], ROOT_UID)  # adbd:shell is adbd's
        native = _Process(each.pid, 0, uid, each.name, adj, "")
        found.append(apps.get(each.pid, native)._replace(ppid=each.ppid))
    return sorted(found)


def run(context: ShellContext, args: list[str]) -> None:
    given = Options(["--json", "-A", "-e", "-ef", "-f"])
    exactly(given.parse(args), 0, "ps [--json] [-A]")
    processes = _processes(context)
    if "--json" in given:
        context.print(json.dumps([each._asdict() for each in processes]))
    elif args or context.phone_status:
        _print_table(context, processes)
    else:
        _print_tree(context, processes)


def _print_tree(context: ShellContext, processes: list[_Process]) -> None:
    children: dict[int, list[_Process]] = {}
    pids = {each.pid for each in processes}
    for each in processes:
        children.setdefault(each.ppid if each.ppid in pids else -1, []).append(each)
    middle, last, through = ("├─ ", "└─ ", "│  ") if context.styled else ("|- ", "`- ", "|  ")

    def rows(process: _Process, branch: str, indent: str) -> Iterator[list[str]]:
        adj = str(process.oom_adj)
        yield [str(process.pid), process.user, adj, process.state, branch + process.name]
        below = children.get(process.pid, [])
        for child in below:
            fork, pad = (last, "   ") if child is below[-1] else (middle, through)
            yield from rows(child, indent + fork, indent + pad)

    table = [row for root in children.get(-1, []) for row in rows(root, "", "")]
    head, *lines = columns([["PID", "USER", "ADJ", "STATE", "NAME"], *table], frozenset({0, 2}))
    style = Style(context.styled)
    context.print(style(head, "bold"), *map(style, lines))


def _print_table(context: ShellContext, processes: list[_Process]) -> None:
    rows = [["USER", "PID", "PPID", "VSZ", "RSS", "WCHAN", "ADDR", "S", "NAME"]]
    for each in processes:
        # With no fleet behind the shell, a pid is no process of this machine.
        size, resident, state = _usage(each.pid) if context.list_processes else (0, 0, "?")
        cells = (each.user, each.pid, each.ppid, size, resident, 0, 0, state, each.name)
        rows.append([str(cell) for cell in cells])
    context.print(*columns(rows, frozenset({1, 2, 3, 4, 6})))


def _usage(pid: int) -> tuple[int, int, str]:
    """Virtual and resident KiB, and the scheduler's letter."""
    import psutil

    letters = {"running": "R", "disk-sleep": "D", "stopped": "T", "zombie": "Z"}
    try:
        process = psutil.Process(pid)
        memory = process.memory_info()
        return memory.vms >> 10, memory.rss >> 10, letters.get(process.status(), "S")
    except psutil.Error:
        return 0, 0, "X"


def pidof(context: ShellContext, args: list[str]) -> int:
    given = Options(["-s"])
    names = given.parse(args)
    if not names:
        raise UsageError("Argument expected; usage: pidof [-s] NAME...")
    pids = [str(each.pid) for each in _processes(context) if each.name in names]
    if pids:
        context.print(pids[0] if "-s" in given else " ".join(pids))
    return 0 if pids else 1
