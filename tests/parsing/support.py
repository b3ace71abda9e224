"""Small manifests and folders for the parser's tests."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import pytest

from processes.framework.package_info import ActivityInfo, InstallOptions, ParsedPackage
from processes.framework.text import InputError
from processes.system_server.pm.parsing import parse_package

XMLNS = (
    'xmlns:android="http://schemas.android.com/apk/res/android" '
    'xmlns:tools="http://schemas.android.com/tools"'
)
FILTER = '<intent-filter><action android:name="a.GO"/></intent-filter>'
SAMPLE = Path(__file__).parent / "sample"


def manifest(body: str = "", app: str = "", top: str = "", root: str = 'package="com.ex"') -> str:
    """`body` begins on line 3."""
    return f"<manifest {XMLNS} {root}>{top}\n<application {app}>\n{body}\n</application></manifest>"


def write(folder: Path, files: dict[str, str]) -> Path:
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, "utf-8")
    return folder


def app(folder: Path, text: str, values: str | None = None) -> Path:
    files = {"AndroidManifest.xml": text}
    if values is not None:
        files["res/values/values.xml"] = f"<resources>{values}</resources>"
    return write(folder, files)


def parse(path: Path, **options: Any) -> tuple[ParsedPackage, str]:
    package, notes = parse_package(str(path), InstallOptions(**options))
    return package, "\n".join(notes)


def activities(path: Path, **options: Any) -> dict[str, ActivityInfo]:
    return {a.info.component.simple_name: a.info for a in parse(path, **options)[0].activities}


def refusal(path: Path, **options: Any) -> str:
    with pytest.raises(InputError) as caught:
        parse(path, **options)
    return str(caught.value)
