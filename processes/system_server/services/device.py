"""The `device` service: the user's hands and eyes."""

from __future__ import annotations

from collections import deque
from contextlib import suppress
from copy import deepcopy

from binderlite import IllegalArgumentException, IllegalStateException, RemoteException
from processes.framework.intent import Intent
from processes.framework.interfaces import AppCommand, CommandResult, IDevice, IDeviceListener
from processes.framework.package_info import ApplicationInfo
from processes.framework.snapshots import CommandRecord, LaunchRecord, Settled, SystemSnapshot
from processes.system_server.am.commands import PendingCommand
from processes.system_server.am.pending_intents import PendingIntentRecord
from processes.system_server.services import names
from processes.system_server.services.activity_manager import require_package
from processes.system_server.services.base import Service
from processes.system_server.timers import SECOND
from processes.system_server.wm.activity_record import ActivityRecord
from processes.system_server.wm.manager import WindowManager
from processes.system_server.wm.snapshot import summarise_tasks, take_snapshot

_MAX_WAIT_SECONDS = 366 * 24 * 3600
_COMMANDS_KEPT, _REASONS_PER_COMMAND = 1000, 20


class DeviceService(Service, IDevice):
    def __init__(self, wm: WindowManager) -> None:
        super().__init__(wm)
        self._listeners: list[IDeviceListener] = []
        self._history: deque[CommandRecord] = deque(maxlen=_COMMANDS_KEPT)
        self._reasons_told = wm.core.reasons.cursor

    def _enforce_shell(self) -> None:
        self._enforce("device", "INJECT_EVENTS")

    def settle(self, cursor: int) -> Settled:
        self._enforce_shell()
        wm = self._wm
        with self._lock:
            self._wait_locked(self._is_settled)
            reasons = wm.core.reasons
            return Settled(summarise_tasks(wm), reasons.since(cursor), reasons.cursor)

    def end_command(self, words: list[str], status: int) -> None:
        self._enforce_shell()
        core, history = self._wm.core, self._history
        with self._lock:
            self._wait_locked(self._is_settled)
            why = core.reasons.since(self._reasons_told)[-_REASONS_PER_COMMAND:]
            self._reasons_told = core.reasons.cursor
            number, tasks = history[-1].id + 1 if history else 1, summarise_tasks(self._wm)
            history.append(CommandRecord(number, words, status, core.port.now_ns(), tasks, why))
            self.tell_listeners()

    def command_after(self, command_id: int) -> CommandRecord | None:
        self._enforce_shell()
        with self._lock:
            return next((each for each in self._history if each.id > command_id), None)

    def await_death(self, pid: int) -> None:
        self._enforce_shell()
        self._wait_until(lambda: self._wm.processes.with_pid(pid) is None)

    def act(self, name: str | None, command: AppCommand) -> CommandResult:
        self._enforce_shell()
        if command.verb == "tap":
            return self.tap(command.text, -1)[0]
        with self._step():
            pending = self._relay(names.find_activity(self._wm, name), command, "MotionEvent")
        return self._answer_to(pending)

    def tap(self, name: str, cursor: int) -> tuple[CommandResult, Settled]:
        self._enforce_shell()
        pending = self._tap(name)
        if pending.process.gone and pending.unanswered:
            pending = self._tap(name)  # home is back by now
        return self._answer_to(pending), self.settle(cursor)

    def _tap(self, name: str) -> PendingCommand:
        self._go_home()
        with self._step():
            home = self._wm.display.home
            if home is None or home.root is None:
                raise IllegalStateException("The launcher is not running")
            pending = self._relay(home.root, AppCommand("tap", text=name), "MotionEvent")
        self._wait_until(self._is_settled)
        return pending

    def _go_home(self) -> None:
        wm = self._wm
        self._wait_until(self._is_settled)
        with self._step():
            if wm.power.keyguard_showing:
                raise IllegalStateException(
                    "The keyguard is showing; `wm dismiss-keyguard` unlocks"
                )
            top = wm.display.top_running
            if top is not None and top.is_home and top.process is not None:
                return
            if wm.lock_task.tasks:
                raise IllegalStateException(
                    "Lock task mode keeps home away; see `am task lock stop`"
                )
            self._press_home()
        self._wait_until(self._is_settled)

    def _relay(self, record: ActivityRecord, command: AppCommand, event: str) -> PendingCommand:
        wm, process = self._wm, record.process
        if process is None:
            raise IllegalStateException(
                f"{record.name} has no instance to act ({record.state.value}); "
                "it gets one when it is next shown"
            )
        if process.waiting_for_debugger:
            raise IllegalStateException(
                f"{process.name} waits for a debugger; `am continue {record.package}` lets it go on"
            )
        command.token = record.token
        pending = wm.commands.send(process, command)
        wm.errors.expect_input_handled(process, record.short_component, event)
        return pending

    def _answer_to(self, pending: PendingCommand) -> CommandResult:
        self._wait_until(lambda: pending.result or self._is_settled())
        return pending.result or CommandResult(
            1, f"Error: {pending.process.name} is not responding (ANR)"
        )

    def notify(self, package: str, intent: Intent) -> int:
        self._enforce_shell()
        wm = self._wm
        with self._step():
            sender = PendingIntentRecord(package, self._installed(package).uid, intent)
            wm.app_switches.resume()
            return wm.starter.send_pending_intent(sender, self._caller())

    def _installed(self, package: str) -> ApplicationInfo:
        require_package(self._wm, package)
        application = self._wm.packages.application_info(package, 0)
        if application is None:
            raise IllegalArgumentException(f"{package} is not installed for user 0")
        return application

    def press_key(self, key: str) -> None:
        self._enforce_shell()
        wm, pending = self._wm, None
        with self._step():
            if key == "HOME":
                self._press_home()
            elif key == "BACK":
                if record := wm.top_resumed.activity:
                    pending = self._relay(record, AppCommand("back"), "KeyEvent")
            elif key == "SLEEP" or (key == "POWER" and wm.power.awake):
                wm.power.go_to_sleep()
            elif key in ("WAKEUP", "POWER"):
                wm.power.wake_up()
            else:
                raise IllegalArgumentException(f"Unknown key: {key}")
        if pending is not None:
            self._answer_to(pending)

    def _press_home(self) -> None:
        wm = self._wm
        if wm.power.keyguard_showing:
            wm.why("Home does nothing over the keyguard", "PhoneWindowManager.launchHomeFromHotKey")
            return
        if not wm.lock_task.tasks:
            wm.app_switches.stop()
        wm.starter.start_home()

    def find_task(self, name: str) -> int:
        self._enforce_shell()
        with self._lock:
            return names.find_task(self._wm, name).id

    def rotate(self) -> None:
        self._enforce_shell()
        with self._step():
            self._wm.configuration.rotate()

    def dismiss_keyguard(self) -> None:
        self._enforce_shell()
        with self._step():
            self._wm.power.dismiss_keyguard()

    def freeze_clock(self) -> None:
        self._enforce_shell()
        with self._lock:
            self._wm.core.clock.freeze()

    def advance_clock(self, seconds: float) -> None:
        self._enforce_shell()
        if not 0 <= seconds <= _MAX_WAIT_SECONDS:
            raise IllegalArgumentException("The clock moves ahead only, by up to a year at once")
        wm, delay = self._wm, int(seconds * SECOND)
        self._wait_until(self._is_settled)
        with self._step():
            wm.core.clock.advance(delay)
            if self._is_settled():  # then any timeout that still runs is for an app that hangs
                wm.timers.skip_ahead(delay)
            wm.app_switches.release_if_due()

    def start_isolated_process(self, package: str, intent: Intent) -> CommandResult:
        self._enforce_shell()
        wm = self._wm
        with self._step():
            process = wm.processes.start_isolated(self._installed(package))
        self._wait_until(lambda: process.thread or process.gone)
        with self._step():
            if process.gone:
                return CommandResult(1, f"Error: {process.name} died before it attached")
            pending = wm.commands.send(process, AppCommand("start-from-context", intent=intent))
        result = self._answer_to(pending)
        with self._step():
            wm.processes.kill(process, "isolated not needed")
        return result

    def get_setting(self, namespace: str, key: str) -> str | None:
        self._enforce_shell()
        with self._lock:
            return self._wm.core.settings.get(namespace, key)

    def put_setting(self, namespace: str, key: str, value: str | None) -> None:
        self._enforce_shell()
        wm = self._wm
        with self._step():
            wm.core.settings.put(namespace, key, value)
            wm.core.port.set_usap_pool(wm.core.is_on("global", "usap_pool_enabled"))
            for record in list(wm.display.activities()):
                wm.stopping.destroy_if_not_kept(record)

    def list_settings(self, namespace: str) -> dict[str, str]:
        self._enforce_shell()
        with self._lock:
            return self._wm.core.settings.list(namespace)

    def set_intent_firewall(self, name: str, rules: bytes | None) -> int:
        self._enforce_shell()
        with self._lock:
            return self._wm.firewall.set_rules(name, rules)

    def snapshot(self) -> SystemSnapshot:
        self._enforce_shell()
        with self._lock:
            return take_snapshot(self._wm)

    def last_launch(self) -> LaunchRecord | None:
        self._enforce_shell()
        with self._lock:
            launch = self._wm.metrics.last
            return deepcopy(launch.record) if launch else None

    def add_listener(self, listener: IDeviceListener) -> None:
        self._enforce_shell()
        with self._lock:
            self._listeners.append(listener)

    def tell_listeners(self) -> None:
        """With the lock held."""
        told = []
        for listener in self._listeners:
            with suppress(RemoteException):
                listener.on_changed()
                told.append(listener)
        self._listeners = told
