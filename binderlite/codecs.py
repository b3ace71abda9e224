"""Codecs: from a type annotation, a checked way to plain values and back.

Plain values are None, bool, int, float, str, bytes and lists of them. A binder is written as its
index in a table that travels beside them.

- Types are checked in both directions, so a sender learns of its own mistake, and a receiver never
  sees a value of a type that it did not declare.
- Whoever calls a `Step`'s `convert` has checked the value against its `kinds`. That lets a record
  or a list check all its members in one pass that runs in C.
- Decoding builds only classes that the receiver's own annotations name.
"""

from __future__ import annotations

import dataclasses
import enum
import threading
import types
import typing
from collections.abc import Callable, Mapping, Sequence
from itertools import repeat
from operator import attrgetter
from typing import Any, NamedTuple

from binderlite.binder import IBinder
from binderlite.exceptions import BadParcelableException

Convert = Callable[[Any, list[IBinder]], Any]
_NONE = type(None)


class Step(NamedTuple):
    """One direction of a codec."""

    kinds: tuple[type, ...]
    convert: Convert | None = None  # None: the value is plain as it stands

    def apply(self, value: Any, binders: list[IBinder]) -> Any:
        if not isinstance(value, self.kinds):
            raise mismatch("value", self.kinds, value)
        return self.convert(value, binders) if self.convert else value


class Codec(NamedTuple):
    write: Step
    read: Step


# Checks and converts a fixed run of values: fields, arguments or a tuple's members.
Row = Callable[[Sequence[Any], list[IBinder]], Sequence[Any]]


def _row(steps: Mapping[str, Step]) -> Row:
    kinds = [step.kinds for step in steps.values()]
    count = len(kinds)
    converters = [(i, step.convert) for i, step in enumerate(steps.values()) if step.convert]

    def check(values: Sequence[Any], binders: list[IBinder]) -> Sequence[Any]:
        if len(values) == count and all(map(isinstance, values, kinds)):
            return values
        raise _explain(steps, values)

    def convert_all(values: Sequence[Any], binders: list[IBinder]) -> Sequence[Any]:
        if len(values) != count or not all(map(isinstance, values, kinds)):
            raise _explain(steps, values)
        row = [*values]
        for index, convert in converters:
            row[index] = convert(row[index], binders)
        return row

    def check_one(values: Sequence[Any], binders: list[IBinder]) -> Sequence[Any]:
        if len(values) == 1 and isinstance(values[0], kinds[0]):
            return values
        raise _explain(steps, values)

    return convert_all if converters else check_one if count == 1 else check


def _explain(steps: Mapping[str, Step], values: Sequence[Any]) -> BadParcelableException:
    for (name, step), value in zip(steps.items(), values, strict=False):
        if not isinstance(value, step.kinds):
            return mismatch(name, step.kinds, value)
    return BadParcelableException(
        f"expected {len(steps)} values ({', '.join(steps)}), got {len(values)}"
    )


def named_codec(name: str, annotation: Any) -> Codec:
    try:
        return codec_for(annotation)
    except TypeError as error:
        raise TypeError(f"{name}: {error}") from None


def rows_for(annotations: Mapping[str, Any]) -> tuple[Row, Row]:
    """The writing and the reading row for these named types."""
    codecs = {name: named_codec(name, annotation) for name, annotation in annotations.items()}
    return (
        _row({name: codec.write for name, codec in codecs.items()}),
        _row({name: codec.read for name, codec in codecs.items()}),
    )


def mismatch(name: str, kinds: tuple[type, ...], value: object) -> BadParcelableException:
    wanted = " or ".join(kind.__name__ for kind in kinds)
    return BadParcelableException(f"{name}: expected {wanted}, got {type(value).__name__}")


def _plain(*kinds: type) -> Codec:
    return Codec(Step(kinds), Step(kinds))


def write_binder(binder: IBinder, binders: list[IBinder]) -> int:
    binders.append(binder)
    return len(binders) - 1


def read_binder(index: object, binders: list[IBinder]) -> IBinder:
    if type(index) is not int or not 0 <= index < len(binders):
        raise BadParcelableException("the parcel names a binder that it does not carry")
    return binders[index]


