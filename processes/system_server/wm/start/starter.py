"""ActivityStarter: takes a request through the gates, places it, and logs what came of it."""

from __future__ import annotations

from itertools import count
from typing import TYPE_CHECKING

from binderlite import IllegalArgumentException
from processes.framework.intent import Intent
from processes.framework.starts import (
    START_RETURN_LOCK_TASK_MODE_VIOLATION,
    START_SWITCHES_CANCELED,
    START_TASK_TO_FRONT,
    ActivityOptions,
    StartRequest,
)
from processes.framework.uids import ROOT_UID, user_id_of
from processes.system_server.am.pending_intents import PendingIntentRecord
from processes.system_server.wm.activity_record import ActivityRecord, compute_task_affinity
from processes.system_server.wm.lock_task import WAY_OUT
from processes.system_server.wm.metrics import Launch
from processes.system_server.wm.start.gates import GATES
from processes.system_server.wm.start.place import place
from processes.system_server.wm.start.request import NO_OPTIONS, Caller, Outcome, Refusal, Start

if TYPE_CHECKING:
    from processes.system_server.wm.manager import WindowManager

_SYSTEM = Caller(ROOT_UID, 0, None)
_FLAG_DEBUG_TRIAGED_MISSING = 0x100  # shows in a phone's START line for home
_MODE_NAMES = {
    "standard": "LAUNCH_MULTIPLE",
    "singleTop": "LAUNCH_SINGLE_TOP",
    "singleTask": "LAUNCH_SINGLE_TASK",
    "singleInstance": "LAUNCH_SINGLE_INSTANCE",
    "singleInstancePerTask": "LAUNCH_SINGLE_INSTANCE_PER_TASK",
}


def new_start(
    request: StartRequest, real: Caller, on_behalf_of: tuple[int, str | None] | None = None
) -> Start:
    uid, package = on_behalf_of or (real.uid, request.calling_package)
    options = request.options or NO_OPTIONS
    return Start(request, real, uid, package, request.intent.copy(), options, bool(on_behalf_of))


