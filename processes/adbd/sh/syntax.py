"""A script as a tree. What is outside our part of sh is refused by name, before anything runs."""

from __future__ import annotations

import re
from typing import NamedTuple

from processes.shell.errors import excerpt
from processes.shell.words import MAX_LINE

NAME = r"[A-Za-z_][A-Za-z0-9_]*"
_MAX_STAGES = 32
_END = r"(?=[\s;&|<>()]|\Z)"
_CLOSERS = rf"(?:then|elif|else|fi|do|done|\}}){_END}|\)|\Z"
_REDIRECT = r"([012]?)(>&[12]|<<|>>|>|<)|(&)(>>|>)"


class ScriptError(Exception):
    """The script cannot go on. The message is for the user."""


class Incomplete(ScriptError):
    """Another line could complete it."""


class Part(NamedTuple):
    kind: str  # text, variable, command or arithmetic
    text: str  # as written, less its quotes and brackets
    quoted: bool


Word = list[Part]


class Simple(NamedTuple):
    assignments: list[tuple[str, Word]]
    words: list[Word]


class Redirected(NamedTuple):
    body: Node
    redirects: list[tuple[int, str, Word]]  # descriptor, operator and file


class Pipeline(NamedTuple):
    stages: list[Node]
    negated: bool


class Chain(NamedTuple):
    links: list[tuple[str, Node]]  # each after its `;`, `&&` or `||`


class Subshell(NamedTuple):
    body: Node


class If(NamedTuple):
    condition: Node
    then: Node
    otherwise: Node


class While(NamedTuple):
    condition: Node
    wanted: bool  # False for `until`
    body: Node


class For(NamedTuple):
    name: str
    words: list[Word]
    body: Node


Node = Simple | Redirected | Pipeline | Chain | Subshell | If | While | For


def parse(text: str) -> Node:
    if len(text) > MAX_LINE:
        raise ScriptError(f"the command is longer than the limit of {MAX_LINE} characters")
    if "\0" in text:
        raise ScriptError("syntax error: NUL byte unexpected")
    parser = _Parser(text)
    try:
        tree = parser.chain()
    except RecursionError:
        raise ScriptError("syntax error: nested too deeply") from None
    parser.expect(r"\Z", "")
    return tree


