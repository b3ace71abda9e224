"""Keeps the board up to date, whoever changes the device. It wakes only when told of something.

system_server says when it has settled after a change, and that is when the state is read: a look
in the middle of a launch would slow the very thing that the page times. Log lines with no such
word after them mean a device that is stuck, or a process that system_server does not know of.
"""

from __future__ import annotations

import io
import threading
from collections import deque
from contextlib import closing

from binderlite import DeadObjectException, RemoteException
from processes.framework.interfaces import IDeviceListener
from processes.framework.logs import LogReader
from processes.framework.snapshots import CommandRecord, LaunchRecord
from processes.host.device import Link
from processes.host.fleet import Fleet
from processes.host.trace.capture import launch_trace
from processes.host.trace.model import BUFFERS
from processes.host.ui import views
from processes.host.ui.board import Board
from processes.host.ui.queries import commands_after, installed_apps
from processes.host.ui.timeline import timeline
from processes.shell.context import ShellContext
from processes.shell.errors import Unreachable
from processes.shell.shell import Shell

_LOG_BUFFERS = ("main", "events", "crash")
_COMMANDS_SHOWN = 30
_TIME_TO_SETTLE = 0.25  # seconds after a log line


class Watcher(IDeviceListener):
    def __init__(self, fleet: Fleet, board: Board) -> None:
        self._fleet = fleet
        self._board = board
        self._stirred = threading.Event()
        self._settled = threading.Event()
        self._launch: LaunchRecord | None = None
        self._history: deque[CommandRecord] = deque(maxlen=_COMMANDS_SHOWN)

    def start(self) -> None:
        """Its threads end with the device, or with the program."""
        for work in (self._follow_state, self._follow_log):
            threading.Thread(target=work, daemon=True).start()

    def on_changed(self) -> None:
        self._settled.set()
        self._stirred.set()

    def _follow_log(self) -> None:
        logs = LogReader(self._fleet.socket_dir)
        for record in logs.follow(_LOG_BUFFERS):
            self._board.log(views.log_line(record, logs.wall_time(record.time_ns)))
            self._stirred.set()

    def _follow_state(self) -> None:
        with closing(Link(self._fleet)) as link:
            while self._fleet.is_running():
                try:
                    self._follow_one_runtime(link.shell())
                except (DeadObjectException, Unreachable):
                    self._board.post_status("restarting", "The runtime is restarting")
                    self._await_news()

    def _follow_one_runtime(self, shell: Shell) -> None:
        """Until system_server dies."""
        release = io.StringIO()
        if shell.stream(["getprop", "ro.build.version.release"], release, release) == 0:
            self._board.post("version", f"Android {release.getvalue().strip()}")
        context = shell.context()
        context.device.add_listener(self)
        context.device.as_binder().link_to_death(self.on_changed)
        self._history.clear()
        while True:
            try:
                self._look(context)
            except DeadObjectException:
                self.on_changed()  # The next runtime may be up, and silent, by now.
                raise
            except RemoteException as error:
                self._board.post_status("stale", f"Cannot read the device: {type(error).__name__}")
            self._await_news()

    def _await_news(self) -> None:
        self._stirred.wait()
        self._settled.wait(_TIME_TO_SETTLE)
        self._stirred.clear()
        self._settled.clear()

    def _look(self, context: ShellContext) -> None:
        post = self._board.post
        snapshot = context.device.snapshot()
        apps = installed_apps(context)
        post("apps", views.apps(apps))
        post("phone", views.phone(snapshot, apps))
        post("tasks", views.tasks(snapshot))
        post("processes", views.processes(self._fleet.processes(), snapshot))
        history = self._history
        history.extend(commands_after(context, history[-1].id if history else 0))
        post("commands", views.commands(history))
        launch = context.device.last_launch()
        if launch is not None:
            post("why", views.reasons(launch, history))
        if launch is not None and launch != self._launch:
            self._launch = launch
            post("launch", timeline(launch_trace(launch, context.logs.read(BUFFERS)), snapshot))
        self._board.post_status("live", "Live")
