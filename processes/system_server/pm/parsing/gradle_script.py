"""Groovy and Kotlin build scripts as lists of statements, read without running them.

Only what is plainly a constant gets a value: literals, names that were given one, and strings
joined from those. Anything else is None, so the caller can say that it does not know.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from processes.framework.text import InputError, read_text
from processes.system_server.pm.parsing import limits

# The scope of a block that may not run: a branch, a loop, a closure given to who knows what.
CONDITIONAL = "?"

Tokens = list[str]
Variables = Mapping[str, str | None]

# An unclosed comment or string runs to the end of the file or line, so nothing is scanned twice.
_TOKEN = re.compile(
    r"""(?P<skip>//[^\n]*|/\*.*?(?:\*/|\Z)|[^\S\n]+|\\\n)
    |"{3}.*?(?:"{3}|\Z)|'{3}.*?(?:'{3}|\Z)
    |"(?:\\.|\$\{[^{}\n]{0,200}\}|[^"\\\n])*"?|'(?:\\.|[^'\\\n])*'?
    |\w+|[+=!<>]=|.""",
    re.DOTALL | re.VERBOSE,
)
_INTERPOLATION = re.compile(r"\\(.)|\$\{([^{}]*)\}|\$([A-Za-z_]\w*(?:\.[A-Za-z_]\w*)*)")
_CONTINUES = ("=", "+=", ",", "+", ".", ":")
_DECLARES = (
    "def",
    "val",
    "var",
    "final",
    "const",
    "private",
    "internal",
    "static",
    "String",
    "int",
)
_BRANCHES = ("if", "else", "for", "while", "when", "switch", "try", "catch", "fun", "def")
_BY_NAME = ("create", "getByName", "named", "register", "maybeCreate")
# Words of a chain such as `project.property("ID").toString()` that do not change what it names.
_FILLER = frozenset(
    "project rootProject ext extra properties providers property findProperty gradleProperty "
    "android defaultConfig get toInt toInteger toString Integer parseInt release file".split()
)


class Statement(NamedTuple):
    key: tuple[str, ...]  # the blocks around it, then the dotted name that it begins with
    arguments: Tokens  # the rest, less any `=`
    declares: bool
    assigns: bool
    where: str


def read_script(path: str) -> Iterator[Statement]:
    text = read_text(path, limit=limits.MAX_BUILD_SCRIPT_BYTES)
    outer: list[tuple[tuple[str, ...], Tokens, int]] = []
    scope: tuple[str, ...] = ()
    tokens: Tokens = []
    line, first_line, brackets = 1, 1, 0
    for match in _TOKEN.finditer(text + "\n"):
        token = match[0]
        if token == "{":
            inner = (CONDITIONAL,) if brackets else _block_name(tokens)
            outer.append((scope, tokens if brackets else [], brackets))
            scope, tokens, brackets = scope + inner, [], 0
            if len(scope) > limits.MAX_XML_DEPTH:
                raise InputError(f"{path}:{line}: nests past the limit of {limits.MAX_XML_DEPTH}")
        elif token == "}" or (token in ("\n", ";") and not brackets):
            if tokens and (token != "\n" or tokens[-1] not in _CONTINUES):
                yield _statement(scope, tokens, f"{path}:{first_line}")
                tokens = []
            if token == "}" and outer:
                scope, tokens, brackets = outer.pop()
        elif not match["skip"] and token != "\n":
            first_line = first_line if tokens else line
            brackets = max(0, brackets + (token in "([") - (token in ")]"))
            tokens.append(token)
        line += token.count("\n")


def _block_name(tokens: Tokens) -> tuple[str, ...]:
    if tokens[-2:-1] == ["object"]:
        return (tokens[-1],)
    if "configure" in tokens and any(each.endswith("Extension") for each in tokens):
        return ("android",)
    name, rest = _leading_name(tokens)
    return name if name and not rest and name[0] not in _BRANCHES else (CONDITIONAL,)


def _leading_name(tokens: Tokens) -> tuple[tuple[str, ...], Tokens]:
    """`a.b["c"]` and `a.getByName("b").c` are both (a, b, c)."""
    name: list[str] = []
    at = 0
    while at < len(tokens) and (tokens[at].isidentifier() or _is_string(tokens[at])):
        name.append(tokens[at].strip("\"'"))
        at += 1
        while len(part := tokens[at : at + 3]) == 3 and _is_string(part[1]):
            if part[::2] == ["(", ")"] and name[-1] in _BY_NAME:
                name.pop()
            elif part[::2] != ["[", "]"]:
                break
            name.append(part[1][1:-1])
            at += 3
        if tokens[at : at + 1] != ["."]:
            break
        at += 1
    return tuple(name), tokens[at:]


def _statement(scope: tuple[str, ...], tokens: Tokens, where: str) -> Statement:
    start = next((at for at, token in enumerate(tokens) if token not in _DECLARES), 0)
    name, rest = _leading_name(tokens[start:])
    if start and rest[:1] == [":"]:  # a Kotlin type
        rest = rest[2:]
    if rest[:3] == ["by", "extra", "("]:
        rest = ["=", *rest[2:]]
    assigns = rest[:1] == ["="]
    arguments = rest[1:] if assigns or rest[:1] == ["+="] else rest
    return Statement(scope + name, arguments, start > 0, assigns, where)


def _is_string(token: str) -> bool:
    return len(token) > 1 and token[0] in "\"'" and token[-1] == token[0]


def split(tokens: Tokens, *separators: str) -> list[Tokens]:
    """At each separator that is outside all brackets, having dropped a pair around the whole."""
    parts: list[Tokens] = [[]]
    depth = 0
    for token in _unwrapped(tokens):
        depth += (token in ("(", "[")) - (token in (")", "]"))
        if depth == 0 and token in separators:
            parts.append([])
        else:
            parts[-1].append(token)
    return [part for part in parts if part]


def _unwrapped(tokens: Tokens) -> Tokens:
    depth = 0
    for at, token in enumerate(tokens):
        depth += (token in ("(", "[")) - (token in (")", "]"))
        if depth == 0:
            return tokens[1:-1] if 0 < at == len(tokens) - 1 else tokens
    return tokens


def evaluate(tokens: Tokens, variables: Variables) -> str | None:
    terms = split(tokens, "+")
    values: list[str] = []
    for term in terms:
        value = _term(term, variables)
        # Between numbers, + adds.
        if value is None or (len(terms) > 1 and not values and value.isdigit()):
            return None
        values.append(value)
    if not values or sum(map(len, values)) > limits.MAX_VALUE_LENGTH:
        return None
    return "".join(values)


def entries(tokens: Tokens, variables: Variables) -> dict[str, str | None] | None:
    """The pairs of `[a: "b"]` or `mapOf("a" to "b")`; None for anything else."""
    tokens = _unwrapped(tokens) if tokens[:1] == ["("] else tokens
    if tokens and tokens[0] in ("mapOf", "mutableMapOf", "hashMapOf"):
        tokens = tokens[1:]
    pairs = [split(entry, ":", "to") for entry in split(tokens, ",") if entry != [":"]]
    if not all(len(pair) >= 2 and len(pair[0]) == 1 for pair in pairs):
        return None
    return {
        pair[0][0].strip("\"'"): evaluate(pair[1], variables) if len(pair) == 2 else None
        for pair in pairs
    }


def _term(tokens: Tokens, variables: Variables) -> str | None:
    if tokens[-2:-1] == ["as"]:
        tokens = tokens[:-2]
    if len(tokens) == 1 and _is_string(tokens[0]):
        return _string(tokens[0], variables)
    words = [token for token in tokens if token not in _FILLER and token not in ".()[]!"]
    if len(words) == 1 and (words[0].isdigit() or words[0] in ("true", "false")):
        return words[0]
    if tokens[:2] == ["file", "("] and len(words) == 1:
        return _string(words[0], variables) if _is_string(words[0]) else None
    return variables.get(".".join(word.strip("\"'") for word in words))


def _string(token: str, variables: Variables) -> str | None:
    body = token[3:-3] if token[:3] == token[0] * 3 else token[1:-1]
    pieces, at, length = [], 0, len(body)
    for match in _INTERPOLATION.finditer(body):
        value: str | None = match[1] or match[0]
        if match[1] is None and token[0] == '"':
            value = _interpolated(match[2], match[3], variables)
        length += len(value or "")
        if value is None or length > limits.MAX_VALUE_LENGTH:
            return None
        pieces += [body[at : match.start()], value]
        at = match.end()
    return "".join(pieces) + body[at:]


def _interpolated(braced: str | None, bare: str, variables: Variables) -> str | None:
    if braced is not None:
        return _term([m[0] for m in _TOKEN.finditer(braced) if not m["skip"]], variables)
    # Groovy reads all of `$a.b` as a name; Kotlin reads `$a` and then text.
    whole = _term(bare.split("."), variables)
    first, dot, rest = bare.partition(".")
    value = variables.get(first)
    return whole if whole is not None or value is None else value + dot + rest
