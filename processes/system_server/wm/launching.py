"""Making an instance of an activity in its process, and getting that process first."""

from __future__ import annotations

from typing import TYPE_CHECKING

from processes.framework.servertransaction import (
    LaunchActivityItem,
    PauseActivityItem,
    ResumeActivityItem,
)
from processes.system_server.am.process_record import ProcessRecord
from processes.system_server.wm.activity_record import ActivityRecord, State

if TYPE_CHECKING:
    from processes.system_server.wm.manager import WindowManager


class Launching:
    def __init__(self, wm: WindowManager) -> None:
        self._wm = wm
        self.heavy_weight: ProcessRecord | None = None  # the one app that cannot save its state

    def process_for(self, record: ActivityRecord) -> ProcessRecord | None:
        return self._wm.processes.get(record.info.process_name, record.uid)

    def start_process_for(self, record: ActivityRecord, hosting_type: str) -> None:
        info = record.info
        if self.process_for(record) is None and self._wm.deaths.may_start_process(record):
            hosting = hosting_type, f"{{{info.component.flatten_to_string()}}}"
            self._wm.processes.start_process(info.process_name, info.application, hosting)

    def start_specific_activity(self, record: ActivityRecord, *, and_resume: bool) -> None:
        process = self.process_for(record)
        if process is not None and process.thread is not None:
            self._real_start_activity(record, process, and_resume)
        else:
            on_top = and_resume and self._wm.behaviour.fork_during_pause
            self.start_process_for(record, "top-activity" if on_top else "activity")

    def _real_start_activity(
        self, record: ActivityRecord, process: ProcessRecord, and_resume: bool
    ) -> None:
        wm = self._wm
        if wm.pausing.activities:
            return
        began = wm.core.port.now_ns()
        record.process = process
        wm.hosted.setdefault(process, []).append(record)
        record.launch_count += 1
        record.launch_confirmed = False
        record.last_launch_time = process.last_activity_time = wm.core.clock.now()
        wm.visibility.set_visible(record)
        if and_resume:
            wm.visibility.update(starting=record, notify=False)
        self._explain_restoring(record)
        wm.events.about_in_task("wm_restart_activity", record)
        record.configuration = wm.configuration.of(record)
        item = LaunchActivityItem(
            record.intent.copy(),
            record.info,
            record.configuration,
            record.launched_from_package,
            record.saved_state,
            record.results if and_resume else [],
            record.new_intents if and_resume else [],
        )
        wm.schedule(record, [item], ResumeActivityItem() if and_resume else PauseActivityItem())
        wm.metrics.mark("scheduled")
        application = process.application
        if application.cant_save_state and process.name == application.package:
            self.heavy_weight = process
        if and_resume:
            wm.set_state(record, State.RESUMED, "minimalResumeActivityLocked")
            wm.resuming.complete_resume(record)
        else:
            wm.set_state(record, State.PAUSED, "realStartActivityLocked")
        wm.core.recorder.span(f"realStartActivityLocked:{record.name}", began)

    def _explain_restoring(self, record: ActivityRecord) -> None:
        if record.state is State.DESTROYED:
            state = "its saved state" if record.saved_state is not None else "no saved state"
            self._wm.why(
                f"{record.name} had no instance left, so a new one is created with its original "
                f"intent and {state}",
                "ActivityTaskSupervisor.realStartActivityLocked",
            )

    def detach(self, record: ActivityRecord) -> None:
        """The record has no instance any more."""
        process, record.process = record.process, None
        if process is None:
            return
        hosted = self._wm.hosted[process]
        hosted.remove(record)
        if not hosted:
            del self._wm.hosted[process]
            if process is self.heavy_weight:
                self.heavy_weight = None
