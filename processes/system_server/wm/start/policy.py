"""Gates on what the caller may start: permissions, the firewall, the controller and voice."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from binderlite import SecurityException
from processes.framework.intent import Intent
from processes.framework.starts import (
    START_ABORTED,
    START_CLASS_NOT_FOUND,
    START_NOT_VOICE_COMPATIBLE,
    START_VOICE_HIDDEN_SESSION,
    START_VOICE_NOT_ACTIVE_SESSION,
)
from processes.framework.uids import ROOT_UID, SYSTEM_UID, app_id_of
from processes.system_server.wm.start.request import NO_OPTIONS, Refusal, Start

if TYPE_CHECKING:
    from processes.system_server.wm.manager import WindowManager

_FROM_RECENTS = "android.permission.START_TASKS_FROM_RECENTS"
_CURRENT_SESSION = -1
# Actions whose caller needs a runtime permission if, and only if, its manifest asks for it.
_ACTION_PERMISSIONS = {
    "android.media.action.IMAGE_CAPTURE": "android.permission.CAMERA",
    "android.media.action.VIDEO_CAPTURE": "android.permission.CAMERA",
    "android.intent.action.CALL": "android.permission.CALL_PHONE",
}


def voice_session_is_active(wm: WindowManager, start: Start) -> None:
    session = start.request.voice_session
    if not session:
        return
    method = "VoiceInteractionManagerServiceImpl.startVoiceActivityLocked"
    if not wm.voice.session or session not in (_CURRENT_SESSION, wm.voice.session):
        why = "A voice start needs the active voice session; `voice show` begins one"
        raise Refusal(START_VOICE_NOT_ACTIVE_SESSION, why, method)
    if not wm.voice.shown:
        why = "The voice session is hidden; `voice show` shows it again"
        raise Refusal(START_VOICE_HIDDEN_SESSION, why, method)
    _add_voice_category(start.intent)
    start.intent.flags |= Intent.FLAG_ACTIVITY_NEW_TASK | Intent.FLAG_ACTIVITY_MULTIPLE_TASK


def is_voice_compatible(wm: WindowManager, start: Start) -> None:
    source, info = start.source, start.info
    joins_voice_task = (
        source is not None
        and source.task.is_voice
        and source.uid != info.application.uid
        and not start.intent.flags & Intent.FLAG_ACTIVITY_NEW_TASK
    )
    if not (joins_voice_task or start.request.voice_session):
        return
    _add_voice_category(start.intent)
    if not wm.packages.activity_supports_intent(info, start.intent, start.user_id):
        which = "current" if joins_voice_task else "new"
        wm.log(
            "W", f"Activity being started in {which} voice task does not support: {start.intent}"
        )
        raise Refusal(
            START_NOT_VOICE_COMPATIBLE,
            f"{start.name} ({info.where()}) would run in a voice task, so it needs an "
            f"<intent-filter> for this intent with the category {Intent.CATEGORY_VOICE}",
            "ActivityStarter.executeRequest",
        )


def _add_voice_category(intent: Intent) -> None:
    if Intent.CATEGORY_VOICE not in intent.categories:
        intent.categories.append(Intent.CATEGORY_VOICE)


def may_start_component(wm: WindowManager, start: Start) -> None:
    app_id = app_id_of(start.uid)
    if app_id in (ROOT_UID, SYSTEM_UID) or start.in_task is not None:
        return
    denial = _action_denial(wm, start) or _component_denial(wm, start)
    if denial is None:
        return
    ending, why = denial
    method = "ActivityTaskSupervisor.checkStartAnyActivityPermission"
    caller = start.real.process or "null"
    message = (
        f"Permission Denial: starting {start.intent} from {caller} "
        f"(pid={start.real.pid}, uid={start.uid}) {ending}"
    )
    wm.log("W", message)
    asked, package = start.request.intent, start.info.component.package
    if (asked.component or asked.package) and not wm.packages.can_see(
        start.uid, package, start.user_id
    ):
        hidden = f"; with no <queries> for {package}, the caller is only told that it is not found"
        raise Refusal(START_CLASS_NOT_FOUND, why + hidden, method)
    raise Refusal(SecurityException(message), why, method)


def _component_denial(wm: WindowManager, start: Start) -> tuple[str, str] | None:
    """The end of Android's message, and our reason."""
    info = start.info
    if app_id_of(start.uid) == app_id_of(info.application.uid):
        return None
    name = info.component.simple_name
    if not info.exported:
        return (
            f"not exported from uid {info.application.uid}",
            f"{name} is not exported, so only its own app may start it; "
            f'android:exported="true" ({info.where("exported")}) would let this through',
        )
    if info.permission and not wm.packages.check_permission(info.permission, start.uid):
        cure = wm.packages.explain_permission(info.permission, start.uid).rstrip(".")
        return (
            f"requires {info.permission}",
            f'{name} has android:permission="{info.permission}" ({info.where("permission")}), '
            f"which the caller lacks: {cure}",
        )
    return None


def _action_denial(wm: WindowManager, start: Start) -> tuple[str, str] | None:
    permission = _ACTION_PERMISSIONS.get(start.intent.action or "")
    if permission is None or wm.packages.check_permission(permission, start.uid):
        return None
    setting = wm.packages.packages.get(start.package or "")
    if setting is None or permission not in setting.parsed.uses_permissions:
        return None
    return (
        f"with revoked permission {permission}",
        f"{start.package} asks for {permission} in its manifest, and so may use "
        f"{start.intent.action} only once it is granted; `pm grant` it, or do not ask for it",
    )


def intent_firewall(wm: WindowManager, start: Start) -> None:
    if wm.firewall.empty:
        return
    why = wm.firewall.check_start_activity(start.intent, start.uid, start.info)
    if why is not None:
        wm.core.reasons.add_cited(why)
        raise Refusal(START_ABORTED)


def may_use_options(wm: WindowManager, start: Start) -> None:
    options, real = start.options, start.real
    if options is NO_OPTIONS:
        return
    package = start.info.component.package
    if options.launch_task_id >= 0 and not wm.packages.check_permission(_FROM_RECENTS, real.uid):
        option = f"launchTaskId={options.launch_task_id}"
        why = f"Naming a task needs {_FROM_RECENTS}, which the shell has (`am start --task`)"
    elif options.lock_task and not wm.lock_task.is_allowlisted(package):
        option = "lockTaskMode=true"
        why = f"{package} may not lock its task: the global setting lock_task_packages lacks it"
    else:
        return
    message = (
        f"Permission Denial: starting {start.intent} from {real.process or 'null'} "
        f"(pid={real.pid}, uid={real.uid}) with {option}"
    )
    wm.log("W", message)
    raise Refusal(SecurityException(message), why, "SafeActivityOptions.checkPermissions")


def activity_controller(wm: WindowManager, start: Start) -> None:
    if wm.errors.controller is None:
        return
    package = start.info.component.package
    shown = replace(start.intent, flags=0, extras={}, clip_data=[])  # extras are private
    if not wm.errors.controller_allows(lambda it: it.activity_starting(shown, package)):
        raise Refusal(
            START_ABORTED,
            f"The activity controller (`am monitor`) vetoed the start of {package}, and the "
            "caller is not told; ending the monitor lets it through",
            "ActivityStarter.executeRequest",
        )
