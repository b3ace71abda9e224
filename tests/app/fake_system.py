"""A real ActivityThread facing a recording stand-in for system_server, all on one thread."""

from __future__ import annotations

import textwrap
from collections.abc import Callable
from pathlib import Path
from typing import Any

from binderlite import Looper
from processes.app import Activity, ComponentName, Configuration, Intent
from processes.app.activity_thread import ActivityThread
from processes.framework import interfaces
from processes.framework.interfaces import AppBindData, AppCommand, CommandResult
from processes.framework.logs import MemoryLog
from processes.framework.package_info import ActivityInfo, ApplicationInfo
from processes.framework.package_manager import IPackageManager
from processes.framework.servertransaction import (
    ClientTransaction,
    LaunchActivityItem,
    ResumeActivityItem,
    TopResumedActivityChangeItem,
)
from processes.framework.starts import DebugOptions
from processes.host.scenario.expectations import CORE_CALLBACKS

PACKAGE = "com.example.app"
TOKEN = 7


class FakeApp:
    """`answers` maps a system method's name to its return value, or to a function that gives it."""

    def __init__(
        self,
        folder: Path | None = None,
        source: str = "",
        *,
        api: int = 34,
        debug: DebugOptions | None = None,
        **application: Any,
    ) -> None:
        if folder is not None:
            folder.mkdir(exist_ok=True)
            (folder / "main.py").write_text(
                "from processes.app import *\n" + textwrap.dedent(source)
            )
            application["code_path"] = str(folder)
        package = application.pop("package", PACKAGE)
        self.info = ApplicationInfo(package, package, uid=10001, **application)
        self.answers: dict[str, Any] = {
            "start_activity": 0,
            "start_activities": 0,
            "finish_activity": True,
        }
        self.received: list[tuple[str, tuple[Any, ...]]] = []
        self.exits: list[None] = []
        self.log = MemoryLog(lambda: 0)
        self.looper = Looper()
        recorder = self.log.recorder(100)
        self.main = ActivityThread(self.looper, recorder, exit=lambda: self.exits.append(None))
        self.main.attach(self._service(interfaces.IActivityManager), 1)
        self.thread = self.last("attach_application")[0]
        services = {
            "activity_task": self._service(interfaces.IActivityTaskManager).as_binder(),
            "activity_client": self._service(interfaces.IActivityClientController).as_binder(),
            "package": self._service(IPackageManager).as_binder(),
        }
        self.thread.bind_application(AppBindData(package, self.info, api, services, debug))

    def _service(self, interface: type) -> Any:
        def method(name: str) -> Callable[..., Any]:
            def call(_: object, *args: Any) -> Any:
                self.received.append((name, args))
                answer = self.answers.get(name)
                return answer(*args) if callable(answer) else answer

            return call

        methods = {name: method(name) for name in interface.__abstractmethods__}
        return type("Fake", (interface,), methods)()

    def settle(self) -> None:
        while self.looper.loop_once():
            pass

    def send(self, *callbacks: Any, then: Any = None, token: int = TOKEN) -> None:
        self.thread.schedule_transactions([ClientTransaction(token, list(callbacks), then)])
        self.settle()

    def launch_item(
        self, name: str = "Main", state: bytes | None = None, **fields: Any
    ) -> LaunchActivityItem:
        application = fields.pop("application", self.info)
        component = ComponentName(application.package, f"{application.package}.{name}")
        intent = fields.pop("intent", Intent(component=component))
        results, intents = fields.pop("results", []), fields.pop("intents", [])
        info = ActivityInfo(component, application, self.info.process_name, None, **fields)
        return LaunchActivityItem(
            intent, info, Configuration(), "com.sender", state, results, intents
        )

    def launch(self, name: str = "Main", state: bytes | None = None, **fields: Any) -> FakeApp:
        """As system_server does: launch and resume, with the top position in the same batch."""
        token = fields.pop("token", TOKEN)
        launch = self.launch_item(name, state, **fields)
        self.thread.schedule_transactions(
            [
                ClientTransaction(token, [launch], ResumeActivityItem()),
                ClientTransaction(token, [TopResumedActivityChangeItem(True)]),
            ]
        )
        self.settle()
        return self

    def command(self, verb: str, **fields: Any) -> CommandResult:
        self.thread.schedule_command(1, AppCommand(verb, **{"token": TOKEN, **fields}))
        self.settle()
        return self.last("command_done")[1]

    @property
    def activity(self) -> Activity:
        return self.main._executor.activities[TOKEN].instance.activity

    def take_calls(self, *also: str) -> str:
        """The core callbacks, and those named, since the last time that this was asked."""
        names = [record.message for record in self.log.read(["calls"])]
        self.log.clear(["calls"])
        return " ".join(name for name in names if name in CORE_CALLBACKS or name in also)

    def forget(self) -> FakeApp:
        self.log.clear(["calls", "events"])
        self.received.clear()
        return self

    def text(self, buffer: str) -> str:
        return "\n".join(record.message for record in self.log.read([buffer]))

    def names(self) -> list[str]:
        return [name for name, _ in self.received]

    def last(self, method: str) -> tuple[Any, ...]:
        return [args for name, args in self.received if name == method][-1]
