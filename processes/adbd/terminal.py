"""What a pty and a phone's shell do for a person: echo, a prompt, line editing and Ctrl-C.

Keys are read in order, and only when a line is wanted. Ctrl-C cannot wait for that: `notice` counts
it on arrival and stops the job, and what was typed ahead of it is then dropped, as a tty drops it.
"""

from __future__ import annotations

import codecs
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from processes.adbd.line_editor import LineEditor
from processes.adbd.sh.call import Exit, Scope
from processes.adbd.sh.interpreter import INTERRUPTED, run_next
from processes.adbd.sh.streams import Interrupted, Sink, Source, Stop, Streams, encode

_CTRL_C, _CTRL_D = "\x03", "\x04"
_ESCAPE_SO_FAR = re.compile(r"\x1b(O|\[[0-9;]{0,16})?")


class Terminal(Source):
    def __init__(self, fd: int, screen: Sink) -> None:
        super().__init__(fd)
        self._keys = Source(fd)
        self._out = Sink(lambda data: screen.send(data.replace(b"\n", b"\r\n")))
        self._editor = LineEditor(self._out.write)
        self._decoder = codecs.getincrementaldecoder("utf-8")("replace")
        self._last_key = ""
        self._lock = threading.Lock()
        self._job: Stop | None = None
        self._interrupts = 0  # arrived, and not yet read

    def notice(self, data: bytes) -> None:
        """Called by the thread that receives input, before it passes that on."""
        with self._lock:
            self._interrupts += data.count(_CTRL_C.encode())
            if self._interrupts and self._job is not None:
                self._job.set()

    def resize(self, size: bytes) -> None:
        """`ROWSxCOLUMNS,WIDTHxHEIGHT`."""
        if found := re.match(rb"\d+x([1-9]\d{0,3}),", size):
            self._editor.columns = int(found[1])

    @contextmanager
    def job(self, hung_up: Stop) -> Iterator[Streams]:
        with hung_up.child() as stop:
            with self._lock:
                self._job = stop
            self.notice(b"")
            try:
                yield Streams(self, self._out, self._out, stop)
            finally:
                with self._lock:
                    self._job = None
            if stop.is_set:
                with suppress(Interrupted):
                    while self._interrupts and self._next_key(hung_up):
                        pass
                self._out.write("^C\n")

    def converse(self, scope: Scope, hung_up: Stop) -> int:
        """Prompt and run until `exit` or Ctrl-D, and give the last status."""

        def ask(continued: bool) -> bytes:
            failed = f"{scope.status}|" if scope.status else ""
            return self._edit("> " if continued else f"{failed}binderlite:{scope.cwd} $ ", hung_up)

        while not hung_up.is_set:
            try:
                if not run_next(ask, scope, lambda: self.job(hung_up), self._out):
                    break
            except Exit as exit_:
                return exit_.status
            except Interrupted:
                scope.status = INTERRUPTED
        return scope.status

    def _fill(self, stop: Stop) -> bytes:
        return self._edit("", stop)

    def _edit(self, prompt: str, stop: Stop) -> bytes:
        """A line with its newline, or nothing at the end of input."""
        editor = self._editor
        editor.begin(prompt)
        while True:
            before, key = self._last_key, self._next_key(stop)
            if key == _CTRL_C:
                editor.end("^C" if prompt else None)  # In a job, the job's end says so.
                raise Interrupted
            if not key or (key == _CTRL_D and not editor.text):
                editor.end("" if prompt else None)
                return encode(editor.text)
            if key == "\r" or (key == "\n" and before != "\r"):
                editor.end("")
                editor.remember()
                return encode(editor.text + "\n")
            editor.press(key)

    def _next_key(self, stop: Stop) -> str:
        """A character or a whole escape sequence; empty at the end of input."""
        key = ""
        while not key or _ESCAPE_SO_FAR.fullmatch(key):
            if not (byte := self._keys.read(stop, 1)):
                return ""
            key += self._decoder.decode(byte)
        if key.endswith(_CTRL_C):
            key = _CTRL_C
            with self._lock:
                self._interrupts -= 1
        self._last_key = key
        return key
