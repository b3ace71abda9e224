"""Whether a move did harm, judged from the stacks before and after it, and what is to blame.

What a manifest plainly asks for is no harm: noHistory ending a screen that the user has left,
a document in a task of its own, a picker or a dialog in its caller's task.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from enum import Enum
from typing import NamedTuple

from processes.framework.package_info import ActivityInfo
from processes.host.explore.cast import Cast, is_passing, name_of
from processes.host.explore.links import Route
from processes.host.explore.moves import Move, Verb
from processes.host.explore.world import Picture, Screen

_OWN_TASK_MODES = ("singleInstance", "singleInstancePerTask")


class Kind(Enum):
    """Among findings that are equally sure, the worst comes first."""

    UNREACHABLE = "unreachable"
    ICON_DESTROYS = "icon-destroys"
    RESULT_LOST = "result-lost"
    BACK_GOES_HOME = "back-goes-home"
    LINK_IN_SENDER = "link-in-sender"
    SECOND_ROOT = "second-root"
    TASK_HIJACK = "task-hijack"


class Harm(NamedTuple):
    kind: Kind
    title: str
    blamed: ActivityInfo
    attribute: str
    watched: ActivityInfo  # whose callbacks show it


class Turn(NamedTuple):
    cast: Cast
    before: Picture
    move: Move
    after: Picture
    refused: bool

    @property
    def made(self) -> list[Screen]:
        return [each for each in self.after.ours if each.token not in self.before.screens]

    @property
    def ended(self) -> list[Screen]:
        return [each for each in self.before.ours if each.token not in self.after.screens]


Judge = Callable[[Turn], Iterator[Harm]]


def everyday_harm(turn: Turn) -> Iterator[Harm]:
    if turn.refused:
        yield from _unreachable(turn)
        return
    for judge in (_icon_destroys, _second_root, _result_lost, _link_in_sender, _back_goes_home):
        yield from judge(turn)


def intrusion(turn: Turn) -> Iterator[Harm]:
    front, role = turn.after.front, turn.move.role
    intruder = turn.cast.intruder.application.package
    if front and role and not turn.refused and front.began_task.component.package == intruder:
        name = name_of(role.info)
        what = f"take {name} into its task" if front.is_ours else f"appear in place of {name}"
        title = f"On Android 10, another app can {what}"
        yield Harm(Kind.TASK_HIJACK, title, role.info, "taskAffinity", role.info)


def _unreachable(turn: Turn) -> Iterator[Harm]:
    move = turn.move
    if move.role is None:
        return
    info, name = move.role.info, move.role.info.component.simple_name
    if move.verb is Verb.ICON and (info.permission or not info.exported):
        attribute = "permission" if info.exported else "exported"
        yield Harm(Kind.UNREACHABLE, f"The icon cannot open {name}", info, attribute, info)
    elif move.entry and move.entry.lacks:
        title = f"No other app's implicit intent can get through {name}'s filter"
        yield Harm(Kind.UNREACHABLE, title, info, move.entry.lacks, info)


def _icon_destroys(turn: Turn) -> Iterator[Harm]:
    if turn.move.verb is not Verb.ICON or turn.move.role is None:
        return
    main = turn.move.role.info
    shown = turn.after.front.task if turn.after.front else None
    for screen in turn.ended:
        info = screen.info
        if info.no_history or info.no_display:
            continue
        if main.clear_task_on_launch and screen.task == shown:
            blamed, attribute = main, "clearTaskOnLaunch"
        elif main.launch_mode not in ("standard", "singleTop") and screen.task == shown:
            blamed, attribute = main, "launchMode"
        elif info.finish_on_task_launch:
            blamed, attribute = info, "finishOnTaskLaunch"
        else:
            continue  # Recents dropped its task
        title = f"Coming back by the icon destroys {name_of(info)}"
        title += f", and any other screen above {name_of(main)}" * (blamed is main)
        yield Harm(Kind.ICON_DESTROYS, title, blamed, attribute, info)


def _second_root(turn: Turn) -> Iterator[Harm]:
    for new in turn.made:
        info = new.info
        if not turn.cast.is_main(info) or info.document_launch_mode != "none" or info.no_display:
            continue
        copies = [e for e in turn.after.ours if e.info.real_component == info.real_component]
        if len(copies) > 1 and new.began_task.component.package == turn.cast.package:
            title = f"Entering by two routes makes a second {name_of(info)}"
            yield Harm(Kind.SECOND_ROOT, title, info, "launchMode", info)


def _result_lost(turn: Turn) -> Iterator[Harm]:
    if turn.move.for_result:
        yield from _result_doomed_at_once(turn)
    if turn.move.verb is not Verb.START:
        return
    for owing in turn.before.ours:
        waiting = turn.after.screens.get(owing.owes)
        if waiting is None:
            continue
        info, title = owing.info, _never(owing.info, waiting.info)
        if owing.token not in turn.after.screens and info.no_history:
            title += f" once {name_of(info)} opens another screen"
            yield Harm(Kind.RESULT_LOST, title, info, "noHistory", waiting.info)
        elif turn.cast.is_main(waiting.began_task) and any(
            each.info.real_component == info.real_component for each in turn.made
        ):
            title += f": the way back makes a second {name_of(info)} in another task"
            yield Harm(Kind.RESULT_LOST, title, *_what_parts(owing, waiting), waiting.info)


def _result_doomed_at_once(turn: Turn) -> Iterator[Harm]:
    callee = turn.after.front
    if callee is None or callee not in turn.made:
        return
    if turn.move.verb is Verb.ENTER:
        caller = turn.cast.other.activities[0].info
    elif turn.before.front:
        caller = turn.before.front.info
    else:
        return
    title = _never(callee.info, caller)
    if not callee.owes:
        yield Harm(Kind.RESULT_LOST, title, callee.info, "launchMode", caller)
    elif callee.owes not in turn.after.screens and caller.no_history:
        title = f"{name_of(caller)} never gets the result of a screen that covers it"
        yield Harm(Kind.RESULT_LOST, title, caller, "noHistory", caller)


def _never(callee: ActivityInfo, caller: ActivityInfo) -> str:
    return f"{name_of(callee)}'s result never reaches {name_of(caller)}"


def _link_in_sender(turn: Turn) -> Iterator[Harm]:
    entry, front = turn.move.entry, turn.after.front
    if entry is None or turn.move.for_result or front is None or not front.is_ours:
        return
    if is_passing(front.info) and not turn.cast.is_main(front.info):
        return
    if front.began_task.component.package == turn.cast.other.application.package:
        what = "A link" if entry.route is Route.LINK else "A file or a share"
        title = f"{what} opens {name_of(front.info)} inside the sender's task"
        yield Harm(Kind.LINK_IN_SENDER, title, entry.role.info, "launchMode", front.info)


def _back_goes_home(turn: Turn) -> Iterator[Harm]:
    left = turn.before.front
    if turn.move.verb is not Verb.BACK or left is None or turn.after.front is not None:
        return
    opener = turn.after.screens.get(left.opener)
    if opener and turn.cast.is_main(opener.began_task) and left.info.document_launch_mode == "none":
        title = f"Back from {name_of(left.info)} goes to the home screen, past "
        title += f"{name_of(opener.info)}, which opened it"
        yield Harm(Kind.BACK_GOES_HOME, title, *_what_parts(left, opener), opener.info)


def _what_parts(screen: Screen, opener: Screen) -> tuple[ActivityInfo, str]:
    """The attribute that keeps a screen out of its opener's task."""
    if opener.info.launch_mode == "singleInstance":
        return opener.info, "launchMode"
    info, root = screen.info, opener.began_task
    if info.launch_mode in _OWN_TASK_MODES or info.task_affinity == root.task_affinity:
        return info, "launchMode"
    return (root if info.task_affinity == info.component.package else info), "taskAffinity"
