"""From what the user gave `install` to a ParsedPackage.

A manifest, an app folder, a Gradle project and an APK all become one kind of tree, which one
parser reads, so they give the same answers. Nothing that is read here is executed. The APK and
Gradle readers are imported on use, because every boot parses manifests.
"""

from __future__ import annotations

import os

from processes.framework.package_info import InstallOptions, ParsedPackage
from processes.framework.suggest import did_you_mean
from processes.framework.text import InputError
from processes.system_server.pm.parsing import folders, limits
from processes.system_server.pm.parsing.manifest import parse_manifest
from processes.system_server.pm.parsing.resources import Resources, read_res_folders
from processes.system_server.pm.parsing.source import Notes, Source
from processes.system_server.pm.parsing.xml_tree import read_xml

__all__ = ["parse_package"]

_GRADLE_FILES = folders.BUILD_SCRIPTS + folders.SETTINGS_SCRIPTS


def parse_package(path: str, options: InstallOptions) -> tuple[ParsedPackage, list[str]]:
    """The package, and lines for the user. Raises InputError."""
    notes = Notes()
    try:
        return _parse(path, options, notes), notes.lines()
    except OSError as error:
        raise InputError(f"{error.filename or path}: cannot be read: {error.strerror}") from None


def _parse(path: str, options: InstallOptions, notes: Notes) -> ParsedPackage:
    folder, name = os.path.split(path)
    if not os.path.exists(path):
        siblings = os.listdir(folder or ".") if os.path.isdir(folder or ".") else []
        raise InputError(f"{path}: no such file or folder{did_you_mean(name, siblings[:1000])}")
    if os.path.isdir(path):
        manifest = os.path.join(path, folders.MANIFEST)
        if folders.first_file(path, _GRADLE_FILES) or not os.path.exists(manifest):
            return _parse_project(path, options, notes)
        return _parse_file(manifest, options, notes, whole_folder=True)
    if name in _GRADLE_FILES:
        return _parse_project(folder or ".", options, notes)
    if _is_archive(path):
        from processes.system_server.pm.parsing.apk import parse_apk

        return parse_apk(path, options, notes)
    return _parse_file(path, options, notes, whole_folder=False)


def _is_archive(path: str) -> bool:
    if not os.path.isfile(path):
        return False
    with open(path, "rb") as file:
        return file.read(2) == b"PK" or path.lower().endswith(".apk")


def _parse_project(
    folder: str, options: InstallOptions, notes: Notes, manifest: str | None = None
) -> ParsedPackage:
    from processes.system_server.pm.parsing.gradle import parse_project

    return parse_project(folder, options, notes, manifest)


def _parse_file(
    path: str, options: InstallOptions, notes: Notes, *, whole_folder: bool
) -> ParsedPackage:
    root = read_xml(path, limit=limits.MAX_MANIFEST_BYTES)
    folder = os.path.dirname(os.path.abspath(path))
    if "package" not in root.attributes and not options.namespace:
        module = folder.removesuffix(os.path.join(os.sep, "src", "main"))
        if folders.first_file(module, folders.BUILD_SCRIPTS):
            return _parse_project(module, options, notes, path)
    resources = Resources(lambda: read_res_folders([os.path.join(folder, "res")], notes.warn))
    parsed = parse_manifest(Source(path, root, resources, notes, compiled=False), options)
    # A manifest under another name is a loose file, and its neighbours are not its code.
    if os.path.basename(path) == folders.MANIFEST:
        for _, files in folders.walk(folder, skip=("res",)):
            if any(file.endswith(".py") for file in files):
                parsed.application.code_path = folder
            if parsed.application.code_path or not whole_folder:
                break
    return parsed
