"""Rotation and window size. An activity learns of a change only while it can be seen."""

from __future__ import annotations

from functools import cache
from typing import TYPE_CHECKING

from processes.framework.package_info import (
    CONFIG_ORIENTATION,
    CONFIG_SCREEN_LAYOUT,
    CONFIG_SCREEN_SIZE,
    CONFIG_SMALLEST_SCREEN_SIZE,
)
from processes.framework.servertransaction import (
    ActivityConfigurationChangeItem,
    ActivityRelaunchItem,
    Configuration,
    PauseActivityItem,
    ResumeActivityItem,
)
from processes.system_server.wm.activity_record import ActivityRecord, State
from processes.system_server.wm.task import FULLSCREEN, MULTI_WINDOW, PINNED

if TYPE_CHECKING:
    from processes.system_server.wm.manager import WindowManager

_PIP_SIZE = 240, 135
_CHANGE_NAMES = {
    CONFIG_ORIENTATION: "orientation",
    CONFIG_SCREEN_SIZE: "screenSize",
    CONFIG_SMALLEST_SCREEN_SIZE: "smallestScreenSize",
    CONFIG_SCREEN_LAYOUT: "screenLayout",
}


@cache
def _configuration(landscape: bool, mode: str) -> Configuration:
    screen = Configuration()
    short, long = screen.screen_width_dp, screen.screen_height_dp
    if mode == MULTI_WINDOW:
        long //= 2
    width, height = _PIP_SIZE if mode == PINNED else (long, short) if landscape else (short, long)
    return Configuration("landscape" if width > height else "portrait", width, height, mode)


def _changes(old: Configuration, new: Configuration) -> int:
    old_size = old.screen_width_dp, old.screen_height_dp
    new_size = new.screen_width_dp, new.screen_height_dp
    return (
        CONFIG_ORIENTATION * (old.orientation != new.orientation)
        | CONFIG_SCREEN_SIZE * (old_size != new_size)
        | CONFIG_SMALLEST_SCREEN_SIZE * (min(old_size) != min(new_size))
        | CONFIG_SCREEN_LAYOUT * (max(old_size) != max(new_size))
    )


def _names(changes: int) -> str:
    return "|".join(name for bit, name in _CHANGE_NAMES.items() if changes & bit)


def _wants_landscape(record: ActivityRecord) -> bool | None:
    """None if it turns with the device."""
    wanted = record.info.screen_orientation.lower()
    if wanted.endswith("landscape"):
        return True
    return False if wanted.endswith(("portrait", "nosensor")) else None


class Configurations:
    def __init__(self, wm: WindowManager) -> None:
        self._wm = wm
        self._held = 0  # how the user holds the device, in quarter turns
        self._locked_by: ActivityRecord | None = None
        self.rotation = 0

    def of(self, record: ActivityRecord) -> Configuration:
        return _configuration(self.rotation % 2 == 1, record.task.windowing_mode)

    def rotate(self) -> None:
        self._held = (self._held + 1) % 4
        self._wm.visibility.update()
        if record := self._locked_by:
            self._wm.why(
                f"{record.name} has "
                f"{record.cite('screenOrientation', record.info.screen_orientation)}, "
                "so the screen does not turn",
                "DisplayContent.updateOrientation",
            )

    def follow_top_activities(self, uncovered: list[ActivityRecord] | None = None) -> None:
        """The first full-screen activity that asks for an orientation gets it."""
        self._locked_by, self.rotation = None, self._held
        for record in self._wm.visibility.uncovered() if uncovered is None else uncovered:
            if record.task.windowing_mode == FULLSCREEN and not record.launch_task_behind:
                landscape = _wants_landscape(record)
                if landscape is not None:
                    self._locked_by, self.rotation = record, int(landscape)
                    return

    def ensure(self, record: ActivityRecord) -> bool:
        """Bring the instance up to date. Says whether that took a relaunch."""
        wm = self._wm
        old, new = record.configuration, self.of(record)
        if old is new or old is None or record.process is None or record.finishing:
            return False
        record.configuration = new
        changes = _changes(old, new)
        undeclared = changes & ~record.info.config_changes
        where = record.info.where("configChanges")
        method = "ActivityRecord.ensureActivityConfiguration"
        if not undeclared:
            if changes:
                wm.why(
                    f"{record.name}'s configChanges ({where}) covers {_names(changes)}, so it "
                    "gets onConfigurationChanged and lives on",
                    method,
                )
            wm.schedule(record, [ActivityConfigurationChangeItem(new)])
            return False
        wm.why(
            f"{record.name}'s configChanges ({where}) lacks {_names(undeclared)}, so it is "
            "destroyed and created again with its saved state",
            method,
        )
        if record.state is State.PAUSING:
            record.relaunch_when_paused |= changes
            return False
        self.relaunch(record, changes)
        return True

    def relaunch(self, record: ActivityRecord, changes: int) -> None:
        wm = self._wm
        record.relaunch_when_paused, record.drawn = 0, False
        wm.stopping.cancel(record)
        wm.timers.cancel(("stop", record))
        if record.state is State.RESUMED:
            wm.events.about_in_task("wm_relaunch_resume_activity", record, f"{changes:x}")
            item = ActivityRelaunchItem(
                self.of(record), changes, record.results, record.new_intents
            )
            record.results, record.new_intents = [], []
            wm.schedule(record, [item], ResumeActivityItem())
        else:
            wm.events.about_in_task("wm_relaunch_activity", record, f"{changes:x}")
            item = ActivityRelaunchItem(self.of(record), changes, [], [])
            wm.schedule(record, [item], PauseActivityItem())
            wm.set_state(record, State.PAUSED, "relaunchActivityLocked")
