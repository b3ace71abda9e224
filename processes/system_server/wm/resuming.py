"""Bringing the front activity to RESUMED.

Nothing is resumed or launched while any pause is outstanding: the pause's report, or its timeout,
calls `resume_focused_tasks` again. The one thing that does not wait is the fork.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from processes.framework.servertransaction import (
    ActivityResultItem,
    ClientTransactionItem,
    NewIntentItem,
    ResumeActivityItem,
)
from processes.system_server.wm.activity_record import ActivityRecord, State
from processes.system_server.wm.task import Task

if TYPE_CHECKING:
    from processes.system_server.wm.manager import WindowManager


class _Deferral:
    """A `with` block, which may be nested."""

    depth = 0

    def __enter__(self) -> None:
        self.depth += 1

    def __exit__(self, *_: object) -> None:
        self.depth -= 1


class Resuming:
    def __init__(self, wm: WindowManager) -> None:
        self._wm = wm
        self._deferral = _Deferral()
        self.resumed: list[ActivityRecord] = []  # more than one only in split screen

    def deferred(self) -> _Deferral:
        """Keep what is only briefly on top, while a task is rearranged, from being resumed."""
        return self._deferral

    def resumable_tasks(self) -> list[Task]:
        task = self._wm.display.front_task()
        if task is None:
            return []
        partner = self._wm.multi_window.partner_of(task)
        return [task, partner] if partner else [task]

    def should_be_resumed(self, record: ActivityRecord) -> bool:
        return record.task.top_running is record and record.task in self.resumable_tasks()

    def resume_focused_tasks(self, *, user_leaving: bool = False) -> bool:
        """Says whether anything was set going."""
        wm = self._wm
        if self._deferral.depth:
            return False
        wm.power.follow_top_activity()
        task = wm.display.focused_task
        if task is not None and task.top_running is None and not task.is_home:
            task = wm.display.focus_next_task("noMoreActivities")
        if task is None or task.top_running is None:
            wm.core.posted.append(wm.starter.start_home_if_missing)
            return True
        with self._deferral:
            tops = [each.top_running for each in self.resumable_tasks()]
            started = [self._resume(top, user_leaving) for top in tops if top is not None]
        wm.power.pause_if_sleeping()
        return any(started)

    def _resume(self, record: ActivityRecord, user_leaving: bool) -> bool:
        wm = self._wm
        record.delayed_resume = False
        if wm.pausing.activities:
            return False
        if record.state is State.RESUMED:
            if self._pause_others(record, user_leaving):
                return True
            wm.top_resumed.update("resumeTopActivity")
            wm.visibility.update()
            return False
        if wm.power.sleeping and record.task.last_paused is record:
            return False
        if self._pause_others(record, user_leaving):
            if record.process is None and wm.behaviour.fork_during_pause:
                wm.launching.start_process_for(record, "next-top-activity")
            return True
        if not self.should_be_resumed(record):
            # A pause that needed no waiting has changed the order, as picture-in-picture does.
            wm.core.posted.append(self.resume_focused_tasks)
            return True
        if wm.power.sleeping:
            wm.stopping.finish_no_history_under(record)
        wm.packages.set_stopped(record.package, record.user_id, False)
        if record.process is None:
            wm.launching.start_specific_activity(record, and_resume=True)
        else:
            self._resume_instance(record)
        return True

    def _pause_others(self, record: ActivityRecord, user_leaving: bool) -> bool:
        """Says whether there is a pause to wait for."""
        pausing = self._wm.pausing
        for other in self.resumed.copy():
            if not self.should_be_resumed(other):
                reason = "resumeTopActivity" if other.task is record.task else "pauseBackTasks"
                pausing.start_pausing(other, reason, user_leaving=user_leaving, resuming=record)
        return bool(pausing.activities)

    def _resume_instance(self, record: ActivityRecord) -> None:
        wm = self._wm
        began = wm.core.port.now_ns()
        wm.visibility.set_visible(record)
        wm.set_state(record, State.RESUMED, "resumeTopActivity")
        wm.configuration.follow_top_activities()
        relaunched = wm.configuration.ensure(record)
        wm.visibility.update(starting=record)
        if not relaunched:
            items: list[ClientTransactionItem] = []
            if record.results:
                items.append(ActivityResultItem(record.results))
            if record.new_intents:
                items.append(NewIntentItem(record.new_intents, resume=True))
            wm.events.about_in_task("wm_resume_activity", record)
            wm.schedule(record, items, ResumeActivityItem())
        self.complete_resume(record)
        wm.core.recorder.span(f"resumeTopActivity:{record.name}", began)

    def complete_resume(self, record: ActivityRecord) -> None:
        wm = self._wm
        record.results, record.new_intents = [], []
        record.may_pip_on_leaving = False
        if record.process is not None:
            wm.processes.mark_used(record.process)
        wm.stopping.cancel(record)
        wm.visibility.update()

    def activity_resumed(self, record: ActivityRecord) -> None:
        """From here on the app has state that we do not."""
        record.saved_state, record.have_state = None, False
