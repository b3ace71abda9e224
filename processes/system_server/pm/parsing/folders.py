"""A bounded search of a folder that the user named, which may be their whole home."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Collection, Iterator

from processes.system_server.pm.parsing import limits

MANIFEST = "AndroidManifest.xml"
BUILD_SCRIPTS = ("build.gradle.kts", "build.gradle")
SETTINGS_SCRIPTS = ("settings.gradle.kts", "settings.gradle")
_NOT_SOURCES = ("build", "node_modules", "__pycache__", "venv")


def walk(root: str, skip: Collection[str] = ()) -> Iterator[tuple[str, list[str]]]:
    """Each folder with its files' names, shallowest first. Links to folders are not followed."""
    queue = deque([(root, 0)])
    for _ in range(limits.MAX_SEARCH_FOLDERS):
        if not queue:
            return
        folder, depth = queue.popleft()
        _, folders, files = next(os.walk(folder), ("", [], []))
        yield folder, files
        for name in sorted(folders) if depth < limits.MAX_SEARCH_DEPTH else ():
            path = os.path.join(folder, name)
            if not (name[0] == "." or name in _NOT_SOURCES or name in skip or os.path.islink(path)):
                queue.append((path, depth + 1))


def first_file(folder: str, names: Collection[str]) -> str | None:
    return next(filter(os.path.isfile, (os.path.join(folder, name) for name in names)), None)
