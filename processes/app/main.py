"""Where the zygote's child enters an app (ActivityThread.main), and what the zygote preloads."""

from __future__ import annotations

import importlib
import os
import signal
import sys
import threading
from collections.abc import Sequence
from time import monotonic_ns
from typing import TYPE_CHECKING

from binderlite import Looper, marshall, prepare, unmarshall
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


def main(args: Sequence[str], recorder: Recorder, process_state: ProcessState) -> None:
    """Attach to system_server and serve the main thread's queue until the process ends."""
    start = monotonic_ns()
    named = {key: value for key, _, value in (arg.partition("=") for arg in args)}

    def kill_self() -> None:
        try:
            process_state.flush()
        finally:
            os.kill(os.getpid(), signal.SIGKILL)

    looper = Looper.prepare_main_looper()
    thread = ActivityThread(looper, recorder, exit=kill_self)

    def on_uncaught(hook: threading.ExceptHookArgs) -> None:
        # sys.exit() in a worker ends only that thread, as Python has it.
        if hook.exc_value is not None and not isinstance(hook.exc_value, SystemExit):
            name = hook.thread.name if hook.thread else "unknown"
            thread.handle_uncaught_exception(hook.exc_value, name)

    threading.excepthook = on_uncaught
    sys.stdout = LogStream(recorder, "I", "System.out")
    sys.stderr = LogStream(recorder, "W", "System.err")
    activity_manager = IActivityManager.as_interface(process_state.binder_for(named["am"]))
    try:
        thread.attach(activity_manager, int(named["seq"]))
        recorder.span("ActivityThreadMain", start)
        looper.loop()
    except BaseException as error:  # from a message that the app posted to itself
        thread.handle_uncaught_exception(error)
        threading.Event().wait()  # another thread has crashed first, and is ending the process
