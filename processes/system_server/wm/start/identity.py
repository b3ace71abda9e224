"""Gates on who is calling. The uid is the kernel's word; all that the caller says is checked."""

from __future__ import annotations

from typing import TYPE_CHECKING

from binderlite import IllegalArgumentException, SecurityException
from processes.framework.starts import START_PERMISSION_DENIED
from processes.framework.uids import (
    FIRST_APPLICATION_UID,
    SYSTEM_UID,
    USER_CURRENT,
    app_id_of,
    format_uid,
    is_isolated,
    user_id_of,
)
from processes.system_server.wm.start.request import Refusal, Start

if TYPE_CHECKING:
    from processes.system_server.wm.manager import WindowManager

_ACROSS_USERS = "android.permission.INTERACT_ACROSS_USERS_FULL"


def not_isolated(wm: WindowManager, start: Start) -> None:
    if is_isolated(start.real.uid):
        raise Refusal(
            SecurityException("Isolated process not allowed to call startActivityAsUser"),
            "An isolated process may start nothing; one of the app's ordinary processes must",
            "ActivityTaskManagerService.enforceNotIsolatedCaller",
        )


def owns_calling_package(wm: WindowManager, start: Start) -> None:
    if start.on_behalf or start.real.process is None:
        return  # the shell and the system are no package
    if start.package not in wm.packages.packages_for_uid(start.uid):
        message = f"package={start.package} does not belong to uid={start.uid}"
        raise Refusal(
            SecurityException(f"Permission Denial: {message}"),
            f"The caller named a package that is not its own ({message})",
            "ActivityTaskManagerService.assertPackageMatchesCallingUid",
        )


def owns_source_activity(wm: WindowManager, start: Start) -> None:
    """A phone's tokens cannot be guessed. Ours can, so they are checked."""
    request = start.request
    source = start.source = wm.display.by_token.get(request.result_to)
    if source is not None and source.uid != start.real.uid:
        raise Refusal(
            SecurityException(f"Permission Denial: {source} is not of uid {start.real.uid}"),
            f"The caller gave the token of another app's activity, {source.name}",
            "ActivityRecord.forToken",
        )
    if not request.as_caller:
        return
    if source is None or app_id_of(source.uid) != SYSTEM_UID:
        raise Refusal(
            SecurityException(
                "Must be called from an activity that is declared in the android package"
            ),
            "Only the system's own activities may start one for their caller",
            "ActivityTaskManagerService.startActivityAsCaller",
        )
    start.uid, start.package = source.launched_from_uid, source.launched_from_package


def may_act_as_user(wm: WindowManager, start: Start) -> None:
    own, asked = user_id_of(start.real.uid), start.request.user_id
    start.user_id = own if asked == USER_CURRENT else asked
    if start.user_id == own:
        return
    method = "UserController.handleIncomingUser"
    if not wm.packages.users.exists(asked):
        raise Refusal(
            IllegalArgumentException(f"User {asked} does not exist; `pm list users` has them"),
            f"There is no user {asked}",
            method,
        )
    if not start.on_behalf and not wm.packages.check_permission(_ACROSS_USERS, start.real.uid):
        raise Refusal(
            SecurityException(
                f"Permission Denial: startActivityAsUser asks to run as user {asked} but is "
                f"calling from uid {format_uid(start.real.uid)}; this requires {_ACROSS_USERS}"
            ),
            f"A start as user {asked} needs {_ACROSS_USERS}, which the shell has "
            "(`am start --user`) and an ordinary app cannot get",
            method,
        )


def is_known_process(wm: WindowManager, start: Start) -> None:
    real = start.real
    if real.process is None and app_id_of(real.uid) >= FIRST_APPLICATION_UID:
        wm.log("W", f"Unable to find app for caller (pid={real.pid}) when starting: {start.intent}")
        raise Refusal(
            START_PERMISSION_DENIED,
            f"The caller, pid {real.pid}, is not a process that the system still knows",
            "ActivityStarter.executeRequest",
        )
    start.logged_intent = start.intent.to_short_string()
    if not wm.behaviour.start_line_has_result:
        wm.log("I", f"START u{start.user_id} {{{start.logged_intent}}} from uid {start.uid}")
