"""Runs a ClientTransaction: its callbacks in order, then the walk to its final state.

- An item that wants onResume to follow it is delivered in the nearest state that leads there, and
  the activity is then resumed.
- Whatever system_server waits for is answered, even for an activity that this process does not
  have. A transaction that the app sends to itself answers nothing: nobody waits for it.
"""

from __future__ import annotations

from collections.abc import Callable
from time import monotonic_ns

from processes.app import lifecycle, sdk
from processes.app.lifecycle_path import State, closest_state_before_resume, lifecycle_path
from processes.app.loaded_apk import LoadedApk
from processes.app.process import AppProcess
from processes.app.records import ActivityClientRecord
from processes.app.saved_state import report_stop
from processes.framework.package_info import ApplicationInfo
from processes.framework.servertransaction import (
    ActivityConfigurationChangeItem,
    ActivityLifecycleItem,
    ActivityRelaunchItem,
    ActivityResultItem,
    ClientTransaction,
    ClientTransactionItem,
    DestroyActivityItem,
    LaunchActivityItem,
    NewIntentItem,
    PauseActivityItem,
    ResumeActivityItem,
    StartActivityItem,
    StopActivityItem,
    TopResumedActivityChangeItem,
)

_TARGET_STATES: dict[type[ActivityLifecycleItem], State] = {
    StartActivityItem: State.ON_START,
    ResumeActivityItem: State.ON_RESUME,
    PauseActivityItem: State.ON_PAUSE,
    StopActivityItem: State.ON_STOP,
    DestroyActivityItem: State.ON_DESTROY,
}
_REQUEST_FOR_STATE: dict[State, ActivityLifecycleItem] = {
    State.ON_START: StartActivityItem(),
    State.ON_RESUME: ResumeActivityItem(),
    State.ON_PAUSE: PauseActivityItem(),
    State.ON_STOP: StopActivityItem(),
}

_SLICES: dict[type, str] = {
    LaunchActivityItem: "activityStart",
    ActivityRelaunchItem: "activityRestart",
    ActivityConfigurationChangeItem: "activityConfigChanged",
    ActivityResultItem: "activityDeliverResult",
    NewIntentItem: "activityNewIntent",
    TopResumedActivityChangeItem: "topResumedActivityChangeItem",
    StartActivityItem: "startActivityItem",
    ResumeActivityItem: "activityResume",
    PauseActivityItem: "activityPause",
    StopActivityItem: "activityStop",
    DestroyActivityItem: "activityDestroy",
}

_STEPS_ON_THE_WAY: dict[State, Callable[[ActivityClientRecord], None]] = {
    State.ON_RESTART: lifecycle.perform_restart_activity,
    State.ON_START: lifecycle.handle_start_activity,
    State.ON_RESUME: lambda it: lifecycle.handle_resume_activity(it, "LIFECYCLER_RESUME_ACTIVITY"),
    State.ON_PAUSE: lifecycle.handle_pause_activity,
    State.ON_STOP: lambda it: lifecycle.handle_stop_activity(it, "LIFECYCLER_STOP_ACTIVITY"),
}


