"""Gates that show one of the system's activities in place of the one that was asked for."""

from __future__ import annotations

from typing import TYPE_CHECKING

from processes.framework.intent import Intent
from processes.system_server.wm.start.request import Start

if TYPE_CHECKING:
    from processes.system_server.wm.manager import WindowManager

_NEW_TASK = Intent.FLAG_ACTIVITY_NEW_TASK
_UNLISTED = Intent.FLAG_ACTIVITY_EXCLUDE_FROM_RECENTS


def heavy_weight_switcher(wm: WindowManager, start: Start) -> None:
    running, application = wm.launching.heavy_weight, start.info.application
    if running is None or not application.cant_save_state:
        return
    if start.info.process_name != application.package or running.uid == application.uid:
        return
    wm.why(
        f"{application.package} and the running {running.name} both have cantSaveState, so the "
        "user is asked which to keep (`choose old` or `choose new`)",
        "ActivityStarter.resolveToHeavyWeightSwitcherIfNeeded",
    )
    extras = {
        "cur_app": running.application.package,
        "cur_task": wm.hosted[running][0].task.id,
        "new_app": application.package,
    }
    _divert(wm, start, "HeavyWeightSwitcherActivity", start.intent.flags, extras)


def quiet_profile(wm: WindowManager, start: Start) -> None:
    if start.user_id and wm.packages.users.is_quiet(start.user_id):
        wm.why(
            f"User {start.user_id} is a profile in quiet mode, so the system asks whether to "
            f"unpause it (`choose continue`) in place of starting {start.name}",
            "ActivityStartInterceptor.interceptQuietProfileIfNeeded",
        )
        _divert(wm, start, "UnlaunchableAppActivity", _NEW_TASK | _UNLISTED)


def suspended_package(wm: WindowManager, start: Start) -> None:
    package = start.info.component.package
    if wm.packages.is_suspended(package, start.user_id):
        wm.why(
            f"{package} is suspended, so SuspendedAppActivity is shown in place of {start.name}; "
            f"`pm unsuspend {package}` lets it through",
            "ActivityStartInterceptor.interceptSuspendedPackageIfNeeded",
        )
        _divert(wm, start, "SuspendedAppActivity", _NEW_TASK | _UNLISTED)


def permission_review(wm: WindowManager, start: Start) -> None:
    package = start.info.component.package
    if not wm.packages.needs_permission_review(package, start.user_id):
        return
    wm.why(
        f"{package} has a targetSdkVersion below 23 and asks for dangerous permissions, so the "
        "user reviews them before its first launch (`choose continue`)",
        "ActivityStarter.executeRequest",
    )
    flags = start.intent.flags | _UNLISTED
    if flags & (_NEW_TASK | Intent.FLAG_ACTIVITY_NEW_DOCUMENT):
        flags |= Intent.FLAG_ACTIVITY_MULTIPLE_TASK
    _divert(wm, start, "ReviewPermissionsActivity", flags)


def _divert(
    wm: WindowManager, start: Start, name: str, flags: int, more: dict[str, object] | None = None
) -> None:
    """The system activity gets the intent, to send on later for the same caller."""
    extras = {
        Intent.EXTRA_PACKAGE_NAME: start.info.component.package,
        Intent.EXTRA_INTENT: start.intent,
        "user_id": start.user_id,
        **(more or {}),
    }
    if wm.packages.users.is_current_profile(start.user_id):
        start.user_id = 0
    start.found = wm.packages.system_activity(name, start.user_id)
    start.intent = Intent(component=start.found.component, flags=flags, extras=extras)
    start.grants, start.in_task = [], None
