"""What a module's build scripts say about its app.

No variant is built, so defaultConfig speaks for the app and no applicationIdSuffix is added. A
value that only variants give is taken from the default flavour, else release, else debug.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from typing import NamedTuple

from processes.framework.text import read_text
from processes.system_server.pm.parsing import folders, limits
from processes.system_server.pm.parsing.gradle_script import (
    CONDITIONAL,
    Statement,
    Tokens,
    entries,
    evaluate,
    read_script,
    split,
)

DEFAULT = "defaultConfig"
_SCALARS = {
    "namespace": "namespace",
    "applicationId": "applicationId",
    "targetSdk": "targetSdk",
    "targetSdkVersion": "targetSdk",
    "isDefault": "isDefault",
}
_MOST_SCRIPTS = 50
_PROPERTY = re.compile(r"^[ \t]*([\w.-]+)[ \t]*[=:][ \t]*(.*)", re.MULTILINE)
_CATALOG_LINE = re.compile(r"""^[ \t]*(?:\[(\w+)\]|([\w.-]+)[ \t]*=[ \t]*["']([^"'\n]*))""", re.M)


class Setting(NamedTuple):
    value: str | None  # None if it is computed
    where: str
    owner: str  # DEFAULT, `flavour free` or `build type debug`


class Build:
    """Settings are keyed `targetSdk`, `${name}` for a placeholder, `@type/name` for a resValue."""

    def __init__(self, root: str, module: str) -> None:
        self.manifest: str | None = None
        self.unfollowed: list[str] = []  # where a script is applied whose name is computed
        self._module = module
        self._owners: dict[str, dict[str, Setting]] = {DEFAULT: {}}
        self._read: set[str] = set()
        self._variables: dict[str, str | None] = {
            "rootDir": os.path.abspath(root),
            "projectDir": os.path.abspath(module),
        }
        self._read_constants(root)
        for folder in dict.fromkeys((root, module)):
            self._variables |= _properties(os.path.join(folder, "gradle.properties"))
            if script := folders.first_file(folder, folders.BUILD_SCRIPTS):
                self._apply(script, folder)

    def settings(self) -> dict[str, Setting]:
        flavours = [owner for owner in self._owners if owner.startswith("flavour")]
        chosen = [owner for owner in flavours if self._is_default(owner)] or flavours[:1]
        result: dict[str, Setting] = {}
        for owner in (DEFAULT, *chosen, "build type release", "build type debug"):
            result = self._owners.get(owner, {}) | result
        return result

    def _is_default(self, owner: str) -> bool:
        setting = self._owners[owner].get("isDefault")
        return setting is not None and setting.value == "true"

    def _read_constants(self, root: str) -> None:
        """The version catalog, and the Kotlin objects of buildSrc."""
        section = ""
        catalog = _optional_text(os.path.join(root, "gradle", "libs.versions.toml"))
        for header, name, value in _CATALOG_LINE.findall(catalog):
            section = header or section
            if name and section == "versions":
                self._variables["libs.versions." + re.sub("[-_]", ".", name)] = value
        for path in list(_kotlin_files(os.path.join(root, "buildSrc", "src")))[:_MOST_SCRIPTS]:
            for statement in read_script(path):
                if statement.declares and statement.assigns and CONDITIONAL not in statement.key:
                    value = evaluate(statement.arguments, self._variables)
                    self._variables[".".join(statement.key)] = value

    def _apply(self, path: str, folder: str) -> None:
        real = os.path.realpath(path)
        if real in self._read or len(self._read) >= _MOST_SCRIPTS:
            return
        self._read.add(real)
        for statement in read_script(path):
            if statement.key[-1:] == ("apply",):
                self._follow(statement, folder)
            elif statement.key[:1] == ("android",) and not statement.declares:
                self._configure(statement)
            else:
                self._assign(statement)

    def _follow(self, statement: Statement, folder: str) -> None:
        parts = split(statement.arguments, ":", "=")
        if len(parts) != 2 or parts[0] != ["from"] or CONDITIONAL in statement.key:
            if parts[:1] == [["from"]]:
                self.unfollowed.append(statement.where)
            return
        name = evaluate(parts[1], self._variables) or ""
        path = os.path.normpath(os.path.join(folder, name))
        if name.endswith((".gradle", ".gradle.kts")) and os.path.isfile(path):
            self._apply(path, folder)
        else:
            self.unfollowed.append(statement.where)

    def _assign(self, statement: Statement) -> None:
        key, arguments = statement.key, statement.arguments
        if key[-1:] == ("set",) and len(parts := split(arguments, ",")) == 2:
            key, arguments = (*key[:-1], parts[0][0].strip("\"'")), parts[1]
        elif not (statement.assigns and key):
            return
        name = key[-1]
        if CONDITIONAL in key:
            if not statement.declares and name in self._variables:
                self._variables[name] = None  # a branch may have changed it
        elif statement.declares or len(key) == 1 or "ext" in key or "extra" in key:
            self._variables[name] = evaluate(arguments, self._variables)
            for entry, value in (entries(arguments, self._variables) or {}).items():
                self._variables[f"{name}.{entry}"] = value

    def _configure(self, statement: Statement) -> None:
        key = statement.key[1:]
        if key[-2:] == ("manifest", "srcFile") and "main" in key:
            name = evaluate(statement.arguments, self._variables)
            self.manifest = name and os.path.normpath(os.path.join(self._module, name))
            return
        owner = DEFAULT
        if len(key) > 2 and key[0] in ("productFlavors", "buildTypes"):
            kind = "flavour" if key[0] == "productFlavors" else "build type"
            owner, key = f"{kind} {key[1]}", key[2:]
        if CONDITIONAL in owner:
            return
        conditional = CONDITIONAL in key
        key = tuple(part for part in key if part not in (DEFAULT, CONDITIONAL))
        settings = self._owners.setdefault(owner, {})
        for name, value in self._values(key, statement.arguments):
            if not conditional:
                settings[name] = Setting(value, statement.where, owner)
                if owner == DEFAULT and name in _SCALARS:
                    self._variables[name] = value
            elif name in _SCALARS:
                settings.setdefault(name, Setting(None, statement.where, owner))

    def _values(self, key: tuple[str, ...], arguments: Tokens) -> Iterator[tuple[str, str | None]]:
        variables = self._variables
        first, rest = (key[0], key[1:]) if key else ("", ())
        parts = [evaluate(part, variables) for part in split(arguments, ",")]
        if first in _SCALARS and rest in ((), ("version",), ("set",)):
            yield _SCALARS[first], evaluate(arguments, variables)
        elif first == "resValue" and len(parts) == 3:
            yield f"@{parts[0]}/{parts[1]}", parts[2]
        elif first in ("manifestPlaceholders", "addManifestPlaceholders"):
            if rest in ((), ("putAll",)):
                for name, value in (entries(arguments, variables) or {}).items():
                    yield f"${{{name}}}", value
            elif rest in (("put",), ("set",)) and len(parts) == 2:
                yield f"${{{parts[0]}}}", parts[1]
            else:
                yield f"${{{'.'.join(rest)}}}", evaluate(arguments, variables)


def is_application(script: str) -> bool:
    """Whether a module's script applies the application plugin, under whatever alias."""
    for statement in read_script(script):
        words = " ".join((*statement.key, *statement.arguments)).lower()
        if statement.key[-1:] == ("applicationId",) or (
            statement.key[:1] in (("plugins",), ("apply",))
            and re.search(r"android\W*application", words)
            and "false" not in statement.arguments
        ):
            return True
    return False


def _optional_text(path: str) -> str:
    return read_text(path, limit=limits.MAX_BUILD_SCRIPT_BYTES) if os.path.isfile(path) else ""


def _properties(path: str) -> dict[str, str]:
    return {name: value.strip() for name, value in _PROPERTY.findall(_optional_text(path))}


def _kotlin_files(folder: str) -> Iterator[str]:
    for each, files in folders.walk(folder):
        yield from (os.path.join(each, name) for name in sorted(files) if name.endswith(".kt"))
