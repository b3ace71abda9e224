"""What can happen next. A manifest does not say who starts whom, so a move states its guesses.

Oddities come one at a time: a way in from outside, a result that is awaited, or a dead process.
The exception is a sign-in, where a link comes back to a screen that owes a result.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum, IntEnum, auto

from processes.framework.intent import Intent
from processes.framework.package_info import ActivityInfo
from processes.host.explore.cast import Cast, Entry, Role, name_of
from processes.host.explore.links import Route
from processes.host.explore.world import Picture, Screen
from processes.shell.intent_args import format_intent

MAX_SCREENS = 3  # of the app, past which it opens no more
HOME = ("input", "keyevent", "HOME")
_FOR_RESULT = ("--for-result", "1")
_NEW_TASK = ("--flags", "NEW_TASK")
_NOUNS = {
    Route.LINK: "a link",
    Route.CONTENT: "a file or a share",
    Route.REQUEST: "a request",
    Route.ACTION: "an implicit intent",
}

Command = tuple[str, ...]


class Doubt(IntEnum):
    CERTAIN = 0  # follows from the manifest alone
    LIKELY = 1  # needs one screen to open another in the ordinary way
    POSSIBLE = 2  # needs something more of the app's code, or of the phone


class Verb(Enum):
    ICON = auto()
    ENTER = auto()  # another app sends an intent
    NOTIFY = auto()
    START = auto()
    RECENTS = auto()
    KILL = auto()
    INTRUDE = auto()
    BACK = auto()


@dataclass(frozen=True, slots=True, eq=False)
class Move:
    verb: Verb
    text: str
    commands: tuple[Command, ...]
    role: Role | None = None  # whom it starts
    entry: Entry | None = None
    for_result: bool = False
    doubt: Doubt = Doubt.CERTAIN
    assumes: str = ""

    @property
    def is_probe(self) -> bool:
        """These show most harm, so they are also tried one step past the depth in hand."""
        return self.verb in (Verb.ICON, Verb.BACK)


def everyday_moves(cast: Cast, now: Picture) -> Iterator[Move]:
    """Back comes last, since it leads to where the search was before."""
    ours = now.ours
    if now.owing and now.owing.info.launch_mode == "singleInstance":
        return  # a guest in its caller's task, which would get the blame for what follows
    yield from _icons(cast, now)
    yield from _starts(cast, now)
    if len(ours) < MAX_SCREENS and not now.entered:
        for move in (*_entries(cast, now), *_notifications(cast)):
            if _suits(cast, now, move):
                yield move
    yield from _recents(now)
    if now.front and now.front.is_ours:
        if not (now.entered or now.owing):
            text = "go Home, where the system kills the app's process"
            yield Move(Verb.KILL, text, (HOME, ("am", "kill", cast.package)))
        yield Move(Verb.BACK, "press Back", (("input", "keyevent", "BACK"),))


def intruder_moves(cast: Cast, now: Picture) -> Iterator[Move]:
    """The intruder runs first; then the app is used as ever."""
    if now.screens:
        for move in everyday_moves(cast, now):
            if move.verb in (Verb.ICON, Verb.START, Verb.ENTER) and not move.for_result:
                yield move
        return
    for activity in cast.intruder.activities if cast.icons or cast.entries else []:
        info = activity.info
        yield Move(
            Verb.INTRUDE,
            f'open another app, which declares taskAffinity="{info.task_affinity}"',
            (("tap", info.component.flatten_to_short_string()),),
            doubt=Doubt.POSSIBLE,
            assumes="The app runs on Android 10, and the user has opened a hostile app.",
        )


def _suits(cast: Cast, now: Picture, way_in: Move) -> bool:
    to_main = way_in.role is not None and cast.is_main(way_in.role.info)
    if now.owing:
        return not to_main and now.front == now.owing and _is_returned_to(now.owing)
    if not now.ours:
        return True
    in_use = now.front is not None and now.front.is_ours
    alone = len(now.ours) == 1
    return (alone or in_use) if to_main else (alone and in_use)


def _is_returned_to(screen: Screen) -> bool:
    return screen.info.launch_mode == "singleTask"


def _leave(now: Picture) -> tuple[Command, ...]:
    return (HOME,) if now.front else ()


def _icons(cast: Cast, now: Picture) -> Iterator[Move]:
    for role in cast.icons:
        target, text = cast.package, "tap the icon"
        if len(cast.icons) > 1 or len(role.alike) > 1:
            target = role.info.component.flatten_to_short_string()
            text += f" of {role.info.component.simple_name}"
        text = f"go Home and {text}" if now.front else text
        yield Move(Verb.ICON, text, (*_leave(now), ("tap", target)), role)


def _starts(cast: Cast, now: Picture) -> Iterator[Move]:
    caller, ours = now.front, now.ours
    if caller is None or not caller.is_ours:
        return
    owing = now.owing
    if owing and caller.from_outside and caller != owing and _is_returned_to(owing):
        guess = f"{name_of(caller.info)} hands back to {name_of(owing.info)}, as after a sign-in."
        move = _start(caller, Role(owing.info, (owing.info,)))
        yield replace(move, doubt=Doubt.POSSIBLE, assumes=guess)
    if len(ours) >= MAX_SCREENS:
        return
    may_ask = not owing and (caller.info.no_history or not now.entered)
    for role in cast.screens:
        if all(each.info.real_component != role.info.component for each in ours):
            yield _start(caller, role)
            if may_ask and _may_upset_a_result(caller.info, role.info):
                yield _for_result(_start(caller, role), caller, role)


def _may_upset_a_result(caller: ActivityInfo, callee: ActivityInfo) -> bool:
    ordinary = callee.launch_mode in ("standard", "singleTop") and not callee.no_history
    return not caller.no_display and (caller.no_history or not ordinary)


def _start(caller: Screen, role: Role) -> Move:
    text = f"{name_of(caller.info)} starts {name_of(role.info)}"
    words: Command = ("act", "start", "-n", role.info.component.flatten_to_short_string())
    if caller.info.no_display:  # it must finish before it would be shown
        words += ("--then-finish",)
    doubt = Doubt.POSSIBLE if role.info.exported else Doubt.LIKELY
    return Move(Verb.START, text, (words,), role, doubt=doubt, assumes=f"{text} with no flags.")


def _for_result(move: Move, caller: Screen, role: Role) -> Move:
    text = f"{name_of(caller.info)} starts {name_of(role.info)} for a result"
    commands = (move.commands[0] + _FOR_RESULT,)
    return Move(Verb.START, text, commands, role, None, True, Doubt.POSSIBLE, f"{text}.")


def _entries(cast: Cast, now: Picture) -> Iterator[Move]:
    """Where the stacks make no difference to a way in, it is tried on an empty device only."""
    fresh = not now.ours
    seen = set()
    for entry in cast.entries:
        info = entry.role.info
        if entry.lacks or entry.route is Route.REQUEST:
            if fresh:
                yield _enter(cast, entry, _FOR_RESULT if entry.route is Route.REQUEST else ())
        elif info.real_component not in seen:
            seen.add(info.real_component)
            if fresh and (entry.route is Route.LINK or cast.is_main(info)):
                yield _enter(cast, entry, ())
            if entry.route is Route.LINK or cast.is_main(info) or info.no_history:
                yield _enter(cast, entry, _NEW_TASK)


def _enter(cast: Cast, entry: Entry, options: Command) -> Move:
    info = entry.role.info
    how = " with NEW_TASK" * (options == _NEW_TASK) + " for a result" * (options == _FOR_RESULT)
    text = f"another app sends {_NOUNS[entry.route]} to {name_of(info)}{how}"
    commands = (
        ("tap", cast.other.application.package),
        ("act", "start", *format_intent(entry.intent), *options),
    )
    move = Move(Verb.ENTER, text, commands, entry.role, entry, options == _FOR_RESULT)
    if entry.route is Route.ACTION:
        guess = f"{entry.intent.action} is sent without naming the class."
    elif entry.lacks or move.for_result or (cast.is_main(info) and not info.no_history):
        return move
    else:
        guess = f"{name_of(info)} stays on screen, and does not just pass the intent on and finish."
    return replace(move, doubt=Doubt.POSSIBLE, assumes=guess)


def _notifications(cast: Cast) -> Iterator[Move]:
    for role in cast.icons:
        name = name_of(role.info)
        intent = Intent(component=role.info.component, flags=Intent.FLAG_ACTIVITY_NEW_TASK)
        yield Move(
            Verb.NOTIFY,
            f"tap a notification for {name}",
            (("notify", cast.package, *format_intent(intent)),),
            role,
            doubt=Doubt.POSSIBLE,
            assumes=f"A notification or widget opens {name} by its class, with only NEW_TASK.",
        )


def _recents(now: Picture) -> Iterator[Move]:
    tops = {each.task: each for each in reversed(now.ours)}
    if len(tops) == 1 and now.front and now.front.is_ours:
        return  # it would come back just as it is
    for top in tops.values():
        if not (top.began_task.exclude_from_recents or top.info.no_history):
            name = name_of(top.info)
            twins = {e.info.real_component for e in now.screens.values() if name_of(e.info) == name}
            is_clear = len(twins) == 1 and name != "Launcher"
            word = name if is_clear else top.info.real_component.flatten_to_short_string()
            text = f"{'go Home and ' if now.front else ''}return to {name} through Recents"
            yield Move(Verb.RECENTS, text, (*_leave(now), ("recents", "open", word)))
