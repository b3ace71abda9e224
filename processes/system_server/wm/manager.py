"""The hub of the task and lifecycle rules. Each part has one job and reaches the others here.

All of it runs under the global lock and does no I/O: it changes records, writes log lines, starts
timers and fills the outbox.
"""

from __future__ import annotations

from processes.framework.servertransaction import (
    ActivityLifecycleItem,
    ClientTransaction,
    ClientTransactionItem,
)
from processes.system_server.am.app_errors import AppErrors
from processes.system_server.am.commands import Commands
from processes.system_server.am.firewall import IntentFirewall
from processes.system_server.am.oom_adjuster import Shown
from processes.system_server.am.process_list import ProcessList
from processes.system_server.am.process_record import ProcessRecord
from processes.system_server.core import Core
from processes.system_server.wm.activity_record import ActivityRecord, State
from processes.system_server.wm.configuration import Configurations
from processes.system_server.wm.deaths import Deaths
from processes.system_server.wm.display import Display
from processes.system_server.wm.events import TAG, Events
from processes.system_server.wm.finishing import Finishing
from processes.system_server.wm.importance import Importance
from processes.system_server.wm.launching import Launching
from processes.system_server.wm.lock_task import LockTask
from processes.system_server.wm.metrics import Metrics
from processes.system_server.wm.multi_window import MultiWindow
from processes.system_server.wm.pausing import Pausing
from processes.system_server.wm.power import Power
from processes.system_server.wm.recents import RecentTasks
from processes.system_server.wm.results import Results
from processes.system_server.wm.resuming import Resuming
from processes.system_server.wm.start.app_switches import AppSwitches
from processes.system_server.wm.start.starter import ActivityStarter
from processes.system_server.wm.stopping import Stopping
from processes.system_server.wm.task_actions import TaskActions
from processes.system_server.wm.top_resumed import TopResumed
from processes.system_server.wm.visibility import Visibility
from processes.system_server.wm.voice import Voice
from processes.system_server.wm.windows import Windows


class WindowManager:
    def __init__(self, core: Core, firewall: IntentFirewall) -> None:
        self.core = core
        self.behaviour = core.behaviour
        self.packages = core.packages
        self.timers = core.timers
        self.why = core.why
        self.firewall = firewall
        self.events = Events(core)
        self.processes = ProcessList(core, self)
        self.commands = Commands(self.processes.outbox)
        self.errors = AppErrors(core, self.processes, self._on_hang)
        self.hosted: dict[ProcessRecord, list[ActivityRecord]] = {}  # instances, oldest first
        self._needs_update = False
        # Tasks
        self.display = Display(self)
        self.recents = RecentTasks(self)
        self.task_actions = TaskActions(self)
        self.starter = ActivityStarter(self)
        self.app_switches = AppSwitches(self)
        self.lock_task = LockTask(self)
        self.voice = Voice(self)
        # The lifecycle
        self.launching = Launching(self)
        self.resuming = Resuming(self)
        self.top_resumed = TopResumed(self)
        self.pausing = Pausing(self)
        self.stopping = Stopping(self)
        self.finishing = Finishing(self)
        self.results = Results(self)
        self.deaths = Deaths(self)
        self.importance = Importance(self)
        # The screen
        self.visibility = Visibility(self)
        self.configuration = Configurations(self)
        self.power = Power(self)
        self.multi_window = MultiWindow(self)
        self.windows = Windows(self)
        self.metrics = Metrics(self)

    def log(self, priority: str, message: str) -> None:
        self.core.recorder.log(priority, TAG, message)

    def schedule(
        self,
        record: ActivityRecord,
        callbacks: list[ClientTransactionItem],
        final_state: ActivityLifecycleItem | None = None,
    ) -> None:
        if record.process is not None:
            transaction = ClientTransaction(record.token, callbacks, final_state)
            self.processes.outbox.schedule_transaction(record.process, transaction)

    def set_state(self, record: ActivityRecord, state: State, reason: str) -> None:
        old, record.state = record.state, state
        if (old is State.RESUMED) == (state is State.RESUMED):
            return
        if state is State.RESUMED:
            self.timers.cancel(("stop", record))
            self.resuming.resumed.append(record)
            record.task.resumed = record
            self.recents.add(record.task)
        else:
            self.resuming.resumed.remove(record)
            if record.task.resumed is record:
                record.task.resumed = None
        self.top_resumed.update(f"{reason} - onActivityStateChanged")

    def update_when_done(self) -> None:
        """At the end of this step, see again what should be resumed and what can be seen."""
        self._needs_update = True

    def finish_step(self) -> None:
        """Run what was put off, until nothing more comes of it."""
        posted = self.core.posted
        while True:
            while posted:
                posted.popleft()()
            if self._needs_update:
                self._needs_update = False
                self.resuming.resume_focused_tasks()
                self.visibility.update()
            self.stopping.process_if_ready()
            if not (posted or self._needs_update):
                return

    def is_in_transition(self) -> bool:
        """Whether something that is to be seen has yet to draw and go idle."""
        if self.pausing.activities:
            return True
        for record in self.visibility.activities:
            process = record.process
            if process is None or self.processes.outbox.is_busy(process):
                return True
        return False

    def on_process_idle(self, process: ProcessRecord, handled: int, resumed: list[int]) -> None:
        self.processes.outbox.note_idle(process, handled)
        self.errors.note_progress(process)
        self.deaths.note_idle(process)
        top = self.top_resumed.activity
        if top is not None and top.token in resumed:
            self.recents.on_activity_idle(top.is_home)

    # What the process list tells us.

    def on_process_forked(self, process: ProcessRecord) -> None:
        self.metrics.mark("forked")

    def on_process_attached(self, process: ProcessRecord) -> None:
        self.metrics.mark("attached")
        if not self.pausing.activities:
            self.update_when_done()

    def on_process_gone(self, process: ProcessRecord) -> None:
        self.errors.note_progress(process)
        self.errors.stacks_dumped(process)
        self.commands.fail_all(process, "died before it answered")
        self.deaths.on_process_gone(process)

    def on_idle_timeout(self, process: ProcessRecord) -> None:
        self.log("W", f"Activity idle timeout for {process}")
        self.why(
            f"The main thread of {process.name} did not go idle in time, so the system no longer "
            "waits for it",
            "ActivityTaskSupervisor.activityIdleInternal",
        )
        self._on_hang(process)

    def shown_by(self, process: ProcessRecord) -> Shown:
        return self.importance.shown_by(process)

    def _on_hang(self, process: ProcessRecord) -> None:
        self.commands.fail_all(process, "is not responding (ANR)")
