"""What every service needs: the rules, who is calling, and a way to wait."""

from __future__ import annotations

from collections.abc import Callable

from binderlite import Binder, SecurityException, ServiceSpecificException
from processes.framework.uids import ROOT_UID, SHELL_UID, SYSTEM_UID, app_id_of
from processes.system_server.timers import SECOND
from processes.system_server.wm.manager import WindowManager
from processes.system_server.wm.start.request import Caller

# Longer than one app's timeouts can add up to: start, idle, then stop.
SETTLE_TIMEOUT = 40.0
_ETIMEDOUT = 110
_UNSETTLED = (
    "The device has not settled in {:g} s. `logcat -d -b events` shows what keeps it busy; "
    "if an app is in a loop, `am force-stop PKG` ends it"
)


class Service:
    def __init__(self, wm: WindowManager) -> None:
        self._wm = wm
        self._step = wm.core.step
        self._lock = wm.core.port.lock  # for a call that only reads

    def _caller(self) -> Caller:
        pid = Binder.get_calling_pid()
        return Caller(Binder.get_calling_uid(), pid, self._wm.processes.with_pid(pid))

    def _enforce(self, call: str, permission: str) -> None:
        """For the shell, the system, and an app that holds the permission."""
        uid, name = Binder.get_calling_uid(), f"android.permission.{permission}"
        if app_id_of(uid) in (ROOT_UID, SYSTEM_UID, SHELL_UID):
            return
        with self._lock:
            if self._wm.packages.check_permission(name, uid):
                return
        caller = f"pid={Binder.get_calling_pid()}, uid={uid}"
        raise SecurityException(f"Permission Denial: {call}() from {caller} requires {name}")

    def _wait_until(self, done: Callable[[], object]) -> None:
        with self._lock:
            self._wait_locked(done)

    def _wait_locked(self, done: Callable[[], object]) -> None:
        """Apps can keep one another busy for ever without missing a timeout, so this has one."""
        port, timers, key = self._wm.core.port, self._wm.timers, object()
        seconds = SETTLE_TIMEOUT * timers.multiplier
        deadline = port.now_ns() + int(seconds * SECOND)
        while not done():  # Another client's `wait` may fire the timer early.
            if (left := deadline - port.now_ns()) <= 0:
                raise ServiceSpecificException(_ETIMEDOUT, _UNSETTLED.format(seconds))
            timers.start_exact(key, left, lambda: None)
            port.wait_until(lambda: bool(done()) or not timers.is_running(key))
            timers.cancel(key)

    def _is_settled(self) -> bool:
        return not self._wm.timers.awaited
