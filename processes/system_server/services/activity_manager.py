"""The `activity` service: processes."""

from __future__ import annotations

from contextlib import suppress

from binderlite import Binder, IBinder, IllegalArgumentException, RemoteException, SecurityException
from processes.framework.intent import Intent
from processes.framework.interfaces import CrashInfo, IActivityManager, IApplicationThread
from processes.framework.suggest import did_you_mean
from processes.framework.uids import SHELL_UID, USER_ALL, user_id_of
from processes.system_server.am.oom_adjuster import SERVICE_ADJ
from processes.system_server.am.pending_intents import PendingIntentRecord
from processes.system_server.am.process_list import TAG
from processes.system_server.services.base import Service
from processes.system_server.wm.manager import WindowManager
from processes.system_server.wm.uri_grants import check_uri_permission


def require_package(wm: WindowManager, package: str) -> None:
    names = wm.packages.package_names()
    if package not in names:
        raise IllegalArgumentException(f"Unknown package: {package}{did_you_mean(package, names)}")


def _user(user_id: int) -> int | None:
    return None if user_id == USER_ALL else max(user_id, 0)


class ActivityManagerService(Service, IActivityManager):
    def attach_application(self, thread: IApplicationThread, start_seq: int) -> None:
        wm, pid = self._wm, Binder.get_calling_pid()
        with self._lock:
            process = wm.processes.with_start_seq(start_seq)
        if process is not None and not process.pid:
            # The child has overtaken the zygote's reply, which alone can say that it is the one.
            self._wait_until(lambda: process.pid or process.gone)
        with self._step():
            if process is None or process.gone or process.pid != pid or process.thread:
                wm.core.recorder.event("am_drop_process", pid)
                message = f"No pending application record for pid {pid}; dropping process"
                wm.core.recorder.log("W", TAG, message)
                raise SecurityException(message)
            wm.processes.attach(process, thread)

    def finish_attach_application(self, start_seq: int) -> None:
        """Android 14 waits for this only behind a flag that is off, so it is just noted."""
        self._wm.core.recorder.instant("finishAttachApplication")

    def handle_application_crash(self, crash: CrashInfo) -> None:
        with self._step():
            if process := self._caller().process:
                self._wm.errors.note_crash(process, crash)
                self._wm.deaths.on_crash(process)

    def stacks_dumped(self, start_seq: int) -> None:
        with self._step():
            if process := self._wm.processes.with_start_seq(start_seq):
                self._wm.errors.stacks_dumped(process)

    def get_intent_sender(self, package: str, intent: Intent) -> IBinder:
        uid = Binder.get_calling_uid()
        with self._lock:
            require_package(self._wm, package)
            application = self._wm.packages.application_info(package, user_id_of(uid))
        if application is None or uid not in (application.uid, SHELL_UID):
            raise SecurityException(
                f"Permission Denial: getIntentSender() from uid={uid} "
                f"is not allowed to send as package {package}"
            )
        return PendingIntentRecord(package, application.uid, intent.copy())

    def check_uri_permission(self, uri: str, uid: int, mode_flags: int) -> bool:
        with self._lock:
            return check_uri_permission(self._wm, uri, uid, mode_flags)

    def force_stop_package(self, package: str, user_id: int) -> None:
        self._enforce("forceStopPackage", "FORCE_STOP_PACKAGES")
        wm, user = self._wm, _user(user_id)
        with self._step():
            wm.core.recorder.log("I", TAG, f"Force stopping {package} user={user_id}")
            wm.deaths.force_stop(package, user, f"from pid {Binder.get_calling_pid()}")
            for each in [info.id for info in wm.packages.users] if user is None else [user]:
                wm.packages.set_stopped(package, each, True)

    def kill_background_processes(self, package: str, user_id: int) -> None:
        self._enforce("killBackgroundProcesses", "FORCE_STOP_PACKAGES")
        wm = self._wm
        with self._step():
            for process in wm.processes.of_package(package, _user(user_id)):
                rank = wm.processes.oom.rank_of(process)
                if rank.adj >= SERVICE_ADJ:
                    wm.processes.kill(process, "kill background")
                else:
                    wm.why(
                        f"{process.name} is not in the background ({rank.adj_type}, oom_adj "
                        f"{rank.adj}), so `am kill` spares it",
                        "ActivityManagerService.killBackgroundProcesses",
                    )

    def crash_application(self, package: str, user_id: int) -> None:
        self._enforce("crashApplication", "FORCE_STOP_PACKAGES")
        wm = self._wm
        with self._step():
            running = [p for p in wm.processes.of_package(package, _user(user_id)) if p.thread]
            if not running:
                wm.core.recorder.log("W", TAG, f"crashApplication: nothing for {package}")
                return
            wm.processes.outbox.schedule_call(
                running[0], lambda app: app.schedule_crash("shell-induced crash")
            )
            wm.processes.expect_exit(running[0])

    def release_debug_wait(self, package: str) -> bool:
        self._enforce("releaseDebugWait", "SET_DEBUG_APP")
        wm = self._wm
        with self._step():
            held = [p for p in wm.processes.of_package(package, None) if p.waiting_for_debugger]
            for process in held:
                process.waiting_for_debugger = False
                wm.processes.outbox.watch(process)
                if process.thread is not None:
                    with suppress(RemoteException):
                        process.thread.release_debug_wait()
            return bool(held)
