"""An intent as `am` spells it (Intent.parseCommandArgs), and back again."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

from processes.framework.intent import ACTIVITY_FLAGS, ComponentName, Intent
from processes.shell.errors import UsageError, excerpt
from processes.shell.options import Options, Words, is_option, parse_integer, unknown

__all__ = ["Options", "format_intent", "parse_component", "parse_intent"]

_FIELDS = {"-a": "action", "-d": "data", "-t": "type", "-i": "identifier", "-p": "package"}
_VALUED = (*_FIELDS, "-c", "-n", "-f", "--flags")

_NAMED_FLAGS = ACTIVITY_FLAGS | {
    name.removeprefix("FLAG_"): value
    for name, value in vars(Intent).items()
    if name.startswith("FLAG_") and not name.startswith("FLAG_ACTIVITY_")
}
_FLAG_SWITCHES = {
    f"--{'activity-' * (name in ACTIVITY_FLAGS)}{name.lower().replace('_', '-')}": value
    for name, value in _NAMED_FLAGS.items()
} | {
    "--debug-log-resolution": 0x8,
    "--receiver-registered-only": 0x40000000,
    "--receiver-replace-pending": 0x20000000,
    "--receiver-foreground": 0x10000000,
    "--receiver-no-abort": 0x8000000,
    "--receiver-include-background": 0x1000000,
}


def parse_component(text: str) -> ComponentName:
    component = ComponentName.unflatten_from_string(text)
    if component is None:
        raise UsageError(f"Bad component name: {excerpt(text)}; write it as PACKAGE/.Class")
    return component


def _boolean(text: str, option: str) -> bool:
    if text.lower() in ("true", "t", "false", "f"):
        return text[0] in "tT"
    try:
        return parse_integer(text, option) != 0
    except UsageError:
        raise UsageError(f"Invalid boolean value: {excerpt(text)}") from None


def _long(text: str, option: str) -> int:
    return parse_integer(re.sub(r"^([-+]?)0+(?=\d)", r"\1", text), option, 64)


def _float(text: str, option: str) -> float:
    try:
        return float(re.sub(r"(?<=[\d.])[fFdD]$", "", text))
    except ValueError:
        raise UsageError(f'{option} needs a number, not "{excerpt(text)}"') from None


_Reader = Callable[[str, str], object]


def _list_of(read: _Reader) -> _Reader:
    def read_all(text: str, option: str) -> list[object]:
        return [read(each.replace("\\,", ","), option) for each in re.split(r"(?<!\\),", text)]

    return read_all


_SCALARS: dict[str, _Reader] = {
    "--es": lambda text, _: text,
    "--ei": parse_integer,
    "--el": _long,
    "--ef": _float,
    "--ed": _float,
}
_EXTRAS: dict[str, _Reader] = {
    **_SCALARS,
    **{name + tail: _list_of(read) for name, read in _SCALARS.items() for tail in ("a", "al")},
    "-e": _SCALARS["--es"],
    "--eu": _SCALARS["--es"],
    "--ez": _boolean,
    "--ecn": lambda text, _: parse_component(text),
}
INTENT_OPTIONS = (*_VALUED, *_EXTRAS, "--esn", "--selector", *_FLAG_SWITCHES)


def parse_flags(text: str) -> int:
    """`NEW_TASK,CLEAR_TOP`, with or without the prefix; `|` may stand for the comma."""
    flags = 0
    for word in re.split(r"[,|]", text):
        name = word.strip().removeprefix("Intent.").upper()
        name = name.removeprefix("FLAG_").removeprefix("ACTIVITY_")
        if name not in _NAMED_FLAGS:
            raise unknown("flag", name or '""', _NAMED_FLAGS)
        flags |= _NAMED_FLAGS[name]
    return flags


def parse_intent(args: Sequence[str], options: Options | None = None) -> Intent:
    """Read an intent. The command's own `options` may stand anywhere among its words."""
    own = options or Options()
    intent = current = Intent()
    named_flags, last_word = 0, None
    words = Words(args)
    for word in words:
        if word == "--":
            continue
        if not is_option(word):
            if last_word is not None:
                raise UsageError(f"Unexpected argument: {excerpt(word)}")
            last_word = word
            continue
        option = words.unglue(word, (*_VALUED, *own.valued))
        if option == "--selector":
            current = intent.selector = Intent()
        elif option == "--flags":
            named_flags |= parse_flags(words.value_of(option))
        elif not own.take(option, words) and not _take(current, option, words):
            raise unknown("option", word, (*own.switches, *own.valued, *INTENT_OPTIONS))
    if last_word is not None or intent.selector is not None:
        _fill_in(intent, _implied_by(last_word))
    elif intent == Intent(flags=intent.flags, extras=intent.extras):
        raise UsageError("No intent supplied; name one with -n PACKAGE/.Class, -a, -d or -p")
    if intent.selector is not None and intent.package is not None:
        raise UsageError("Can't set selector when package name is already set")
    intent.flags |= named_flags
    for each in filter(None, (intent, intent.selector)):
        each.categories = list(dict.fromkeys(each.categories))
    return intent


