"""What each process shows, from which `am` ranks it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from processes.system_server.am.oom_adjuster import Shown
from processes.system_server.am.process_record import ProcessRecord
from processes.system_server.wm.activity_record import ActivityRecord, State

if TYPE_CHECKING:
    from processes.system_server.wm.manager import WindowManager


class Importance:
    def __init__(self, wm: WindowManager) -> None:
        self._wm = wm
        self._previous: ProcessRecord | None = None

    def note_stopped(self, record: ActivityRecord) -> None:
        top = self._wm.display.top_running
        if not record.is_home and top is not None and record.process is not top.process:
            self._previous = record.process

    def is_home(self, process: ProcessRecord) -> bool:
        home = self._wm.display.home
        return home is not None and (process.name, process.uid) == (
            home.info.process_name,
            home.info.application.uid,
        )

    def shown_by(self, process: ProcessRecord) -> Shown:
        wm = self._wm
        top = wm.display.top_running
        if top is not None and wm.launching.process_for(top) is process:
            return Shown.TOP_SLEEPING if wm.power.sleeping else Shown.TOP
        records = wm.hosted.get(process, ())
        states = {record.state for record in records}
        if process.thread is None or any(record.visible for record in records):
            return Shown.VISIBLE
        if states & {State.PAUSING, State.PAUSED}:
            return Shown.PAUSED
        if State.STOPPING in states:
            return Shown.STOPPING
        if process is wm.launching.heavy_weight:
            return Shown.HEAVY_WEIGHT
        if self.is_home(process):
            return Shown.HOME
        if not records:
            return Shown.EMPTY
        return Shown.PREVIOUS if process is self._previous else Shown.CACHED_ACTIVITY
