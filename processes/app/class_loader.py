"""Finds and imports an app's Python classes.

- A class is found by its simple name, in whichever file of the app's folder defines it. Only that
  file, and what it imports, is run.
- An app's modules live under a package name of their own, and its `import` statements look in its
  folder first. So two apps in one process, or an app and the standard library, can use one module
  name without meeting.
- No bytecode is cached: the folder is never written to, and an edit is never missed.
"""

from __future__ import annotations

import builtins
import importlib
import os
import re
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import CodeType, ModuleType
from typing import Any

_CLASS_STATEMENT = re.compile(rb"^(?:\xef\xbb\xbf)?class[ \t]+([\w\x80-\xff]+)", re.MULTILINE)
_FOREIGN_FOLDERS = ("__pycache__", "build", "node_modules", "site-packages", "venv")
_FRAMEWORK = ("binderlite", "processes")

ModulePath = tuple[str, ...]


class ClassLoader:
    def __init__(self, package: str, folder: str) -> None:
        self._root = f"<{package.replace('.', '-')}>"
        self._builtins = {**vars(builtins), "__import__": self._import}
        self._own_names: set[str] = set()
        self._definitions: dict[bytes, list[ModulePath]] = {}
        for module, path in _sources(folder):
            self._own_names.add(module[0])
            with suppress(OSError), open(path, "rb") as source:
                for name in _CLASS_STATEMENT.findall(source.read()):
                    self._definitions.setdefault(name, []).append(module)
        self._own_names.difference_update(_FRAMEWORK)
        for stale in [each for each in sys.modules if each.startswith(self._root + ".")]:
            del sys.modules[stale]  # an earlier loader's, in an interpreter that outlives apps
        root = sys.modules[self._root] = ModuleType(self._root)
        root.__path__ = [folder]
        sys.meta_path.insert(0, self)

    def classes_named(self, class_name: str) -> Iterator[object]:
        """Import each definition of the class in turn, the one whose path is most like it first."""
        *qualifier, last = class_name.split(".")
        outer, *inner = last.split("$")
        modules = self._definitions.get(outer.encode(), [])
        for module in sorted(modules, key=lambda each: -len(set(each) & {*qualifier, outer})):
            parts = module[:-1] if module[-1] == "__init__" and len(module) > 1 else module
            found: object = importlib.import_module(".".join((self._root, *parts)))
            for name in (outer, *inner):
                found = getattr(found, name, None)
            if found is not None:
                yield found

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        """The import system's hook."""
        if not name.startswith(self._root + "."):
            return None
        spec = PathFinder.find_spec(name, path)
        if spec is not None and isinstance(spec.loader, SourceFileLoader):
            spec.loader = _SourceLoader(name, spec.loader.path, self._builtins)
        return spec

    def _import(
        self,
        name: str,
        globals: Mapping[str, object] | None = None,
        locals: Mapping[str, object] | None = None,
        fromlist: Sequence[str] | None = (),
        level: int = 0,
    ) -> ModuleType:
        first = name.partition(".")[0]
        if level or first not in self._own_names:
            return builtins.__import__(name, globals, locals, fromlist or (), level)
        module = builtins.__import__(f"{self._root}.{name}", globals, locals, fromlist or ())
        return module if fromlist else sys.modules[f"{self._root}.{first}"]


class _SourceLoader(SourceFileLoader):
    def __init__(self, name: str, path: str, app_builtins: dict[str, Any]) -> None:
        super().__init__(name, path)
        self._builtins = app_builtins

    def get_code(self, fullname: str) -> CodeType:
        return compile(self.get_data(self.path), self.path, "exec", dont_inherit=True)

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__builtins__"] = self._builtins
        super().exec_module(module)


def _sources(folder: str, package: ModulePath = ()) -> Iterator[tuple[ModulePath, str]]:
    try:
        with os.scandir(folder) as scan:
            entries = sorted(scan, key=lambda entry: entry.name)
    except OSError:
        return
    if any(entry.name == "pyvenv.cfg" for entry in entries):
        return
    for entry in entries:
        stem = entry.name.removesuffix(".py")
        if not stem or "." in stem:
            continue
        if stem != entry.name and entry.is_file():
            yield (*package, stem), entry.path
        elif entry.is_dir(follow_symlinks=False) and stem not in _FOREIGN_FOLDERS:
            yield from _sources(entry.path, (*package, stem))
