"""Reading a worker's channel."""

from __future__ import annotations

import socket


def read_exactly(channel: socket.socket, size: int) -> bytes:
    """EOFError if the stream is closed first."""
    data = bytearray()
    while len(data) < size:
        if not (more := channel.recv(size - len(data))):
            raise EOFError
        data += more
    return bytes(data)
