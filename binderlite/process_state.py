"""ProcessState: this process's place among the processes that share a socket folder."""

from __future__ import annotations

import atexit
import os
import threading
from collections.abc import Callable
from functools import partial

from binderlite import frames, identity, linux
from binderlite.binder import IBinder
from binderlite.driver import Driver, Hooks
from binderlite.exceptions import IllegalArgumentException, IllegalStateException
from binderlite.peer import BinderProxy

_DEFAULT_THREADS = 15
_FLUSH_SECONDS = 2.0

_states: dict[str, ProcessState] = {}
_states_lock = threading.RLock()
_inherited: list[ProcessState] = []  # a parent's; kept so that no finalizer closes a descriptor


class ProcessState(Hooks):
    """The binder threads and connections for one socket folder.

    `observer(end, name, flow, start_ns)` is called as each end of a call finishes: `end` is
    "binder-out" or "binder-in", and both ends share `flow`. `on_error(message, exception)` gets
    the exceptions that no caller can be given.
    """

    def __init__(self, socket_dir: str, max_threads: int) -> None:
        """Use `start`."""
        super().__init__()
        linux.require()
        room = linux.MAX_SOCKET_PATH - frames.MAX_ADDRESS - 1
        if len(os.fsencode(socket_dir)) > room:
            raise IllegalArgumentException(
                f"the socket folder's path is longer than {room} bytes: {socket_dir}"
            )
        self.socket_dir = socket_dir
        self._started = False
        self._borrowers = 0
        self._driver = Driver(socket_dir, self, max_threads)
        _states[socket_dir] = self

    @classmethod
    def start(
        cls,
        socket_dir: str | os.PathLike[str],
        *,
        uid: int | None = None,
        uid_for_pid: Callable[[int], int] | None = None,
        max_threads: int = _DEFAULT_THREADS,
    ) -> ProcessState:
        """Start serving. `uid` is this process's own, and `uid_for_pid` gives a caller's."""
        if max_threads < 1:
            raise IllegalArgumentException(f"max_threads must be at least 1, not {max_threads}")
        folder = os.path.abspath(socket_dir)
        with _states_lock:
            state = _states.get(folder) or cls(folder, max_threads)
            if state._started:
                raise IllegalStateException(f"binder is already started for {folder}")
            state._started = True
        state.uid_for_pid = uid_for_pid
        state._driver.pool.max_threads = max_threads
        if uid is not None:
            state.uid = uid
        return state

    @property
    def uid(self) -> int:
        """What `Binder.get_calling_uid` gives outside a call. It is the whole process's."""
        return identity.own_uid()

    @uid.setter
    def uid(self, uid: int) -> None:
        identity.set_own_uid(uid)

    def raise_max_threads(self, count: int = _DEFAULT_THREADS) -> None:
        """Allow this many binder threads from now on. Each starts when it is first needed."""
        pool = self._driver.pool
        pool.max_threads = max(pool.max_threads, count)

    def handle_for(self, binder: IBinder) -> str:
        """Text by which any process of this folder can reach the object, which is then kept."""
        if not isinstance(binder, IBinder) or isinstance(binder, BinderProxy):
            raise IllegalArgumentException(f"a handle needs a binder of this process: {binder!r}")
        driver = self._driver
        with driver.lock:
            self._listen()
            export = driver.references.export(binder)
            export.pinned = True
        return f"{driver.board.address}:{export.object_id:x}"

    def binder_for(self, handle: str) -> IBinder:
        """The object behind a handle. It is a dead binder if its process is gone."""
        address, _, number = handle.partition(":")
        driver = self._driver
        try:
            object_id = int(number, 16)
            if not 0 <= object_id < 1 << 64:
                raise ValueError(number)
            with driver.lock:
                self._check_open()
                listening = os.access(driver.board.path_of(address), os.W_OK)
                return driver.references.resolve(address, object_id, alive=listening)
        except ValueError:
            raise IllegalArgumentException(f"not a binder handle: {handle!r}") from None

    def flush(self, timeout: float = _FLUSH_SECONDS) -> bool:
        """Wait until other processes have received all that was sent. Call it before `os._exit`.

        False if one of them did not read in time.
        """
        return self._driver.flush(timeout)

    def close(self) -> None:
        """Leave binder. To other processes, this one's objects die."""
        with _states_lock:
            if _states.get(self.socket_dir) is self:
                del _states[self.socket_dir]
        try:
            self._driver.flush(_FLUSH_SECONDS, only_oneway=True)
        finally:
            self._driver.close()

    def _check_open(self) -> None:
        if self._driver.board.closed:
            raise IllegalStateException(f"binder is closed for {self.socket_dir}")

    def _listen(self) -> None:
        self._check_open()
        self._driver.board.listen()


def borrow(socket_dir: str | os.PathLike[str]) -> ProcessState:
    """The state for this folder. One that nobody started lasts until it is all given back."""
    folder = os.path.abspath(socket_dir)
    with _states_lock:
        state = _states.get(folder) or ProcessState(folder, _DEFAULT_THREADS)
        state._borrowers += 1
        return state


def give_back(state: ProcessState) -> None:
    with _states_lock:
        state._borrowers -= 1
        if not state._borrowers and not state._started:
            state.close()


def oneway_watch(state: ProcessState, binder: IBinder) -> Callable[[], bool]:
    """Tells whether a oneway call to the binder has been received, and has yet to begin."""
    return partial(state._driver.incoming.has_waiting_oneway, binder)


def listen(state: ProcessState) -> None:
    """Bind now, because others are about to be told of one of our objects."""
    with state._driver.lock:
        state._listen()


@atexit.register
def _close_all() -> None:
    for state in list(_states.values()):
        state.close()


def _forget_parent() -> None:
    global _states_lock
    _states_lock = threading.RLock()
    while _states:
        _inherited.append(_states.popitem()[1])
        _inherited[-1]._driver.abandon()


os.register_at_fork(after_in_child=_forget_parent)
