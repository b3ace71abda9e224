"""Findings on disk: replayed on real processes, and then kept where the user wants them."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from processes.framework.runtime import DeviceError
from processes.framework.text import InputError
from processes.host.explore.findings import Exploration, Finding
from processes.host.explore.script import SIGNATURE
from processes.host.scenario.pool import run_files

_JOBS = 2


def replay(found: Exploration, on_progress: Callable[[str], None]) -> Exploration:
    """Only the findings whose scenarios pass on a real device, and a note for any other."""
    kept, notes = [], list(found.notes)
    with tempfile.TemporaryDirectory(prefix="binderlite-explore-") as folder:
        _write(Path(folder), _contents(found))
        files = [os.path.join(folder, _file_name(each)) for each in found.findings]
        with closing(run_files(files, _JOBS)) as reports:
            for place, finding in enumerate(found.findings, 1):
                on_progress(f"replaying on real processes: {place} of {len(files)}")
                report = next(reports)
                if "error" in report:
                    raise DeviceError(f"A finding could not be replayed: {report['error']}")
                if failures := [each for step in report["steps"] for each in step["failures"]]:
                    saw = failures[0]["saw"]
                    notes.append(f"{finding['id']} is left out: real processes gave {saw}")
                else:
                    kept.append(finding)
    return found._replace(findings=kept, notes=notes)


def keep(found: Exploration, folder: Path) -> None:
    """Write the files, and note each finding's. Only an earlier search's files are overwritten."""
    contents = _contents(found)
    for name in contents:
        if os.path.lexists(folder / name) and not _is_ours(folder / name):
            raise InputError(f"{folder / name}: is in the way, and explore did not write it")
    folder.mkdir(parents=True, exist_ok=True)
    _write(folder, contents)
    for finding in found.findings:
        finding["file"] = str(folder / _file_name(finding))
    for path in sorted(folder.glob("*.scenario")):
        if path.name not in contents and _is_ours(path):
            found.notes.append(f"{path} is from an earlier search, and is not a finding now.")


def _file_name(finding: Finding) -> str:
    return f"{finding['id']}.scenario"


def _contents(found: Exploration) -> dict[str, str]:
    return found.manifests | {_file_name(each): each["scenario"] for each in found.findings}


def _write(folder: Path, contents: dict[str, str]) -> None:
    for name, text in contents.items():
        (folder / name).write_text(text, encoding="utf-8", errors="backslashreplace")


def _is_ours(path: Path) -> bool:
    if path.is_symlink() or not path.is_file():
        return False
    with path.open("rb") as file:
        return SIGNATURE.encode() in file.readline(200)