class ActivityStarter:
    def __init__(self, wm: WindowManager) -> None:
        self._wm = wm
        self._serials = count(1)

    def execute(self, start: Start) -> tuple[int, Launch]:
        """Returns the START_ code, or raises what the caller is to get."""
        wm = self._wm
        began = wm.core.port.now_ns()
        launch = wm.metrics.notify_launching(start.real.uid, began)
        outcome = Outcome(0)
        try:
            outcome = self._admit_and_place(start)
        except Refusal as refusal:
            if refusal.why:
                wm.why(refusal.why, refusal.method)
            wm.results.cancel(start.result_to, "The start failed", "ActivityStarter.executeRequest")
            if isinstance(refusal.outcome, Exception):
                raise refusal.outcome from None
            outcome = Outcome(refusal.outcome)
        finally:
            if start.logged_intent is not None and wm.behaviour.start_line_has_result:
                self._log_start(start, outcome.code)
            wm.metrics.notify_launched(
                launch, outcome.code, outcome.activity, created=outcome.created
            )
            wm.core.recorder.span("ActivityStarter.execute", began)
        return outcome.code, launch

    def _admit_and_place(self, start: Start) -> Outcome:
        wm = self._wm
        for gate in GATES:
            gate(wm, start)
        record = self._new_record(start)
        if not wm.app_switches.admit(start, record):
            return Outcome(START_SWITCHES_CANCELED)
        self._prepare_debugging(start)
        began = wm.core.port.now_ns()
        try:
            return place(wm, start, record)
        finally:
            wm.core.recorder.span("startActivityInner", began)

    def _new_record(self, start: Start) -> ActivityRecord:
        wm, info, caller = self._wm, start.info, start.real.process
        if info.exclude_from_recents:
            start.intent.flags |= Intent.FLAG_ACTIVITY_EXCLUDE_FROM_RECENTS
        mode = info.launch_mode
        if mode == "singleInstancePerTask" and not wm.behaviour.single_instance_per_task:
            mode = "standard"
            wm.why(
                f'Android 10 does not know launchMode="singleInstancePerTask" '
                f"({info.where('launchMode')}), so {start.name} acts as standard",
                "ActivityStarter.setInitialState",
            )
        return ActivityRecord(
            # Scattered, as a phone's are, but the same on every run.
            token=next(self._serials) * 0x9E3779B1 % (1 << 28),
            info=info,
            intent=start.intent,
            affinity=compute_task_affinity(info, wm.behaviour.affinity_has_uid),
            launch_mode=mode,
            launched_from_uid=start.uid,
            launched_from_package=start.package,
            launched_from_home=caller is not None and wm.importance.is_home(caller),
            result_to=start.result_to,
            is_home=start.user_id == 0 and info is wm.packages.home_activity(0),
            shown_to_user=wm.packages.users.is_current_profile(start.user_id),
        )

    def _prepare_debugging(self, start: Start) -> None:
        """The options act from a process's first moment, so a running one makes way."""
        if (debug := start.request.debug) is not None:
            processes, info = self._wm.processes, start.info
            processes.set_debug(info.process_name, info.application.uid, debug)
            if running := processes.get(info.process_name, info.application.uid):
                processes.kill(running, "set debug app", remove=True)

    def _log_start(self, start: Start, code: int) -> None:
        mode = _MODE_NAMES[start.found.launch_mode if start.found else "standard"]
        real = f" (realCallingUid={start.real.uid})" if start.real.uid != start.uid else ""
        background = f" ({start.background})" if start.background else ""
        self._wm.log(
            "I",
            f"START u{start.user_id} {{{start.logged_intent}}} with {mode} "
            f"from uid {start.uid}{real}{background} result code={code}",
        )

    def send_pending_intent(
        self,
        pending: PendingIntentRecord,
        sender: Caller,
        result_to: int = 0,
        request_code: int = -1,
        options: ActivityOptions | None = None,
    ) -> int:
        user_id = user_id_of(pending.uid)
        request = StartRequest(
            pending.intent, None, result_to, None, request_code, options, user_id
        )
        return self.execute(new_start(request, sender, (pending.uid, pending.package)))[0]

    def start_home(self) -> None:
        intent = Intent(
            Intent.ACTION_MAIN,
            component=self._wm.packages.home_activity(0).component,
            categories=[Intent.CATEGORY_HOME],
            flags=Intent.FLAG_ACTIVITY_NEW_TASK | _FLAG_DEBUG_TRIAGED_MISSING,
        )
        self.execute(new_start(StartRequest(intent), _SYSTEM))

    def start_home_if_missing(self) -> None:
        if self._wm.display.top_running is None:
            self.start_home()

    def start_from_recents(self, task_id: int, caller: Caller) -> int:
        wm = self._wm
        method = "ActivityTaskSupervisor.startActivityFromRecents"
        task = wm.display.task_with_id(task_id)
        if task is None or task.is_home:
            raise IllegalArgumentException(f"startActivityFromRecents: Task {task_id} not found.")
        if wm.lock_task.is_violated_by(task.real_activity.package, task):
            wm.why(f"Lock task mode keeps {task} from the front; {WAY_OUT}", method)
            return START_RETURN_LOCK_TASK_MODE_VIOLATION
        if wm.display.home is not None and not wm.lock_task.tasks:
            wm.display.move_to_front(wm.display.home, "startActivityFromRecents")
        wm.app_switches.resume()
        if (top := task.top_running) is None:
            intent = task.intent.copy()
            intent.flags |= Intent.FLAG_ACTIVITY_LAUNCHED_FROM_HISTORY
            request = StartRequest(intent, user_id=task.user_id)
            start = new_start(request, caller, (task.calling_uid, task.calling_package))
            start.in_task = task
            wm.update_when_done()
            return self.execute(start)[0]
        launch = wm.metrics.notify_launching(caller.uid, wm.core.port.now_ns())
        wm.why(
            f"Recents brings {task} forward as it is, with {top.name} on top and home right "
            "behind; no intent is sent",
            method,
        )
        wm.task_actions.bring_to_front(task, "moveTaskToFront findTaskToMoveToFront")
        wm.windows.begin_transition("TO_FRONT", top, 0)
        wm.windows.show_starting_window(top, task_switch=True)
        task.last_paused = None
        wm.resuming.resume_focused_tasks(user_leaving=True)
        wm.metrics.notify_launched(launch, START_TASK_TO_FRONT, top, created=False)
        return START_TASK_TO_FRONT
