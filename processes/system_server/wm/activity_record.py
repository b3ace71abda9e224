"""One entry of a back stack. It outlives the app's instances, and their process too."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum
from typing import TYPE_CHECKING, NamedTuple

from processes.framework.intent import ComponentName, Intent
from processes.framework.package_info import ActivityInfo
from processes.framework.servertransaction import Configuration, ReferrerIntent, ResultInfo
from processes.framework.snapshots import View
from processes.framework.uids import user_id_of
from processes.system_server.am.process_record import NEVER, ProcessRecord

if TYPE_CHECKING:
    from processes.system_server.wm.task import Task


class State(Enum):
    INITIALIZING = "INITIALIZING"
    STARTED = "STARTED"
    RESUMED = "RESUMED"
    PAUSING = "PAUSING"
    PAUSED = "PAUSED"
    STOPPING = "STOPPING"
    STOPPED = "STOPPED"
    FINISHING = "FINISHING"
    DESTROYING = "DESTROYING"
    DESTROYED = "DESTROYED"


class ResultTarget(NamedTuple):
    """Who waits for an activity's result."""

    activity: ActivityRecord
    who: str | None
    request_code: int


class UriGrant(NamedTuple):
    uri: str
    mode_flags: int


@dataclass(slots=True, eq=False, repr=False)
class ActivityRecord:
    token: int
    info: ActivityInfo
    intent: Intent
    affinity: str | None  # as tasks compare it: see `compute_task_affinity`
    launch_mode: str
    launched_from_uid: int
    launched_from_package: str | None
    launched_from_home: bool
    result_to: ResultTarget | None
    is_home: bool
    shown_to_user: bool  # False for a user who is not the current one, nor a profile of it

    task: Task = field(init=False)  # set when it is placed, and kept after it has left
    component: ComponentName = field(init=False)  # the class that runs: an alias's target
    short_component: str = field(init=False)  # as it was asked for: an alias's own name
    name: str = field(init=False)  # what reasons call it
    package: str = field(init=False)
    uid: int = field(init=False)
    user_id: int = field(init=False)

    state: State = State.INITIALIZING
    in_history: bool = False
    finishing: bool = False
    process: ProcessRecord | None = None
    configuration: Configuration | None = None  # the last one that the app was told
    relaunch_when_paused: int = 0  # the configuration changes that wait for its pause
    visible: bool = False
    drawn: bool = False  # it has sent a frame since it last became visible
    content: View | None = None
    starting_window: str | None = None

    have_state: bool = True  # nothing is lost if its process dies now
    saved_state: bytes | None = None
    launch_count: int = 0  # launches since it last saved its state
    last_launch_time: int = NEVER
    launch_confirmed: bool = False  # the app has got through the latest launch
    launch_failed: bool = False

    results: list[ResultInfo] = field(default_factory=list)
    new_intents: list[ReferrerIntent] = field(default_factory=list)
    uri_grants: list[UriGrant] = field(default_factory=list)

    delayed_resume: bool = False
    launch_task_behind: bool = False
    task_overlay: bool = False
    may_turn_screen_on: bool = True
    auto_enter_pip: bool = False
    may_pip_on_leaving: bool = False  # the user, not the app, is taking it off the screen

    def __post_init__(self) -> None:
        info = self.info
        self.component = info.real_component
        self.short_component = info.component.flatten_to_short_string()
        self.name = self.component.simple_name
        self.package = self.component.package
        self.uid = info.application.uid
        self.user_id = user_id_of(self.uid)

    @property
    def occludes(self) -> bool:
        return not self.finishing and (not self.info.translucent or self.info.show_wallpaper)

    @property
    def is_no_history(self) -> bool:
        return self.info.no_history or self.has_flag(Intent.FLAG_ACTIVITY_NO_HISTORY)

    def has_flag(self, flag: int) -> bool:
        return bool(self.intent.flags & flag)

    def cite(self, attribute: str, value: str = "true") -> str:
        """`launchMode="singleTask" at AndroidManifest.xml:12`, for a reason."""
        return f'{attribute}="{value}" at {self.info.where(attribute)}'

    def cite_launch_mode(self) -> str:
        return self.cite("launchMode", self.launch_mode)

    def __repr__(self) -> str:
        task = f"t{self.task.id}" if self.in_history else "t-1"
        end = " f}}" if self.finishing else "}"
        return f"ActivityRecord{{{self.token:x} u{self.user_id} {self.short_component} {task}{end}"


def compute_task_affinity(info: ActivityInfo, with_uid: bool) -> str | None:
    """Android 14 keeps apps apart by uid, and a singleInstance activity apart from its own app."""
    if info.task_affinity is None or not with_uid:
        return info.task_affinity
    affinity = f"{info.application.uid}:{info.task_affinity}"
    if info.launch_mode == "singleInstance":
        return f"{affinity}:{_java_hash(info.real_component)}"
    return affinity


def _java_hash(component: ComponentName) -> int:
    total = 0
    for text in component:
        value = 0
        for character in text:
            value = (31 * value + ord(character)) & 0xFFFFFFFF
        total += value
    return (total + (1 << 31)) % (1 << 32) - (1 << 31)
