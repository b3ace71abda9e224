"""Run an app's side of a launch before there is a launch to be late for.

Python adapts code and fills caches the first few times that it runs, and each such write would
cost a child a copied page. So the zygote rehearses, and its children inherit the result. A pool
member rehearses once more, to take its copies of the pages that a launch does write to.

No app's code runs, nothing is logged, and no thread, socket or process outlasts a rehearsal.
"""

from __future__ import annotations

import importlib
import os
import signal
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import NoReturn

from binderlite import Binder, IBinder, Looper, Parcel, ProcessState
from processes.framework import forking, linux
from processes.framework import zygote_protocol as protocol
from processes.framework.intent import ComponentName, Intent
from processes.framework.interfaces import AppBindData, IActivityManager, IApplicationThread
from processes.framework.log_writer import LogWriter
from processes.framework.package_info import ActivityInfo, ApplicationInfo
from processes.framework.servertransaction import (
    ClientTransaction,
    Configuration,
    LaunchActivityItem,
    PauseActivityItem,
    ResumeActivityItem,
    StopActivityItem,
    TopResumedActivityChangeItem,
)
from processes.framework.uids import SYSTEM_UID

_ACTIVITY_THREAD = "processes.app.activity_thread"
_PACKAGE = "rehearsal"


class _StandIn(Binder):
    """Plays every service: it agrees to any call, and launches an activity in whoever attaches."""

    def on_transact(self, code: int, data: Parcel, reply: Parcel, flags: int) -> bool:
        if data.binders:
            self._launch(IApplicationThread.as_interface(_Remote(data.binders[0])))
        reply.write_no_exception()
        reply.write_strong_binder(None)
        return True

    def _launch(self, app: IApplicationThread) -> None:
        application = ApplicationInfo(_PACKAGE, _PACKAGE)
        services = {"activity_client": self, "activity_task": Binder(), "package": Binder()}
        app.bind_application(AppBindData(_PACKAGE, application, 34, {**services}))
        component = ComponentName(_PACKAGE, f"{_PACKAGE}.Main")
        info = ActivityInfo(component, application, _PACKAGE, _PACKAGE, attribute_lines={"name": 1})
        intent = Intent(component=component, categories=[Intent.CATEGORY_LAUNCHER])
        launch = LaunchActivityItem(intent, info, Configuration(), None, None, [], [])
        app.schedule_transactions(
            [
                ClientTransaction(1, [launch], ResumeActivityItem()),
                ClientTransaction(1, [TopResumedActivityChangeItem(True)]),
                ClientTransaction(1, [TopResumedActivityChangeItem(False)], PauseActivityItem()),
                ClientTransaction(1, [], StopActivityItem()),
                ClientTransaction(1, [], ResumeActivityItem()),
            ]
        )


class _Remote(Binder):
    """Hides that a binder is local, so that calls to it go through the proxy and the stub."""

    def __init__(self, target: IBinder) -> None:
        self._target = target

    def on_transact(self, code: int, data: Parcel, reply: Parcel, flags: int) -> bool:
        return self._target.transact(code, data, reply, flags)


def request_for(handle: str) -> protocol.ZygoteArguments:
    """A request, as it comes off the socket."""
    request = protocol.ZygoteArguments(
        SYSTEM_UID, 34, _PACKAGE, _PACKAGE, ("seq=1", f"am={handle}")
    )
    data = protocol.encode_request(request.to_list())
    return protocol.parse_arguments(protocol.decode_request(data))


def rehearse_in_memory() -> None:
    """All but binder's transport."""
    with closing(LogWriter(None, _PACKAGE)) as log:
        looper = Looper()
        thread = importlib.import_module(_ACTIVITY_THREAD).ActivityThread(looper, log, exit=_fail)
        thread.attach(IActivityManager.as_interface(_StandIn()), request_for("").start_seq)
        while looper.loop_once():
            pass


@contextmanager
def stand_in_process(socket_dir: str) -> Iterator[str]:
    """Gives the handle of a stand-in for system_server, to rehearse against over real binder."""
    ours, theirs = os.pipe()
    parent, pid = os.getpid(), forking.fork_beside_zeromq()
    if pid == 0:
        _be_stand_in(socket_dir, parent, theirs)
    os.close(theirs)
    handle = os.read(ours, 1024).decode()
    try:
        yield handle
    finally:
        os.close(ours)
        os.kill(pid, signal.SIGKILL)  # Not yet reaped, so the pid is still this child's.
        os.waitpid(pid, 0)
        if handle:
            os.unlink(f"{socket_dir}/{handle.partition(':')[0]}")


def _be_stand_in(socket_dir: str, parent: int, pipe: int) -> NoReturn:
    try:
        linux.die_with_parent(parent)
        linux.set_process_name(_PACKAGE)
        state = ProcessState.start(socket_dir, max_threads=1)
        os.write(pipe, state.handle_for(_StandIn()).encode())
        signal.pause()
    finally:
        os._exit(1)


def _fail() -> None:
    raise RuntimeError("a plain activity crashed in the zygote's rehearsal")
