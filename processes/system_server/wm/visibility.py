"""Which activities can be seen. Those that can are kept started; the rest are queued to stop.

An update costs in step with what is on the screen, however many tasks lie behind.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from processes.framework.servertransaction import PauseActivityItem, StartActivityItem
from processes.system_server.wm.activity_record import ActivityRecord, State
from processes.system_server.wm.task import PINNED

if TYPE_CHECKING:
    from processes.system_server.wm.manager import WindowManager

_STOPPED = State.STOPPING, State.STOPPED
_TO_BE_STOPPED = State.STARTED, State.RESUMED, State.PAUSING, State.PAUSED, State.INITIALIZING


class Visibility:
    def __init__(self, wm: WindowManager) -> None:
        self._wm = wm
        self._updating = False
        self.activities: list[ActivityRecord] = []
        self.launching_behind: list[ActivityRecord] = []  # count as visible until they have drawn

    def uncovered(self) -> list[ActivityRecord]:
        """Front first: what would be seen with the screen on and unlocked."""
        found = []
        split = self._wm.multi_window
        for task in self._wm.display.tasks:
            if not task.is_home and task.top_running is None:
                continue
            for record in reversed(task.activities):
                if not record.finishing and record.shown_to_user:
                    found.append(record)
                    if record.occludes:
                        break
            if split.covers_the_rest(task):
                break
        for record in self.launching_behind:
            if record not in found:
                found.append(record)
        return found

    def update(self, *, starting: ActivityRecord | None = None, notify: bool = True) -> None:
        """`starting` is being launched or resumed by the caller. Without `notify`, no live
        instance is sent anything yet."""
        if self._updating:
            return
        wm = self._wm
        self._updating = True
        try:
            uncovered = self.uncovered()
            wm.configuration.follow_top_activities(uncovered)
            shown = wm.power.of_those_shown(uncovered)
            for record in shown:
                self.set_visible(record)
                if record is not starting:
                    self._show(record, notify)
            for record in self.activities.copy():
                if record not in shown:
                    self._hide(record)
            wm.windows.follow_wallpaper(shown)
        finally:
            self._updating = False

    def set_visible(self, record: ActivityRecord) -> None:
        if not record.visible:
            record.visible = True
            self.activities.append(record)

    def set_invisible(self, record: ActivityRecord) -> None:
        if record.visible:
            record.visible = record.drawn = False
            self.activities.remove(record)
            self._wm.windows.remove_starting_window(record)

    def forget(self, record: ActivityRecord) -> None:
        self.set_invisible(record)
        if record in self.launching_behind:
            self.launching_behind.remove(record)

    def on_drawn(self, record: ActivityRecord) -> None:
        record.drawn = record.task.has_been_visible = True
        if record in self.launching_behind:
            self.launching_behind.remove(record)
            record.launch_task_behind = False
            self.update()

    def _show(self, record: ActivityRecord, notify: bool) -> None:
        wm = self._wm
        if record.state in (State.RESUMED, State.PAUSING):
            if notify:
                wm.configuration.ensure(record)
            return
        if wm.resuming.should_be_resumed(record):
            return  # its turn comes when the pauses are done
        if record.process is None:
            wm.stopping.cancel(record)
            wm.launching.start_specific_activity(record, and_resume=False)
        elif notify:
            wm.stopping.cancel(record)
            wm.configuration.ensure(record)
            if record.state in _STOPPED:
                self._start_behind(record)

    def _start_behind(self, record: ActivityRecord) -> None:
        """A stopped activity can be seen again, but is not the one to resume."""
        wm = self._wm
        if record.task.windowing_mode != PINNED:
            wm.why(
                f"{record.name} shows through what lies on it, so it is started again, and stays "
                "behind",
                "ActivityRecord.makeActiveIfNeeded",
            )
        wm.timers.cancel(("stop", record))
        if wm.behaviour.started_state and record.task.windowing_mode != PINNED:
            wm.set_state(record, State.STARTED, "makeActiveIfNeeded")
            wm.schedule(record, [], StartActivityItem())
        else:
            wm.set_state(record, State.PAUSED, "makeActiveIfNeeded")
            wm.events.about("wm_pause_activity", record, "userLeaving=false", "make-active")
            wm.schedule(record, [], PauseActivityItem())

    def _hide(self, record: ActivityRecord) -> None:
        self.set_invisible(record)
        if record.state in _TO_BE_STOPPED:
            self._wm.stopping.add(record, "makeInvisible")
