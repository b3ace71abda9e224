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
from typing import Any, ClassVar, TypeVar

from binderlite import codecs
from binderlite.binder import FLAG_ONEWAY, Binder, IBinder
from binderlite.codecs import Codec, Step, mismatch, named_codec, read_binder, write_binder
from binderlite.exceptions import UnsupportedOperationException
from binderlite.parcel import Parcel
from binderlite.peer import BinderProxy, Contents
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
    __slots__ = ("read_arguments", "read_result", "write_arguments", "write_result")

    def __init__(self, arguments: dict[str, Any], result: Codec) -> None:
        self.write_arguments, self.read_arguments = codecs.rows_for(arguments)
        self.write_result, self.read_result = result


class Method:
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
        arguments = {f"{self.label}({name})": hints[name] for name in self.parameters}
        self.codec = _MethodCodec(arguments, named_codec(self.result_name, hints["return"]))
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
    _descriptors: ClassVar[tuple[str, ...]] = ()  # its own, and those that it inherits
    _methods: ClassVar[dict[int, Method]] = {}

    def __init_subclass__(cls, descriptor: str | None = None, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        inherited = tuple(filter(None, (vars(base).get("descriptor") for base in cls.__mro__)))
        cls._descriptors = inherited
        if descriptor is None:
            return
        functions = {method.name: method.function for method in cls._methods.values()}
        for name, member in vars(cls).items():
            if getattr(member, "__isabstractmethod__", False):
                functions[name] = member
            elif is_oneway(member):
                raise TypeError(f"{cls.__name__}.{name}: @oneway goes with @abstractmethod")
        cls.descriptor = descriptor
        cls._descriptors = (descriptor, *inherited)
        cls._methods = {
            code: Method(cls, function, code)
            for code, function in enumerate(functions.values(), IBinder.FIRST_CALL_TRANSACTION)
        }
        codecs.register(cls, _interface_codec(cls))

    def as_binder(self) -> IBinder:
        """The binder that stands for this object: the same one for as long as anyone holds it."""
        # Held weakly, so that an object is freed as soon as the last process lets go of it.
        with _stub_lock:
            known = vars(self).get("_stub")
            stub: Stub | None = known() if known else None
            if stub is None or stub.service is not self:
                stub = Stub(self)
                vars(self)["_stub"] = weakref.ref(stub)
            return stub

    @classmethod
    def as_interface(cls: type[_Interface], binder: IBinder) -> _Interface:
        """The object itself if it is in this process, else a proxy."""
        if not isinstance(binder, IBinder):
            raise TypeError(f"{cls.__name__}.as_interface needs a binder, got {binder!r}")
        found: Any = binder.query_local_interface(cls.descriptor)
        proxy_class: Any = _proxy_classes.get(cls) or _proxy_class(cls)
        interface: _Interface = proxy_class(binder) if found is None else found
        return interface


class Stub(Binder):
    def __init__(self, service: IInterface) -> None:
        if not service.descriptor:
            raise TypeError(f"{type(service).__name__} implements no interface with a descriptor")
        self.service = service
        self.descriptor = service.descriptor
        self.methods = service._methods
        self._accepted = service._descriptors

    def __repr__(self) -> str:
        return f"<Binder {self.descriptor} at {id(self):#x}>"

    def query_local_interface(self, descriptor: str) -> object | None:
        return self.service if descriptor in self._accepted else None

    def on_transact(self, code: int, data: Parcel, reply: Parcel, flags: int) -> bool:
        if code not in self.methods:
            self._enforce_interface(data.values)
            return False
        data.label = self.methods[code].label
        answer = self.answer(self.methods[code], data.values, data.binders)
        if answer:
            reply.values, reply.binders = answer
        return True

    def answer(self, method: Method, values: list[Any], binders: list[IBinder]) -> Contents | None:
        """Run one call. A oneway method has no reply."""
        if not values or values[0] != self.descriptor:
            self._enforce_interface(values)
        codec = method.codec or method.build()
        try:
            arguments = codec.read_arguments(values[1:], binders)
        except RecursionError:
            raise too_deep() from None
        result = getattr(self.service, method.name)(*arguments)
        if method.flags:
            return None
        kinds, convert = codec.write_result
        if not isinstance(result, kinds):
            raise mismatch(method.result_name, kinds, result)
        binders = []
        return [0, convert(result, binders) if convert and result is not None else result], binders

    def _enforce_interface(self, values: list[Any]) -> None:
        if not values or values[0] not in self._accepted:
            Parcel(values).enforce_interface(self.descriptor)


class _ByTransact:
    """Carries a proxy's calls to a binder that is no BinderProxy."""

    @staticmethod
    def send(binder: IBinder, code: int, values: Any, binders: Any, label: str) -> None:
        if not binder.transact(code, Parcel(values, binders, label), None, FLAG_ONEWAY):
            raise _no_such_method(label)

    @staticmethod
    def call(binder: IBinder, code: int, values: Any, binders: Any, label: str) -> Contents | None:
        reply = Parcel()
        known = binder.transact(code, Parcel(values, binders, label), reply, 0)
        return (reply.values, reply.binders) if known else None


def _no_such_method(label: str) -> UnsupportedOperationException:
    return UnsupportedOperationException(f"the remote object has no {label}")


class _Proxy:
    """Proxies are equal when they stand for the same object."""

    def __init__(self, remote: IBinder) -> None:
        self._remote = remote
        self._transport: Any = remote.transport if isinstance(remote, BinderProxy) else _ByTransact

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


def _proxy_method(descriptor: str, method: Method) -> Callable[..., Any]:
    count = len(method.parameters)

    def call(self: _Proxy, /, *args: Any, **kwargs: Any) -> Any:
        if kwargs or len(args) != count:
            args = method.bind(args, kwargs)
        codec = method.codec or method.build()
        binders: list[IBinder] = []
        try:
            values = [descriptor, *codec.write_arguments(args, binders)]
        except RecursionError:
            raise too_deep() from None
        if method.flags:
            return self._transport.send(self._remote, method.code, values, binders, method.label)
        reply = self._transport.call(self._remote, method.code, values, binders, method.label)
        if reply is None:
            raise _no_such_method(method.label)
        (values, binders), (kinds, convert) = reply, codec.read_result
        if len(values) != 2 or values[0] != 0 or not isinstance(result := values[1], kinds):
            Parcel(values).read_exception()
            raise mismatch(method.result_name, kinds, values[1] if len(values) == 2 else values)
        try:
            return convert(result, binders) if convert and result is not None else result
        except RecursionError:
            raise too_deep() from None

    call.__name__, call.__qualname__ = method.name, method.label
    call.__doc__ = method.function.__doc__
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
