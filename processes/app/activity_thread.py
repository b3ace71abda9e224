"""An app's main thread, and the binder object through which system_server reaches it.

- Calls arrive on a binder thread, which only posts them. App code runs on the main thread, one
  call for each message, in the order sent.
- system_server counts the calls that it sends. When the queue runs empty, this side reports how
  many it has carried out; equal counts mean that the app has nothing left to do. While a call
  waits for its binder thread, the report is put off, since it would be out of date.
- An exception that escapes a message is logged and reported once, and ends the process.
"""

from __future__ import annotations

import os
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from time import monotonic_ns
from typing import TYPE_CHECKING

from binderlite import DeadObjectException, Handler, Looper, RemoteException, SecurityException
from processes.app.commands import run_command
from processes.app.exceptions import CrashedByAdbException, DeadSystemException, describe
from processes.app.loaded_apk import LoadedApk
from processes.app.process import AppProcess
from processes.app.records import ActivityClientRecord
from processes.app.roles import HomeActivity
from processes.app.transaction_executor import TransactionExecutor
from processes.framework.interfaces import (
    AppBindData,
    AppCommand,
    CommandResult,
    IActivityManager,
    IApplicationThread,
    IdleReport,
)
from processes.framework.package_info import ApplicationInfo
from processes.framework.recorder import Recorder
from processes.framework.servertransaction import ActivityResultItem, ClientTransaction, ResultInfo

if TYPE_CHECKING:
    from processes.app.profiling import StartupProfiler

Work = Callable[[], object]

_TAG = "ActivityThread"
_EXECUTE_TRANSACTION = "handleMessage:EXECUTE_TRANSACTION"


class ApplicationThread(IApplicationThread):
    """Runs on binder threads."""

    def __init__(self, main: ActivityThread) -> None:
        self._main = main

    def bind_application(self, data: AppBindData) -> None:
        main = self._main
        if data.debug:
            main.post(partial(main.prepare_to_debug, data))
        main.send_message("handleMessage:BIND_APPLICATION", main.handle_bind_application, data)

    def schedule_transactions(self, transactions: list[ClientTransaction]) -> None:
        main = self._main
        main.send_message(_EXECUTE_TRANSACTION, main.handle_transactions, transactions)

    def schedule_command(self, command_id: int, command: AppCommand) -> None:
        self._main.send_message("", self._main.handle_command, command_id, command)

    def schedule_packages_changed(self) -> None:
        self._main.send_message("", self._main.handle_packages_changed)

    def schedule_crash(self, message: str) -> None:
        def crash() -> None:
            raise CrashedByAdbException(message)

        self._main.post(crash)

    def dump_stacks(self) -> None:
        self._main.post(bool)  # every call posts: an idle report may have been put off for it
        self._main.dump_stacks()

    def release_debug_wait(self) -> None:
        self._main.post(self._main.handle_release_debug_wait)


