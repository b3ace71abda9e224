"""The live processes: start, attach, kill and death.

A record leaves the list, and the listener hears of it, at the moment that it is killed or found
dead, and only once. Its pid keeps its uid until the process has really ended, so that its last
calls are not taken for the shell's.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Protocol

from binderlite import IBinder
from processes.framework.interfaces import AppBindData, IApplicationThread
from processes.framework.package_info import ApplicationInfo
from processes.framework.starts import DebugOptions
from processes.framework.uids import FIRST_ISOLATED_UID, SHELL_UID, app_id_of
from processes.system_server.am.oom_adjuster import OomAdjuster, Shown
from processes.system_server.am.outbox import Outbox
from processes.system_server.am.process_record import ProcessRecord
from processes.system_server.core import Core
from processes.system_server.port import ProcessStart

TAG = "ActivityManager"
PROC_START_TIMEOUT = 10.0
_EXIT_TIMEOUT = 5.0
_ISOLATED_UIDS = 1000


class ProcessListener(Protocol):
    def on_process_forked(self, process: ProcessRecord) -> None: ...

    def on_process_attached(self, process: ProcessRecord) -> None: ...

    def on_process_gone(self, process: ProcessRecord) -> None: ...

    def on_idle_timeout(self, process: ProcessRecord) -> None: ...

    def shown_by(self, process: ProcessRecord) -> Shown: ...


class ProcessList:
    def __init__(self, core: Core, listener: ProcessListener) -> None:
        self._core = core
        self._listener = listener
        self._lru: dict[tuple[str, int], ProcessRecord] = {}  # least recently used first
        self._by_pid: dict[int, ProcessRecord] = {}
        self._by_start_seq: dict[int, ProcessRecord] = {}
        self._unsent: list[ProcessRecord] = []
        self._debug: dict[tuple[str, int], DebugOptions] = {}
        self.last_start_seq = 0
        self.services: dict[str, IBinder] = {}  # what an app is handed when it attaches
        self.outbox = Outbox(core, self._on_idle_timeout, self._on_undeliverable)
        self.oom = OomAdjuster(core, self.most_recent_first, listener.shown_by)

    def get(self, name: str, uid: int) -> ProcessRecord | None:
        return self._lru.get((name, uid))

    def with_pid(self, pid: int) -> ProcessRecord | None:
        process = self._by_pid.get(pid)
        return None if process is None or process.gone else process

    def with_start_seq(self, start_seq: int) -> ProcessRecord | None:
        return self._by_start_seq.get(start_seq)

    def uid_for_pid(self, pid: int) -> int:
        process = self._by_pid.get(pid)
        return SHELL_UID if process is None else process.uid

    def most_recent_first(self) -> Iterator[ProcessRecord]:
        return reversed(list(self._lru.values()))

    def of_package(self, package: str, user_id: int | None) -> list[ProcessRecord]:
        return [
            process
            for process in self.most_recent_first()
            if process.application.package == package and user_id in (None, process.user_id)
        ]

    def mark_used(self, process: ProcessRecord) -> None:
        key = process.name, process.uid
        self._lru[key] = self._lru.pop(key)

    def set_debug(self, name: str, uid: int, debug: DebugOptions) -> None:
        """The options are for the next process of that name."""
        self._debug[name, uid] = debug

    def start_process(
        self, name: str, application: ApplicationInfo, hosting: tuple[str, str], uid: int = -1
    ) -> ProcessRecord:
        uid = application.uid if uid < 0 else uid
        if (running := self.get(name, uid)) is not None:
            return running
        self.last_start_seq += 1
        debug = self._debug.pop((name, uid), None)
        process = ProcessRecord(name, application, uid, self.last_start_seq, hosting, debug)
        if not self._is_uid_running(uid):
            self._core.recorder.event("am_uid_running", uid)
        self._lru[name, uid] = self._by_start_seq[process.start_seq] = process
        self._unsent.append(process)
        on_timeout = partial(self._on_start_timeout, process)
        self._core.timers.start(("start", process), PROC_START_TIMEOUT, on_timeout)
        return process

    def start_isolated(self, application: ApplicationInfo) -> ProcessRecord:
        user_base = application.uid - app_id_of(application.uid)
        uid = user_base + FIRST_ISOLATED_UID + self.last_start_seq % _ISOLATED_UIDS
        name = f"{application.package}:isolated"
        return self.start_process(name, application, ("isolated", "{}"), uid)

    def flush(self) -> bool:
        """Send the step's calls, then its requests to the zygote."""
        sent = self.outbox.flush()
        while self._unsent:
            process = self._unsent.pop(0)
            if process.gone:
                continue
            application, began = process.application, self._core.port.now_ns()
            start = ProcessStart(
                process.name,
                application.package,
                process.uid,
                application.target_sdk,
                process.start_seq,
                self.services["activity"],
                self._core.is_on("global", "zygote_enabled", default=True),
            )
            self._core.port.start_process(start, partial(self._on_pid, process))
            self._core.recorder.span(f"Start proc: {process.name}", began, process.start_seq)
            sent = True
        return sent

    def attach(self, process: ProcessRecord, thread: IApplicationThread) -> None:
        core = self._core
        core.timers.cancel(("start", process))
        process.thread = thread
        debug = process.debug
        process.waiting_for_debugger = bool(
            debug and (debug.wait_for_debugger or debug.native_debugging)
        )
        core.recorder.event("am_proc_bound", process.user_id, process.pid, process.name)
        services = {name: binder for name, binder in self.services.items() if name != "activity"}
        data = AppBindData(process.name, process.application, core.behaviour.api, services, debug)
        self.outbox.schedule_call(process, lambda app: app.bind_application(data))
        self._listener.on_process_attached(process)

    def kill(self, process: ProcessRecord, reason: str, *, remove: bool = False) -> None:
        """With `remove`, its activities go too, whatever state they have saved."""
        if process.gone:
            return
        process.killed_as = "removed" if remove else "killed"
        if process.pid:
            adj = self.oom.rank_of(process).adj
            recorder = self._core.recorder
            recorder.log("I", TAG, f"Killing {process.short_string} (adj {adj}): {reason}")
            recorder.event("am_kill", process.user_id, process.pid, process.name, adj, reason)
            self._end(process)
        self._drop(process)

    def expect_exit(self, process: ProcessRecord) -> None:
        """It has crashed, and is about to kill itself."""
        self._core.timers.start(
            ("exit", process), _EXIT_TIMEOUT, partial(self.kill, process, "crash")
        )

    def trim(self) -> None:
        for process, reason in self.oom.over_the_limit(len(self._lru)):
            self.kill(process, reason)
            self._core.why(
                f"{process.name} was killed as the oldest of too many cached processes; "
                "`settings put global max_cached_processes N` sets the limit",
                "OomAdjuster.updateAndTrimProcessLSP",
            )

    def on_died(self, pid: int) -> None:
        process = self._by_pid.pop(pid, None)
        if process is None:
            return
        core = self._core
        core.timers.cancel(("exit", process))
        rank = self.oom.rank_of(process)
        if process.killed_as is None:
            state = f"{rank.label:<3} {rank.proc_state:<4}"
            core.recorder.log("I", TAG, f"Process {process.name} (pid {pid}) has died: {state}")
            core.why(f"The process {process.name} died", "ActivityManagerService.appDiedLocked")
        if process.killed_as != "removed":
            fields = process.user_id, pid, process.name, rank.adj, rank.proc_state_number
            core.recorder.event("am_proc_died", *fields)
        if not process.gone:
            self._drop(process)

    def _on_pid(self, process: ProcessRecord, pid: int) -> None:
        core = self._core
        began = core.port.now_ns()
        with core.step():
            if pid < 0:
                core.recorder.log("E", TAG, f"Failure starting process {process.name}")
                if not process.gone:
                    self._drop(process)
                return
            process.pid = pid
            self._by_pid[pid] = process
            if process.gone:
                self._end(process)
                return
            kind, component = process.hosting
            fields = process.user_id, pid, process.uid, process.name, kind, component
            core.recorder.event("am_proc_start", *fields)
            core.recorder.log("I", TAG, f"Start proc {process.short_string} for {kind} {component}")
            self._listener.on_process_forked(process)
            core.recorder.span("handleProcessStartedLocked", began, process.start_seq)

    def _end(self, process: ProcessRecord) -> None:
        self._core.port.kill_process(process.pid)
        message = f"Timed out waiting for {process} to die"
        on_timeout = partial(self._core.recorder.log, "W", TAG, message)
        self._core.timers.start(("exit", process), _EXIT_TIMEOUT, on_timeout)

    def _drop(self, process: ProcessRecord) -> None:
        process.last_rank = self.oom.rank_of(process)
        process.gone = True
        del self._lru[process.name, process.uid], self._by_start_seq[process.start_seq]
        self._core.timers.cancel(("start", process))
        self.outbox.forget(process)
        if not self._is_uid_running(process.uid):
            self._core.recorder.event("am_uid_stopped", process.uid)
        self._listener.on_process_gone(process)

    def _is_uid_running(self, uid: int) -> bool:
        return any(each == uid for _, each in self._lru)

    def _on_start_timeout(self, process: ProcessRecord) -> None:
        recorder = self._core.recorder
        recorder.log("W", TAG, f"Process {process} failed to attach")
        fields = process.user_id, process.pid, process.uid, process.name
        recorder.event("am_process_start_timeout", *fields)
        self._core.why(
            f"The process {process.name} did not attach in time, so it was killed",
            "ActivityManagerService.handleProcessStartOrKillTimeoutLocked",
        )
        self.kill(process, "start timeout", remove=True)

    def _on_idle_timeout(self, process: ProcessRecord) -> None:
        process.not_responding = True
        self._listener.on_idle_timeout(process)

    def _on_undeliverable(self, process: ProcessRecord) -> None:
        self.kill(process, "failed binder transaction")
