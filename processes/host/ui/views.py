"""The device's snapshots as the JSON that the page draws. Nothing here does I/O."""

from __future__ import annotations

import re
import shlex
import time
from collections.abc import Iterator, Sequence

from processes.framework.intent import ACTIVITY_FLAGS
from processes.framework.logs import LogRecord
from processes.framework.package_info import ActivityInfo, ParsedPackage
from processes.framework.snapshots import (
    ActivitySnapshot,
    CommandRecord,
    LaunchRecord,
    SystemSnapshot,
    TaskSnapshot,
    View,
)
from processes.host.fleet import FleetProcess

Json = dict[str, object]

_MAX_NESTING = 100  # of views; far deeper, and encoding them would overflow the stack


def apps(installed: Sequence[ParsedPackage]) -> Json:
    """What the form offers."""
    packages = [
        {
            "name": app.application.package,
            "activities": [_choice(each.info) for each in app.activities],
        }
        for app in installed
    ]
    # CLEAR_WHEN_TASK_RESET is NEW_DOCUMENT's old name.
    return {"packages": packages, "flags": sorted({*ACTIVITY_FLAGS} - {"CLEAR_WHEN_TASK_RESET"})}


def _choice(info: ActivityInfo) -> Json:
    notes = {
        info.launch_mode: info.launch_mode != "standard",
        "alias": info.target_activity is not None,
        "noHistory": info.no_history,
        "not exported": not info.exported,
    }
    return {
        "component": info.component.flatten_to_short_string(),
        "name": info.component.simple_name,
        "notes": _that_hold(notes),
    }


def phone(snapshot: SystemSnapshot, installed: Sequence[ParsedPackage]) -> Json:
    labels = {
        each.info.component: each.info.label or app.application.label
        for app in installed
        for each in app.activities
    }
    recents = {task.id: task for task in snapshot.recents}
    return {
        "awake": snapshot.awake,
        "locked": snapshot.keyguard_showing,
        "landscape": snapshot.rotation % 2 == 1,
        "front": snapshot.focused,
        "windows": [
            _window(snapshot, task, activity) | {"label": labels.get(activity.component, "")}
            for task, activity in _visible_back_to_front(snapshot)
        ],
        "recents": [_recent(snapshot, recents[each]) for each in snapshot.visible_recents],
    }


def _visible_back_to_front(
    snapshot: SystemSnapshot,
) -> Iterator[tuple[TaskSnapshot, ActivitySnapshot]]:
    front_first = sorted(snapshot.tasks, key=lambda task: task.windowing_mode != "pinned")
    for task in reversed(front_first):
        yield from ((task, activity) for activity in task.activities if activity.visible)


def _window(snapshot: SystemSnapshot, task: TaskSnapshot, activity: ActivitySnapshot) -> Json:
    component = activity.real_component
    acting = ["act", "--as", component.flatten_to_short_string()]
    return {
        "home": task.home and activity is task.activities[0],
        "package": component.package,
        "name": component.simple_name,
        "shape": _shape(snapshot, task, activity),
        "content": activity.content and _view(activity.content, _MAX_NESTING),
        "click": ["click"] if activity.token == snapshot.top_resumed else [*acting, "click"],
    }


def _view(view: View, levels_left: int) -> Json:
    if not levels_left:
        return {"kind": "text", "text": "…"}
    children = [_view(child, levels_left - 1) for child in view.children]
    return {"kind": view.kind, "text": view.text, "id": view.id, "children": children}


def _shape(snapshot: SystemSnapshot, task: TaskSnapshot, activity: ActivitySnapshot) -> str:
    if task.windowing_mode == "multi-window":
        # By id, so that the halves do not change places with the focus.
        first = min(each.id for each in snapshot.tasks if each.windowing_mode == "multi-window")
        return "first-half" if task.id == first else "second-half"
    if task.windowing_mode == "pinned":
        return "pinned"
    return "full" if activity.occludes_parent else "dialog"


