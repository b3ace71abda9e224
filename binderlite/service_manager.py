"""ServiceManager: find services by name.

The one well-known thing in a socket folder is a symbolic link whose text is the registry's handle.
"""

from __future__ import annotations

import contextlib
import fcntl
import os
from queue import Empty, SimpleQueue

from binderlite import process_state
from binderlite.binder import IBinder
from binderlite.exceptions import DeadObjectException, IllegalStateException
from binderlite.interface import IInterface
from binderlite.registry import IServiceCallback, IServiceManager, Registry

_LINK = "servicemanager"


class _Arrival(IServiceCallback):
    def __init__(self) -> None:
        self.news: SimpleQueue[IBinder | None] = SimpleQueue()

    def on_registration(self, binder: IBinder) -> None:
        self.news.put(binder)

    def on_registry_died(self) -> None:
        self.news.put(None)


class ServiceManager:
    """A connection to the registry of one socket folder. Any thread may use it.

    Raises DeadObjectException if no registry runs there. It follows one that is restarted.
    """

    def __init__(self, socket_dir: str | os.PathLike[str], *, host: bool = False) -> None:
        """With `host`, this process keeps the registry, until `close`."""
        self._state = process_state.borrow(socket_dir)
        self._link = os.path.join(self._state.socket_dir, _LINK)
        self._found: IServiceManager | None = None
        self._hosting = self._closed = False
        try:
            if host:
                self._host()
            self._registry()
        except BaseException:
            self.close()
            raise

    def add_service(self, name: str, service: IBinder | IInterface) -> None:
        """The name is free again when the service's process dies."""
        binder = service.as_binder() if isinstance(service, IInterface) else service
        registry = self._registry()
        process_state.listen(self._state)
        registry.add_service(name, binder, binder.get_interface_descriptor())

    def get_service(self, name: str) -> IBinder | None:
        return self._registry().get_service(name)

    def wait_for_service(self, name: str, timeout: float | None = None) -> IBinder | None:
        """None if the service has not come after `timeout` seconds."""
        registry = self._registry()
        binder = registry.get_service(name)
        if binder is not None:
            return binder
        arrival = _Arrival()
        registry.as_binder().link_to_death(arrival.on_registry_died)
        try:
            registry.register_for_notifications(name, arrival)
            return arrival.news.get(timeout=timeout and max(0, timeout))
        except Empty:
            return None
        finally:
            registry.as_binder().unlink_to_death(arrival.on_registry_died)
            registry.unregister_for_notifications(arrival)  # raises if the registry has died

    def list_services(self) -> dict[str, str]:
        """Each name, in order, with its interface's descriptor."""
        return self._registry().list_services()

    def close(self) -> None:
        """If it is the folder's last user here, the binders found through it die."""
        if self._closed:
            return
        self._closed = True
        if self._hosting:
            with contextlib.suppress(OSError):
                os.unlink(self._link)
        process_state.give_back(self._state)

    def __enter__(self) -> ServiceManager:
        return self

    def __exit__(self, *exc_info: object) -> None:
        self.close()

    def _registry(self) -> IServiceManager:
        if self._closed:
            raise IllegalStateException("the ServiceManager is closed")
        found = self._found
        if found is None or not found.as_binder().is_binder_alive():
            found = self._found = self._look_up()
        if found is None:
            raise DeadObjectException(f"no servicemanager is running in {self._state.socket_dir}")
        return found

    def _look_up(self) -> IServiceManager | None:
        try:
            binder = self._state.binder_for(os.readlink(self._link))
        except (FileNotFoundError, NotADirectoryError):
            return None
        return IServiceManager.as_interface(binder) if binder.is_binder_alive() else None

    def _host(self) -> None:
        process_state.listen(self._state)
        folder = os.open(self._state.socket_dir, os.O_RDONLY)
        try:
            fcntl.flock(folder, fcntl.LOCK_EX)  # of two that start together, one must lose
            if self._look_up() is not None:
                raise IllegalStateException(
                    f"a servicemanager is already running in {self._state.socket_dir}"
                )
            with contextlib.suppress(FileNotFoundError):
                os.unlink(self._link)
            os.symlink(self._state.handle_for(Registry().as_binder()), self._link)
            self._hosting = True
        finally:
            os.close(folder)
