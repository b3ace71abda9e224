"""adb's transport packets: six little-endian words, then a payload."""

from __future__ import annotations

import struct
from typing import NamedTuple

VERSION = 0x01000001  # from this one on, checksums may be left at 0
MAX_PAYLOAD = 256 * 1024
MIN_PAYLOAD = 4096  # the first protocol's, which every host can take

CNXN, OPEN, OKAY, WRTE, CLSE = b"CNXN", b"OPEN", b"OKAY", b"WRTE", b"CLSE"

_HEADER = struct.Struct("<4s5I")


class ProtocolError(Exception):
    """The peer broke the protocol, and nothing more that it sends can be trusted."""


class Packet(NamedTuple):
    command: bytes
    arg0: int
    arg1: int
    payload: bytes = b""

    def encode(self, *, checksum: bool) -> bytes:
        check = sum(self.payload) if checksum else 0
        header = _HEADER.pack(*self[:3], len(self.payload), check, _magic(self.command))
        return header + self.payload


def take_packet(received: bytearray) -> Packet | None:
    """Remove the first packet, if it is all there. A bad header is refused without its payload."""
    if len(received) < _HEADER.size:
        return None
    command, arg0, arg1, length, check, magic = _HEADER.unpack_from(received)
    if magic != _magic(command):
        raise ProtocolError("not an adb packet")
    if command not in (CNXN, OPEN, OKAY, WRTE, CLSE):
        raise ProtocolError(f"unknown command {command!r}")
    if length > MAX_PAYLOAD:
        raise ProtocolError(f"a payload of {length} bytes is over the limit of {MAX_PAYLOAD}")
    end = _HEADER.size + length
    if len(received) < end:
        return None
    payload = bytes(received[_HEADER.size : end])
    del received[:end]
    if check and check != sum(payload):
        raise ProtocolError("wrong checksum")
    return Packet(command, arg0, arg1, payload)


def _magic(command: bytes) -> int:
    return int.from_bytes(command, "little") ^ 0xFFFFFFFF
