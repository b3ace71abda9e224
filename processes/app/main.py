"""Where the zygote's child enters an app (ActivityThread.main), and what the zygote preloads."""

from __future__ import annotations

import importlib
import os
import signal
import sys
import threading
from time import monotonic_ns
from typing import TYPE_CHECKING

from binderlite import IBinder, Looper, marshall, prepare, unmarshall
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

if TYPE_CHECKING:
    from binderlite import ProcessState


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
    """Made once, before the fork: an object that a child inherits costs it less than a new one."""

    def __init__(self, recorder: Recorder) -> None:
        self._recorder = recorder
        self._looper = Looper.prepare_main_looper()
        self._thread = ActivityThread(self._looper, recorder, exit=self._kill_self)
        self._streams = (
            LogStream(recorder, "I", "System.out"),
            LogStream(recorder, "W", "System.err"),
        )

    def connect(self, process_state: ProcessState, handle: str) -> IBinder:
        """Do all that needs no identity. Gives the activity manager, whose handle that is."""
        self._process_state = process_state
        threading.excepthook = self._on_uncaught
        sys.stdout, sys.stderr = self._streams
        binder = process_state.binder_for(handle)
        self._activity_manager = IActivityManager.as_interface(binder)
        return binder

    def main(self, start_seq: int) -> None:
        """Attach to system_server and serve the main thread's queue until the process ends."""
        start, thread = monotonic_ns(), self._thread
        try:
            thread.attach(self._activity_manager, start_seq)
            self._recorder.span("ActivityThreadMain", start)
            self._looper.add_idle_handler(self._allow_binder_threads)
            self._looper.loop()
        except BaseException as error:  # from a message that the app posted to itself
            thread.handle_uncaught_exception(error)
            threading.Event().wait()  # another thread has crashed first, and is ending the process

    def _allow_binder_threads(self) -> bool:
        """Not before the first launch is done: starting a thread would delay its frame."""
        if self._thread.has_launched:
            self._process_state.raise_max_threads()
        return not self._thread.has_launched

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
