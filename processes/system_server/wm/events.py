"""The `wm_` lines of the event log, and their `am_` forms on Android 10."""

from __future__ import annotations

from processes.framework.uri import to_safe_string
from processes.system_server.core import Core
from processes.system_server.wm.activity_record import ActivityRecord

TAG = "ActivityTaskManager"

# A tag's name on Android 10 and the count of fields that it had; None where there was no such tag.
_ON_ANDROID_10: dict[str, tuple[str, int] | None] = {
    "wm_task_created": ("wm_task_created", 1),
    "wm_task_moved": None,
    "wm_task_removed": ("am_remove_task", 2),
    "wm_task_to_front": ("am_task_to_front", 2),
    "wm_focused_root_task": ("am_focused_stack", 5),
    "wm_create_task": ("am_create_task", 2),
    "wm_pause_activity": ("am_pause_activity", 4),
    "wm_relaunch_activity": ("am_relaunch_activity", 4),
    "wm_relaunch_resume_activity": ("am_relaunch_resume_activity", 4),
}


class Events:
    def __init__(self, core: Core) -> None:
        self._recorder = core.recorder
        self.write = core.recorder.event if core.behaviour.wm_event_tags else self._write_old

    def about(self, tag: str, record: ActivityRecord, *more: object) -> None:
        self.write(tag, record.user_id, record.token, record.short_component, *more)

    def about_in_task(self, tag: str, record: ActivityRecord, *more: object) -> None:
        fields = record.user_id, record.token, record.task.id, record.short_component
        self.write(tag, *fields, *more)

    def about_intent(self, tag: str, record: ActivityRecord) -> None:
        intent = record.intent
        uri = intent.data and to_safe_string(intent.data)
        self.about_in_task(tag, record, intent.action, intent.type, uri, intent.flags)

    def _write_old(self, tag: str, *fields: object) -> None:
        old = _ON_ANDROID_10.get(tag, ("am" + tag[2:], len(fields)))
        if old is not None:
            self._recorder.event(old[0], *fields[: old[1]])
