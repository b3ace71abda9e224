"""Calls one of an activity's callbacks (Android's Activity.perform methods).

Each call is recorded on the way in. Its event and its trace slice are written on the way out, and
only then is a missing call to super noticed.
"""

from __future__ import annotations

from time import monotonic_ns
from typing import NamedTuple

from processes.app.exceptions import RuntimeException, SuperNotCalledException, describe
from processes.app.records import ActivityClientRecord
from processes.framework.uids import user_id_of


class Callback(NamedTuple):
    name: str  # Android's
    method: str
    needs_super: bool = False
    event: str = ""  # the X of wm_on_X_called
    span: str = ""  # its trace slice, to which the class name is added
    failure: str = ""  # the X of "Unable to X activity"; without it, an exception is not wrapped


ON_CREATE = Callback("onCreate", "on_create", True, "create", "performCreate", "start")
ON_RESTART = Callback("onRestart", "on_restart", True, "restart", "performRestart")
ON_START = Callback("onStart", "on_start", True, "start", "performStart")
ON_RESUME = Callback("onResume", "on_resume", True, "resume", "performResume")
ON_PAUSE = Callback("onPause", "on_pause", True, "paused", "performPause", "pause")
ON_STOP = Callback("onStop", "on_stop", True, "stop", "performStop", "stop")
ON_DESTROY = Callback("onDestroy", "on_destroy", True, "destroy", "performDestroy", "destroy")
ON_POST_CREATE = Callback("onPostCreate", "on_post_create", True)
ON_CONFIGURATION_CHANGED = Callback("onConfigurationChanged", "on_configuration_changed", True)
ON_NEW_INTENT = Callback("onNewIntent", "on_new_intent", span="performNewIntent")
ON_ACTIVITY_RESULT = Callback("onActivityResult", "on_activity_result")
ON_SAVE_INSTANCE_STATE = Callback("onSaveInstanceState", "on_save_instance_state")
ON_RESTORE_INSTANCE_STATE = Callback("onRestoreInstanceState", "on_restore_instance_state")
ON_USER_LEAVE_HINT = Callback("onUserLeaveHint", "on_user_leave_hint")
ON_TOP_RESUMED_CHANGED = Callback("onTopResumedActivityChanged", "on_top_resumed_activity_changed")


def perform(
    record: ActivityClientRecord, callback: Callback, *args: object, reason: str = ""
) -> None:
    instance, recorder = record.instance, record.apk.process.recorder
    instance.called_super = False
    start = monotonic_ns()
    recorder.callback(record.recorded_as, callback.name)
    try:
        getattr(instance.activity, callback.method)(*args)
    except Exception as error:
        if not callback.failure:
            raise
        raise failure_to(callback.failure, record, error) from error
    if callback.event:
        write_event(record, callback.event, reason, (monotonic_ns() - start) // 1_000_000)
    if callback.span:
        recorder.span(f"{callback.span}:{record.info.component.class_name}", start)
    if callback.needs_super and not instance.called_super:
        raise SuperNotCalledException(
            f"Activity {record.braced_name} did not call through to super.{callback.name}()"
        )


def write_event(record: ActivityClientRecord, what: str, reason: str, *duration_ms: int) -> None:
    process, class_name = record.apk.process, record.info.component.class_name
    if process.behaviour.wm_event_tags:
        tag = f"wm_on_{what}_called"
        process.recorder.event(tag, record.token, class_name, reason, *duration_ms)
    else:
        user_id = user_id_of(record.apk.info.uid)
        process.recorder.event(f"am_on_{what}_called", user_id, class_name, reason)


def failure_to(verb: str, record: ActivityClientRecord, cause: Exception) -> RuntimeException:
    name = record.braced_name
    if verb == "start":  # the one message that has the component's long form
        name = f"ComponentInfo{{{record.info.real_component.flatten_to_string()}}}"
    return RuntimeException(f"Unable to {verb} activity {name}: {describe(cause)}")
