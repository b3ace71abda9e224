"""Activity: the class that apps extend."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from time import monotonic_ns
from typing import TypeVar

from binderlite import Handler, IllegalStateException
from processes.app.context import Context
from processes.app.exceptions import CalledFromWrongThreadException
from processes.app.instrumentation import check_start_activity_result
from processes.app.outgoing import copy_of, prepare_to_leave_process
from processes.app.pending_intent import PendingIntent
from processes.app.records import ActivityInstance, ResultReceiver
from processes.app.views import Widget, check_widget
from processes.framework import starts
from processes.framework.intent import Bundle, ComponentName, Intent
from processes.framework.interfaces import (
    DONT_FINISH_TASK_WITH_ACTIVITY,
    FINISH_TASK_WITH_ROOT_ACTIVITY,
    IActivityClientController,
)
from processes.framework.servertransaction import Configuration, ResultInfo
from processes.framework.starts import ActivityOptions, StartRequest

T = TypeVar("T")

_EXTRA_REFERRER_NAME = "android.intent.extra.REFERRER_NAME"


class Activity(Context):
    """One screen. The callbacks run on the main thread; those that say so must call `super()`."""

    RESULT_OK = starts.RESULT_OK
    RESULT_CANCELED = starts.RESULT_CANCELED
    RESULT_FIRST_USER = starts.RESULT_FIRST_USER

    _activity_instance: ActivityInstance

    # Callbacks

    def on_create(self, saved_instance_state: Bundle | None) -> None:
        """A new instance, with what an earlier one saved, if anything. Call super."""
        self._activity_instance.called_super = True

    def on_restart(self) -> None:
        """Stopped, and about to start again. Call super."""
        self._activity_instance.called_super = True

    def on_start(self) -> None:
        """Becoming visible. Call super."""
        self._activity_instance.called_super = True

    def on_restore_instance_state(self, saved_instance_state: Bundle) -> None:
        """After the first `on_start` of an instance that has saved state."""

    def on_post_create(self, saved_instance_state: Bundle | None) -> None:
        """Start-up is complete. Call super."""
        self._activity_instance.called_super = True

    def on_resume(self) -> None:
        """In front, and taking input. Call super."""
        self._activity_instance.called_super = True

    def on_top_resumed_activity_changed(self, is_top: bool) -> None:
        """It has become, or ceased to be, the one resumed activity that the user is in."""

    def on_user_leave_hint(self) -> None:
        """About to pause because the user goes elsewhere."""

    def on_pause(self) -> None:
        """No longer in front. Call super."""
        self._activity_instance.called_super = True

    def on_stop(self) -> None:
        """No longer visible. Call super."""
        self._activity_instance.called_super = True

    def on_save_instance_state(self, out_state: Bundle) -> None:
        """Put into `out_state` what a later instance needs, in this process or another."""

    def on_destroy(self) -> None:
        """The instance's end, unless its process is killed. Call super."""
        self._activity_instance.called_super = True

    def on_new_intent(self, intent: Intent) -> None:
        """A start came to this instance. `get_intent` changes only through `set_intent`."""

    def on_activity_result(self, request_code: int, result_code: int, data: Intent | None) -> None:
        """The answer to `start_activity_for_result`."""

    def on_configuration_changed(self, new_config: Configuration) -> None:
        """A change that `android:configChanges` declares. Call super."""
        self._activity_instance.called_super = True

    def on_picture_in_picture_mode_changed(self, is_in_mode: bool) -> None:
        """It has entered or left picture-in-picture."""

    def on_multi_window_mode_changed(self, is_in_mode: bool) -> None:
        """It has ceased to fill the screen, or fills it again."""

    def on_provide_referrer(self) -> str | None:
        """A URI to send as EXTRA_REFERRER with this activity's starts."""
        return None

    def on_back_pressed(self) -> None:
        """Back. system_server either moves the task back or has the activity finish."""
        if self.__ask(lambda client, token: client.on_back_pressed(token)):
            self.finish()

    # What it is, and what it shows

    def get_intent(self) -> Intent:
        return self._activity_instance.record.intent

    def set_intent(self, intent: Intent) -> None:
        self._activity_instance.record.intent = intent

    def get_component_name(self) -> ComponentName:
        return self._activity_instance.record.info.component

    def get_configuration(self) -> Configuration:
        return self._activity_instance.record.configuration

    def get_referrer(self) -> str | None:
        """EXTRA_REFERRER, which any sender can set; else `android-app://` and the true sender."""
        record = self._activity_instance.record
        for key in (Intent.EXTRA_REFERRER, _EXTRA_REFERRER_NAME):
            if isinstance(claimed := record.intent.extras.get(key), str):
                return claimed
        return None if record.referrer is None else f"android-app://{record.referrer}"

    def get_calling_package(self) -> str | None:
        """The package that gets this activity's result; None if none was asked for."""
        return self.__ask(lambda client, token: client.get_calling_package(token))

    def get_task_id(self) -> int:
        return self.__ask(lambda client, token: client.get_task_for_activity(token, False))

    def is_task_root(self) -> bool:
        return self.__ask(lambda client, token: client.get_task_for_activity(token, True)) >= 0

    def is_finishing(self) -> bool:
        return self._activity_instance.finished

    def is_destroyed(self) -> bool:
        return self._activity_instance.destroyed

    def is_changing_configurations(self) -> bool:
        """Whether this instance is being torn down so that another can take its place."""
        return self._activity_instance.changing_configurations

    def is_in_picture_in_picture_mode(self) -> bool:
        return self.get_configuration().windowing_mode == "pinned"

    def is_in_multi_window_mode(self) -> bool:
        return self.get_configuration().windowing_mode != "fullscreen"

    def set_content_view(self, view: Widget) -> None:
        """Show a Text, Button or Column from the next frame on."""
        instance, process = self._activity_instance, self._loaded_apk.process
        if not process.main_thread.is_current():
            raise CalledFromWrongThreadException(
                "Only the original thread that created a view hierarchy can touch its views."
            )
        instance.content = check_widget(view)
        if not instance.record.stopped and not instance.destroyed:
            process.choreographer.invalidate(instance.record)

    def run_on_ui_thread(self, action: Callable[[], object]) -> None:
        """Run it at once if this is the main thread, else post it there."""
        if self._loaded_apk.process.main_thread.is_current():
            action()
        else:
            Handler(self.get_main_looper()).post(action)

    def report_fully_drawn(self) -> None:
        """The content is complete. It counts once, and only before the first pause."""
        instance, process = self._activity_instance, self._loaded_apk.process
        if instance.may_report_fully_drawn:
            start, instance.may_report_fully_drawn = monotonic_ns(), False
            self.__ask(lambda client, token: client.report_activity_fully_drawn(token))
            process.recorder.span(f"reportFullyDrawn() for {instance.record.braced_name}", start)

    # Starting others

    def start_activity(self, intent: Intent, options: ActivityOptions | None = None) -> None:
        self.start_activity_for_result(intent, -1, options)

    def start_activity_for_result(
        self,
        intent: Intent,
        request_code: int,
        options: ActivityOptions | None = None,
        *,
        who: str | None = None,
    ) -> None:
        """With a code of 0 or more, a result comes: to `on_activity_result`, or to `who`."""
        apk = self._loaded_apk
        request = self.__request(intent, request_code, options)
        request.result_who = who
        canned = apk.process.instrumentation.exec_start_activity(apk.info, request)
        if canned is not None:
            result = ResultInfo(who, request_code, *canned)
            apk.process.main_thread.send_activity_result(request.result_to, result)

    def register_result_receiver(self, who: str, receiver: ResultReceiver) -> None:
        """Route the results of starts made with `who`, as to a fragment. Do it in `on_create`."""
        self._activity_instance.result_receivers[who] = receiver

    def start_activity_if_needed(
        self, intent: Intent, request_code: int = -1, options: ActivityOptions | None = None
    ) -> bool:
        """Start it unless it would come to this very activity; then return False."""
        apk = self._loaded_apk
        options = replace(options or ActivityOptions(), only_if_needed=True)
        request = self.__request(intent, request_code, options)
        code = apk.process.instrumentation.send_start(apk.info, request)
        return code != starts.START_RETURN_INTENT_TO_CALLER

    def start_activities(
        self, intents: Sequence[Intent], options: ActivityOptions | None = None
    ) -> None:
        apk, token = self._loaded_apk, self._activity_instance.record.token
        requests = [StartRequest(copy_of(it), result_to=token, options=options) for it in intents]
        apk.process.instrumentation.exec_start_activities(apk.info, requests)

    def start_intent_sender_for_result(
        self, pending: PendingIntent, request_code: int, options: ActivityOptions | None = None
    ) -> None:
        """Send a PendingIntent with this activity as its source, and as receiver of its result."""
        process, token = self._loaded_apk.process, self._activity_instance.record.token
        with process.system_call:
            code = process.activity_task.start_activity_intent_sender(
                pending.binder, token, request_code, options
            )
        check_start_activity_result(code, None, process.behaviour)

    # Ending, and the task

    def set_result(self, result_code: int, data: Intent | None = None) -> None:
        self._activity_instance.result = (result_code, data)

    def finish(self) -> None:
        self.__finish(DONT_FINISH_TASK_WITH_ACTIVITY)

    def finish_and_remove_task(self) -> None:
        """Finish; if this is the task's root, remove the whole task, from recents too."""
        self.__finish(FINISH_TASK_WITH_ROOT_ACTIVITY)

    def finish_affinity(self) -> None:
        """Finish this activity and those right below it that have its affinity."""
        if self._activity_instance.result != (self.RESULT_CANCELED, None):
            raise IllegalStateException("Can not be called to deliver a result")
        if self.__ask(lambda client, token: client.finish_activity_affinity(token)):
            self._activity_instance.finished = True

    def recreate(self) -> None:
        """Replace this instance with a new one, after the current main-thread message."""
        main_thread = self._loaded_apk.process.main_thread
        if not main_thread.is_current():
            raise IllegalStateException("Must be called from main thread")
        main_thread.schedule_relaunch_activity(self._activity_instance.record)

    def move_task_to_back(self, non_root: bool = True) -> bool:
        return self.__ask(lambda client, token: client.move_activity_task_to_back(token, non_root))

    def start_lock_task(self) -> None:
        self.__ask(lambda client, token: client.set_lock_task_mode(token, True))

    def stop_lock_task(self) -> None:
        self.__ask(lambda client, token: client.set_lock_task_mode(token, False))

    def enter_picture_in_picture_mode(self) -> bool:
        if self._activity_instance.had_on_stop:
            raise IllegalStateException("Activity must be resumed to enter picture-in-picture")
        return self.__ask(lambda client, token: client.enter_picture_in_picture_mode(token))

    def set_auto_enter_picture_in_picture(self, enabled: bool) -> None:
        """Enter picture-in-picture whenever the user leaves."""
        self.__ask(lambda client, token: client.set_auto_enter_picture_in_picture(token, enabled))

    # Name-mangled, so that a subclass's own helpers cannot replace them.

    def __ask(self, call: Callable[[IActivityClientController, int], T]) -> T:
        process = self._loaded_apk.process
        with process.system_call:
            return call(process.activity_client, self._activity_instance.record.token)

    def __request(self, intent: Intent, code: int, options: ActivityOptions | None) -> StartRequest:
        intent = copy_of(intent)
        if (referrer := self.on_provide_referrer()) is not None:
            intent.extras[Intent.EXTRA_REFERRER] = referrer
        token = self._activity_instance.record.token
        return StartRequest(intent, result_to=token, request_code=code, options=options)

    def __finish(self, finish_task: int) -> None:
        code, data = self._activity_instance.result
        if data is not None:
            prepare_to_leave_process(copy_of(data), self._loaded_apk.info)
        if self.__ask(lambda client, token: client.finish_activity(token, code, data, finish_task)):
            self._activity_instance.finished = True