def _recent(snapshot: SystemSnapshot, task: TaskSnapshot) -> Json:
    return {
        "id": task.id,
        "name": _task_name(snapshot, task),
        "package": task.real_activity.package,
        "label": task.label or task.real_activity.package,
        "top": task.activities[-1].real_component.simple_name if task.activities else None,
    }


def _task_name(snapshot: SystemSnapshot, task: TaskSnapshot) -> str:
    """What `recents` calls it. A name outlasts a replay, where the ids may be others."""
    places = [(a.real_component, each.id) for each in snapshot.tasks for a in each.activities]
    places += [(each.real_activity, each.id) for each in snapshot.recents]
    for component in (each for each, task_id in places if task_id == task.id):
        if next(task_id for each, task_id in places if each == component) == task.id:
            namesakes = {each for each, _ in places if each.simple_name == component.simple_name}
            is_plain = len(namesakes) == 1
            return component.simple_name if is_plain else component.flatten_to_short_string()
    return str(task.id)


def tasks(snapshot: SystemSnapshot) -> list[Json]:
    names = {
        activity.token: activity.real_component.simple_name
        for task in snapshot.tasks
        for activity in task.activities
    }
    return [
        {
            "id": task.id,
            "notes": _caption(task),
            "activities": [_record(activity, names) for activity in task.activities],
        }
        for task in snapshot.tasks
    ]


def _caption(task: TaskSnapshot) -> str:
    affinity = re.sub(r"^\d+:", "", task.affinity or "no affinity")
    parts = {
        "home" if task.home else affinity: True,
        f"user {task.user_id}": task.user_id != 0,
        task.windowing_mode: task.windowing_mode != "fullscreen",
    }
    return ", ".join(_that_hold(parts))


def _that_hold(notes: dict[str, bool]) -> list[str]:
    return [note for note, holds in notes.items() if holds]


def _record(activity: ActivitySnapshot, names: dict[int, str]) -> Json:
    notes = {
        activity.launch_mode: activity.launch_mode != "standard",
        f"result to {names.get(activity.result_to)}": activity.result_to in names,
        "no process": activity.pid is None,
    }
    return {
        "token": activity.token,
        "package": activity.real_component.package,
        "component": activity.real_component.flatten_to_short_string(),
        "name": names[activity.token],
        "state": activity.state,
        "intent": repr(activity.intent),
        "notes": _that_hold(notes),
    }


def processes(family: Sequence[FleetProcess], snapshot: SystemSnapshot) -> list[Json]:
    """Depth first. `family` is Fleet.processes: init comes first."""
    known = {each.pid: each for each in snapshot.processes}

    def rows(process: FleetProcess, depth: int) -> Iterator[Json]:
        app = known.get(process.pid)
        yield {
            "pid": process.pid,
            "name": process.name,
            "depth": depth,
            "killable": depth > 0,
            "package": app.packages[0] if app else "",
            "adj": app.oom_adj if app else None,
            "importance": app.adj_label if app else "",
        }
        for child in sorted(each for each in family if each.ppid == process.pid):
            yield from rows(child, depth + 1)

    return list(rows(family[0], 0)) if family else []


def commands(history: Sequence[CommandRecord]) -> list[Json]:
    return [{"id": c.id, "line": shlex.join(c.words), "status": c.status} for c in history]


def reasons(launch: LaunchRecord, history: Sequence[CommandRecord]) -> Json:
    """The launch's, and those of the last command if that came later and started nothing."""
    later = [each for each in history if each.time_ns > launch.start_ns]
    afterwards = [each for each in later[-1].why if each not in launch.why] if later else []
    line = shlex.join(later[-1].words) if afterwards else ""
    return {"launch": launch.why, "line": line, "afterwards": afterwards}


def log_line(record: LogRecord, wall_time: float) -> Json:
    clock = time.strftime("%H:%M:%S", time.localtime(wall_time))
    return {
        "buffer": record.buffer,
        "time": f"{clock}.{int(wall_time % 1 * 1000):03}",
        "pid": record.pid,
        "priority": record.priority,
        "tag": record.tag,
        "message": record.message.rstrip("\n"),
    }
