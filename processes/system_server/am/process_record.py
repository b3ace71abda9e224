"""One app process, from the request for it to its death."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from processes.framework.interfaces import IApplicationThread
from processes.framework.package_info import ApplicationInfo
from processes.framework.starts import DebugOptions
from processes.framework.uids import format_uid, user_id_of

NEVER = -(1 << 62)


class Rank(NamedTuple):
    """How much a process matters, in the words and numbers of Android's logs."""

    adj: int
    label: str
    proc_state: str
    proc_state_number: int
    adj_type: str


@dataclass(slots=True, eq=False, repr=False)
class ProcessRecord:
    name: str
    application: ApplicationInfo
    uid: int
    start_seq: int
    hosting: tuple[str, str]  # why it was started: a type, and the component in braces
    debug: DebugOptions | None = None
    pid: int = 0  # 0 until the zygote has answered
    thread: IApplicationThread | None = None  # None until it has attached
    gone: bool = False  # killed or dead: no rule may use it any more
    killed_as: str | None = None  # "killed" or "removed", if system_server ended it
    last_rank: Rank | None = None  # set when it goes
    not_responding: bool = False
    waiting_for_debugger: bool = False
    sent: int = 0  # counted calls on `thread`
    handled: int = 0
    input_due: int = 0  # the count that it must reach in time, or be called an ANR; 0 for none
    last_activity_time: int = NEVER  # of its last launch or finish, on the policy clock

    @property
    def user_id(self) -> int:
        return user_id_of(self.uid)

    @property
    def is_awaited(self) -> bool:
        """Whether commands wait for its answers. One that is known to hang holds nobody up."""
        return not (self.not_responding or self.waiting_for_debugger)

    @property
    def short_string(self) -> str:
        return f"{self.pid}:{self.name}/{format_uid(self.uid)}"

    def __repr__(self) -> str:
        return f"ProcessRecord{{{self.pid:x} {self.short_string}}}"
