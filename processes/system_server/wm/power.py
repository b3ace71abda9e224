"""The screen and the keyguard. Activities sleep while it is off, or the keyguard covers it."""

from __future__ import annotations

from itertools import takewhile
from typing import TYPE_CHECKING

from processes.system_server.wm.activity_record import ActivityRecord

if TYPE_CHECKING:
    from processes.system_server.wm.manager import WindowManager


class Power:
    def __init__(self, wm: WindowManager) -> None:
        self._wm = wm
        self.awake = True
        self.keyguard_showing = False
        self.sleeping = False

    def go_to_sleep(self) -> None:
        wm = self._wm
        if not self.awake:
            return
        self.awake = False
        for record in wm.visibility.activities:
            record.may_turn_screen_on = False
        wm.why(
            "The screen is off, so every activity is paused and stopped",
            "TaskFragment.sleepIfPossible",
        )
        if not wm.core.is_on("secure", "lockscreen.disabled", default=True):
            self._set_keyguard(True)
        self._apply()

    def wake_up(self) -> None:
        self.awake = True
        self._apply()
        if self.sleeping:
            self._wm.why(
                "The keyguard is showing, so only a showWhenLocked activity can be seen; "
                "`wm dismiss-keyguard` unlocks",
                "KeyguardController.checkKeyguardVisibility",
            )

    def dismiss_keyguard(self) -> None:
        self._set_keyguard(False)
        self._apply()

    def follow_top_activity(self) -> None:
        """The top activity may turn the screen on, and may stand over the keyguard."""
        if self.awake and not self.keyguard_showing:
            self.sleeping = False
            return
        wm = self._wm
        top = wm.display.top_running
        in_the_open = not self.keyguard_showing or (top is not None and top.info.show_when_locked)
        if top and in_the_open and top.info.turn_screen_on and top.may_turn_screen_on:
            top.may_turn_screen_on = False
            if not self.awake:
                self.awake = True
                wm.why(
                    f"{top.name} has {top.cite('turnScreenOn')}, so the screen comes on",
                    "ActivityRecord.canTurnScreenOn",
                )
        was_sleeping, self.sleeping = self.sleeping, not (self.awake and in_the_open)
        if top and was_sleeping and not self.sleeping:
            wm.why(
                f"{top.name} has {top.cite('showWhenLocked')}, so it is shown over the keyguard"
                if self.keyguard_showing
                else f"The screen is on, so {top.name} is resumed",
                "KeyguardController.checkKeyguardVisibility",
            )

    def of_those_shown(self, uncovered: list[ActivityRecord]) -> list[ActivityRecord]:
        if self.sleeping:
            return []
        if self.keyguard_showing:
            return list(takewhile(lambda record: record.info.show_when_locked, uncovered))
        return uncovered

    def pause_if_sleeping(self) -> None:
        if self.sleeping:
            for record in self._wm.resuming.resumed.copy():
                self._wm.pausing.start_pausing(record, "sleep")

    def _apply(self) -> None:
        self.follow_top_activity()
        if self.sleeping and self._wm.resuming.resumed:
            self.pause_if_sleeping()
        else:
            self._wm.resuming.resume_focused_tasks()
            self._wm.visibility.update()

    def _set_keyguard(self, showing: bool) -> None:
        if showing != self.keyguard_showing:
            self.keyguard_showing = showing
            fields = 0, int(showing), 0, 0, 0, "setKeyguardShown"
            self._wm.events.write("wm_set_keyguard_shown", *fields)