_codecs: dict[Any, Codec] = {
    None: _plain(_NONE),
    _NONE: _plain(_NONE),
    bool: _plain(bool),
    int: _plain(int),
    float: _plain(float, int),
    str: _plain(str),
    bytes: _plain(bytes, bytearray),
    IBinder: Codec(Step((IBinder,), write_binder), Step((int,), read_binder)),
}
# Codecs under construction may refer to each other, so they are published together.
_drafts: dict[Any, Codec] = {}
_building = threading.RLock()


def register(annotation: Any, codec: Codec) -> None:
    _codecs[annotation] = codec


def codec_for(annotation: Any) -> Codec:
    """Raises TypeError for a type that cannot travel."""
    with _building:
        # Unions that differ only in order are equal, but number their members differently.
        key = annotation if typing.get_origin(annotation) is None else (annotation, str(annotation))
        known = _codecs.get(key) or _drafts.get(key)
        if known:
            return known
        outermost = not _drafts
        try:
            codec = _drafts[key] = _build(annotation)
            if outermost:
                _codecs.update(_drafts)
            return codec
        finally:
            if outermost:
                _drafts.clear()


def _build(annotation: Any) -> Codec:
    origin = typing.get_origin(annotation) or annotation
    members = typing.get_args(annotation)
    if origin in (typing.Union, types.UnionType):
        return _union(members)
    if origin is tuple and members and members[-1] is not ...:
        write, read = rows_for({f"item {index}": each for index, each in enumerate(members)})
        return Codec(
            Step((tuple, list), lambda value, binders: [*write(value, binders)]),
            Step((list,), lambda raw, binders: tuple(read(raw, binders))),
        )
    if origin in (list, Sequence, tuple, set, frozenset):
        return _collection(list if origin is Sequence else origin, members[0] if members else Any)
    if origin in (dict, Mapping):
        return _mapping(*(members or (Any, Any)))
    if origin is typing.Literal:
        return _choice(tuple({type(each) for each in members}), {each: each for each in members})
    if isinstance(origin, typing.NewType):
        return codec_for(origin.__supertype__)
    if isinstance(origin, type):
        if issubclass(origin, enum.Enum):
            return _choice((origin,), {each: each.name for each in origin})
        if is_record(origin):
            return _record(origin)
    raise TypeError(f"{annotation!r} cannot travel in a parcel")


def _choice(kinds: tuple[type, ...], to_plain: dict[Any, Any]) -> Codec:
    def look_up(table: dict[Any, Any]) -> Convert:
        def convert(value: Any, binders: list[IBinder]) -> Any:
            if value not in table:
                raise BadParcelableException(f"expected one of {list(table)}, got {value!r}")
            return table[value]

        return convert

    from_plain = {plain: value for value, plain in to_plain.items()}
    plain_kinds = tuple({type(plain) for plain in from_plain})
    return Codec(Step(kinds, look_up(to_plain)), Step(plain_kinds, look_up(from_plain)))


def _each(step: Step) -> Convert:
    kinds, convert = step

    def convert_all(items: Any, binders: list[IBinder]) -> list[Any]:
        if not items:
            return []
        if not all(map(isinstance, items, repeat(kinds))):
            raise mismatch("item", kinds, next(x for x in items if not isinstance(x, kinds)))
        return [*map(convert, items, repeat(binders))] if convert else [*items]

    return convert_all


def _collection(kind: type, member: Any) -> Codec:
    codec = codec_for(member)
    read_items = _each(codec.read)

    def read(raw: list[Any], binders: list[IBinder]) -> Any:
        try:
            return kind(read_items(raw, binders))
        except TypeError as error:
            raise BadParcelableException(f"bad set: {error}") from None

    accepted = (list, tuple) if kind in (list, tuple) else (set, frozenset)
    return Codec(
        Step(accepted, _each(codec.write)), Step((list,), read_items if kind is list else read)
    )


