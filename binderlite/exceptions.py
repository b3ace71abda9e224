"""Android's exceptions, and the codes under which some of them cross between processes."""

from __future__ import annotations


class RemoteException(Exception):
    """The call itself failed, or its handler raised something that cannot cross."""


class DeadObjectException(RemoteException):
    """The process that held the object is gone."""


class TransactionTooLargeException(RemoteException):
    """A parcel is past the limit, or the receiver is too far behind to take another."""


class SecurityException(Exception):
    """The caller may not do this."""


class BadParcelableException(Exception):
    """A value cannot be written to a parcel, or a parcel does not hold what was declared."""


class IllegalArgumentException(Exception):
    """An argument is wrong."""


class NullPointerException(Exception):
    """Something that was needed is None."""


class IllegalStateException(Exception):
    """The call came at the wrong time."""


class UnsupportedOperationException(Exception):
    """The object does not offer this."""


class ServiceSpecificException(Exception):
    """A failure with a number that the service defines."""

    def __init__(self, error_code: int, message: str = "") -> None:
        super().__init__(error_code, message)
        self.error_code = error_code
        self.message = message

    def __str__(self) -> str:
        return f"{self.message} (code {self.error_code})".lstrip()


# Parcel.getExceptionCode. A subclass crosses as the class listed here.
EXCEPTION_CODES: dict[int, type[Exception]] = {
    -1: SecurityException,
    -2: BadParcelableException,
    -3: IllegalArgumentException,
    -4: NullPointerException,
    -5: IllegalStateException,
    -7: UnsupportedOperationException,
    -8: ServiceSpecificException,
}


def exception_code(error: BaseException) -> int:
    """The code under which the exception crosses; 0 if it does not."""
    return next((code for code, kind in EXCEPTION_CODES.items() if isinstance(error, kind)), 0)
