"""One typed class declares an interface; its stub and its proxy follow from it.

A call's parcel holds the descriptor, then the arguments. A reply holds 0 and the result, or an
exception. Transaction codes count the abstract methods from 1, inherited ones first, so a method
added at the end leaves the others' codes alone.
"""

from __future__ import annotations

import inspect
import threading
import weakref
from abc import ABC
from collections.abc import Callable
from functools import cached_property
from typing import Any, ClassVar, TypeVar, cast

from binderlite import codecs
from binderlite.binder import FLAG_ONEWAY, Binder, IBinder
from binderlite.codecs import (
    Codec,
    Row,
    Step,
    mismatch,
    named_codec,
    read_binder,
    rows_for,
    write_binder,
)
from binderlite.exceptions import UnsupportedOperationException
from binderlite.parcel import Parcel
from binderlite.values import prepare_parcelables, too_deep

_Function = TypeVar("_Function", bound=Callable[..., None])
_Interface = TypeVar("_Interface", bound="IInterface")

_stub_lock = threading.RLock()


def oneway(method: _Function) -> _Function:
    """Mark a method whose remote callers do not wait for it."""
    vars(method)["_oneway"] = True
    return method


def is_oneway(method: object) -> bool:
    return getattr(method, "_oneway", False)


class _MethodCodec:
    def __init__(self, write_arguments: Row, read_arguments: Row, result: Codec) -> None:
        self.write_arguments = write_arguments
        self.read_arguments = read_arguments
        self.result_kinds, self.write_result = result.write
        self.plain_result_kinds, self.read_result = result.read


class _Method:
    def __init__(self, interface: type, function: Any, code: int) -> None:
        self.interface = interface
        self.function = function
        self.code = code
        self.name: str = function.__name__
        self.label = f"{interface.__name__}.{self.name}"
        self.codec: _MethodCodec | None = None  # until `build`
        self.result_name = f"the result of {self.label}"
        self.flags = FLAG_ONEWAY if is_oneway(function) else 0
        compiled = function.__code__
        self.parameters: tuple[str, ...] = compiled.co_varnames[1 : compiled.co_argcount]
        declared = function.__annotations__
        variadic = compiled.co_flags & (inspect.CO_VARARGS | inspect.CO_VARKEYWORDS)
        if variadic or compiled.co_kwonlyargcount:
            raise TypeError(f"{self.label}: *args, **kwargs and keyword-only are not supported")
        for name in (*self.parameters, "return"):
            if name not in declared:
                raise TypeError(f"{self.label}: '{name}' needs a type annotation")
        if self.flags and declared["return"] not in (None, "None"):
            raise TypeError(f"{self.label}: a oneway method must return None")

    def build(self) -> _MethodCodec:
        hints = codecs.type_hints(self.function, {self.interface.__name__: self.interface})
        arguments = rows_for({f"{self.label}({name})": hints[name] for name in self.parameters})
        self.codec = _MethodCodec(*arguments, named_codec(self.result_name, hints["return"]))
        return self.codec

    @cached_property
    def signature(self) -> inspect.Signature:
        return inspect.signature(self.function)

    def bind(self, args: tuple[Any, ...], kwargs: dict[str, Any]) -> tuple[Any, ...]:
        bound = self.signature.bind(None, *args, **kwargs)
        bound.apply_defaults()
        return bound.args[1:]


