"""Values whose type is not declared (`Any`, as in a Bundle): each says what it is.

A primitive stands for itself. Anything else is a list that begins with a tag: a number for a
built-in kind, or the name of a class that was registered with `@parcelable`.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, TypeVar

from binderlite import codecs, wire
from binderlite.binder import IBinder
from binderlite.codecs import Codec, Step, codec_for, read_binder, write_binder
from binderlite.exceptions import BadParcelableException

_Class = TypeVar("_Class", bound=type)

_PRIMITIVES = (str, int, float, bytes, bytearray, type(None))
_names: dict[type, str] = {}
_classes: dict[str, type] = {}


@dataclass(frozen=True)
class ForeignParcelable:
    """A parcelable of a class that this process lacks. It can be passed on unchanged."""

    name: str
    fields: Any
    binders: list[IBinder]


def parcelable(cls: _Class) -> _Class:
    """Let a dataclass or NamedTuple travel where `Any` is declared."""
    if not codecs.is_record(cls):
        raise TypeError(f"@parcelable needs a dataclass or a NamedTuple; {cls.__name__} is neither")
    return register_class(cls)


def register_class(cls: _Class) -> _Class:
    name = _names[cls] = f"{cls.__module__}.{cls.__qualname__}"
    _classes[name] = cls
    return cls


def prepare_parcelables() -> None:
    for cls in list(_names):
        codec_for(cls)


def _write(value: Any, binders: list[IBinder]) -> Any:
    name = _names.get(type(value))
    if name is not None:
        # Its binders get a table of their own, so that a process can pass it on unread.
        own: list[IBinder] = []
        value = ForeignParcelable(name, codec_for(type(value)).write.apply(value, own), own)
    elif isinstance(value, _PRIMITIVES):
        return value
    if isinstance(value, ForeignParcelable):
        return [value.name, value.fields, [write_binder(each, binders) for each in value.binders]]
    for tag, (kind, codec) in enumerate(_BUILT_IN):
        if isinstance(value, kind) and not hasattr(value, "_fields"):
            return [tag, codec.write.apply(value, binders)]
    if hasattr(value, "as_binder"):
        return _write(value.as_binder(), binders)
    raise BadParcelableException(
        f"a {type(value).__name__} cannot be written to a parcel; "
        "use plain values, or a dataclass marked @parcelable"
    )


def _read(raw: Any, binders: list[IBinder]) -> Any:
    match raw:
        case [int(tag), content] if 0 <= tag < len(_BUILT_IN):
            return _BUILT_IN[tag][1].read.apply(content, binders)
        case [str(name), fields, list(indexes)]:
            own = [read_binder(index, binders) for index in indexes]
            if name in _classes:
                return codec_for(_classes[name]).read.apply(fields, own)
            return ForeignParcelable(name, fields, own)
    if isinstance(raw, _PRIMITIVES):
        return raw
    raise BadParcelableException("malformed parcel: a value of no known kind")


_ANY = Codec(Step((object,), _write), Step((object,), _read))
codecs.register(Any, _ANY)
codecs.register(object, _ANY)
_BUILT_IN: list[tuple[type, Codec]] = [
    (kind, codec_for(kind)) for kind in (dict, list, tuple, set, frozenset, IBinder)
]


def too_deep() -> BadParcelableException:
    return BadParcelableException("a value is nested too deeply, or contains itself")


def write_any(value: Any, binders: list[IBinder]) -> Any:
    try:
        return _write(value, binders)
    except RecursionError:
        raise too_deep() from None


def read_any(raw: Any, binders: list[IBinder]) -> Any:
    try:
        return _read(raw, binders)
    except RecursionError:
        raise too_deep() from None


def marshall(value: Any) -> bytes:
    """A value as bytes. Binders and file descriptors are live things, and are refused."""
    binders: list[IBinder] = []
    raw = write_any(value, binders)
    if binders:
        raise BadParcelableException("cannot marshall a value with binders or file descriptors")
    return wire.pack([raw])


def unmarshall(data: bytes) -> Any:
    values = wire.unpack(data)
    if len(values) != 1:
        raise BadParcelableException(f"malformed parcel: expected 1 value, got {len(values)}")
    return read_any(values[0], [])
