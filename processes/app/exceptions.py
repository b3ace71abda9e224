"""The exceptions that Android's framework throws in an app, and their names on a phone."""

from __future__ import annotations


class RuntimeException(Exception):
    """The framework's wrapper around a failure of the app's: the cause is `__cause__`."""

    def __init__(self, message: str = "", *, why: str = "") -> None:
        super().__init__(message)
        self.why = why  # for a start that is refused before system_server could give a reason


class AndroidRuntimeException(RuntimeException):
    """The app has misused the framework."""


class ActivityNotFoundException(RuntimeException):
    """No installed activity that the caller can see takes the intent."""


class SuperNotCalledException(AndroidRuntimeException):
    """A lifecycle callback did not call its base class's."""


class CalledFromWrongThreadException(AndroidRuntimeException):
    """Content was set from a thread other than the main one."""


class CrashedByAdbException(AndroidRuntimeException):
    """`am crash`."""


class FileUriExposedException(RuntimeException):
    """A `file://` URI was about to leave its app."""


class ClassCastException(RuntimeException):
    """The class that the manifest names has the wrong base class."""


class DeadSystemException(Exception):
    """system_server has died."""


class DeadSystemRuntimeException(RuntimeException):
    """Android 14's wrapper around DeadSystemException."""


class CanceledException(Exception):
    """A PendingIntent can no longer be sent."""


_JAVA_PREFIXES = {
    "ActivityNotFoundException": "android.content.",
    "AndroidRuntimeException": "android.util.",
    "BadParcelableException": "android.os.",
    "CalledFromWrongThreadException": "android.view.ViewRootImpl$",
    "CanceledException": "android.app.PendingIntent$",
    "ClassCastException": "java.lang.",
    "CrashedByAdbException": "android.app.RemoteServiceException$",
    "DeadObjectException": "android.os.",
    "DeadSystemException": "android.os.",
    "DeadSystemRuntimeException": "android.os.",
    "FileUriExposedException": "android.os.",
    "IllegalArgumentException": "java.lang.",
    "IllegalStateException": "java.lang.",
    "NullPointerException": "java.lang.",
    "RemoteException": "android.os.",
    "RuntimeException": "java.lang.",
    "SecurityException": "java.lang.",
    "SuperNotCalledException": "android.util.",
    "TransactionTooLargeException": "android.os.",
    "UnsupportedOperationException": "java.lang.",
}


def class_name_of(error: BaseException) -> str:
    """Android's full name for one of Android's exceptions; Python's for any other."""
    name = type(error).__name__
    return _JAVA_PREFIXES.get(name, "") + name


def message_of(error: BaseException) -> str:
    try:
        return str(error)
    except Exception:  # an app's own __str__ must not hide the failure that is being reported
        return "<unprintable>"


def describe(error: BaseException) -> str:
    """`CLASS: MESSAGE`, as Throwable.toString."""
    message = message_of(error)
    return f"{class_name_of(error)}: {message}" if message else class_name_of(error)