class ActivityThread:
    """`exit` ends the process. Without `load_code`, installed apps' classes run as plain ones."""

    _activity_manager: IActivityManager
    _process: AppProcess
    _executor: TransactionExecutor

    def __init__(
        self,
        looper: Looper,
        recorder: Recorder,
        *,
        exit: Callable[[], None],
        load_code: bool = True,
        pid: int | None = None,
    ) -> None:
        self.looper = looper
        self.recorder = recorder
        self.process_name = "<pre-initialized>"
        self.app_thread = ApplicationThread(self)
        self.call_is_waiting: Callable[[], bool] = bool  # set by whoever has binder's queue
        self._handler = Handler(looper)
        self._exit = exit
        self._load_code = load_code
        self._pid = pid
        self._thread_id = threading.get_ident()
        self._start_seq = 0
        self._apks: dict[str, LoadedApk] = {}
        self._handled = 0
        self._owes_idle_report = False
        self._held_for_debugger: list[Work] | None = None
        self._profiler: StartupProfiler | None = None
        self._dying = threading.Lock()  # taken by the first crash, and never given back

    def attach(self, activity_manager: IActivityManager, start_seq: int) -> None:
        self._activity_manager, self._start_seq = activity_manager, start_seq
        try:
            activity_manager.attach_application(self.app_thread, start_seq)
        except SecurityException:  # Its start was given up meanwhile, which is no crash.
            self._exit()

    @property
    def has_launched(self) -> bool:
        return self._handled > 0 and self._executor.has_launched

    # From any thread

    def is_current(self) -> bool:
        return threading.get_ident() == self._thread_id

    def post(self, work: Work) -> None:
        self._handler.post(partial(self._dispatch, work))

    def send_message(self, name: str, work: Callable[..., object], *arguments: object) -> None:
        """Post one of the calls that system_server counts. With a name, the trace shows the hop."""
        posted = monotonic_ns()
        self._handler.post(partial(self._dispatch, self._handle, name, posted, work, arguments))

    def send_activity_result(self, token: int, result: ResultInfo) -> None:
        """Deliver a result that never left this process."""
        transaction = ClientTransaction(token, [ActivityResultItem([result])])
        self.post(lambda: self._executor.execute(transaction, is_local=True))

    def dump_stacks(self) -> None:
        from processes.app.crash import thread_stacks

        self.recorder.log("E", _TAG, f"----- pid {self._my_pid()}: {self.process_name} -----")
        for stack in thread_stacks(self._thread_id):
            self.recorder.log("E", _TAG, stack)
        self._activity_manager.stacks_dumped(self._start_seq)

    def handle_uncaught_exception(self, error: BaseException, thread_name: str = "main") -> None:
        if not self._dying.acquire(blocking=False):
            return
        try:
            if isinstance(error, SystemExit):
                self.recorder.log("I", "art", f"System.exit called, status: {error.code or 0}")
            else:
                self._report_crash(error, thread_name)
        finally:
            self._exit()

    # On the main thread

    def prepare_to_debug(self, data: AppBindData) -> None:
        self.process_name = data.process_name
        if data.debug and (data.debug.wait_for_debugger or data.debug.native_debugging):
            self._held_for_debugger = []
            package = data.application.package
            self.recorder.log("W", _TAG, f"Application {package} is waiting for the debugger ...")

    def handle_release_debug_wait(self) -> None:
        held, self._held_for_debugger = self._held_for_debugger, None
        for work in held or ():
            work()

    def handle_bind_application(self, data: AppBindData) -> None:
        start = monotonic_ns()
        self.process_name = data.process_name
        if data.debug and (data.debug.profile_file or data.debug.track_allocation):
            from processes.app.profiling import StartupProfiler

            self._profiler = StartupProfiler(data.debug, self.recorder)
        self._process = AppProcess(self, self._activity_manager, data)
        self._executor = TransactionExecutor(self._process, self._load_apk)
        self._load_apk(data.application)
        self.recorder.span("bindApplication", start)
        if self._process.behaviour.finish_attach_application:
            self._activity_manager.finish_attach_application(self._start_seq)

    def handle_transactions(self, transactions: list[ClientTransaction]) -> None:
        for transaction in transactions:
            self._executor.execute(transaction)

    def handle_command(self, command_id: int, command: AppCommand) -> None:
        record = self._executor.activities.get(command.token)
        apk = record.apk if record else next(iter(self._apks.values()))
        activity = record.instance.activity if record else None
        try:
            result = run_command(command, activity, apk.application)
        except Exception as error:
            crashed = CommandResult(1, f"Error: {self.process_name} crashed: {describe(error)}")
            with suppress(Exception):  # the crash itself matters more than this notice of it
                self._process.activity_client.command_done(command_id, crashed)
            raise
        self._process.activity_client.command_done(command_id, result)

    def handle_packages_changed(self) -> None:
        for record in self._executor.activities.values():
            if isinstance(record.instance.activity, HomeActivity):
                record.instance.activity.on_packages_changed()

    def schedule_relaunch_activity(self, record: ActivityClientRecord) -> None:
        if record.instance.finished or record.recreate_is_posted:
            return
        record.recreate_is_posted = True
        class_name = record.info.component.class_name
        self.recorder.log("I", _TAG, f"Schedule relaunch activity: {class_name}")
        self.post(lambda: self._executor.relaunch_locally(record))

    def _dispatch(self, work: Callable[..., object], *arguments: object) -> None:
        if self._dying.locked():
            return
        self._thread_id = threading.get_ident()
        try:
            work(*arguments)
        except (Exception, SystemExit) as error:
            self.handle_uncaught_exception(error)

    def _handle(
        self, name: str, posted: int, work: Callable[..., object], arguments: tuple[object, ...]
    ) -> None:
        if self._held_for_debugger is not None:
            self._held_for_debugger.append(partial(self._handle, name, posted, work, arguments))
            return
        start = monotonic_ns()
        try:
            work(*arguments)
        finally:
            if name:
                self.recorder.message(name, start, posted)
        self._handled += 1
        if not self._owes_idle_report:
            self._owes_idle_report = True
            self.looper.add_idle_handler(self._on_idle)

    def _on_idle(self) -> bool:
        if self.call_is_waiting():
            return True
        self._dispatch(self._report_idle)
        return False

    def _report_idle(self) -> None:
        self._owes_idle_report = False
        if self._profiler is not None and self._executor.has_launched:
            self._profiler.report()
            self._profiler = None
        tokens, self._executor.resumed_since_idle = self._executor.resumed_since_idle, []
        report = IdleReport(self._start_seq, self._handled, tokens)
        self._process.activity_client.activity_idle(report)

    def _load_apk(self, info: ApplicationInfo) -> LoadedApk:
        apk = self._apks.get(info.package)
        if apk is None:
            apk = self._apks[info.package] = LoadedApk(
                self._process, info, load_code=self._load_code
            )
            apk.make_application()
        return apk

    def _report_crash(self, error: BaseException, thread_name: str) -> None:
        from processes.app.crash import crash_info, root_cause

        lost_a_peer = isinstance(root_cause(error), DeadObjectException | DeadSystemException)
        if lost_a_peer and not self._activity_manager.as_binder().ping_binder():
            message = "The system died; earlier logs will point to the root cause"
            self.recorder.crash("AndroidRuntime", f"DeadSystemException: {message}")
            return
        info = crash_info(error)
        self.recorder.crash(
            "AndroidRuntime",
            f"FATAL EXCEPTION: {thread_name}\n"
            f"Process: {self.process_name}, PID: {self._my_pid()}\n{info.stack_trace}",
        )
        with suppress(RemoteException):
            self._activity_manager.handle_application_crash(info)

    def _my_pid(self) -> int:
        return os.getpid() if self._pid is None else self._pid
