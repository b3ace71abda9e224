"""What crosses a socket: one frame for each message.

A frame is a fixed header, the table of binders (often empty) and the parcel's values.
"""

from __future__ import annotations

import os
import re
import struct
from collections.abc import Sized
from typing import Final

from binderlite import linux
from binderlite.exceptions import TransactionTooLargeException

# kind, code, target object, call id, chain, sending thread, length of the binder table
HEADER: Final = struct.Struct("<BIQQQQI")
HEADER_SIZE: Final = HEADER.size
pack_header: Final = HEADER.pack
unpack_header: Final = HEADER.unpack_from

CALL: Final = 1
ONEWAY: Final = 2
REPLY: Final = 3  # `code` is a status, below
RELEASE: Final = 4  # the sender gives up `code` references to the target
LEND: Final = 5  # the sender passed the target on to the process that the payload names
CREDIT: Final = 6  # `target` is the cost of all the oneway calls that the sender has finished
SYNC: Final = 7  # answered as soon as it is read
HELLO: Final = 8  # makes a new connection known
GOODBYE: Final = 9  # the sender lives on, but has left binder

OK: Final = 0
UNKNOWN_CODE: Final = 1
NO_SUCH_OBJECT: Final = 2
TOO_LARGE: Final = 3
FAILED: Final = 4

MAX_PARCEL: Final = 1024 * 1024
MAX_FRAME: Final = MAX_PARCEL + HEADER.size
BINDER_SIZE: Final = 48  # no entry of the binder table is longer

# How far a receiver may fall behind with oneway calls. Each costs its size and a fixed overhead.
ONEWAY_WINDOW: Final = 16 * 1024 * 1024
ONEWAY_OVERHEAD: Final = 256
CREDIT_STEP: Final = 256 * 1024

# A call's id is its sender's pid above a serial number: unique on the machine, and small enough
# for a JavaScript number.
SERIAL_BITS: Final = 30

# An address names one process for ever: its pid, and a moment at which it had that pid.
_ADDRESS = re.compile(r"([1-9][0-9]{0,6})\.([0-9a-f]{1,16})")
MAX_ADDRESS: Final = 24


def new_address() -> str:
    return f"{os.getpid()}.{linux.boot_time_ns():x}"


def parse_address(address: str) -> tuple[int, int]:
    """The pid and the moment. Raises ValueError."""
    match = _ADDRESS.fullmatch(address)
    if match is None:
        raise ValueError(f"not a binder address: {address[:40]!r}")
    return int(match[1]), int(match[2], 16)


def control(kind: int, target: int = 0, code: int = 0, call_id: int = 0) -> bytes:
    return pack_header(kind, code, target, call_id, 0, 0, 0)


def check_size(what: str, payload: bytes, binders: Sized) -> int:
    """Gives the size that counts."""
    size = len(payload) + BINDER_SIZE * len(binders)
    if size > MAX_PARCEL:
        raise TransactionTooLargeException(
            f"{what} parcel size {size} bytes; the limit is {MAX_PARCEL}"
        )
    return size
