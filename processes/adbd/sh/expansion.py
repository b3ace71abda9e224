"""Words to arguments: substitute, split at blanks, and match file names."""

from __future__ import annotations

import ast
import operator
import os
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from fnmatch import fnmatchcase

from processes.adbd.sh.call import Scope
from processes.adbd.sh.streams import Sink, Streams, decode
from processes.adbd.sh.syntax import NAME, Part, ScriptError, Word
from processes.shell.errors import excerpt

MAX_VALUE = 1 << 20  # characters
_TOO_LONG = f"a word is longer than the limit of {MAX_VALUE} characters"


def _divide(left: int, right: int) -> int:
    """Towards zero, as in C."""
    return abs(left) // abs(right) * (1 if (left < 0) == (right < 0) else -1)


_OPERATORS: dict[type, Callable[[int, int], int]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: _divide,
    ast.Mod: lambda left, right: left - _divide(left, right) * right,
}


class Expander:
    def __init__(self, scope: Scope, streams: Streams) -> None:
        self._scope, self._streams = scope, streams
        self.status = 0  # of the last command substitution

    def text(self, word: Word) -> str:
        """As one value, for an assignment or a redirection."""
        text = "".join(map(self._value, word))
        if len(text) > MAX_VALUE:
            raise ScriptError(_TOO_LONG)
        return text

    def fields(self, words: list[Word]) -> list[str]:
        found = []
        for field in (each for word in words for each in self._split(word)):
            text = "".join(piece for piece, _ in field)
            if any(not quoted and re.search(r"[*?[]", piece) for piece, quoted in field):
                pattern = "".join(
                    re.sub(r"([*?[])", r"[\1]", piece) if quoted else piece
                    for piece, quoted in field
                )
                found += self._matches(pattern) or [text]
            else:
                found.append(text)
        return found

    def _split(self, word: Word) -> Iterator[list[tuple[str, bool]]]:
        """Each field as its pieces, and whether each was quoted."""
        field: list[tuple[str, bool]] = []
        for part in word:
            value = self._value(part)
            for at, piece in enumerate([value] if part.quoted else re.split(r"[ \t\n]+", value)):
                if at and field:
                    yield field
                    field = []
                if piece or part.quoted:
                    field.append((piece, part.quoted))
        if field:
            yield field

    def _matches(self, pattern: str) -> list[str]:
        scope, paths = self._scope, [""]
        for step in pattern.split("/"):
            if step in ("", ".", ".."):
                paths = [f"{path}{step}/" for path in paths]
                continue
            folders, paths = paths, []
            for folder in folders:
                with suppress(OSError):
                    names = os.listdir(scope.device.storage.locate(folder or ".", scope.cwd))
                    shown = (name for name in names if step[0] == "." or name[0] != ".")
                    paths += [f"{folder}{name}/" for name in shown if fnmatchcase(name, step)]
        return sorted(path[:-1] for path in paths)

    def _value(self, part: Part) -> str:
        if part.kind == "variable":
            return self._scope.value(part.text)
        if part.kind == "command":
            return self._output_of(part.text)
        return str(self._calculate(part.text)) if part.kind == "arithmetic" else part.text

    def _output_of(self, script: str) -> str:
        output = bytearray()

        def keep(data: bytes) -> None:
            output.extend(data)
            if len(output) > MAX_VALUE:
                raise BrokenPipeError

        streams = self._streams._replace(out=Sink(keep))
        self.status = self._scope.run_script(script, self._scope.subshell(), streams)
        streams.stop.check()
        if len(output) > MAX_VALUE:
            raise ScriptError(_TOO_LONG)
        return decode(bytes(output)).rstrip("\n")

    def _calculate(self, expression: str) -> int:
        names = rf"\$?\{{?\b({NAME})\}}?|\$([0-9?#])"
        text = re.sub(names, lambda name: self._scope.value(name[1] or name[2]) or "0", expression)
        try:
            # Nothing but digits and these operators reaches Python's parser, and nothing is run.
            if re.fullmatch(r"[-+*/%()0-9\s]{1,1000}", text):
                return _evaluate(ast.parse(" ".join(text.split()), mode="eval").body)
        except ZeroDivisionError:
            raise ScriptError(f"{excerpt(expression)}: zero divisor") from None
        except (SyntaxError, MemoryError):
            pass
        raise ScriptError(f"{excerpt(expression)}: expected whole numbers and + - * / % ( )")


def _evaluate(node: ast.expr) -> int:
    match node:
        case ast.Constant(value=int(value)):
            return value
        case ast.UnaryOp(op=ast.USub() | ast.UAdd()):
            return _evaluate(node.operand) * (-1 if isinstance(node.op, ast.USub) else 1)
        case ast.BinOp() if type(node.op) in _OPERATORS:
            return _OPERATORS[type(node.op)](_evaluate(node.left), _evaluate(node.right))
    raise SyntaxError
