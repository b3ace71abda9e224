"""Where a trace goes, and in which format."""

from __future__ import annotations

import os
import sys
from collections.abc import Sequence
from typing import NamedTuple

from processes.framework.logs import LogRecord
from processes.host.trace.capture import steps_trace
from processes.host.trace.mermaid import render_mermaid
from processes.host.trace.model import Trace
from processes.host.trace.perfetto import render_perfetto
from processes.host.trace.tree import render_tree
from processes.shell.errors import CommandError, UsageError
from processes.shell.options import unknown
from processes.shell.terminal import Style, printable, wants_colour

FORMATS = ("perfetto", "mermaid", "tree")
_BY_EXTENSION = {".mmd": "mermaid", ".mermaid": "mermaid", ".md": "mermaid", ".txt": "tree"}


class Output(NamedTuple):
    file: str | None  # None is standard output
    format: str

    def write(self, traces: Sequence[Trace]) -> None:
        if self.file is None:
            sys.stdout.write(self._render(traces, wants_colour(sys.stdout)))
            return
        text = self._render(traces, colour=False)
        try:
            with open(self.file, "w", encoding="utf-8", errors="backslashreplace") as out:
                out.write(text)
        except OSError as error:
            raise CommandError(f"Cannot write {printable(self.file)}: {error.strerror}") from None
        if sys.stderr.isatty():
            hint = "; open it at https://ui.perfetto.dev" if self.format == "perfetto" else ""
            print(f"Wrote {printable(self.file)}{hint}", file=sys.stderr)

    def _render(self, traces: Sequence[Trace], colour: bool) -> str:
        if self.format == "perfetto":
            return render_perfetto(traces)
        if self.format == "tree":
            return render_tree(traces, Style(colour))
        if _extension(self.file or "") == ".md":
            return "\n".join(f"```mermaid\n{render_mermaid([each])}```\n" for each in traces)
        return render_mermaid(traces)


class ScenarioTraces:
    """The traces of `run --trace`, which go into one file."""

    def __init__(self, output: Output) -> None:
        self._output = output
        self._traces: list[Trace] = []

    def add(self, file: str, records: Sequence[LogRecord]) -> None:
        # They came through JSON, as plain lists.
        self._traces.append(steps_trace(file, map(LogRecord._make, records)))

    def write(self) -> None:
        """If no scenario could be run, an earlier trace in the file stays."""
        if self._traces:
            self._output.write(self._traces)


def choose_output(file: str | None, format: str | None) -> Output:
    """Refuses now what could not be written later. `-` is standard output."""
    if format is not None and format not in FORMATS:
        raise unknown("format", format, FORMATS)
    if file is None or file == "-":
        return Output(None, format or "tree")
    if fault := _fault(file):
        raise UsageError(f"Cannot write the trace to {printable(file) or 'a file'}: {fault}")
    return Output(file, format or _BY_EXTENSION.get(_extension(file), "perfetto"))


def _extension(file: str) -> str:
    return os.path.splitext(file)[1].lower()


def _fault(file: str) -> str | None:
    folder = os.path.dirname(file) or "."
    if not file:
        return "its name is empty"
    if os.path.isdir(file):
        return "it is a folder"
    if _extension(file) == ".scenario":
        # `run --trace *.scenario` would take the first scenario for the trace's file.
        return "that is a scenario's name; name a file for the trace, such as trace.json"
    if not os.path.isdir(folder):
        return f"there is no folder {printable(folder)}"
    return None if os.access(file if os.path.exists(file) else folder, os.W_OK) else "not writable"
