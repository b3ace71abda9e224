"""Plain values to bytes and back. This is the only module that knows msgpack."""

from __future__ import annotations

from typing import Any

import msgpack

from binderlite.exceptions import BadParcelableException

# File names and command lines may hold lone surrogates, and must arrive as they left.
_TEXT_ERRORS = "surrogatepass"
_TRUSTED_SIZE = 4096

# A packer owns a large buffer and serves one thread at a time, so idle ones are kept here.
_packers = [msgpack.Packer(unicode_errors=_TEXT_ERRORS)]


def pack(values: list[Any]) -> bytes:
    try:
        packer = _packers.pop()
    except IndexError:
        packer = msgpack.Packer(unicode_errors=_TEXT_ERRORS)
    try:
        data: bytes = packer.pack(values)
    except (OverflowError, TypeError, ValueError) as error:
        raise BadParcelableException(f"cannot write the parcel: {error}") from None
    _packers.append(packer)
    return data


def unpack(data: bytes) -> list[Any]:
    try:
        if len(data) > _TRUSTED_SIZE:
            # Nested lists that only claim to be long would each be allocated in full.
            dry_run = msgpack.Unpacker(max_buffer_size=len(data))
            dry_run.feed(data)
            dry_run.skip()
        values = msgpack.unpackb(data, unicode_errors=_TEXT_ERRORS, max_map_len=0, max_ext_len=0)
    except (ValueError, msgpack.UnpackException) as error:
        raise BadParcelableException(f"malformed parcel: {error!r}") from None
    if type(values) is not list:
        raise BadParcelableException("malformed parcel: not a list of values")
    return values
