"""A service for the tests to call. Run as a module, it serves until its standard input closes."""

from __future__ import annotations

import os
import sys
import threading
import weakref
from abc import abstractmethod
from queue import SimpleQueue
from typing import Any

import binderlite
from binderlite import (
    Binder,
    IBinder,
    IInterface,
    ParcelFileDescriptor,
    ProcessState,
    ServiceManager,
    oneway,
)

WAIT = 30  # seconds; only a failing test waits this long


class IListener(IInterface, descriptor="test.IListener"):
    @abstractmethod
    def ask(self, value: Any) -> Any: ...

    @oneway
    @abstractmethod
    def tell(self, value: Any) -> None: ...


class Listener(IListener):
    def __init__(self, answer=lambda value: value):
        self.answer = answer
        self.heard = SimpleQueue()

    def ask(self, value):
        return self.answer(value)

    def tell(self, value):
        self.heard.put(value)

    def next(self):
        return self.heard.get(timeout=WAIT)


class ILab(IInterface, descriptor="test.ILab"):
    @abstractmethod
    def echo(self, value: Any = "default") -> Any: ...

    @abstractmethod
    def run(self, action: str, arguments: list[Any]) -> Any: ...

    @oneway
    @abstractmethod
    def post(self, action: str, arguments: list[Any]) -> None: ...


class Denied(binderlite.SecurityException):
    pass


class Lab(ILab):
    """`run` and `post` call the method that they name."""

    def __init__(self, state):
        self.state = state
        self.notes = []
        self.gate = threading.Event()
        self.errors = SimpleQueue()
        state.on_error = lambda message, error: self.errors.put(f"{message}: {error!r}")

    def echo(self, value="default"):
        return value

    def run(self, action, arguments):
        return getattr(self, action)(*arguments)

    post = run

    def note(self, value):
        self.notes.append(value)

    def take_notes(self):
        notes, self.notes = self.notes, []
        return notes

    def caller(self):
        return Binder.get_calling_pid(), Binder.get_calling_uid()

    def note_caller(self):
        self.note(self.caller())

    def cleared_and_restored(self):
        token = Binder.clear_calling_identity()
        cleared = self.caller()
        Binder.restore_calling_identity(token)
        return cleared, self.caller()

    def map_uid(self, uid):
        self.state.uid_for_pid = lambda pid: uid

    def fail(self, name, *arguments):
        known = {"Denied": Denied, "KeyError": KeyError, "SystemExit": SystemExit}
        raise (known.get(name) or getattr(binderlite, name))(*arguments)

    def next_error(self):
        return self.errors.get(timeout=WAIT)

    def ask(self, binder, value):
        return IListener.as_interface(binder).ask(value)

    def tell(self, binder, value):
        IListener.as_interface(binder).tell(value)

    def relay(self, binder, action, *arguments):
        return ILab.as_interface(binder).run(action, list(arguments))

    def block(self, listener=None):
        if listener:
            self.tell(listener, "blocked")
        return self.gate.wait(WAIT)

    def open_gate(self):
        self.gate.set()

    def zeros(self, size):
        return bytes(size)

    def thread(self):
        return threading.get_ident()

    def token(self, listener):
        token = Binder()
        weakref.finalize(token, self.tell, listener, "freed").atexit = False
        return token

    def unparcelable(self):
        return object()

    def read(self, file: ParcelFileDescriptor):
        with file:
            return os.read(file.fileno(), 100)

    def tell_and_exit(self, binder: IBinder, count):
        for number in range(count):
            self.tell(binder, number)
        self.state.flush(WAIT)
        os._exit(0)

    def leave_binder(self):
        self.state.close()

    def allow_threads(self, count):
        self.state.raise_max_threads(count)

    def observe(self):
        self.state.observer = lambda *event: self.note(event)


def main(socket_dir, name, max_threads):
    state = ProcessState.start(socket_dir, uid=1000, max_threads=int(max_threads))
    lab = Lab(state)
    if name == "registry":
        ServiceManager(socket_dir, host=True)
    elif name.startswith("child:"):  # it connects to its parent and binds nothing
        IListener.as_interface(state.binder_for(name.removeprefix("child:"))).ask(lab)
    else:
        ServiceManager(socket_dir).add_service(name, lab)
    print("ready", flush=True)
    sys.stdin.read()


if __name__ == "__main__":
    main(*sys.argv[1:])
