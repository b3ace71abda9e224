"""The `shell:` and `exec:` services: one command, a script on standard input, or a prompt.

The main thread runs the commands. A second one reads the channel, so that Ctrl-C and a client that
leaves are noticed while a command runs. In shell protocol v2 ("framed") the channel carries both
outputs and the exit status; otherwise it is plain bytes.
"""

from __future__ import annotations

import os
import socket
import struct
import threading
from contextlib import suppress
from functools import partial

from processes.adbd.sh.call import Scope
from processes.adbd.sh.device import Device
from processes.adbd.sh.interpreter import run_input, run_script
from processes.adbd.sh.streams import Sink, Source, Stop, Streams
from processes.adbd.terminal import Terminal
from processes.adbd.wire import read_exactly

_STDIN, _STDOUT, _STDERR, _EXIT, _CLOSE_STDIN, _WINDOW_SIZE = range(6)
_FRAME = struct.Struct("<BI")
_MAX_FRAME = 1 << 20
_CHUNK = 1 << 16


def serve(device: Device, command: str, channel: socket.socket, *, framed: bool, pty: bool) -> None:
    client = _Client(channel, framed)
    hung_up = Stop()
    keys, typed = os.pipe()
    out, err = (Sink(partial(client.send, kind)) for kind in (_STDOUT, _STDERR))
    terminal = Terminal(keys, out) if pty else None
    threading.Thread(target=client.listen, args=(typed, terminal, hung_up), daemon=True).start()
    scope = Scope(device, run_script)
    if terminal is None:
        streams = Streams(Source(keys), out, err, hung_up)
        status = run_script(command, scope, streams) if command else run_input(scope, streams)
    elif command:
        with terminal.job(hung_up) as streams:
            status = run_script(command, scope, streams)
    else:
        status = terminal.converse(scope, hung_up)
    device.close()
    if framed:
        client.send(_EXIT, bytes([status & 0xFF]))


class _Client:
    def __init__(self, channel: socket.socket, framed: bool) -> None:
        self._channel, self._framed = channel, framed
        self._sending = threading.Lock()

    def send(self, kind: int, data: bytes) -> None:
        with self._sending:
            for start in range(0, len(data), _CHUNK):
                chunk = data[start : start + _CHUNK]
                header = _FRAME.pack(kind, len(chunk)) if self._framed else b""
                self._channel.sendall(header + chunk)

    def listen(self, typed: int, terminal: Terminal | None, hung_up: Stop) -> None:
        """Pass the client's input on, until it goes."""
        with suppress(EOFError, OSError), open(typed, "wb") as stdin:
            while True:
                kind, data = self._receive()
                if kind == _STDIN and not stdin.closed:
                    if terminal is not None:
                        terminal.notice(data)
                    stdin.write(data)
                    stdin.flush()
                elif kind == _CLOSE_STDIN:
                    stdin.close()
                elif kind == _WINDOW_SIZE and terminal is not None:
                    terminal.resize(data)
        hung_up.set()

    def _receive(self) -> tuple[int, bytes]:
        if not self._framed:
            if data := self._channel.recv(_CHUNK):
                return _STDIN, data
            raise EOFError
        kind, size = _FRAME.unpack(read_exactly(self._channel, _FRAME.size))
        if size > _MAX_FRAME:
            self._channel.shutdown(socket.SHUT_RDWR)
            raise EOFError
        return kind, read_exactly(self._channel, size)
