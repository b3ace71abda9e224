"""Read-only pictures of system_server's state, from which every listing is rendered."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from processes.framework.intent import ComponentName, Intent


@dataclass(slots=True)
class View:
    """One node of a frame: a text, a button, or a column of other views."""

    kind: str  # text, button or column
    text: str
    id: str  # what a click names; empty unless a button
    children: list[View]


class ActivitySummary(NamedTuple):
    component: str  # short form; an alias goes by its target
    state: str
    pid: int | None
    token: int


class TaskSummary(NamedTuple):
    id: int
    home: bool
    affinity: str | None  # without the uid
    activities: list[ActivitySummary]  # root first


class CommandRecord(NamedTuple):
    """A command that someone typed, and what came of it."""

    id: int  # counts from 1 since system_server started
    words: list[str]  # as another device would take them: no relative path, no pid
    status: int
    time_ns: int
    tasks: list[TaskSummary]
    why: list[str]


@dataclass(slots=True)
class Settled:
    """The device once nothing is outstanding."""

    tasks: list[TaskSummary]  # front first
    why: list[str]  # the reasons recorded since the caller's cursor
    cursor: int


@dataclass(slots=True)
class ActivitySnapshot:
    token: int
    component: ComponentName  # as started: an alias keeps its own name
    real_component: ComponentName
    intent: Intent
    state: str
    process_name: str
    pid: int | None
    launched_from_uid: int
    launched_from_package: str | None
    launch_mode: str
    finishing: bool
    visible: bool
    occludes_parent: bool
    have_state: bool
    saved_state_size: int
    result_to: int  # a token, or 0
    request_code: int
    starting_window: str | None  # splash or snapshot
    uri_grants: list[str]
    content: View | None  # its last frame


@dataclass(slots=True)
class TaskSnapshot:
    id: int
    home: bool
    user_id: int
    affinity: str | None  # as Android keeps it: `10123:com.example`
    intent: Intent
    real_activity: ComponentName
    label: str
    visible: bool
    translucent: bool
    windowing_mode: str
    in_recents: bool
    last_paused: int  # a token, or 0
    activities: list[ActivitySnapshot]  # root first


@dataclass(slots=True)
class ProcessSnapshot:
    pid: int
    uid: int
    name: str
    packages: list[str]
    oom_adj: int
    adj_label: str  # fg, vis, home, prev, cch+5, ...
    proc_state: str  # TOP, LAST, CAC, CEM, ...
    adj_type: str  # top-activity, cch-empty, ...
    waiting_for_debugger: bool


@dataclass(slots=True)
class SystemSnapshot:
    api: int
    tasks: list[TaskSnapshot]  # front first
    recents: list[TaskSnapshot]  # most recent first; a task here may have no activities
    visible_recents: list[int]  # the ids that the Recents screen shows
    processes: list[ProcessSnapshot]  # most recently used first
    top_resumed: int  # a token, or 0
    focused: int  # a token, or 0
    awake: bool
    keyguard_showing: bool
    wallpaper_visible: bool
    rotation: int  # quarter turns
    locked_tasks: list[int]
    last_transition: str | None


@dataclass(slots=True)
class LaunchRecord:
    """One start. Times are on the monotonic clock, in nanoseconds."""

    id: int
    component: ComponentName | None  # the activity shown in the end; None if refused
    result: int
    launch_state: str  # COLD, WARM, HOT, RELAUNCH, or empty if nothing new was drawn
    pid: int
    start_ns: int
    drawn_ns: int  # 0 if no frame came
    fully_drawn_ns: int  # 0 if not reported
    marks: dict[str, int]  # when it passed: placed, paused, forked, attached, scheduled
    why: list[str]
    settled_ns: int = 0  # 0 while something that it set off is outstanding
