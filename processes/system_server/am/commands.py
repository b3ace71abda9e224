"""Relays the user's `act`, `tap` and Back to an app, and keeps the answer for whoever waits."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import count

from processes.framework.interfaces import AppCommand, CommandResult
from processes.system_server.am.outbox import Outbox
from processes.system_server.am.process_record import ProcessRecord


@dataclass(slots=True)
class PendingCommand:
    process: ProcessRecord
    result: CommandResult | None = None
    unanswered: bool = False  # the result is ours, not the app's


class Commands:
    def __init__(self, outbox: Outbox) -> None:
        self._outbox = outbox
        self._ids = count(1)
        self._pending: dict[int, PendingCommand] = {}

    def send(self, process: ProcessRecord, command: AppCommand) -> PendingCommand:
        command_id = next(self._ids)
        pending = self._pending[command_id] = PendingCommand(process)
        self._outbox.schedule_call(process, lambda app: app.schedule_command(command_id, command))
        return pending

    def done(self, command_id: int, uid: int, result: CommandResult) -> bool:
        """Says whether that uid did owe the answer."""
        pending = self._pending.get(command_id)
        if pending is None or pending.process.uid != uid:
            return False
        self._pending.pop(command_id).result = result
        return True

    def fail_all(self, process: ProcessRecord, what_happened: str) -> None:
        for command_id, pending in list(self._pending.items()):
            if pending.process is process:
                message = f"Error: {process.name} {what_happened}"
                del self._pending[command_id]
                pending.result, pending.unanswered = CommandResult(1, message), True