def _mapping(key: Any, value: Any) -> Codec:
    """A dict travels as its keys and its values, so that any type can be a key."""
    write_keys, read_keys = map(_each, codec_for(key))
    write_values, read_values = map(_each, codec_for(value))

    def write(items: dict[Any, Any], binders: list[IBinder]) -> list[Any]:
        return [write_keys(items, binders), write_values(items.values(), binders)] if items else []

    def read(raw: list[Any], binders: list[IBinder]) -> dict[Any, Any]:
        if not raw:
            return {}
        try:
            keys, values = raw
            if type(keys) is not list or type(values) is not list:
                raise TypeError("keys and values must be lists")
            return dict(zip(read_keys(keys, binders), read_values(values, binders), strict=True))
        except (TypeError, ValueError) as error:
            raise BadParcelableException(f"bad dict: {error}") from None

    return Codec(Step((dict,), write), Step((list,), read))


def _optional(step: Step) -> Step:
    kinds, convert = step
    if convert is None:
        return Step((*kinds, _NONE))
    return Step(
        (*kinds, _NONE), lambda value, binders: None if value is None else convert(value, binders)
    )


def _union(members: tuple[Any, ...]) -> Codec:
    codecs = [codec_for(member) for member in members if member is not _NONE]
    codec = codecs[0] if len(codecs) == 1 else _tagged(codecs)
    return Codec(*map(_optional, codec)) if _NONE in members else codec


def _tagged(codecs: list[Codec]) -> Codec:
    kinds = tuple(kind for codec in codecs for kind in codec.write.kinds)
    if not any(codec.write.convert for codec in codecs):
        return _plain(*kinds)
    tags = {codec.write.kinds[0]: tag for tag, codec in enumerate(codecs)}

    def write(value: Any, binders: list[IBinder]) -> list[Any]:
        tag = tags.get(type(value))
        if tag is None:
            tag = next(i for i, codec in enumerate(codecs) if isinstance(value, codec.write.kinds))
        return [tag, codecs[tag].write.apply(value, binders)]

    def read(raw: list[Any], binders: list[IBinder]) -> Any:
        if len(raw) != 2 or type(raw[0]) is not int or not 0 <= raw[0] < len(codecs):
            raise BadParcelableException("the value is no member of its union")
        return codecs[raw[0]].read.apply(raw[1], binders)

    return Codec(Step(kinds, write), Step((list,), read))


def is_record(cls: type) -> bool:
    return dataclasses.is_dataclass(cls) or (issubclass(cls, tuple) and hasattr(cls, "_fields"))


def field_names(cls: Any) -> list[str]:
    if dataclasses.is_dataclass(cls):
        return [field.name for field in dataclasses.fields(cls) if field.init]
    return list(cls._fields)


def _record(cls: Any) -> Codec:
    names = field_names(cls)
    by_keyword = dataclasses.is_dataclass(cls) and any(f.kw_only for f in dataclasses.fields(cls))
    get_fields: Callable[[Any], Sequence[Any]] = (
        attrgetter(*names) if len(names) > 1 else lambda value: [getattr(value, n) for n in names]
    )

    def write(value: Any, binders: list[IBinder]) -> list[Any]:
        return [*writer(get_fields(value), binders)]

    def read(raw: list[Any], binders: list[IBinder]) -> Any:
        fields = reader(raw, binders)
        try:
            return cls(**dict(zip(names, fields, strict=True))) if by_keyword else cls(*fields)
        except Exception as error:
            raise BadParcelableException(f"{cls.__name__} refused its fields: {error}") from error

    # Known before its fields are, so that a type may contain itself.
    codec = _drafts[cls] = Codec(Step((cls,), write), Step((list,), read))
    hints = _field_types(cls, names)
    writer, reader = rows_for({f"{cls.__name__}.{name}": hints.get(name, Any) for name in names})
    return codec


def _field_types(cls: type, names: list[str]) -> dict[str, Any]:
    """Evaluates the fields' annotations alone: a class may have many more, on constants."""
    hints: dict[str, Any] = {}
    for base in reversed(cls.__mro__):
        declared = getattr(base, "__annotations__", {})
        wanted = {name: declared[name] for name in names if name in declared}
        if wanted:
            namespace = {"__annotations__": wanted, "__module__": base.__module__}
            hints.update(type_hints(type(base.__name__, (), namespace), {cls.__name__: cls}))
    return hints


def type_hints(owner: Any, names: dict[str, Any]) -> dict[str, Any]:
    try:
        return typing.get_type_hints(owner, localns=names)
    except NameError as error:
        raise TypeError(
            f"{owner.__qualname__}: {error}; a type that travels must be visible in its module"
        ) from None
