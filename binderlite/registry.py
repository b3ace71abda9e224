"""The service manager's own side: a table from names to binders."""

from __future__ import annotations

import contextlib
import re
import threading
from abc import abstractmethod
from functools import partial
from typing import NamedTuple

from binderlite.binder import DeathRecipient, IBinder
from binderlite.exceptions import DeadObjectException, IllegalArgumentException, RemoteException
from binderlite.interface import IInterface, oneway

_NAME = r"[A-Za-z0-9_./-]{1,127}"


class IServiceCallback(IInterface, descriptor="android.os.IServiceCallback"):
    @oneway
    @abstractmethod
    def on_registration(self, binder: IBinder) -> None: ...


class IServiceManager(IInterface, descriptor="android.os.IServiceManager"):
    @abstractmethod
    def add_service(self, name: str, binder: IBinder, descriptor: str) -> None: ...

    @abstractmethod
    def get_service(self, name: str) -> IBinder | None: ...

    @abstractmethod
    def list_services(self) -> dict[str, str]: ...

    @abstractmethod
    def register_for_notifications(self, name: str, callback: IServiceCallback) -> None:
        """The callback hears at once if the service is there already."""

    @abstractmethod
    def unregister_for_notifications(self, callback: IServiceCallback) -> None: ...


class _Service(NamedTuple):
    binder: IBinder
    descriptor: str
    on_death: DeathRecipient


class _Watch(NamedTuple):
    name: str
    callback: IServiceCallback
    on_death: DeathRecipient


class Registry(IServiceManager):
    """It never waits for another process. A later service takes an earlier one's name."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._services: dict[str, _Service] = {}
        self._watches: dict[IBinder, _Watch] = {}

    def add_service(self, name: str, binder: IBinder, descriptor: str) -> None:
        if not re.fullmatch(_NAME, name):
            raise IllegalArgumentException(
                f"bad service name {name[:200]!r}: use 1 to 127 letters, digits and _ . / -"
            )
        service = _Service(binder, descriptor, partial(self._remove, name, binder))
        with self._lock:
            try:
                binder.link_to_death(service.on_death)
            except DeadObjectException:
                raise IllegalArgumentException(f"service {name} is dead") from None
            replaced, self._services[name] = self._services.get(name), service
            if replaced:
                replaced.binder.unlink_to_death(replaced.on_death)
            for watch in list(self._watches.values()):
                if watch.name == name:
                    self._tell(watch)

    def get_service(self, name: str) -> IBinder | None:
        service = self._services.get(name)
        return service.binder if service and service.binder.is_binder_alive() else None

    def list_services(self) -> dict[str, str]:
        with self._lock:
            names = sorted(filter(self.get_service, self._services))
            return {name: self._services[name].descriptor for name in names}

    def register_for_notifications(self, name: str, callback: IServiceCallback) -> None:
        watch = _Watch(name, callback, partial(self.unregister_for_notifications, callback))
        with self._lock:
            callback.as_binder().link_to_death(watch.on_death)
            self._watches[callback.as_binder()] = watch
            self._tell(watch)

    def unregister_for_notifications(self, callback: IServiceCallback) -> None:
        with self._lock:
            watch = self._watches.pop(callback.as_binder(), None)
            if watch:
                callback.as_binder().unlink_to_death(watch.on_death)

    def _tell(self, watch: _Watch) -> None:
        binder = self.get_service(watch.name)
        if binder is not None:
            with contextlib.suppress(RemoteException):
                watch.callback.on_registration(binder)

    def _remove(self, name: str, binder: IBinder) -> None:
        with self._lock:
            if name in self._services and self._services[name].binder is binder:
                del self._services[name]
