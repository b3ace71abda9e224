"""Calls into apps. They wait here until the step's log lines are written, then leave in order.

An app counts the calls that it has carried out and reports the count when its main queue runs
empty. It is busy until that count is the one that we sent, or until the idle timeout.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from binderlite import DeadObjectException, RemoteException
from processes.framework.interfaces import IApplicationThread
from processes.framework.servertransaction import ClientTransaction
from processes.system_server.am.process_record import ProcessRecord
from processes.system_server.core import Core

IDLE_TIMEOUT = 10.0

Call = Callable[[IApplicationThread], None]


class Outbox:
    def __init__(
        self,
        core: Core,
        on_idle_timeout: Callable[[ProcessRecord], None],
        on_undeliverable: Callable[[ProcessRecord], None],
    ) -> None:
        self._core = core
        self._on_idle_timeout = on_idle_timeout
        self._on_undeliverable = on_undeliverable
        self._waiting: dict[ProcessRecord, list[list[ClientTransaction] | Call]] = {}

    def schedule_transaction(self, process: ProcessRecord, transaction: ClientTransaction) -> None:
        """Transactions that follow one another travel in one call."""
        calls = self._waiting.setdefault(process, [])
        if calls and isinstance(batch := calls[-1], list):
            batch.append(transaction)
        else:
            calls.append([transaction])
            process.sent += 1

    def schedule_call(self, process: ProcessRecord, call: Call) -> None:
        self._waiting.setdefault(process, []).append(call)
        process.sent += 1

    def is_busy(self, process: ProcessRecord) -> bool:
        return process.handled < process.sent and process.is_awaited

    def note_idle(self, process: ProcessRecord, handled: int) -> None:
        process.handled = handled
        process.not_responding = False
        self.forget(process)
        self.watch(process)

    def watch(self, process: ProcessRecord) -> None:
        key = "idle", process
        if self.is_busy(process) and not self._core.timers.is_running(key):
            self._core.timers.start(key, IDLE_TIMEOUT, partial(self._on_idle_timeout, process))

    def forget(self, process: ProcessRecord) -> None:
        self._core.timers.cancel(("idle", process))

    def flush(self) -> bool:
        """Send what waits. Says whether there was anything."""
        if not self._waiting:
            return False
        waiting, self._waiting = self._waiting, {}
        for process, calls in waiting.items():
            if process.thread is not None and not process.gone:
                self.watch(process)
                self._send(process, process.thread, calls)
        return True

    def _send(
        self,
        process: ProcessRecord,
        thread: IApplicationThread,
        calls: list[list[ClientTransaction] | Call],
    ) -> None:
        try:
            for call in calls:
                if isinstance(call, list):
                    thread.schedule_transactions(call)
                else:
                    call(thread)
        except RemoteException as error:
            if isinstance(error, DeadObjectException) and not thread.as_binder().is_binder_alive():
                return  # the news of its death is on the way
            message = f"!!! FAILED BINDER TRANSACTION !!! to {process}: {error}"
            self._core.recorder.log("E", "JavaBinder", message)
            self._core.posted.append(partial(self._on_undeliverable, process))
