"""The window after Home, in which apps may not push themselves back in front.

On Android 14 it only tightens the background-start rules. On Android 10 it also holds starts back
for 5 s, or until the user has started something.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from processes.system_server.am.process_record import NEVER
from processes.system_server.timers import SECOND
from processes.system_server.wm.activity_record import ActivityRecord
from processes.system_server.wm.start.background import BAL_BLOCK
from processes.system_server.wm.start.place import place
from processes.system_server.wm.start.request import Refusal, Start

if TYPE_CHECKING:
    from processes.system_server.wm.manager import WindowManager

RESUME_FG_APP_SWITCH = SECOND // 2
APP_SWITCH_DELAY = 5 * SECOND
_STOP_APP_SWITCHES = "android.permission.STOP_APP_SWITCHES"
_MAX_HELD = 64
_METHOD = "ActivityTaskManagerService.checkAppSwitchAllowedLocked"


class AppSwitches:
    def __init__(self, wm: WindowManager) -> None:
        self._wm = wm
        self._clock = wm.core.clock
        self._is_short = wm.behaviour.short_app_switch_window
        self._stopped = False
        self._held: list[tuple[Start, ActivityRecord]] = []
        self.stopped_at = NEVER

    def stop(self) -> None:
        self._stopped, self.stopped_at = True, self._clock.now()

    def resume(self) -> None:
        self._stopped = False

    def allow_foreground(self) -> bool:
        return self.allow_background() or self._since_stop() >= RESUME_FG_APP_SWITCH

    def allow_background(self) -> bool:
        return not (self._stopped and self._is_short)

    def state(self) -> int:
        """As Android logs it: 0 disallow, 1 foreground only, 2 allow."""
        return self.allow_foreground() + self.allow_background()

    def admit(self, start: Start, record: ActivityRecord) -> bool:
        """False if the start is held back, or dropped, with START_SWITCHES_CANCELED."""
        if not self._is_short and self._must_wait(start):
            self._hold(start, record)
            return False
        if start.background != BAL_BLOCK and not record.is_home:
            self._stopped = False
        if self._held and not record.is_home:
            self._release(resume_last=False)
        return True

    def release_if_due(self) -> None:
        if self._held and self._since_stop() >= APP_SWITCH_DELAY:
            self._release(resume_last=True)
        elif self._held:
            self._set_alarm()

    def _since_stop(self) -> int:
        return self._clock.now() - self.stopped_at

    def _must_wait(self, start: Start) -> bool:
        wm = self._wm
        if not self._stopped or self._since_stop() >= APP_SWITCH_DELAY:
            return False
        front, home = wm.top_resumed.activity, wm.display.home
        exempt = front and front.uid, home and home.info.application.uid
        return start.real.uid not in exempt and not any(
            wm.packages.check_permission(_STOP_APP_SWITCHES, uid)
            for uid in (start.uid, start.real.uid)
        )

    def _hold(self, start: Start, record: ActivityRecord) -> None:
        wm = self._wm
        wm.log("W", f"Activity start request from {start.uid} stopped")
        if start.background == BAL_BLOCK or len(self._held) >= _MAX_HELD:
            fate = "as a background start, it is dropped"
            wm.results.cancel(start.result_to, "The start is dropped", _METHOD)
        else:
            fate = "it goes ahead when they are over (`wait 5s`)"
            self._held.append((start, record))
            self._set_alarm()
        wm.why(
            f"Android 10 stops app switches for 5 s after Home, so the start of {record.name} "
            f"gets START_SWITCHES_CANCELED; {fate}",
            _METHOD,
        )

    def _set_alarm(self) -> None:
        if not self._clock.is_frozen:
            delay = APP_SWITCH_DELAY - self._since_stop()
            self._wm.timers.start_exact("app switches", delay, self.release_if_due)

    def _release(self, *, resume_last: bool) -> None:
        wm = self._wm
        held, self._held = self._held, []
        with wm.resuming.deferred():
            for start, record in held:
                if wm.packages.activity_info(record.info.component, record.user_id) is None:
                    continue  # uninstalled meanwhile
                method = "ActivityStartController.doPendingActivityLaunches"
                wm.why(f"The start of {record.name} that was held back now goes ahead", method)
                if start.source is not None and not start.source.in_history:
                    start.source = None
                try:
                    place(wm, start, record)
                except Refusal as refusal:
                    wm.why(refusal.why, refusal.method)
        if resume_last:
            wm.resuming.resume_focused_tasks(user_leaving=True)
