"""What everything in one app process shares.

It is an object, and no module's globals, because the in-memory device runs many app processes in
one interpreter.
"""

from __future__ import annotations

from functools import cached_property
from types import TracebackType
from typing import TYPE_CHECKING

from binderlite import DeadObjectException, RemoteException
from processes.app.choreographer import Choreographer
from processes.app.exceptions import (
    DeadSystemException,
    DeadSystemRuntimeException,
    RuntimeException,
    describe,
)
from processes.app.instrumentation import Instrumentation
from processes.framework.behaviour import BEHAVIOURS, Behaviour
from processes.framework.interfaces import (
    AppBindData,
    IActivityClientController,
    IActivityManager,
    IActivityTaskManager,
)
from processes.framework.package_manager import IPackageManager

if TYPE_CHECKING:
    from processes.app.activity_thread import ActivityThread


class AppProcess:
    def __init__(
        self, main_thread: ActivityThread, activity_manager: IActivityManager, data: AppBindData
    ) -> None:
        self.main_thread = main_thread
        self.recorder = main_thread.recorder
        self.behaviour = BEHAVIOURS[data.api]
        self.activity_manager = activity_manager
        self._services = data.services
        self.activity_client = IActivityClientController.as_interface(
            data.services["activity_client"]
        )
        self.system_call = SystemCall(self.behaviour)
        self.instrumentation = Instrumentation(self)
        self.choreographer = Choreographer(self)

    @cached_property
    def activity_task(self) -> IActivityTaskManager:
        return IActivityTaskManager.as_interface(self._services["activity_task"])

    @cached_property
    def package_manager(self) -> IPackageManager:
        return IPackageManager.as_interface(self._services["package"])


class SystemCall:
    """A `with` block around a call to system_server (RemoteException.rethrowFromSystemServer)."""

    def __init__(self, behaviour: Behaviour) -> None:
        has_own_class = behaviour.dead_system_runtime_exception
        self._dead_system = DeadSystemRuntimeException if has_own_class else RuntimeException

    def __enter__(self) -> None:
        return None

    def __exit__(
        self, kind: object, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        if isinstance(error, DeadObjectException):
            dead = DeadSystemException()
            raise self._dead_system(describe(dead)) from dead
        if isinstance(error, RemoteException):
            raise RuntimeException(f"Failure from system: {describe(error)}") from error
