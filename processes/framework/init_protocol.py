"""How to reach init: one question and one answer for each connection to its socket."""

from __future__ import annotations

import json
import socket
from contextlib import suppress
from pathlib import Path
from typing import Any

from processes.framework.runtime import DeviceError

INIT_SOCKET = "init"
_MAX_PACKET = 1 << 16
_MAX_TEXT = 8000

# Questions, each followed by its arguments.
READY = "ready"  # text: the sender is serving
FAILED = "failed"  # text: why the sender is about to exit
ALIVE = "alive"  # system_server's watchdog is running; not answered
WAIT = "wait"  # answered with how many times the runtime has come up, once it is up
START = "start"  # name, module, arguments: answered with the service's READY text
# Answers, each followed by one value.
OK = "ok"
ERROR = "error"


def send(connection: socket.socket, *words: object) -> None:
    """A peer that has gone has no use for the words, so that is no error."""
    clipped = [word[:_MAX_TEXT] if isinstance(word, str) else word for word in words]
    with suppress(OSError):
        connection.send(json.dumps(clipped).encode())


def receive(connection: socket.socket, flags: int = 0) -> list[Any]:
    """Empty if the peer has gone, or makes no sense."""
    try:
        words = json.loads(connection.recv(_MAX_PACKET, flags))
    except (ConnectionError, ValueError, RecursionError):
        return []
    return words if isinstance(words, list) else []


def receive_answer(connection: socket.socket, if_gone: str, flags: int = 0) -> Any:
    kind, value = receive(connection, flags) or (ERROR, if_gone)
    if kind != OK:
        raise DeviceError(value)
    return value


def tell(socket_dir: Path, *words: object) -> None:
    """Never waits, and never fails: init may be stopped."""
    with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as connection, suppress(OSError):
        connection.setblocking(False)
        connection.connect(f"{socket_dir}/{INIT_SOCKET}")
        send(connection, *words)


def ask(socket_dir: Path, *question: object, timeout: float | None = None) -> Any:
    """Raises DeviceError for a refusal, for silence, and if init is gone."""
    gone = "the device has shut down"
    with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as connection:
        connection.settimeout(timeout)
        try:
            connection.connect(f"{socket_dir}/{INIT_SOCKET}")
            send(connection, *question)
            return receive_answer(connection, gone)
        except (TimeoutError, BlockingIOError):
            raise DeviceError(f"the device was not ready within {timeout:g} s") from None
        except OSError:
            raise DeviceError(gone) from None