class TransactionExecutor:
    def __init__(
        self, process: AppProcess, load_apk: Callable[[ApplicationInfo], LoadedApk]
    ) -> None:
        self._process = process
        self._load_apk = load_apk
        self.activities: dict[int, ActivityClientRecord] = {}
        self.resumed_since_idle: list[int] = []
        self.has_launched = False

    def execute(self, transaction: ClientTransaction, *, is_local: bool = False) -> None:
        token, final = transaction.token, transaction.final_state
        for index, item in enumerate(transaction.callbacks):
            if isinstance(item, LaunchActivityItem):
                self._launch(token, item)
            elif token in self.activities:
                self._execute_callback(self.activities[token], item, transaction, index)
            if not is_local:
                self._answer(token, item)
        if final is not None:
            if token in self.activities:
                self._execute_lifecycle_state(self.activities[token], final)
            if not is_local:
                self._answer(token, final)

    def relaunch_locally(self, record: ActivityClientRecord) -> None:
        """Activity.recreate: a new instance, brought to the state that the old one is in."""
        record.recreate_is_posted = False
        lowest = State.ON_START if self._process.behaviour.started_state else State.ON_RESUME
        if not lowest <= record.state <= State.ON_STOP:
            warning = f"Activity cannot be relaunched in state {record.state.name}"
            self._process.recorder.log("W", "ActivityThread", warning)
            return
        relaunch = ActivityRelaunchItem(record.configuration, 0, [], [])
        final = _REQUEST_FOR_STATE[record.state]
        self.execute(ClientTransaction(record.token, [relaunch], final), is_local=True)

    def cycle_to_path(
        self, record: ActivityClientRecord, finish: State, *, exclude_last: bool = False
    ) -> None:
        is_direct = self._process.behaviour.start_to_stop_is_direct
        path = lifecycle_path(record.state, finish, start_to_stop_is_direct=is_direct)
        for state in path[:-1] if exclude_last else path:
            _STEPS_ON_THE_WAY[state](record)

    def _launch(self, token: int, item: LaunchActivityItem) -> None:
        start = monotonic_ns()
        self.has_launched = True
        record = ActivityClientRecord(token, item, self._load_apk(item.info.application))
        self.activities[token] = record
        lifecycle.handle_launch_activity(record, item.state)
        self._process.recorder.span(_SLICES[LaunchActivityItem], start)

    def _execute_callback(
        self,
        record: ActivityClientRecord,
        item: ClientTransactionItem,
        transaction: ClientTransaction,
        index: int,
    ) -> None:
        wants_resume = self._wants_resume(record, item)
        if wants_resume:
            self.cycle_to_path(record, closest_state_before_resume(record.state))
        start = monotonic_ns()
        if isinstance(item, TopResumedActivityChangeItem):
            lifecycle.handle_top_resumed_activity_changed(record, item.on_top)
        elif isinstance(item, NewIntentItem):
            lifecycle.handle_new_intents(record, item.intents)
        elif isinstance(item, ActivityResultItem):
            lifecycle.handle_send_result(record, item.results)
        elif isinstance(item, ActivityRelaunchItem):
            lifecycle.handle_relaunch_activity(record, item)
        elif isinstance(item, ActivityConfigurationChangeItem):
            lifecycle.handle_activity_configuration_changed(record, item.configuration)
        self._process.recorder.span(_SLICES[type(item)], start)
        if wants_resume:
            # The transaction's own resume does the last step, unless another item comes between.
            leave_resume = isinstance(transaction.final_state, ResumeActivityItem) and not any(
                self._wants_resume(record, later) for later in transaction.callbacks[index + 1 :]
            )
            self.cycle_to_path(record, State.ON_RESUME, exclude_last=leave_resume)

    def _wants_resume(self, record: ActivityClientRecord, item: ClientTransactionItem) -> bool:
        if isinstance(item, ActivityResultItem):
            is_new_app = record.apk.info.target_sdk >= sdk.RESULT_JUST_BEFORE_RESUME
            return is_new_app and self._process.behaviour.result_after_on_start
        return isinstance(item, NewIntentItem) and item.resume

    def _execute_lifecycle_state(
        self, record: ActivityClientRecord, item: ActivityLifecycleItem
    ) -> None:
        was_resumed = not record.paused
        self.cycle_to_path(record, _TARGET_STATES[type(item)], exclude_last=True)
        start = monotonic_ns()
        if isinstance(item, ResumeActivityItem):
            lifecycle.handle_resume_activity(record, "RESUME_ACTIVITY")
            self.resumed_since_idle.append(record.token)
        elif isinstance(item, PauseActivityItem):
            lifecycle.handle_pause_activity(
                record, finished=item.finished, user_leaving=item.user_leaving
            )
        elif isinstance(item, StopActivityItem):
            lifecycle.handle_stop_activity(record, "STOP_ACTIVITY_ITEM")
        elif isinstance(item, StartActivityItem):
            lifecycle.handle_start_activity(record)
        else:
            lifecycle.handle_destroy_activity(record, finished=item.finished)
            del self.activities[record.token]
        self._process.recorder.span(_SLICES[type(item)], start)
        if not record.stopped and not (was_resumed and isinstance(item, PauseActivityItem)):
            self._process.choreographer.invalidate(record)

    def _answer(self, token: int, item: ClientTransactionItem | ActivityLifecycleItem) -> None:
        client = self._process.activity_client
        if isinstance(item, ResumeActivityItem):
            client.activity_resumed(token)
        elif isinstance(item, PauseActivityItem) and not item.dont_report:
            client.activity_paused(token)
        elif isinstance(item, TopResumedActivityChangeItem) and not item.on_top:
            client.activity_top_resumed_state_lost(token)
        elif isinstance(item, StopActivityItem) and token in self.activities:
            report_stop(self.activities[token])
        elif isinstance(item, StopActivityItem):
            client.activity_stopped(token, None)
        elif isinstance(item, DestroyActivityItem):
            client.activity_destroyed(token)
        elif isinstance(item, ActivityRelaunchItem):
            client.activity_relaunched(token)
