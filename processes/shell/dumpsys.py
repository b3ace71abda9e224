"""`dumpsys`: which dump to print. Each is rendered from one snapshot."""

from __future__ import annotations

from collections.abc import Iterator

from processes.shell import dump_activity
from processes.shell.context import ShellContext
from processes.shell.dump_activity import Dump
from processes.shell.options import Options, exactly, unknown

_SERVICES = ("activity", "package", "window")
_SECTIONS = {
    "activities": Dump.activities,
    "recents": Dump.recents,
    "processes": Dump.processes,
    "oom": Dump.processes,
    "lru": Dump.lru,
    "top": Dump.top,
}
_SHORT_SECTIONS = {"a": "activities", "r": "recents", "p": "processes", "o": "oom"}
_WINDOW_SECTIONS = ("windows", "displays", "policy", "w", "d", "p")
_RULE = "-" * 79


def run(context: ShellContext, args: list[str]) -> int | None:
    if args == ["-l"]:
        context.print("Currently running services:", *(f"  {name}" for name in _SERVICES))
        return 0
    if not args:
        for name in _SERVICES:
            context.print(_RULE, f"DUMP OF SERVICE {name}:")
            run(context, [name])
        return 0
    name, *rest = args
    if name == "package":
        from processes.shell import pm

        return pm.dump(context, rest)
    if name not in _SERVICES:
        if not context.phone_status:
            raise unknown("service", name, _SERVICES)
        context.err.write(f"Can't find service: {name}\n")
        return 0
    given = Options(["-a", "-c"], ["-p"])
    words = given.parse(rest)
    dump = dump_activity.Dump(context.device.snapshot(), given.get("-p"))
    context.print(*(_activity if name == "activity" else _window)(dump, words))
    return 0


def _activity(dump: Dump, words: list[str]) -> Iterator[str]:
    if not words:
        yield from (*dump.recents(), _RULE, *dump.activities(), _RULE, *dump.processes())
        return
    section = _SHORT_SECTIONS.get(words[0], words[0])
    if section not in _SECTIONS:
        raise unknown("section", section, _SECTIONS)
    if len(words) > 1:
        _, dump.package = exactly(words, 2, "dumpsys activity SECTION [PKG]")
    yield from _SECTIONS[section](dump)


def _window(dump: Dump, words: list[str]) -> Iterator[str]:
    for word in words:
        if word not in _WINDOW_SECTIONS:
            raise unknown("section", word, _WINDOW_SECTIONS[:3])
    return dump.window()
