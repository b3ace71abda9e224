"""Run an app's side of a launch against nothing, before there is a launch to be late for.

Python adapts code and fills caches the first few times that it runs, and each such write would
cost a child a copied page. So the zygote rehearses, and its children inherit the result. A pool
member rehearses once more, to take its copies of the pages that a launch does write to.

No thread or socket is made, no app's code runs, and nothing is logged or kept.
"""

from __future__ import annotations

import importlib

from binderlite import Binder, IBinder, Looper, Parcel
from processes.framework.intent import ComponentName, Intent
from processes.framework.interfaces import AppBindData, IActivityManager, IApplicationThread
from processes.framework.logs import MemoryLog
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

_ACTIVITY_THREAD = "processes.app.activity_thread"
_PACKAGE = "rehearsal"


class _Mirror(Binder):
    """Stands for every service: it agrees to any call, and remembers the app's own binder."""

    app: IBinder

    def on_transact(self, code: int, data: Parcel, reply: Parcel, flags: int) -> bool:
        if data.binders:
            self.app = data.binders[0]
        reply.write_no_exception()
        reply.write_strong_binder(None)
        return True


class _Remote(Binder):
    """Hides that a binder is local, so that calls to it go through the proxy and the stub."""

    def __init__(self, target: IBinder) -> None:
        self._target = target

    def on_transact(self, code: int, data: Parcel, reply: Parcel, flags: int) -> bool:
        return self._target.transact(code, data, reply, flags)


def rehearse() -> None:
    looper, system = Looper(), _Mirror()
    thread = importlib.import_module(_ACTIVITY_THREAD).ActivityThread(
        looper, MemoryLog(int).recorder(0), exit=_fail, load_code=False
    )
    thread.attach(IActivityManager.as_interface(system), 0)
    app = IApplicationThread.as_interface(_Remote(system.app))
    application = ApplicationInfo(_PACKAGE, _PACKAGE)
    services: dict[str, IBinder] = {"activity_client": system}
    app.bind_application(AppBindData(_PACKAGE, application, 34, services))
    component = ComponentName(_PACKAGE, f"{_PACKAGE}.Main")
    info = ActivityInfo(component, application, _PACKAGE, _PACKAGE)
    launch = LaunchActivityItem(
        Intent(component=component), info, Configuration(), None, None, [], []
    )
    app.schedule_transactions(
        [
            ClientTransaction(1, [launch], ResumeActivityItem()),
            ClientTransaction(1, [TopResumedActivityChangeItem(True)]),
            ClientTransaction(1, [TopResumedActivityChangeItem(False)], PauseActivityItem()),
            ClientTransaction(1, [], StopActivityItem()),
            ClientTransaction(1, [], ResumeActivityItem()),
        ]
    )
    while looper.loop_once():
        pass


def _fail() -> None:
    raise RuntimeError("a plain activity crashed in the zygote's rehearsal")