class _Parser:
    def __init__(self, text: str) -> None:
        self._text, self._at = text, 0

    def _peek(self, pattern: str) -> re.Match[str] | None:
        return re.compile(pattern, re.DOTALL | re.ASCII).match(self._text, self._at)

    def _take(self, pattern: str) -> re.Match[str] | None:
        if found := self._peek(pattern):
            self._at = found.end()
        return found

    def _token(self, pattern: str) -> re.Match[str] | None:
        self._take(r"(?:[^\S\n]|\\\n)*(?:#[^\n]*)?")
        return self._take(pattern)

    def _skip_lines(self) -> None:
        while self._token(r"\n"):
            pass

    def expect(self, pattern: str, opener: str) -> re.Match[str]:
        if found := self._token(pattern):
            return found
        if found := self._peek(r"[;&|<>]{1,2}|[()\n]|[^\s;&|<>()]+"):
            raise ScriptError(f"syntax error: unexpected '{excerpt(found[0])}'")
        raise Incomplete(f"syntax error: unmatched '{opener}'")

    def chain(self) -> Chain:
        links: list[tuple[str, Node]] = []
        self._skip_lines()
        while not self._peek(_CLOSERS):
            links.append((";", self._pipeline(";")))
            while joint := self._token(r"&&|\|\|"):
                self._skip_lines()
                links.append((joint[0], self._pipeline(joint[0])))
            if self._peek("&"):
                raise ScriptError("'&': there are no background jobs; quote it if it is in a URI")
            if not self._token(r";(?!;)|\n"):
                break
            self._skip_lines()
        return Chain(links)

    def _pipeline(self, after: str) -> Node:
        negated = bool(self._token(f"!{_END}"))
        stages = [self._command(after)]
        while self._token(r"\|(?!\|)"):
            self._skip_lines()
            stages.append(self._command("|"))
        if len(stages) > _MAX_STAGES:
            raise ScriptError(f"a pipeline has at most {_MAX_STAGES} commands")
        return Pipeline(stages, negated)

    def _command(self, after: str) -> Node:
        redirects: list[tuple[int, str, Word]] = []
        if opener := self._token(rf"\(|(?:\{{|if|while|until|for|case|function){_END}"):
            body = self._compound(opener[0])
            self._redirects(redirects)
        else:
            body = self._simple(redirects)
            if not (body.words or body.assignments or redirects):
                self.expect("(?!)", after)
        return Redirected(body, redirects) if redirects else body

    def _block(self, closer: str, opener: str) -> tuple[Chain, str]:
        body = self.chain()
        return body, self.expect(r"\)" if closer == ")" else f"(?:{closer}){_END}", opener)[0]

    def _compound(self, opener: str) -> Node:
        if opener == "(":
            return Subshell(self._block(")", opener)[0])
        if opener == "{":
            return self._block(r"\}", opener)[0]
        if opener == "if":
            condition, _ = self._block("then", opener)
            then, closer = self._block("elif|else|fi", opener)
            if closer == "elif":
                return If(condition, then, self._compound(opener))
            otherwise = self._block("fi", opener)[0] if closer == "else" else Chain([])
            return If(condition, then, otherwise)
        if opener in ("while", "until"):
            condition, _ = self._block("do", opener)
            return While(condition, opener == "while", self._block("done", opener)[0])
        if opener == "for":
            name = self.expect(NAME, opener)[0]
            self.expect(f"in{_END}", opener)
            words = list(iter(self._word, []))
            self.expect(r"[;\n]", opener)
            self._skip_lines()
            self.expect(f"do{_END}", opener)
            return For(name, words, self._block("done", opener)[0])
        raise ScriptError(f"'{opener}' is not supported")

    def _simple(self, redirects: list[tuple[int, str, Word]]) -> Simple:
        command = Simple([], [])
        while True:
            self._redirects(redirects)
            if not command.words and (name := self._token(f"({NAME})=")):
                command.assignments.append((name[1], self._parts(quoted=False)))
            elif word := self._word():
                command.words.append(word)
            else:
                return command

    def _redirects(self, redirects: list[tuple[int, str, Word]]) -> None:
        while found := self._token(_REDIRECT):
            which, operator = found[1] or found[3], found[2] or found[4]
            if operator == "<<":
                raise ScriptError("'<<': here-documents are not supported")
            target = [] if operator.startswith(">&") else self._word()
            if not (target or operator.startswith(">&")):
                raise ScriptError(f"syntax error: a file is expected after '{operator}'")
            redirects.append((2 if which == "2" else 1, operator, target))
            if which == "&":
                redirects.append((2, ">&1", []))

    def _word(self) -> Word:
        self._token("")
        return self._parts(quoted=False)

    def _parts(self, *, quoted: bool) -> Word:
        parts: Word = []
        while True:
            if found := self._take(r'[^"\\$`]+' if quoted else r"""[^\s;&|<>()'"\\$`]+"""):
                parts.append(Part("text", found[0], quoted))
            elif self._take(r"\\\n"):
                if self._peek(r"\Z"):
                    raise Incomplete("syntax error: unmatched '\\'")
            elif found := self._take(r'\\([\\"$`])|(\\)' if quoted else r"\\(.)|(\\)"):
                parts.append(Part("text", found[1] or found[2], True))
            elif self._peek("[$`]"):
                parts.append(self._substitution(quoted))
            elif quoted or not (quote := self._take("['\"]")):
                return parts
            else:
                parts += self._quotation(quote[0])

    def _quotation(self, quote: str) -> Word:
        literal = self._take("[^']*") if quote == "'" else None
        parts = [Part("text", literal[0], True)] if literal else self._parts(quoted=True)
        if not self._take(quote):
            raise Incomplete("no closing quote")
        return parts or [Part("text", "", True)]

    def _substitution(self, quoted: bool) -> Part:
        if found := self._take(rf"\$({NAME}|[0-9?#])|\$\{{({NAME}|[0-9]+|[?#])\}}"):
            return Part("variable", found[1] or found[2], quoted)
        if self._take(r"\$\(\("):
            return Part("arithmetic", self._arithmetic(), quoted)
        if self._take(r"\$\("):
            start = self._at
            self._block(")", "$(")
            return Part("command", self._text[start : self._at - 1], quoted)
        if found := self._take(r"`([^`]*)(`?)"):
            if not found[2]:
                raise Incomplete("no closing quote")
            return Part("command", found[1], quoted)
        if found := self._peek(r"\$(?:\{[^}]*\}?|[@*$!])"):
            raise ScriptError(f"{excerpt(found[0])}: this substitution is not supported")
        self._at += 1
        return Part("text", "$", quoted)

    def _arithmetic(self) -> str:
        start, depth = self._at, 2
        while depth:
            if not (found := self._take(r"[^()]*([()])")):
                raise Incomplete("syntax error: unmatched '$(('")
            depth += 1 if found[1] == "(" else -1
        return self._text[start : self._at - 2]
