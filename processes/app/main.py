"""Where the zygote's child enters an app (ActivityThread.main), and what the zygote preloads."""

from __future__ import annotations

import importlib
import os
import signal
import sys
import threading
from time import monotonic_ns

from binderlite import IBinder, Looper, marshall, prepare, unmarshall
from binderlite.process_state import ProcessState, oneway_watch
from processes.app.activity_thread import ActivityThread
from processes.app.console import LogStream
from processes.app.loaded_apk import BUILT_IN_CODE
from processes.framework.interfaces import (
    IActivityClientController,
    IActivityManager,
    IActivityTaskManager,
    IApplicationThread,
)
from processes.framework.package_manager import IPackageManager
from processes.framework.recorder import Recorder


def preload() -> None:
    """Import and build all that a launch uses, so that no child does it again."""
    for module in BUILT_IN_CODE.values():
        importlib.import_module(module)
    prepare(
        IActivityClientController,
        IActivityManager,
        IActivityTaskManager,
        IApplicationThread,
        IPackageManager,
    )
    unmarshall(marshall({}))


class AppMain:
    """Made before the fork: an object that a child inherits costs it less than a new one."""

    def __init__(self, recorder: Recorder, looper: Looper) -> None:
        self._recorder = recorder
        self._looper = looper
        self._thread = ActivityThread(looper, recorder, exit=self._kill_self)
        self._binder = self._thread.app_thread.as_binder()
        looper.add_idle_handler(self._allow_binder_threads)

    @property
    def has_launched(self) -> bool:
        return self._thread.has_launched

    def take_over_process(self) -> None:
        """What is printed goes to the log, and an exception on any thread is a crash."""
        threading.excepthook = self._on_uncaught
        sys.stdout = LogStream(self._recorder, "I", "System.out")
        sys.stderr = LogStream(self._recorder, "W", "System.err")

    def connect(self, process_state: ProcessState, handle: str) -> IBinder:
        """Do all that needs no identity. Gives the activity manager, whose handle that is."""
        self._process_state = process_state
        self._thread.call_is_waiting = oneway_watch(process_state, self._binder)
        binder = process_state.binder_for(handle)
        self._activity_manager = IActivityManager.as_interface(binder)
        return binder

    def main(self, start_seq: int) -> None:
        """Attach to system_server and serve the main thread's queue until the process ends."""
        start, thread = monotonic_ns(), self._thread
        try:
            thread.attach(self._activity_manager, start_seq)
            self._recorder.span("ActivityThreadMain", start)
            self._looper.loop()
        except BaseException as error:  # from a message that the app posted to itself
            thread.handle_uncaught_exception(error)
            threading.Event().wait()  # another thread has crashed first, and is ending the process

    def _allow_binder_threads(self) -> bool:
        """Not before the first launch is done: starting a thread would delay its frame."""
        if not self._thread.has_launched:
            return True
        self._process_state.raise_max_threads()
        return False

    def _kill_self(self) -> None:
        try:
            self._process_state.flush()
        finally:
            os.kill(os.getpid(), signal.SIGKILL)

    def _on_uncaught(self, hook: threading.ExceptHookArgs) -> None:
        # sys.exit() in a worker ends only that thread, as Python has it.
        if hook.exc_value is not None and not isinstance(hook.exc_value, SystemExit):
            name = hook.thread.name if hook.thread else "unknown"
            self._thread.handle_uncaught_exception(hook.exc_value, name)
