"""IBinder, and Binder: an object of this process that other processes can call."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, ClassVar

from binderlite import identity

if TYPE_CHECKING:
    from binderlite.parcel import Parcel

FLAG_ONEWAY = 1
PING_TRANSACTION = int.from_bytes(b"_PNG", "big")
INTERFACE_TRANSACTION = int.from_bytes(b"_NTF", "big")
_BUILT_IN_CODES = frozenset((PING_TRANSACTION, INTERFACE_TRANSACTION))

DeathRecipient = Callable[[], object]


class IBinder:  # not an ABC: every call that carries a binder would pay for its isinstance
    """An object that can be called, here or elsewhere. A process sees one IBinder for each."""

    FLAG_ONEWAY: ClassVar[int] = FLAG_ONEWAY
    FIRST_CALL_TRANSACTION: ClassVar[int] = 1
    LAST_CALL_TRANSACTION: ClassVar[int] = 0xFFFFFF
    PING_TRANSACTION: ClassVar[int] = PING_TRANSACTION
    INTERFACE_TRANSACTION: ClassVar[int] = INTERFACE_TRANSACTION

    @abstractmethod
    def transact(
        self, code: int, data: Parcel, reply: Parcel | None = None, flags: int = 0
    ) -> bool:
        """Make a call and fill `reply`. False if the object does not know the code."""

    @abstractmethod
    def get_interface_descriptor(self) -> str:
        """The name of the object's interface; empty for a plain token."""

    @abstractmethod
    def link_to_death(self, recipient: DeathRecipient) -> None:
        """Call `recipient` on a binder thread when the object's process dies.

        Raises DeadObjectException if it is dead already.
        """

    @abstractmethod
    def unlink_to_death(self, recipient: DeathRecipient) -> bool:
        """False once the object has died. Raises LookupError if `recipient` was not linked."""

    @abstractmethod
    def ping_binder(self) -> bool:
        """Ask the object's process whether the object is there."""

    @abstractmethod
    def is_binder_alive(self) -> bool:
        """Whether the object's process lives, without asking it."""

    def query_local_interface(self, descriptor: str) -> object | None:
        """The implementation, if it is in this process and has that interface."""
        return None


class Binder(IBinder):
    """A plain one is a token. Subclasses answer calls in `on_transact`."""

    descriptor: str = ""

    def on_transact(self, code: int, data: Parcel, reply: Parcel, flags: int) -> bool:
        """Answer one call. Return False for a code that is not known."""
        return False

    def transact(
        self, code: int, data: Parcel, reply: Parcel | None = None, flags: int = 0
    ) -> bool:
        if reply is None:
            reply = type(data)()
        if code not in _BUILT_IN_CODES:
            data.position = 0
            return self.on_transact(code, data, reply, flags)
        if code == INTERFACE_TRANSACTION:
            reply.write_string(self.descriptor)
        return True

    def get_interface_descriptor(self) -> str:
        return self.descriptor

    def link_to_death(self, recipient: DeathRecipient) -> None:
        """A local object cannot die before the recipient does, so nothing is kept."""

    def unlink_to_death(self, recipient: DeathRecipient) -> bool:
        return True

    def ping_binder(self) -> bool:
        return True

    def is_binder_alive(self) -> bool:
        return True

    @staticmethod
    def get_calling_pid() -> int:
        """The caller's pid; 0 in a oneway call; this process's own outside a call."""
        return identity.calling_token() & 0xFFFFFFFF

    @staticmethod
    def get_calling_uid() -> int:
        return identity.calling_token() >> 32

    @staticmethod
    def clear_calling_identity() -> int:
        """Act as this process itself until the returned token is restored."""
        token = identity.calling_token()
        identity.current.caller.token = None
        return token

    @staticmethod
    def restore_calling_identity(token: int) -> None:
        identity.current.caller.token = token
