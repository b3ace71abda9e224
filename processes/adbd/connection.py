"""One adb server's connection, and the streams that share it.

- Nothing here blocks. `interests` says what to wait for, and with which handler.
- A stream has one WRTE in flight each way. Its worker is read only when the host has answered the
  last one, and the host is answered only when the worker has taken the last one. So a slow reader
  holds up its own writer and nobody else, and memory is bounded.
- A stream is closed only after the host has acknowledged all its output.
"""

from __future__ import annotations

import select
import socket
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import count

from processes.adbd import packets
from processes.adbd.packets import CLSE, CNXN, OKAY, OPEN, WRTE, Packet, ProtocolError
from processes.adbd.workers import Worker, Workers

Interest = tuple[int, int, Callable[[], None]]  # a descriptor, a poll event and its handler

_MAX_UNSENT = 4 * packets.MAX_PAYLOAD


@dataclass
class _Stream:
    ours: int
    theirs: int
    worker: Worker
    acknowledged: bool = True
    undelivered: bytes = b""


class Connection:
    """Its handlers raise ProtocolError, EOFError or OSError when it should be closed."""

    def __init__(self, peer: socket.socket, banner: bytes, workers: Workers) -> None:
        peer.setblocking(False)
        peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.online = False
        self._peer, self._banner, self._workers = peer, banner, workers
        self._received, self._unsent = bytearray(), bytearray()
        self._streams: dict[int, _Stream] = {}
        self._ids = count(1)
        self._checksum, self._max_payload = True, packets.MIN_PAYLOAD

    def interests(self) -> Iterator[Interest]:
        has_room = len(self._unsent) < _MAX_UNSENT
        if self._unsent:
            yield self._peer.fileno(), select.POLLOUT, self._flush
        if has_room:
            yield self._peer.fileno(), select.POLLIN, self._receive
        for stream in self._streams.values():
            fd = stream.worker.channel.fileno()
            if stream.undelivered:
                yield fd, select.POLLOUT, partial(self._deliver, stream)
            if stream.acknowledged and has_room:
                yield fd, select.POLLIN, partial(self._collect, stream)

    def close(self) -> None:
        self._drop_streams()
        self._peer.close()

    def _send(self, packet: Packet) -> None:
        self._unsent += packet.encode(checksum=self._checksum)

    def _flush(self) -> None:
        del self._unsent[: self._peer.send(self._unsent)]

    def _receive(self) -> None:
        data = self._peer.recv(packets.MAX_PAYLOAD)
        if not data:
            raise EOFError
        self._received += data
        while packet := packets.take_packet(self._received):
            if packet.command == CNXN:
                self._on_connect(packet)
            elif not self.online:
                raise ProtocolError(f"{packet.command.decode()} before CNXN")
            elif packet.command == OPEN:
                self._on_open(packet)
            # The host may not have heard yet that a stream has closed.
            elif (stream := self._streams.get(packet.arg1)) and packet.arg0 in (stream.theirs, 0):
                self._on_stream(stream, packet)

    def _on_connect(self, packet: Packet) -> None:
        if packet.arg1 < packets.MIN_PAYLOAD:
            raise ProtocolError(f"the host takes payloads of only {packet.arg1} bytes")
        self._drop_streams()
        version = min(packet.arg0, packets.VERSION)
        self._checksum, self._max_payload = True, min(packet.arg1, packets.MAX_PAYLOAD)
        self._send(Packet(CNXN, version, self._max_payload, self._banner))
        self._checksum, self.online = version < packets.VERSION, True

    def _on_open(self, packet: Packet) -> None:
        if packet.arg0 == 0:
            raise ProtocolError("OPEN names no stream")
        worker = self._workers.start(packet.payload.rstrip(b"\0").decode(errors="surrogateescape"))
        if worker is None:
            self._send(Packet(CLSE, 0, packet.arg0))
            return
        stream = _Stream(next(self._ids), packet.arg0, worker)
        self._streams[stream.ours] = stream
        self._send(Packet(OKAY, stream.ours, stream.theirs))

    def _on_stream(self, stream: _Stream, packet: Packet) -> None:
        if packet.command == OKAY:
            stream.acknowledged = True
        elif packet.command == CLSE:
            self._close_stream(stream)
        elif len(stream.undelivered) > packets.MAX_PAYLOAD:
            raise ProtocolError("WRTE after WRTE, with no wait for OKAY")
        else:
            stream.undelivered += packet.payload
            self._deliver(stream)

    def _deliver(self, stream: _Stream) -> None:
        try:
            taken = stream.worker.channel.send(stream.undelivered)
        except BlockingIOError:
            return
        except OSError:  # The worker is done, but its last words are still to be read.
            taken = len(stream.undelivered)
        stream.undelivered = stream.undelivered[taken:]
        if not stream.undelivered:
            self._send(Packet(OKAY, stream.ours, stream.theirs))

    def _collect(self, stream: _Stream) -> None:
        try:
            data = stream.worker.channel.recv(self._max_payload)
        except ConnectionError:  # It left input unread. This comes after all its output.
            data = b""
        if data:
            stream.acknowledged = False
            self._send(Packet(WRTE, stream.ours, stream.theirs, data))
        else:
            self._close_stream(stream)

    def _close_stream(self, stream: _Stream) -> None:
        self._workers.dismiss(self._streams.pop(stream.ours).worker)
        self._send(Packet(CLSE, stream.ours, stream.theirs))

    def _drop_streams(self) -> None:
        while self._streams:
            self._workers.dismiss(self._streams.popitem()[1].worker)
