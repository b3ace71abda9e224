"""`binderlite ui`."""

from __future__ import annotations

import asyncio
import socket
from importlib.util import find_spec
from pathlib import Path

from processes.host import fleet
from processes.shell.errors import CommandError, UsageError
from processes.shell.options import Options, exactly

_LOOPBACK = "127.0.0.1"
_MAX_PORT = 65535


def main(args: list[str], home: Path) -> int:
    given = Options(valued=["--port"])
    exactly(given.parse(args), 0, "binderlite ui [--port N]")
    port = given.integer("--port", 0)
    if not 0 <= port <= _MAX_PORT:
        raise UsageError(f"--port must be from 0 to {_MAX_PORT}")
    if find_spec("aiohttp") is None:
        raise CommandError("the page needs aiohttp: pip install 'binderlite[ui]'")
    booted = fleet.find(home)
    from processes.host.ui.server import serve

    with _listen(port) as listener:
        asyncio.run(serve(booted, listener))
    return 0


def _listen(port: int) -> socket.socket:
    try:
        return socket.create_server((_LOOPBACK, port))
    except OSError as error:
        cause = str(error.strerror).partition(" (")[0]
        raise CommandError(f"cannot listen on {_LOOPBACK}:{port}: {cause}") from None
