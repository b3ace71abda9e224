"""One step of an activity's lifecycle at a time (ActivityThread's handle methods on Android).

- TransactionExecutor asks for every step of a path. A step that makes no sense for an activity that
  has finished does nothing and leaves the state as it was. That alone is why finish() in onCreate
  leads straight to onDestroy, and finish() in onStart to onStop.
- State is saved at most once between two resumes, and never for an activity that has finished.
- Only a resumed activity hears of the top position. It loses it before onPause, and hears of it
  again after onResume if it still has it.
"""

from __future__ import annotations

from collections.abc import Iterable

from binderlite import IllegalStateException, unmarshall
from processes.app import callbacks, sdk
from processes.app.callbacks import perform, write_event
from processes.app.exceptions import RuntimeException, describe
from processes.app.lifecycle_path import State
from processes.app.plain_activity import PlainActivity
from processes.app.records import ActivityClientRecord, ActivityInstance
from processes.framework.servertransaction import (
    ActivityRelaunchItem,
    Configuration,
    ReferrerIntent,
    ResultInfo,
)


def handle_launch_activity(record: ActivityClientRecord, state: bytes | None = None) -> None:
    activity = record.apk.new_activity(record.info.real_component)
    if state is not None:  # read only now that the app's own parcelable classes are loaded
        record.saved_state = unmarshall(state)
    record.instance = activity._activity_instance = ActivityInstance(record, activity)
    perform(record, callbacks.ON_CREATE, record.saved_state, reason="performCreate")
    record.state = State.ON_CREATE
    record.apk.process.instrumentation.note_activity(record.instance)


def perform_restart_activity(record: ActivityClientRecord) -> None:
    if record.stopped and record.instance.had_on_stop:
        record.instance.had_on_stop = False
        has_new_words = record.apk.process.behaviour.wm_event_tags
        reason = "performRestart" if has_new_words else "performRestartActivity"
        perform(record, callbacks.ON_RESTART, reason=reason)


def handle_start_activity(record: ActivityClientRecord) -> None:
    instance = record.instance
    if instance.finished or not record.stopped:
        return
    perform(record, callbacks.ON_START, reason="handleStartActivity")
    record.state = State.ON_START
    if instance.needs_post_create:
        instance.needs_post_create = False
        if record.saved_state is not None:
            perform(record, callbacks.ON_RESTORE_INSTANCE_STATE, record.saved_state)
        perform(record, callbacks.ON_POST_CREATE, record.saved_state)


def handle_resume_activity(record: ActivityClientRecord, reason: str) -> None:
    if record.instance.finished or not record.paused:
        return
    intents, record.pending_intents = record.pending_intents, []
    results, record.pending_results = record.pending_results, []
    try:
        handle_new_intents(record, intents)
        _deliver_results(record, results, reason)
        _perform_resume(record, reason)
        record.saved_state, record.state = None, State.ON_RESUME
        _tell_top_position(record, record.on_top, "topWhenResuming")
    except Exception as error:
        raise callbacks.failure_to("resume", record, error) from error


def handle_top_resumed_activity_changed(record: ActivityClientRecord, on_top: bool) -> None:
    record.on_top = on_top
    if not record.paused:
        _tell_top_position(record, on_top, "topStateChangedWhenResumed")


def handle_pause_activity(
    record: ActivityClientRecord, *, finished: bool = False, user_leaving: bool = False
) -> None:
    if user_leaving:
        perform(record, callbacks.ON_USER_LEAVE_HINT)
    record.instance.finished |= finished
    if record.apk.info.target_sdk < sdk.SAVES_STATE_ON_STOP and not record.instance.finished:
        _save_state(record)
    _pause_if_resumed(record)


def handle_stop_activity(record: ActivityClientRecord, reason: str, *, save: bool = True) -> None:
    instance, target_sdk = record.instance, record.apk.info.target_sdk
    if record.stopped and instance.finished:
        return
    _pause_if_resumed(record)
    # Decided before onStop: a finish() in there does not cancel the save that follows it.
    save = save and target_sdk >= sdk.SAVES_STATE_ON_STOP and not instance.finished
    saves_last = target_sdk >= sdk.SAVES_STATE_AFTER_ON_STOP
    if save and not saves_last:
        _save_state(record)
    instance.may_report_fully_drawn = False
    if not instance.had_on_stop:
        instance.had_on_stop = True
        perform(record, callbacks.ON_STOP, reason=reason)
    record.state = State.ON_STOP
    if save and saves_last:
        _save_state(record)


