"""A back stack, and the identity by which later starts find it.

The identity (base intent, component, affinity) is that of the first activity, and stays after that
activity has gone, even after CLEAR_TASK. Only relinquishTaskIdentity lets it pass on.
"""

from __future__ import annotations

from operator import attrgetter

from processes.framework.intent import ComponentName, Intent
from processes.framework.uids import SYSTEM_UID
from processes.system_server.wm.activity_record import ActivityRecord

FULLSCREEN, PINNED, MULTI_WINDOW = "fullscreen", "pinned", "multi-window"

_OCCLUDES = attrgetter("occludes")


class Task:
    def __init__(self, task_id: int, first: ActivityRecord) -> None:
        self.id = task_id
        self.is_home = first.is_home
        self.user_id = first.user_id
        self.root_affinity = first.affinity  # never changes; what a start's affinity must equal
        self.max_recents = max(first.info.max_recents, 1)
        self.activities: list[ActivityRecord] = []  # root first
        self.resumed: ActivityRecord | None = None
        self.last_paused: ActivityRecord | None = None
        self.windowing_mode = FULLSCREEN
        self.attached = False  # on the display, and not only in recents
        self.in_recents = False
        self.has_been_visible = False
        self.is_voice = False
        self.clearing_for_reuse = False  # may be empty for now: a new root is on its way
        self.kill_processes_when_empty = False
        self.root_was_reset = False
        self._take_identity(first)

    def _take_identity(self, record: ActivityRecord) -> None:
        self.identity_token = record.token
        self.info = record.info
        self.intent = record.intent
        self.real_activity: ComponentName = record.component
        self.affinity = record.affinity
        self.calling_uid = record.launched_from_uid
        self.calling_package = record.launched_from_package
        self.root_was_reset |= record.has_flag(Intent.FLAG_ACTIVITY_RESET_TASK_IF_NEEDED)

    def offer_identity(self, record: ActivityRecord) -> bool:
        """Take the record's identity if the present one may be given up. Says whether it did."""
        if not self._relinquishes_to(record) or record.token == self.identity_token:
            return False
        self._take_identity(record)
        return True

    def _relinquishes_to(self, record: ActivityRecord) -> bool:
        owner = self.info.application
        trusted = owner.system or owner.uid in (SYSTEM_UID, record.uid)
        return self.info.relinquish_task_identity and trusted

    @property
    def top_running(self) -> ActivityRecord | None:
        for record in reversed(self.activities):
            if not record.finishing and record.shown_to_user:
                return record
        return None

    def top_running_except(self, not_top: ActivityRecord | None) -> ActivityRecord | None:
        """The top as a start sees it: PREVIOUS_IS_TOP and delayed resumes are looked past."""
        for record in reversed(self.activities):
            if not (record.finishing or record.delayed_resume or record is not_top):
                return record
        return None

    def top_non_finishing(self, *, overlays: bool = True) -> ActivityRecord | None:
        for record in reversed(self.activities):
            if not record.finishing and (overlays or not record.task_overlay):
                return record
        return None

    @property
    def root(self) -> ActivityRecord | None:
        """The lowest activity that is not finishing."""
        return next((record for record in self.activities if not record.finishing), None)

    @property
    def effective_root(self) -> ActivityRecord | None:
        """The root, past any that relinquish the task's identity; failing that, the bottom."""
        root = None
        for record in self.activities:
            if record.finishing:
                continue
            if root is not None and root.uid != record.uid and not root.info.application.system:
                break
            root = record
            if not record.info.relinquish_task_identity:
                break
        return root or next(iter(self.activities), None)

    @property
    def is_opaque(self) -> bool:
        return self.is_home or any(map(_OCCLUDES, reversed(self.activities)))

    @property
    def is_document(self) -> bool:
        return bool(self.intent.flags & Intent.FLAG_ACTIVITY_NEW_DOCUMENT)

    @property
    def auto_removes_from_recents(self) -> bool:
        if self.info.auto_remove_from_recents or self.is_voice:
            return True
        retained = self.intent.flags & Intent.FLAG_ACTIVITY_RETAIN_IN_RECENTS
        return self.is_document and not retained and self.info.document_launch_mode == "none"

    @property
    def returns_to_home(self) -> bool:
        flags = Intent.FLAG_ACTIVITY_NEW_TASK | Intent.FLAG_ACTIVITY_TASK_ON_HOME
        return self.intent.flags & flags == flags and self.windowing_mode == FULLSCREEN

    def find_activity(self, component: ComponentName, user_id: int) -> ActivityRecord | None:
        """The topmost instance that is not finishing."""
        for record in reversed(self.activities):
            if not record.finishing and record.component == component and record.user_id == user_id:
                return record
        return None

    def above(self, record: ActivityRecord) -> list[ActivityRecord]:
        """What lies on the record, lowest first."""
        return self.activities[self.activities.index(record) + 1 :]

    def below(self, record: ActivityRecord) -> ActivityRecord | None:
        index = self.activities.index(record)
        return self.activities[index - 1] if index else None

    def __str__(self) -> str:
        return f"task #{self.id}"


def intent_difference(one: Intent, other: Intent, *, package_counts: bool) -> str | None:
    """The first field, but for the component, in which Intent.filterEquals tells them apart."""
    for name in ("action", "data", "type", "identifier"):
        if getattr(one, name) != getattr(other, name):
            return name
    if set(one.categories) != set(other.categories):
        return "categories"
    return "package" if package_counts and one.package != other.package else None


def filter_equals(one: Intent, other: Intent) -> bool:
    return one.component == other.component and not intent_difference(
        one, other, package_counts=True
    )
