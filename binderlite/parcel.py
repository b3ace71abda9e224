"""Parcel: the values and binders of one call or reply, read in the order they were written."""

from __future__ import annotations

from typing import Any, TypeVar

from binderlite import wire
from binderlite.binder import IBinder
from binderlite.codecs import read_binder, write_binder
from binderlite.exceptions import (
    EXCEPTION_CODES,
    BadParcelableException,
    SecurityException,
    ServiceSpecificException,
    exception_code,
)
from binderlite.values import read_any, write_any

_T = TypeVar("_T")


class Parcel:
    """Reading past the end, or as the wrong type, raises BadParcelableException."""

    __slots__ = ("binders", "label", "position", "values")

    def __init__(
        self, values: list[Any] | None = None, binders: list[IBinder] | None = None, label: str = ""
    ) -> None:
        self.values = [] if values is None else values
        self.binders = [] if binders is None else binders
        self.label = label  # Interface.method, for traces and errors; it does not travel
        self.position = 0

    def data_size(self) -> int:
        """The size in bytes that counts against the transaction limit."""
        return len(wire.pack(self.values))

    def write_int(self, value: int) -> None:
        self.values.append(value)

    def write_string(self, value: str) -> None:
        self.values.append(value)

    def write_bytes(self, value: bytes) -> None:
        self.values.append(value)

    def write_strong_binder(self, binder: IBinder | None) -> None:
        self.values.append(None if binder is None else write_binder(binder, self.binders))

    def write_value(self, value: Any) -> None:
        """Anything that a Bundle can hold."""
        self.values.append(write_any(value, self.binders))

    def write_interface_token(self, descriptor: str) -> None:
        self.values.append(descriptor)

    def write_no_exception(self) -> None:
        self.values.append(0)

    def write_exception(self, error: Exception) -> None:
        """Raises the error again if it is of a kind that does not cross."""
        code = exception_code(error)
        if not code:
            raise error
        if isinstance(error, ServiceSpecificException):
            self.values += code, str(error.message), int(error.error_code)
        else:
            self.values += code, str(error)

    def read_int(self) -> int:
        return self._read(int)

    def read_string(self) -> str:
        return self._read(str)

    def read_bytes(self) -> bytes:
        return self._read(bytes)

    def read_strong_binder(self) -> IBinder | None:
        index = self._read(object)
        return None if index is None else read_binder(index, self.binders)

    def read_value(self) -> Any:
        return read_any(self._read(object), self.binders)

    def enforce_interface(self, descriptor: str) -> None:
        if self.values[self.position : self.position + 1] != [descriptor]:
            raise SecurityException(
                f"Binder invocation to an incorrect interface: this object is {descriptor}"
            )
        self.position += 1

    def read_exception(self) -> None:
        """Raise the exception that a reply begins with, if it has one."""
        code = self.read_int()
        if code == 0:
            return
        kind = EXCEPTION_CODES.get(code)
        if kind is None:
            raise BadParcelableException(f"unknown exception code {code}")
        message = self.read_string()
        if kind is ServiceSpecificException:
            raise ServiceSpecificException(self.read_int(), message)
        raise kind(message)

    def _read(self, kind: type[_T]) -> _T:
        if self.position >= len(self.values):
            raise BadParcelableException(f"the parcel ends after {len(self.values)} values")
        value = self.values[self.position]
        if not isinstance(value, kind):
            raise BadParcelableException(
                f"value {self.position}: expected {kind.__name__}, got {type(value).__name__}"
            )
        self.position += 1
        return value
