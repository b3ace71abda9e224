"""What the framework keeps about an activity: the record, and each instance made for it."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from processes.app.lifecycle_path import State
from processes.framework.intent import Bundle, Intent
from processes.framework.servertransaction import LaunchActivityItem

if TYPE_CHECKING:
    from processes.app.activity import Activity
    from processes.app.loaded_apk import LoadedApk
    from processes.app.views import Widget

ResultReceiver = Callable[[int, int, Intent | None], object]

_NOT_STOPPED = frozenset((State.ON_START, State.ON_RESUME, State.ON_PAUSE))


class ActivityClientRecord:
    """The app's side of one ActivityRecord. It outlives a relaunch; its `instance` does not."""

    instance: ActivityInstance

    def __init__(self, token: int, item: LaunchActivityItem, apk: LoadedApk) -> None:
        self.token = token
        self.apk = apk
        self.info = item.info
        self.recorded_as = item.info.real_component.flatten_to_short_string()
        self.intent = item.intent
        self.referrer = item.referrer
        self.configuration = item.configuration
        self.state = State.PRE_ON_CREATE
        self.saved_state: Bundle | None = None  # None from onResume until the next save
        self.pending_results = list(item.pending_results)
        self.pending_intents = list(item.pending_new_intents)
        self.on_top = False  # as system_server last said
        self.told_on_top = False  # as the activity last heard
        self.recreate_is_posted = False

    @property
    def paused(self) -> bool:
        return self.state is not State.ON_RESUME

    @property
    def stopped(self) -> bool:
        return self.state not in _NOT_STOPPED

    @property
    def braced_name(self) -> str:
        """`{pkg/full.Class}`, as exceptions name an activity."""
        return f"{{{self.info.component.flatten_to_string()}}}"


class ActivityInstance:
    """One Activity object's private state, kept apart so that an app's attributes cannot clash."""

    def __init__(self, record: ActivityClientRecord, activity: Activity) -> None:
        self.record = record
        self.activity = activity
        self.called_super = False
        self.needs_post_create = True
        self.had_on_stop = False
        self.finished = False
        self.destroyed = False
        self.changing_configurations = False
        self.may_report_fully_drawn = True
        self.result: tuple[int, Intent | None] = (0, None)
        self.result_receivers: dict[str, ResultReceiver] = {}
        self.content: Widget | None = None