class IInterface(ABC):  # noqa: B024 (its subclasses declare the abstract methods)
    """Subclass with `descriptor=` to declare an interface; subclass that to implement it."""

    descriptor: ClassVar[str] = ""
    _methods: ClassVar[dict[int, _Method]] = {}

    def __init_subclass__(cls, descriptor: str | None = None, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        if descriptor is None:
            return
        functions = {method.name: method.function for method in cls._methods.values()}
        for name, member in vars(cls).items():
            if getattr(member, "__isabstractmethod__", False):
                functions[name] = member
            elif is_oneway(member):
                raise TypeError(f"{cls.__name__}.{name}: @oneway goes with @abstractmethod")
        cls.descriptor = descriptor
        cls._methods = {
            code: _Method(cls, function, code)
            for code, function in enumerate(functions.values(), IBinder.FIRST_CALL_TRANSACTION)
        }
        codecs.register(cls, _interface_codec(cls))

    def as_binder(self) -> IBinder:
        """The binder that stands for this object: the same one for as long as anyone holds it."""
        # Held weakly, so that an object is freed as soon as the last process lets go of it.
        with _stub_lock:
            known = vars(self).get("_stub")
            stub: _Stub | None = known() if known else None
            if stub is None or stub.service is not self:
                stub = _Stub(self)
                vars(self)["_stub"] = weakref.ref(stub)
            return stub

    @classmethod
    def as_interface(cls: type[_Interface], binder: IBinder) -> _Interface:
        """The object itself if it is in this process, else a proxy."""
        if not isinstance(binder, IBinder):
            raise TypeError(f"{cls.__name__}.as_interface needs a binder, got {binder!r}")
        local = binder.query_local_interface(cls.descriptor)
        return cast(_Interface, _proxy_class(cls)(binder) if local is None else local)


class _Stub(Binder):
    def __init__(self, service: IInterface) -> None:
        if not service.descriptor:
            raise TypeError(f"{type(service).__name__} implements no interface with a descriptor")
        self.service = service
        self.descriptor = service.descriptor
        self._methods = service._methods
        self._accepted = [getattr(base, "descriptor", "") for base in type(service).__mro__]
        self._accepted = [descriptor for descriptor in self._accepted if descriptor]

    def __repr__(self) -> str:
        return f"<Binder {self.descriptor} at {id(self):#x}>"

    def query_local_interface(self, descriptor: str) -> object | None:
        return self.service if descriptor in self._accepted else None

    def on_transact(self, code: int, data: Parcel, reply: Parcel, flags: int) -> bool:
        values = data.values
        if not values or values[0] not in self._accepted:
            data.enforce_interface(self.descriptor)
        if code not in self._methods:
            return False
        method = self._methods[code]
        data.label = method.label
        codec = method.codec or method.build()
        try:
            arguments = codec.read_arguments(values[1:], data.binders)
        except RecursionError:
            raise too_deep() from None
        result = getattr(self.service, method.name)(*arguments)
        if not method.flags:
            kinds, convert = codec.result_kinds, codec.write_result
            if not isinstance(result, kinds):
                raise mismatch(method.result_name, kinds, result)
            reply.values = [0, convert(result, reply.binders) if convert else result]
        return True


class _Proxy:
    """Proxies are equal when they stand for the same object."""

    def __init__(self, remote: IBinder) -> None:
        self._remote = remote

    def as_binder(self) -> IBinder:
        return self._remote

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Proxy) and other._remote is self._remote

    def __hash__(self) -> int:
        return hash(self._remote)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} for {self._remote!r}>"


_proxy_classes: dict[type, type[_Proxy]] = {}


def _proxy_class(interface: type[IInterface]) -> type[_Proxy]:
    known = _proxy_classes.get(interface)
    if known is None:
        members = {
            method.name: _proxy_method(interface.descriptor, method)
            for method in interface._methods.values()
        }
        known = type(f"{interface.__name__}Proxy", (_Proxy, interface), members)
        _proxy_classes[interface] = known
    return known


def _proxy_method(descriptor: str, method: _Method) -> Callable[..., Any]:
    code, flags, label, count = method.code, method.flags, method.label, len(method.parameters)

    def call(self: _Proxy, /, *args: Any, **kwargs: Any) -> Any:
        if kwargs or len(args) != count:
            args = method.bind(args, kwargs)
        codec = method.codec or method.build()
        binders: list[IBinder] = []
        try:
            data = Parcel([descriptor, *codec.write_arguments(args, binders)], binders, label)
        except RecursionError:
            raise too_deep() from None
        reply = None if flags else Parcel()
        if not self._remote.transact(code, data, reply, flags):
            raise UnsupportedOperationException(f"the remote object has no {label}")
        if reply is None:
            return None
        values, kinds, convert = reply.values, codec.plain_result_kinds, codec.read_result
        if len(values) != 2 or values[0] != 0 or not isinstance(values[1], kinds):
            reply.read_exception()
            raise mismatch(method.result_name, kinds, values[1] if len(values) == 2 else values)
        try:
            return convert(values[1], reply.binders) if convert else values[1]
        except RecursionError:
            raise too_deep() from None

    call.__name__, call.__qualname__, call.__doc__ = method.name, label, method.function.__doc__
    return call


def _interface_codec(interface: type[IInterface]) -> Codec:
    return Codec(
        Step((interface,), lambda value, binders: write_binder(value.as_binder(), binders)),
        Step((int,), lambda index, binders: interface.as_interface(read_binder(index, binders))),
    )


def prepare(*interfaces: type[IInterface]) -> None:
    """Build now what would be built on first use: before a fork, or to check the types early."""
    for interface in interfaces:
        _proxy_class(interface)
        for method in interface._methods.values():
            _ = method.codec or method.build(), method.function.__defaults__ and method.signature
    prepare_parcelables()
