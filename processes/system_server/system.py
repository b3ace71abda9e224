"""system_server without its process: the services and the rules, joined to one Port.

Whatever changes anything, be it a binder call, a timeout or a death, does so in a step. A step
holds the global lock. At its end it runs what was put off, sends what is in the outbox, and wakes
those who wait. So no app ever sees half a decision, or overtakes the log.
"""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from processes.framework.behaviour import BEHAVIOURS
from processes.framework.intent import ComponentName
from processes.system_server.am.firewall import IntentFirewall
from processes.system_server.core import Core
from processes.system_server.pm.manager import PackageManager
from processes.system_server.pm.service import PackageManagerService
from processes.system_server.port import Port
from processes.system_server.services.activity_client import ActivityClientController
from processes.system_server.services.activity_manager import ActivityManagerService
from processes.system_server.services.activity_task import ActivityTaskManagerService
from processes.system_server.services.device import DeviceService
from processes.system_server.settings import Settings
from processes.system_server.wm.manager import WindowManager
from processes.system_server.wm.package_changes import on_package_changed


class System:
    """`with system:` is a step. With no home, nothing is stored."""

    def __init__(self, port: Port, *, home: Path | None, api: int = 34) -> None:
        self._port = port
        self._lock = port.lock
        self._depth = 0
        self._changed = False  # since the device last settled
        behaviour = BEHAVIOURS[api]
        self.packages = PackageManager(home, behaviour, self)
        self._core = Core(port, behaviour, self.packages, Settings(home), lambda: self)
        self.wm = WindowManager(self._core, IntentFirewall(home, self.packages, port.recorder))
        self._device = DeviceService(self.wm)
        self.services = {
            "activity": ActivityManagerService(self.wm).as_binder(),
            "activity_task": ActivityTaskManagerService(self.wm).as_binder(),
            "package": PackageManagerService(self.packages, lambda: self).as_binder(),
            "device": self._device.as_binder(),
        }
        self.wm.processes.services = {
            **{name: self.services[name] for name in ("activity", "activity_task", "package")},
            "activity_client": ActivityClientController(self.wm).as_binder(),
        }
        self.uid_for_pid = self.wm.processes.uid_for_pid

    def boot(self) -> None:
        with self:
            self._port.set_usap_pool(self._core.is_on("global", "usap_pool_enabled"))
            self.wm.starter.start_home()

    def wait_until_settled(self) -> None:
        with self._lock:
            self._port.wait_until(lambda: not self._core.timers.awaited)

    def on_process_died(self, pid: int) -> None:
        with self:
            self._changed = True
            self.wm.processes.on_died(pid)

    def on_package_changed(
        self,
        package: str,
        user_id: int | None,
        reason: str,
        *,
        kill: bool,
        components: Sequence[ComponentName] = (),
    ) -> None:
        with self:
            self._changed = True
            on_package_changed(self.wm, package, user_id, reason, kill, components)

    def __enter__(self) -> None:
        self._lock.__enter__()
        self._depth += 1

    def __exit__(self, *_: object) -> None:
        try:
            if self._depth == 1:
                self._end_step()
        finally:
            self._depth -= 1
            self._lock.__exit__(None, None, None)

    def _end_step(self) -> None:
        wm, core = self.wm, self._core
        try:
            self._carry_out()
            if not core.timers.awaited:
                wm.processes.trim()
                self._carry_out()
            if not core.timers.awaited:
                self._on_settled()
        finally:
            self._port.wake_waiters()

    def _carry_out(self) -> None:
        while True:
            self.wm.finish_step()
            self._changed |= self.wm.processes.flush()
            if not self._core.posted:  # a call that could not be sent leaves work there
                return

    def _on_settled(self) -> None:
        self.wm.metrics.on_settled()
        if failure := self.packages.flush():
            self._port.recorder.log("E", "PackageManager", failure)
        self._port.on_settled()
        if self._changed or self.wm.windows.content_changed:
            self._changed = self.wm.windows.content_changed = False
            self._device.tell_listeners()
