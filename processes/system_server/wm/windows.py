"""Windows as state and log lines: the starting window, the transition and the wallpaper."""

from __future__ import annotations

from typing import TYPE_CHECKING

from processes.framework.intent import Intent
from processes.framework.snapshots import View
from processes.system_server.wm.activity_record import ActivityRecord

if TYPE_CHECKING:
    from processes.system_server.wm.manager import WindowManager

TAG = "WindowManager"


class Windows:
    def __init__(self, wm: WindowManager) -> None:
        self._wm = wm
        self._log = wm.core.recorder.log
        self.content_changed = False
        self.wallpaper_visible = False
        self.last_transition: str | None = None

    def begin_transition(self, kind: str, record: ActivityRecord, flags: int | None = None) -> None:
        """`flags` are those of the start that causes it; by default the activity's own."""
        if (record.intent.flags if flags is None else flags) & Intent.FLAG_ACTIVITY_NO_ANIMATION:
            kind = "NONE"
            self._wm.why(
                f"NO_ANIMATION leaves out {record.name}'s transition", "Task.startActivityLocked"
            )
        self.last_transition = f"TRANSIT_{kind}"
        self._log("V", TAG, f"Transition {self.last_transition} for {record.short_component}")

    def show_starting_window(self, record: ActivityRecord, *, task_switch: bool) -> None:
        """It stands in for the activity until its first frame."""
        info = record.info
        if record.drawn or record.is_home or record.starting_window:
            return
        if record.process is not None and task_switch:
            record.starting_window = "snapshot"
        elif info.translucent or info.disable_preview or info.no_display:
            return
        elif task_switch or not self._has_live_process(record):
            record.starting_window = "splash"
        else:
            return
        what = f"{record.starting_window} starting window for {record.short_component}"
        self._log("V", TAG, f"Adding {what}")

    def remove_starting_window(self, record: ActivityRecord) -> None:
        if record.starting_window:
            what = f"{record.starting_window} starting window for {record.short_component}"
            record.starting_window = None
            self._log("V", TAG, f"Removing {what}")

    def finish_drawing(self, record: ActivityRecord, content: View | None) -> None:
        record.content, self.content_changed = content, True
        record.launch_confirmed = True
        if record.visible and not record.drawn:
            self._wm.metrics.notify_windows_drawn(record)
            self.remove_starting_window(record)
            self._wm.visibility.on_drawn(record)

    def follow_wallpaper(self, shown: list[ActivityRecord]) -> None:
        visible = False
        for record in shown:
            visible |= record.info.show_wallpaper or record.is_home
        if visible != self.wallpaper_visible:
            self.wallpaper_visible = visible
            self._log("V", TAG, "Wallpaper shown" if visible else "Wallpaper hidden")

    def _has_live_process(self, record: ActivityRecord) -> bool:
        process = self._wm.launching.process_for(record)
        return process is not None and process.thread is not None
