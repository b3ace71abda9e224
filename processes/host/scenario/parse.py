"""A scenario file as commands, each with the expectations below it."""

from __future__ import annotations

import os
import shlex
from dataclasses import dataclass, field

from processes.framework.suggest import nearest
from processes.framework.text import InputError, read_text
from processes.host.scenario.expectations import Expectation, parse_expectation
from processes.shell.catalog import COMMANDS
from processes.shell.errors import UsageError
from processes.shell.options import Options, exactly, parse_api, unknown
from processes.shell.words import command_words, split_words

MAX_FILE = 4 * 1024 * 1024


@dataclass(slots=True)
class Line:
    number: int
    text: str
    words: list[str]  # none for `boot`, which has happened by the time that it is run
    expectations: list[Expectation] = field(default_factory=list)


@dataclass(slots=True)
class Scenario:
    file: str
    api: int
    lines: list[Line]

    @property
    def folder(self) -> str:
        """What its paths are relative to."""
        return os.path.dirname(os.path.abspath(self.file))


def load_scenario(file: str) -> Scenario:
    return parse_scenario(read_text(file, limit=MAX_FILE), file)


def parse_scenario(text: str, file: str) -> Scenario:
    """Raises InputError, naming the file and the line. A command's own words are judged later."""
    scenario = Scenario(file, parse_api(None), [])
    for number, line in enumerate(text.split("\n"), 1):
        try:
            _add_line(scenario, number, line)
        except UsageError as error:
            raise InputError(f"{file}:{number}: {error}") from None
    if not scenario.lines:
        raise InputError(f"{file}: no command in this file")
    return scenario


def _add_line(scenario: Scenario, number: int, line: str) -> None:
    typed = split_words(line)
    words = command_words(typed)
    if not words:
        return
    if words[0] == "expect":
        if not scenario.lines:
            raise UsageError("expect speaks of the command above it, and there is none")
        scenario.lines[-1].expectations.append(parse_expectation(number, words[1:]))
        return
    # Run as a command, a misspelt `expect` would take over the expectations below it.
    if words[0] not in COMMANDS and nearest(words[0], ["expect", *COMMANDS]) == "expect":
        raise unknown("command", words[0], ["expect"])
    text = line.strip() if words == typed and "#" not in line else shlex.join(words)
    if words[0] == "boot":
        if scenario.lines:
            raise UsageError("boot can only be a scenario's first command")
        given = Options(valued=["--api"])
        exactly(given.parse(words[1:]), 0, "boot [--api 34|29]")
        scenario.api, words = parse_api(given.get("--api")), []
    # The shell drops a pasted `adb shell` itself, and must see it only once.
    scenario.lines.append(Line(number, text, words and typed))
