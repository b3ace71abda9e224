"""What a page may ask for: a device command, or the scenario. No host shell is involved."""

from __future__ import annotations

import asyncio
import io
import os
import shlex
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import closing

from binderlite import RemoteException
from processes.framework.runtime import DeviceError
from processes.host.device import Link
from processes.host.fleet import Fleet
from processes.host.ui import recording
from processes.host.ui.views import Json
from processes.shell.errors import CommandError, UsageError
from processes.shell.shell import Shell
from processes.shell.words import command_words

_FILE_NAME = "binderlite.scenario"
_OUTPUT_SHOWN = 50_000  # characters


class Controls:
    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        self._turn = asyncio.Lock()  # quick clicks are carried out in their order

    async def carry_out(self, verb: object, argument: object) -> Json:
        try:
            match verb, argument:
                case "run", str(line):
                    return await self._run(command_words(line))
                case "run", list(words) if all(isinstance(word, str) for word in words):
                    return await self._run(command_words(words))
                case "save", _:
                    async with self._turn:
                        return await self._with_shell(_save)
        except (UsageError, CommandError, DeviceError, RemoteException, OSError) as error:
            return {"error": str(error) or type(error).__name__}
        return {"error": "The request is not understood"}

    async def _run(self, words: list[str]) -> Json:
        if words[:1] == ["kill"]:  # Its target may be what the command in hand is waiting for.
            return await self._with_shell(lambda shell: _run(shell, words))
        async with self._turn:
            return await self._with_shell(lambda shell: _run(shell, words))

    async def _with_shell(self, work: Callable[[Shell], Json]) -> Json:
        """In a thread that, unlike an executor's, does not hold up Ctrl-C if the device hangs."""
        result: Future[Json] = Future()
        result.set_running_or_notify_cancel()

        def carry_out() -> None:
            try:
                with closing(Link(self._fleet)) as link:
                    answer = work(link.shell())
            except Exception as error:
                result.set_exception(error)
            else:
                result.set_result(answer)

        threading.Thread(target=carry_out, daemon=True).start()
        return await asyncio.wrap_future(result)


def _run(shell: Shell, words: list[str]) -> Json:
    output = io.StringIO()
    # Always readable, so a command that would follow, such as `logcat`, ends with what is there.
    with open(os.devnull, "rb") as stop:
        status = shell.stream(words, output, output, stop_fd=stop.fileno())
    text = output.getvalue()
    if status:
        text = text.partition("\nWhy: ")[0]  # The reasons have a panel of their own.
    shown = text[:_OUTPUT_SHOWN].rstrip() + "\n…" * (len(text) > _OUTPUT_SHOWN)
    return {"line": shlex.join(words), "status": status, "output": shown}


def _save(shell: Shell) -> Json:
    saved = recording.save(shell.context())
    return {"name": _FILE_NAME, "text": saved.text, "warning": saved.warning}
