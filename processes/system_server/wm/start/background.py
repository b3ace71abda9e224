"""May this caller start an activity now? The gate only gives a verdict; `place` acts on it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from processes.framework.uids import ROOT_UID, SYSTEM_UID, app_id_of
from processes.system_server.timers import SECOND
from processes.system_server.wm.start.request import Start

if TYPE_CHECKING:
    from processes.system_server.wm.manager import WindowManager

BAL_BLOCK = "BAL_BLOCK"
GRACE_PERIOD = 10 * SECOND
_FROM_BACKGROUND = "android.permission.START_ACTIVITIES_FROM_BACKGROUND"
_ALERT_WINDOW = "android.permission.SYSTEM_ALERT_WINDOW"
_OPT_IN_SDK = 34
_METHOD = "BackgroundActivityStartController.checkBackgroundActivityStart"


def judge_background_start(wm: WindowManager, start: Start) -> None:
    grounds = _own_grounds(wm, start.uid) or _lent_grounds(wm, start)
    start.background = f"BAL_ALLOW_{grounds}" if grounds else BAL_BLOCK
    if grounds == "GRACE_PERIOD":
        wm.why(
            f"{start.package} is in the background, but launched or finished an activity in "
            "the last 10 s, so it may start one",
            _METHOD,
        )
    elif grounds == "SAW_PERMISSION":
        wm.why(f"SYSTEM_ALERT_WINDOW lets {start.package} start from the background", _METHOD)
    elif grounds is None:
        wm.log(
            "W",
            f"Background activity launch blocked [callingPackage: {start.package}; "
            f"callingUid: {start.uid}; appSwitchState: {wm.app_switches.state()}; "
            f"realCallingUid: {start.real.uid}; intent: {start.intent}; "
            f"callerApp: {start.real.process or 'null'}]",
        )
        wm.why(
            f"This is a background start, which is blocked: {_lack(wm, start)}. A notification "
            f"(`notify`) would get through, as would `pm grant {start.package} {_ALERT_WINDOW}`",
            _METHOD,
        )


def _own_grounds(wm: WindowManager, uid: int) -> str | None:
    """The end of the BAL_ALLOW_ code under which that uid may start, if any."""
    if app_id_of(uid) in (ROOT_UID, SYSTEM_UID):
        return "ALLOWLISTED_UID"
    home = wm.display.home
    if home is not None and uid == home.info.application.uid:
        return "ALLOWLISTED_COMPONENT"
    switches = wm.app_switches
    visible = wm.visibility.activities
    if switches.allow_foreground() and any(record.uid == uid for record in visible):
        return "VISIBLE_WINDOW"
    if wm.packages.check_permission(_FROM_BACKGROUND, uid):
        return "PERMISSION"
    if wm.packages.check_permission(_ALERT_WINDOW, uid):
        return "SAW_PERMISSION"
    in_visible_task = any(each.uid == uid for top in visible for each in top.task.activities)
    if in_visible_task and switches.allow_foreground():
        return "FOREGROUND"
    since = max(wm.core.clock.now() - GRACE_PERIOD, switches.stopped_at)
    if switches.allow_background() and any(
        process.uid == uid and process.last_activity_time > since
        for process in wm.processes.most_recent_first()
    ):
        return "GRACE_PERIOD"
    return None


def _lent_grounds(wm: WindowManager, start: Start) -> str | None:
    """A PendingIntent's sender may lend its own right; from target 34 only by saying so."""
    sender = start.real.process
    if start.real.uid == start.uid:
        return None
    opts_in = (
        sender is None
        or sender.application.system
        or start.options.lend_background_start
        or min(sender.application.target_sdk, wm.behaviour.api) < _OPT_IN_SDK
    )
    return "PENDING_INTENT" if opts_in and _own_grounds(wm, start.real.uid) else None


def _lack(wm: WindowManager, start: Start) -> str:
    if not wm.app_switches.allow_foreground():
        return "Home was pressed less than 500 ms ago"
    if not wm.app_switches.allow_background():
        return f"{start.package} shows nothing, and the user has pressed Home"
    return f"{start.package} shows nothing, and its 10 s of grace are over or were ended by Home"
