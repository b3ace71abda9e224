from __future__ import annotations

import contextlib
import enum
import os
from abc import abstractmethod
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from binderlite import (
    BadParcelableException,
    Binder,
    IBinder,
    IInterface,
    Parcel,
    ParcelFileDescriptor,
    SecurityException,
    has_file_descriptors,
    marshall,
    oneway,
    parcelable,
    prepare,
    unmarshall,
    wire,
)

seeded = settings(derandomize=True, max_examples=120, deadline=None, database=None)


class Colour(enum.Enum):
    RED = 1
    BLUE = 2


@parcelable
class Point(NamedTuple):
    x: int
    y: float


@parcelable
@dataclass
class Tree:
    name: str
    children: list[Tree] = field(default_factory=list)
    at: Point | Colour | str | None = None
    extras: dict[str, Any] = field(default_factory=dict)
    sizes: dict[Point, tuple[int, str]] = field(default_factory=dict)
    side: Literal["left", "right"] = field(default="left", kw_only=True)
    token: IBinder | None = None


class IGarden(IInterface, descriptor="test.IGarden"):
    @abstractmethod
    def plant(self, tree: Tree, neighbour: IGarden | None) -> Tree: ...


class Garden(IGarden):
    def plant(self, tree, neighbour):
        return tree


class Opaque(Binder):
    """Hides that its target is local, so that calls go through the codecs."""

    def __init__(self, target):
        self.on_transact = target.as_binder().on_transact


integers = st.integers(-(2**63), 2**64 - 1)
primitives = st.none() | st.booleans() | integers | st.floats(allow_nan=False) | st.binary()
texts = st.sampled_from(["", "left", "RED", "é\udcff", f"{__name__}.Tree", f"{__name__}.Point"])
points = st.builds(Point, integers, st.floats(allow_nan=False))
bundles = st.recursive(
    primitives | texts | points,
    lambda inner: st.lists(inner) | st.tuples(inner, inner) | st.dictionaries(texts, inner),
    max_leaves=8,
)
plain = st.recursive(primitives | texts | st.integers(0, 6), st.lists, max_leaves=8)
SAMPLE = Tree("a", [Tree("b", at=Colour.RED)], Point(1, 2.0), {"k": {1}}, {Point(0, 0): (1, "x")})


@seeded
@given(bundles)
def test_values_come_back_as_they_were(value):
    tree = Tree("root", [SAMPLE], extras={"value": value}, side="right")
    assert repr(unmarshall(marshall(tree))) == repr(tree)


@seeded
@given(st.lists(st.tuples(st.integers(0, 200), st.binary(max_size=3)), min_size=1, max_size=3))
def test_damaged_bytes_give_a_value_or_one_kind_of_error(edits):
    data = bytearray(marshall(SAMPLE))
    for place, replacement in edits:
        start = place % len(data)
        data[start : start + 1] = replacement
    with contextlib.suppress(BadParcelableException):
        value = unmarshall(bytes(data))
        assert marshall(unmarshall(marshall(value))) == marshall(value)


@seeded
@given(st.integers(0, 6), plain)
def test_a_handler_sees_only_the_types_that_it_declared(index, intruder):
    fields = wire.unpack(marshall(SAMPLE))[0][1]
    fields[index] = intruder
    reply = Parcel()
    with contextlib.suppress(BadParcelableException):
        Garden().as_binder().transact(1, Parcel(["test.IGarden", fields, None]), reply)
        assert reply.read_int() == 0  # the result passed the same checks on its way out


@pytest.mark.parametrize(
    "data",
    [b"", b"\x90", b"\x01", b"\x91" * 2000, b"\x91\x81\x01\x01", b"\xdd\0\x0f\0\0" * 200_000],
    ids=["empty", "no value", "no list", "deep", "map", "long lists"],
)
def test_malformed_bytes_are_refused(data):
    with pytest.raises(BadParcelableException):
        unmarshall(data)


