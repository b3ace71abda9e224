"""Stack traces for the log: of an uncaught exception, and of every thread for an ANR.

Imported only when one is needed, which keeps `traceback` and its imports out of a launch.
"""

from __future__ import annotations

import importlib
import os
import sys
import threading
import traceback
from collections.abc import Iterator

from processes.app.exceptions import RuntimeException, class_name_of, describe, message_of
from processes.framework.interfaces import CrashInfo

# So that the report fits a binder transaction, whatever the app put in its message.
_LONGEST_TEXT = 20_000

_HERE = os.path.dirname(os.path.abspath(__file__))
_ENTRY_POINT = os.path.join(_HERE, "main.py")
_OUR_FOLDERS = (
    _HERE + os.sep,
    os.path.join(os.path.dirname(os.path.dirname(_HERE)), "binderlite", ""),
    os.path.join(os.path.dirname(importlib.__file__), ""),
    "<frozen importlib",
)


def crash_info(error: BaseException) -> CrashInfo:
    """The trace opens with the exception as a phone prints it; the other fields are its cause's."""
    cause = root_cause(error)
    report = traceback.TracebackException.from_exception(cause)
    frames = [frame for frame in report.stack if not frame.filename.startswith(_OUR_FOLDERS)]
    if frames or isinstance(cause, SyntaxError):
        report.stack = traceback.StackSummary.from_list(frames)
    file, line = "unknown", 0
    if isinstance(cause, SyntaxError) and cause.filename:
        file, line = cause.filename, cause.lineno or 0
    elif report.stack:
        file, line = report.stack[-1].filename, report.stack[-1].lineno or 0
    trace = f"{_fit(describe(error))}\n{_fit(''.join(report.format()).rstrip())}"
    name = _fit(os.path.basename(file))
    return CrashInfo(class_name_of(cause), _fit(message_of(cause)), name, line, trace)


def root_cause(error: BaseException) -> BaseException:
    """What the framework's wrappers stand for."""
    while isinstance(error, RuntimeException) and error.__cause__ is not None:
        error = error.__cause__
    return error


def thread_stacks(main_thread_id: int) -> Iterator[str]:
    """A block for each thread, the main one first."""
    names = {thread.ident: thread.name for thread in threading.enumerate()}
    names[main_thread_id] = "main"
    frames = sys._current_frames()
    for ident in sorted(frames, key=lambda each: each != main_thread_id):
        calls = traceback.extract_stack(frames[ident])
        # Below the app's entry point lie the frames of init and the zygote, inherited by the fork.
        entry = next((at for at, call in enumerate(calls) if call.filename == _ENTRY_POINT), 0)
        stack = "".join(traceback.format_list(calls[entry:])).rstrip()
        yield _fit(f'"{names.get(ident, ident)}" (most recent call last):\n{stack}')


def _fit(text: str) -> str:
    if len(text) > _LONGEST_TEXT:
        half = _LONGEST_TEXT // 2
        text = f"{text[:half]}\n... {len(text) - _LONGEST_TEXT} characters ...\n{text[-half:]}"
    return text.encode(errors="backslashreplace").decode()
