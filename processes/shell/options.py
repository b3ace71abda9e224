"""Options and numbers, read as Android's shell commands read them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence

from processes.framework.behaviour import ANDROID_14, BEHAVIOURS
from processes.framework.suggest import did_you_mean
from processes.framework.uids import USER_ALL, USER_CURRENT
from processes.shell.errors import UsageError, excerpt


class Words:
    """A cursor over a command's words."""

    def __init__(self, words: Iterable[str]) -> None:
        self._rest = list(words)[::-1]

    def __iter__(self) -> Iterator[str]:
        while self._rest:
            yield self._rest.pop()

    def value_of(self, option: str) -> str:
        if not self._rest:
            raise UsageError(f'Argument expected after "{option}"')
        return self._rest.pop()

    def unglue(self, word: str, valued: Iterable[str]) -> str:
        """Split `-bevents` or `--user=10` into the option, returned, and its value, put back."""
        option, value = word.partition("=")[::2] if word[1] == "-" else (word[:2], word[2:])
        if word == option or option not in valued:
            return word
        self._rest.append(value)
        return option


class Options:
    """The options that one command takes, and then those that it was given."""

    def __init__(self, switches: Iterable[str] = (), valued: Iterable[str] = ()) -> None:
        self.switches = tuple(switches)
        self.valued = tuple(valued)
        self._given: dict[str, list[str]] = {}

    def parse(self, args: Sequence[str]) -> list[str]:
        """Take the options from anywhere in `args`, and return the other words."""
        words = Words(args)
        plain: list[str] = []
        for word in words:
            if word == "--":
                plain.extend(words)
            elif not is_option(word):
                plain.append(word)
            elif not self.take(words.unglue(word, self.valued), words):
                raise unknown("option", word, self.switches + self.valued)
        return plain

    def take(self, option: str, words: Words) -> bool:
        """Note the option with its value; False if it is not one of these."""
        if option not in self.switches and option not in self.valued:
            return False
        value = words.value_of(option) if option in self.valued else ""
        self._given.setdefault(option, []).append(value)
        return True

    def __contains__(self, option: str) -> bool:
        return option in self._given

    def all(self, option: str) -> list[str]:
        return self._given.get(option, [])

    def get(self, option: str) -> str | None:
        """Its last value."""
        return self._given[option][-1] if option in self._given else None

    def integer(self, option: str, default: int) -> int:
        text = self.get(option)
        return default if text is None else parse_integer(text, option)

    def user(self, default: int = USER_CURRENT) -> int:
        """The value of `--user`: a number, `current` or `all`."""
        named = {"all": USER_ALL, "current": USER_CURRENT, "cur": USER_CURRENT}
        return named.get(self.get("--user") or "") or self.integer("--user", default)


def is_option(word: str) -> bool:
    return len(word) > 1 and word[0] == "-" and not word[1].isdigit()


def unknown(kind: str, word: str, known: Iterable[str]) -> UsageError:
    """The error for a misspelt word: the nearest spelling, else a short list of all."""
    names = list(known)
    hint = did_you_mean(word[:200], names)
    if not hint and 0 < len(names) <= 12:
        hint = f"; expected {' or '.join(names) if len(names) < 3 else ', '.join(names)}"
    return UsageError(f"Unknown {kind}: {excerpt(word)}{hint}")


def subcommand(name: str, args: Sequence[str], known: Iterable[str]) -> tuple[str, list[str]]:
    """The first word, which must be a known one, and the rest."""
    names = list(known)
    if not args:
        raise UsageError(f"{name} needs one of: {', '.join(names)}")
    if args[0] not in names:
        raise unknown(f"{name} command", args[0], names)
    return args[0], list(args[1:])


def exactly(words: Sequence[str], count: int, usage: str) -> Sequence[str]:
    """The words, if there are that many."""
    if len(words) > count:
        raise UsageError(f"Unexpected argument: {excerpt(words[count])}; usage: {usage}")
    if len(words) < count:
        raise UsageError(f"Argument expected; usage: {usage}")
    return words


def one_of(words: Sequence[str], choices: Iterable[str], usage: str) -> str:
    """The only word, if it is among the choices."""
    (word,) = exactly(words, 1, usage)
    if word not in (known := list(choices)):
        raise unknown("argument", word, known)
    return word


def parse_integer(text: str, what: str, bits: int = 32) -> int:
    """A number as Java's Integer.decode takes it: decimal, hex after 0x or #, octal after 0."""
    match = re.fullmatch(
        r"([-+]?)(?:(?:0[xX]|#)([0-9a-fA-F]{1,32})|(0[0-7]{0,32})|([1-9][0-9]{0,32}))", text
    )
    if match:
        sign, hexadecimal, octal, decimal = match.groups()
        base = 16 if hexadecimal else 8 if octal else 10
        number = int(sign + (hexadecimal or octal or decimal), base)
        if -(1 << bits - 1) <= number < 1 << bits - 1:
            return number
    raise UsageError(f'{what} needs a whole number of {bits} bits, not "{excerpt(text)}"')


def parse_api(text: str | None) -> int:
    """The value of `boot --api`."""
    levels = [str(api) for api in BEHAVIOURS]
    if text is not None and text not in levels:
        raise UsageError(f"--api must be {' or '.join(levels)}, not {excerpt(text)}")
    return int(text or ANDROID_14.api)
