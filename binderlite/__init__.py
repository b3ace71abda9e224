"""Android's binder for Python processes: typed interfaces, object identity and death notices."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

from binderlite.binder import Binder, IBinder
from binderlite.exceptions import (
    BadParcelableException,
    DeadObjectException,
    IllegalArgumentException,
    IllegalStateException,
    NullPointerException,
    RemoteException,
    SecurityException,
    ServiceSpecificException,
    TransactionTooLargeException,
    UnsupportedOperationException,
)
from binderlite.file_descriptor import ParcelFileDescriptor, has_file_descriptors
from binderlite.interface import IInterface, oneway, prepare
from binderlite.looper import Handler, Looper
from binderlite.parcel import Parcel
from binderlite.values import marshall, parcelable, unmarshall

if TYPE_CHECKING:
    from binderlite.process_state import ProcessState
    from binderlite.service_manager import ServiceManager
else:
    # These two load ZeroMQ, which a program that only declares interfaces should not pay for.
    _LAZY = {"ProcessState": "process_state", "ServiceManager": "service_manager"}

    def __getattr__(name: str) -> object:
        if name not in _LAZY:
            raise AttributeError(f"module 'binderlite' has no attribute {name!r}")
        return getattr(import_module(f"binderlite.{_LAZY[name]}"), name)


__all__ = [
    "BadParcelableException",
    "Binder",
    "DeadObjectException",
    "Handler",
    "IBinder",
    "IInterface",
    "IllegalArgumentException",
    "IllegalStateException",
    "Looper",
    "NullPointerException",
    "Parcel",
    "ParcelFileDescriptor",
    "ProcessState",
    "RemoteException",
    "SecurityException",
    "ServiceManager",
    "ServiceSpecificException",
    "TransactionTooLargeException",
    "UnsupportedOperationException",
    "has_file_descriptors",
    "marshall",
    "oneway",
    "parcelable",
    "prepare",
    "unmarshall",
]
