"""What a person does to a phone: taps, keys, Recents, turning it, and letting time pass."""

from __future__ import annotations

import re

from processes.framework.interfaces import AppCommand
from processes.shell.am_start import report_result
from processes.shell.context import CommandError, ShellContext, UsageError
from processes.shell.errors import excerpt
from processes.shell.intent_args import parse_intent
from processes.shell.options import Options, exactly, is_option, one_of, subcommand, unknown
from processes.shell.start_options import task_id_of
from processes.shell.terminal import columns

_KEYS = {"3": "HOME", "4": "BACK", "26": "POWER", "223": "SLEEP", "224": "WAKEUP"}
_SECONDS = {"ms": 0.001, "s": 1, "": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}
_LONGEST_WAIT_DAYS = 365


def tap(context: ShellContext, args: list[str]) -> int:
    (target,) = exactly(Options().parse(args), 1, "tap PKG[/ACTIVITY]")
    cursor = context.connection.why_cursor
    result, context.settled = context.device.tap(target, -1 if cursor is None else cursor)
    return context.relay(result)


def click(context: ShellContext, args: list[str]) -> int:
    (view_id,) = exactly(args, 1, "click ID")
    return context.relay(context.device.act(None, AppCommand("click", text=view_id)))


def choose(context: ShellContext, args: list[str]) -> int:
    given = Options(["--always"])
    (name,) = exactly(given.parse(args), 1, "choose NAME [--always]")
    command = AppCommand("choose", text=name, always="--always" in given)
    return context.relay(context.device.act(None, command))


def notify(context: ShellContext, args: list[str]) -> int:
    if not args or is_option(args[0]):
        raise UsageError("Argument expected; usage: notify PKG INTENT")
    intent = parse_intent(args[1:])
    result = context.device.notify(args[0], intent)
    return 0 if result >= 0 or report_result(context.err, result, intent) else 1


def press(context: ShellContext, args: list[str]) -> None:
    _, words = subcommand("input", args[1:] if args[:1] == ["keyboard"] else args, ["keyevent"])
    keys = [_KEYS.get(word, word.upper().removeprefix("KEYCODE_")) for word in words]
    if not keys:
        raise UsageError(f"Argument expected; usage: input keyevent {'|'.join(_KEYS.values())}")
    for word, key in zip(words, keys, strict=True):
        if key not in _KEYS.values():
            prefix = "KEYCODE_" if word.startswith("KEYCODE_") else ""
            raise unknown("key", word, [prefix + each for each in _KEYS.values()])
    for count, key in enumerate(keys):
        if count:
            context.device.settle(-1)
        context.device.press_key(key)


def recents(context: ShellContext, args: list[str]) -> None:
    verb, rest = subcommand("recents", args, ["list", "open", "remove"])
    if verb == "list":
        exactly(rest, 0, "recents list")
        _list_recents(context)
        return
    (name,) = exactly(rest, 1, f"recents {verb} NAME")
    task_id = task_id_of(context, name)
    if verb == "remove":
        if not context.activity_task.remove_task(task_id):
            raise CommandError(f"Task #{task_id} was not removed: it is locked, home, or gone")
    elif (result := context.activity_task.start_activity_from_recents(task_id)) not in range(100):
        raise CommandError(f"Task #{task_id} was not opened: result code {result}")


def _list_recents(context: ShellContext) -> None:
    snapshot = context.device.snapshot()
    by_id = {task.id: task for task in snapshot.recents}
    rows = [
        [
            f"#{task.id}",
            task.real_activity.flatten_to_short_string(),
            task.label,
            f"[{' '.join(each.real_component.simple_name for each in task.activities)}]",
        ]
        for task in (by_id[task_id] for task_id in snapshot.visible_recents)
    ]
    context.print(*columns(rows) or ["No recent tasks"])


def rotate(context: ShellContext, args: list[str]) -> None:
    exactly(args, 0, "rotate")
    context.device.rotate()


def split(context: ShellContext, args: list[str]) -> None:
    (name,) = exactly(args, 1, "split NAME|off")
    context.activity_task.set_split_screen(None if name == "off" else task_id_of(context, name))


def voice(context: ShellContext, args: list[str]) -> None:
    state = one_of(args, ("show", "hide", "end"), "voice show|hide|end")
    context.activity_task.set_voice_session(state)


def wait(context: ShellContext, args: list[str]) -> None:
    text = " ".join(args)
    match = re.fullmatch(r"([0-9]{1,20}(?:\.[0-9]{0,20})?|\.[0-9]{1,20}) ?([a-z]*)", text)
    if match is None or match[2] not in _SECONDS:
        raise UsageError(f'wait needs a duration such as 500ms, 5s or 2m, not "{excerpt(text)}"')
    seconds = float(match[1]) * _SECONDS[match[2]]
    if seconds > _LONGEST_WAIT_DAYS * _SECONDS["d"]:
        raise UsageError(f"{text} is longer than the limit of {_LONGEST_WAIT_DAYS} days")
    context.device.advance_clock(seconds)