def _take(intent: Intent, option: str, words: Words) -> bool:
    if option in _FIELDS:
        setattr(intent, _FIELDS[option], words.value_of(option))
    elif option == "-n":
        intent.component = parse_component(words.value_of(option))
    elif option == "-c":
        intent.categories.append(words.value_of(option))
    elif option == "-f":
        intent.flags = parse_integer(words.value_of(option), option) & 0xFFFFFFFF
    elif option in _FLAG_SWITCHES:
        intent.flags |= _FLAG_SWITCHES[option]
    elif option == "--esn":
        intent.extras[words.value_of(option)] = None
    elif option in _EXTRAS:
        key = words.value_of(option)
        intent.extras[key] = _EXTRAS[option](words.value_of(f"{option} {excerpt(key)}"), option)
    else:
        return False
    return True


def _implied_by(word: str | None) -> Intent:
    """What a bare last word stands for: a URI, a component or a package."""
    if word is not None and ":" in word:
        from processes.shell.intent_uri import parse_intent_uri

        return parse_intent_uri(word)
    intent = Intent(Intent.ACTION_MAIN, categories=[Intent.CATEGORY_LAUNCHER])
    if word is not None and "/" in word:
        intent.component = parse_component(word)
    else:
        intent.package = word
    return intent


def _fill_in(intent: Intent, implied: Intent) -> None:
    """As Intent.fillIn: what the options said stands, except for the component."""
    if intent.action is None:
        intent.action = implied.action
        intent.categories = intent.categories or implied.categories
    if intent.data is None and intent.type is None:
        intent.data, intent.type = implied.data, implied.type
    if intent.package is None and intent.selector is None:
        intent.package = implied.package
    if intent.package is None:
        intent.selector = implied.selector or intent.selector
    intent.identifier = intent.identifier or implied.identifier
    intent.component = implied.component or intent.component
    intent.flags |= implied.flags
    intent.extras = implied.extras | intent.extras


def format_intent(intent: Intent) -> list[str]:
    """Words from which `parse_intent` makes this intent; ValueError if an extra has none."""
    words = _format_fields(intent)
    names, rest = [], intent.flags
    for name, value in reversed(_NAMED_FLAGS.items()):
        if rest & value and name != "CLEAR_WHEN_TASK_RESET":  # NEW_DOCUMENT's old name
            names.append(name)
            rest ^= value
    if rest:
        words += ["-f", hex(rest - (rest >> 31 << 32))]
    if names:
        words += ["--flags", ",".join(names)]
    for key, value in intent.extras.items():
        words += _format_extra(key, value)
    if intent.selector is not None:
        words += ["--selector", *_format_fields(intent.selector)]
    return words


def _format_fields(intent: Intent) -> list[str]:
    words = ["-n", intent.component.flatten_to_short_string()] if intent.component else []
    for option, field in _FIELDS.items():
        if (value := getattr(intent, field)) is not None:
            words += [option, value]
    for category in intent.categories:
        words += ["-c", category]
    return words


def _format_extra(key: str, value: object) -> list[str]:
    options = {bool: "--ez", str: "--es", int: "--el", float: "--ed"}
    if value is None:
        return ["--esn", key]
    if isinstance(value, ComponentName):
        return ["--ecn", key, value.flatten_to_short_string()]
    if type(value) is int and -(2**31) <= value < 2**31:
        return ["--ei", key, str(value)]
    if type(value) in options:
        return [options[type(value)], key, str(value)]
    if isinstance(value, list) and {type(each) for each in value} in ({str}, {int}, {float}):
        text = ",".join(str(each).replace(",", "\\,") for each in value)
        return [options[type(value[0])] + "a", key, text]
    raise ValueError(f"am has no spelling for the extra {key!r}")