def test_what_cannot_be_written_is_named():
    loop = []
    loop.append(loop)
    cases = [
        (object(), "object cannot be written"),
        (2**64, "out of range"),
        (loop, "contains itself"),
        (Binder(), "binders or file descriptors"),
        (Tree(None), "Tree.name: expected str, got NoneType"),
        (Tree("a", side="up"), "got 'up'"),
    ]
    for value, message in cases:
        with pytest.raises(BadParcelableException, match=message):
            marshall(value)


def test_a_parcelable_of_an_unknown_class_is_passed_on_unchanged():
    data = marshall([SAMPLE]).replace(b".Tree", b".Bush")
    assert marshall(unmarshall(data)) == data


def test_a_local_binder_gives_the_object_and_any_other_a_proxy():
    garden = Garden()
    assert garden.as_binder() is garden.as_binder()
    assert IGarden.as_interface(garden.as_binder()) is garden
    tree = Tree("a", token=Binder(), extras={"nested": Tree("b", token=Binder())})
    copy = IGarden.as_interface(Opaque(garden)).plant(tree, garden)
    assert copy == tree and copy is not tree


def test_a_bad_declaration_is_refused_early():
    with pytest.raises(TypeError, match="'value' needs a type annotation"):

        class IUntyped(IInterface, descriptor="x"):
            @abstractmethod
            def call(self, value) -> None: ...

    with pytest.raises(TypeError, match="oneway method must return None"):

        class IAnswering(IInterface, descriptor="x"):
            @oneway
            @abstractmethod
            def call(self) -> int: ...

    class IComplex(IInterface, descriptor="x"):
        @abstractmethod
        def call(self, value: complex) -> None: ...

    with pytest.raises(TypeError, match=r"IComplex.call\(value\).*cannot travel"):
        prepare(IComplex)


def test_a_parcel_is_read_in_order_and_by_type():
    parcel, token = Parcel(), Binder()
    parcel.write_interface_token("a")
    parcel.write_strong_binder(token)
    parcel.write_value(SAMPLE)
    parcel.write_string("text")
    with pytest.raises(SecurityException):
        parcel.enforce_interface("b")
    parcel.enforce_interface("a")
    assert (parcel.read_strong_binder(), parcel.read_value()) == (token, SAMPLE)
    with pytest.raises(BadParcelableException, match="expected int, got str"):
        parcel.read_int()
    assert parcel.read_string() == "text"
    with pytest.raises(BadParcelableException, match="ends after 4 values"):
        parcel.read_bytes()


def test_file_descriptors_are_found_at_any_depth():
    with ParcelFileDescriptor.open(os.devnull) as file:
        assert has_file_descriptors([Tree("a", extras={"files": (file,)})])
    assert not has_file_descriptors(SAMPLE)


def test_a_calling_identity_can_be_set_without_binder():
    own = Binder.clear_calling_identity()
    Binder.restore_calling_identity(10001 << 32 | 77)
    assert (Binder.get_calling_uid(), Binder.get_calling_pid()) == (10001, 77)
    assert Binder.clear_calling_identity() == 10001 << 32 | 77
    assert Binder.clear_calling_identity() == own


class IHoles(IInterface, descriptor="test.IHoles"):
    @abstractmethod
    def echo(
        self, points: list[Point | None], by_name: dict[str | None, Point | Colour | None]
    ) -> tuple[list[Point | None], dict[str | None, Point | Colour | None]] | None: ...


def test_none_travels_wherever_it_is_declared_and_nowhere_else():
    class Holes(IHoles):
        def echo(self, points, by_name):
            return (points, by_name) if points else None

    holes = IHoles.as_interface(Opaque(Holes()))
    sent = [None, Point(1, 2.0)], {None: Colour.RED, "none": None}
    assert holes.echo(*sent) == sent
    assert holes.echo([], {}) is None
    with pytest.raises(BadParcelableException, match=r"Point\.x: expected int, got NoneType"):
        holes.echo([Point(None, 2.0)], {})
    with pytest.raises(BadParcelableException, match=r"echo\(points\): expected list"):
        holes.echo(None, {})