def handle_destroy_activity(record: ActivityClientRecord, *, finished: bool) -> None:
    record.instance.finished |= finished
    if not record.stopped:
        handle_stop_activity(record, "destroy", save=False)
    record.instance.destroyed = True
    perform(record, callbacks.ON_DESTROY, reason="performDestroy")
    record.state = State.ON_DESTROY


def handle_relaunch_activity(record: ActivityClientRecord, item: ActivityRelaunchItem) -> None:
    """Replace the instance. The record, its intent and its top position stay."""
    record.instance.changing_configurations = True
    if not record.paused:
        handle_pause_activity(record)
    if not record.stopped:
        handle_stop_activity(record, "handleRelaunchActivity")
    handle_destroy_activity(record, finished=False)
    record.pending_results += item.pending_results
    record.pending_intents += item.pending_new_intents
    record.configuration = item.configuration
    handle_launch_activity(record)


def handle_activity_configuration_changed(
    record: ActivityClientRecord, configuration: Configuration
) -> None:
    if configuration == record.configuration:
        return
    activity, old_mode = record.instance.activity, record.configuration.windowing_mode
    record.configuration, new_mode = configuration, configuration.windowing_mode
    if (old_mode == "pinned") != (new_mode == "pinned"):
        activity.on_picture_in_picture_mode_changed(new_mode == "pinned")
    if (old_mode == "fullscreen") != (new_mode == "fullscreen"):
        activity.on_multi_window_mode_changed(new_mode != "fullscreen")
    perform(record, callbacks.ON_CONFIGURATION_CHANGED, configuration)


def handle_send_result(record: ActivityClientRecord, results: Iterable[ResultInfo]) -> None:
    """A resumed activity is paused around its results, with no change of state or top position."""
    is_resumed = not record.paused
    if is_resumed:
        _perform_pause(record)
    _deliver_results(record, results, "ACTIVITY_RESULT")
    if is_resumed:
        _perform_resume(record, "ACTIVITY_RESULT")


def handle_new_intents(record: ActivityClientRecord, intents: Iterable[ReferrerIntent]) -> None:
    """During onNewIntent, and only then, the referrer is the new intent's sender."""
    first_referrer = record.referrer
    for each in intents:
        record.referrer = each.referrer
        perform(record, callbacks.ON_NEW_INTENT, each.intent)
    record.referrer = first_referrer


def _deliver_results(
    record: ActivityClientRecord, results: Iterable[ResultInfo], reason: str
) -> None:
    for result in results:
        who, answer = result.result_who, (result.request_code, result.result_code, result.data)
        try:
            if who is None:
                perform(record, callbacks.ON_ACTIVITY_RESULT, *answer)
            elif who in record.instance.result_receivers:
                record.instance.result_receivers[who](*answer)
        except Exception as error:
            fields = "who={}, request={}, result={}, data={}".format(
                *("null" if each is None else each for each in (who, *answer))
            )
            raise RuntimeException(
                f"Failure delivering result ResultInfo{{{fields}}} "
                f"to activity {record.braced_name}: {describe(error)}"
            ) from error
        write_event(record, "activity_result", reason)


def _perform_resume(record: ActivityClientRecord, reason: str) -> None:
    instance = record.instance
    perform(record, callbacks.ON_RESUME, reason=reason)
    record.apk.process.instrumentation.note_activity(instance)
    # A plain activity has no code that could finish it: it waits for `act` instead.
    must_finish = record.info.no_display and not isinstance(instance.activity, PlainActivity)
    if must_finish and not instance.finished:
        warning = "An activity without a UI must call finish() before onResume() completes"
        record.apk.process.recorder.log("W", "Activity", warning)
        if record.apk.info.target_sdk >= sdk.NO_DISPLAY_MUST_FINISH:
            raise IllegalStateException(
                f"Activity {record.braced_name} did not call finish() "
                "prior to onResume() completing"
            )


def _pause_if_resumed(record: ActivityClientRecord) -> None:
    if not record.paused:
        _tell_top_position(record, False, "pausing")
        _perform_pause(record)
        record.state = State.ON_PAUSE


def _perform_pause(record: ActivityClientRecord) -> None:
    record.instance.may_report_fully_drawn = False
    perform(record, callbacks.ON_PAUSE, reason="performPause")


def _tell_top_position(record: ActivityClientRecord, on_top: bool, reason: str) -> None:
    if record.told_on_top != on_top:
        record.told_on_top = on_top
        perform(record, callbacks.ON_TOP_RESUMED_CHANGED, on_top)
        write_event(record, "top_resumed_gained" if on_top else "top_resumed_lost", reason)


def _save_state(record: ActivityClientRecord) -> None:
    if record.saved_state is None:
        record.saved_state = {}
        perform(record, callbacks.ON_SAVE_INSTANCE_STATE, record.saved_state)
