"""The values that a start is made of."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from processes.framework.intent import Intent
from processes.framework.package_info import ActivityInfo
from processes.framework.starts import ActivityOptions, StartRequest
from processes.system_server.am.process_record import ProcessRecord
from processes.system_server.wm.activity_record import ActivityRecord, ResultTarget, UriGrant
from processes.system_server.wm.task import Task

NO_OPTIONS = ActivityOptions()


class Caller(NamedTuple):
    """Who is on the other end of the binder call."""

    uid: int
    pid: int
    process: ProcessRecord | None  # None for the shell and the system


@dataclass(slots=True)
class Start:
    """A request on its way through the gates, which fill it in."""

    request: StartRequest
    real: Caller
    uid: int  # whose rights it has: a PendingIntent's creator's, if it is one
    package: str | None
    intent: Intent
    options: ActivityOptions
    on_behalf: bool = False  # system_server itself has vouched for `uid` and `package`
    in_task: Task | None = None  # an empty task from Recents
    user_id: int = 0
    source: ActivityRecord | None = None
    result_to: ResultTarget | None = None
    grants: list[UriGrant] = field(default_factory=list)
    background: str = ""  # the BAL_ code
    found: ActivityInfo | None = None
    logged_intent: str | None = None  # as the START line shows it, once it has come that far

    @property
    def info(self) -> ActivityInfo:
        assert self.found is not None, "asked before the gate that refuses an unresolved intent"
        return self.found

    @property
    def name(self) -> str:
        return self.info.real_component.simple_name


class Refusal(Exception):
    """A gate's no: a START_ code, or an exception for the caller."""

    def __init__(self, outcome: int | Exception, why: str = "", method: str = "") -> None:
        super().__init__(why)
        self.outcome = outcome
        self.why = why
        self.method = method


@dataclass(slots=True)
class Placement:
    """An admitted start, with the flags that Android really uses."""

    record: ActivityRecord
    source: ActivityRecord | None
    start: Start
    flags: int
    resume: bool = True
    avoid_move_to_front: bool = False

    def has(self, flags: int) -> bool:
        """Whether all of them are set."""
        return self.flags & flags == flags

    @property
    def not_top(self) -> ActivityRecord | None:
        return self.source if self.has(Intent.FLAG_ACTIVITY_PREVIOUS_IS_TOP) else None

    @property
    def is_single_top(self) -> bool:
        return self.has(Intent.FLAG_ACTIVITY_SINGLE_TOP) or self.record.launch_mode == "singleTop"

    @property
    def single_top_cause(self) -> str:
        record = self.record
        return record.cite_launch_mode() if record.launch_mode == "singleTop" else "SINGLE_TOP"


class Outcome(NamedTuple):
    code: int
    activity: ActivityRecord | None = None  # the one that it brings up
    created: bool = False
