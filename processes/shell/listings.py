"""`tasks`, `why` and `screen`: the device's state for people."""

from __future__ import annotations

import json
from collections.abc import Iterator

from processes.framework import starts
from processes.framework.snapshots import LaunchRecord, TaskSnapshot, View
from processes.shell.context import CommandError, ShellContext
from processes.shell.options import Options, exactly
from processes.shell.step import TaskState
from processes.shell.terminal import Style, columns

_RESULT_NAMES = {code: name for name, code in vars(starts).items() if name.startswith("START_")}
_STATE_COLOURS = {"RESUMED": "green", "PAUSED": "yellow", "STARTED": "yellow"}


def tasks(context: ShellContext, args: list[str]) -> None:
    given = Options(["--json"])
    exactly(given.parse(args), 0, "tasks [--json]")
    snapshot = context.device.snapshot()
    if "--json" in given:
        context.print(json.dumps([_task_state(task) for task in snapshot.tasks]))
        return
    style = Style(context.styled)
    for task in snapshot.tasks:
        context.print(style(f"Task #{task.id}", "bold") + style(f"  {_task_notes(task)}", "dim"))
        top_first = task.activities[::-1]
        rows = [
            [
                each.real_component.flatten_to_short_string(),
                each.state,
                "no process" if each.pid is None else f"pid {each.pid}",
                "" if each.launch_mode == "standard" else each.launch_mode,
            ]
            for each in top_first
        ]
        for each, line in zip(top_first, columns(rows), strict=True):
            context.print("  " + style(line, _STATE_COLOURS.get(each.state, "")))


def _affinity(task: TaskSnapshot) -> str | None:
    uid, _, name = (task.affinity or "").partition(":")
    return name if uid.isdigit() and name else task.affinity


def _task_notes(task: TaskSnapshot) -> str:
    notes = ["home" if task.home else _affinity(task) or "no affinity"]
    if task.user_id:
        notes.append(f"user {task.user_id}")
    if task.windowing_mode != "fullscreen":
        notes.append(task.windowing_mode)
    return ", ".join(notes)


def _task_state(task: TaskSnapshot) -> TaskState:
    return {
        "id": task.id,
        "home": task.home,
        "affinity": _affinity(task),
        "activities": [
            {
                "component": each.real_component.flatten_to_short_string(),
                "state": each.state,
                "pid": each.pid,
            }
            for each in task.activities
        ],
    }


def why(context: ShellContext, args: list[str]) -> None:
    exactly(args, 0, "why")
    launch = context.device.last_launch()
    if launch is None:
        raise CommandError("Nothing has been started yet; try `tap PKG` first")
    style = Style(context.styled)
    context.print(style(headline(launch), "bold"), *(style(f"- {each}") for each in launch.why))


def headline(launch: LaunchRecord) -> str:
    result = _RESULT_NAMES.get(launch.result, f"result {launch.result}")
    if launch.component is None:
        # A refusal by exception has no result code.
        return f"Not started: {result}" if launch.result else "Not started"
    line = f"{launch.component.flatten_to_short_string()}: {result}"
    if launch.launch_state and launch.drawn_ns:
        line += f", {launch.launch_state} in {(launch.drawn_ns - launch.start_ns) / 1e6:.1f} ms"
    return line


def screen(context: ShellContext, args: list[str]) -> None:
    exactly(args, 0, "screen")
    snapshot = context.device.snapshot()
    if not snapshot.awake:
        context.print("The screen is off")
        return
    visible = [each for task in snapshot.tasks for each in task.activities[::-1] if each.visible]
    if not visible:
        context.print("The lock screen is showing" if snapshot.keyguard_showing else "No window")
        return
    front = next((each for each in visible if each.token == snapshot.focused), visible[0])
    style = Style(context.styled)
    context.print(style(front.real_component.flatten_to_short_string(), "bold"))
    if front.content is not None:
        context.print(*_view_lines(front.content, style))
    elif front.starting_window:
        context.print(f"  ({front.starting_window} starting window)")


def _view_lines(view: View, style: Style) -> Iterator[str]:
    if view.kind == "button":
        yield f"  {style(f'[{view.text}]', 'cyan')}  {style(f'click {view.id}', 'dim')}"
    else:
        yield from (f"  {style(line)}" for line in view.text.splitlines())
    for child in view.children:
        yield from _view_lines(child, style)
