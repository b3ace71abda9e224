"""Codecs: from a type annotation, a checked way to plain values and back.

Plain values are None, bool, int, float, str, bytes and lists of them. A binder is written as its
index in a table that travels beside them.

- Types are checked in both directions, so a sender learns of its own mistake, and a receiver never
  sees a value of a type that it did not declare.
- Whoever calls a `Step`'s `convert` has checked the value against its `kinds`. That lets a record
  or a list check all its members in one pass that runs in C.
- None stands for itself, and is never given to a `convert`.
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
        return self.convert(value, binders) if self.convert and value is not None else value


class Codec(NamedTuple):
    write: Step
    read: Step


class Row:
    """Checks and converts a fixed run of values: fields, arguments or a tuple's members.

    `fields` takes them out of a record, and `build` puts them into one.
    """

    __slots__ = ("_build", "_converters", "_fields", "_kinds", "_steps")

    def __init__(
        self, fields: Callable[[Any], Any] | None = None, build: Callable[..., Any] | None = None
    ) -> None:
        self._fields = fields
        self._build = build

    def define(self, steps: Mapping[str, Step]) -> None:
        self._steps = steps
        self._kinds = [step.kinds for step in steps.values()]
        self._converters = [(at, it.convert) for at, it in enumerate(steps.values()) if it.convert]

    def check(self, values: Any, binders: list[IBinder]) -> Any:
        """For a row of plain values, which needs no copy."""
        if len(values) != len(self._kinds) or False in map(isinstance, values, self._kinds):
            raise _explain(self._steps, values)
        return values

    def check_one(self, values: Any, binders: list[IBinder]) -> Any:
        if len(values) != 1 or not isinstance(values[0], self._kinds[0]):
            raise _explain(self._steps, values)
        return values

    def quickest(self) -> Convert:
        if self._converters:
            return self.convert
        return self.check_one if len(self._kinds) == 1 else self.check

    def convert(self, values: Any, binders: list[IBinder]) -> Any:
        row = [*(self._fields(values) if self._fields else values)]
        if len(row) != len(self._kinds) or False in map(isinstance, row, self._kinds):
            raise _explain(self._steps, row)
        for index, convert in self._converters:
            if row[index] is not None:
                row[index] = convert(row[index], binders)
        if not self._build:
            return row
        try:
            return self._build(*row)
        except Exception as error:
            name = self._build.__name__
            raise BadParcelableException(f"{name} refused its fields: {error}") from error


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


def rows_for(annotations: Mapping[str, Any]) -> tuple[Convert, Convert]:
    """The writing and the reading row for these named types."""
    writer, reader = Row(), Row()
    _define(writer, reader, annotations)
    return writer.quickest(), reader.quickest()


def _define(writer: Row, reader: Row, annotations: Mapping[str, Any]) -> None:
    codecs = {name: named_codec(name, annotation) for name, annotation in annotations.items()}
    writer.define({name: codec.write for name, codec in codecs.items()})
    reader.define({name: codec.read for name, codec in codecs.items()})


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
        if False in map(isinstance, items, repeat(kinds)):
            raise mismatch("item", kinds, next(x for x in items if not isinstance(x, kinds)))
        if not convert:
            return [*items]
        converted = []
        for item in items:
            converted.append(None if item is None else convert(item, binders))
        return converted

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
    return Step((*step.kinds, _NONE), step.convert)


def _union(members: tuple[Any, ...]) -> Codec:
    codecs = [codec_for(member) for member in members if member is not _NONE]
    codec = codecs[0] if len(codecs) == 1 else _tagged(codecs)
    takes_none = _NONE in members or isinstance(None, codec.write.kinds)
    return Codec(*map(_optional, codec)) if takes_none else codec


def _tagged(codecs: list[Codec]) -> Codec:
    kinds = tuple(kind for codec in codecs for kind in codec.write.kinds)
    if not any(codec.write.convert for codec in codecs):
        return _plain(*kinds)
    tags = {codec.write.kinds[0]: tag for tag, codec in enumerate(codecs)}

    writers, readers = [codec.write.convert for codec in codecs], [codec.read for codec in codecs]

    def write(value: Any, binders: list[IBinder]) -> list[Any]:
        tag = tags.get(type(value))
        if tag is None:
            tag = next(i for i, codec in enumerate(codecs) if isinstance(value, codec.write.kinds))
        convert = writers[tag]
        return [tag, convert(value, binders) if convert else value]

    def read(raw: list[Any], binders: list[IBinder]) -> Any:
        if len(raw) != 2 or type(raw[0]) is not int or not 0 <= raw[0] < len(readers):
            raise BadParcelableException("the value is no member of its union")
        return readers[raw[0]].apply(raw[1], binders)

    return Codec(Step(kinds, write), Step((list,), read))


def is_record(cls: type) -> bool:
    return dataclasses.is_dataclass(cls) or (issubclass(cls, tuple) and hasattr(cls, "_fields"))


def field_names(cls: Any) -> list[str]:
    if dataclasses.is_dataclass(cls):
        return [field.name for field in dataclasses.fields(cls) if field.init]
    return list(cls._fields)


def _record(cls: Any) -> Codec:
    names = field_names(cls)
    get_fields: Callable[[Any], Any] = (
        attrgetter(*names) if len(names) > 1 else lambda value: map(value.__getattribute__, names)
    )

    def by_keyword(*fields: Any) -> Any:
        return cls(**dict(zip(names, fields, strict=True)))

    by_keyword.__name__ = cls.__name__
    keywords = dataclasses.is_dataclass(cls) and any(f.kw_only for f in dataclasses.fields(cls))
    writer, reader = Row(fields=get_fields), Row(build=by_keyword if keywords else cls)
    # Known before its fields are, so that a type may contain itself.
    codec = _drafts[cls] = Codec(Step((cls,), writer.convert), Step((list,), reader.convert))
    hints = _field_types(cls, names)
    _define(writer, reader, {f"{cls.__name__}.{name}": hints.get(name, Any) for name in names})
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
