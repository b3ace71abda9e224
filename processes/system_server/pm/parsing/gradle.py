"""A Gradle project: which module is the app, and which of its manifests tells the most."""

from __future__ import annotations

import os
from dataclasses import replace

from processes.framework.package_info import InstallOptions, ParsedPackage
from processes.framework.text import InputError
from processes.system_server.pm.parsing import folders, limits, names
from processes.system_server.pm.parsing.folders import MANIFEST
from processes.system_server.pm.parsing.gradle_build import DEFAULT, Build, Setting, is_application
from processes.system_server.pm.parsing.manifest import parse_manifest
from processes.system_server.pm.parsing.resources import (
    Definitions,
    Resources,
    parse_reference,
    parse_value,
    read_res_folders,
)
from processes.system_server.pm.parsing.source import PLACEHOLDER, Notes, Source, quote
from processes.system_server.pm.parsing.xml_tree import Element, read_xml

_SOURCE_SETS = (os.path.join("src", "main"), os.path.join("src", "androidMain"), "")
# Under build/intermediates, by the Android plugin's age.
_MERGED = ("merged_manifests", "merged_manifest", "packaged_manifests", "manifests/full")


def parse_project(
    folder: str, options: InstallOptions, notes: Notes, manifest: str | None = None
) -> ParsedPackage:
    """`manifest` is one that the user named, in the module `folder`."""
    folder = os.path.normpath(folder)
    module = folder if manifest else _app_module(folder, notes)
    root = _project_root(module, folder)
    build = Build(root, module)
    settings = build.settings()
    written = manifest or build.manifest or _source_manifest(module)
    merged = None if manifest else _merged_manifest(root, module)
    path = merged or written
    if path is None:
        raise InputError(f"{module}: the app module has no src/main/{MANIFEST}")
    tree = read_xml(path, limit=limits.MAX_MANIFEST_BYTES)
    reader = _SettingsReader(settings, notes)
    if merged:
        notes.say(f"Using {merged}, the merged manifest of the last build")
        _warn_if_stale(merged, (written, folders.first_file(module, folders.BUILD_SCRIPTS)), notes)
    else:
        notes.say(f"Using {path}; activities from libraries show only in a build's merged manifest")
    if not merged or "package" not in tree.attributes:
        options = reader.complete(options, tree, build)
    target_sdk = None if merged and tree.all("uses-sdk") else reader.target_sdk(tree, module)

    def load() -> Definitions:
        own = os.path.join(os.path.dirname(written or path), "res")
        res = [own, os.path.join(module, "src", "main", "res"), *_library_res(root, module)]
        return read_res_folders(list(dict.fromkeys(res)), notes.warn) | reader.res_values()

    source = Source(path, tree, Resources(load), notes, compiled=False)
    return parse_manifest(source, options, target_sdk)


class _SettingsReader:
    """Hands over the build's settings, and tells the user of each that is computed or borrowed."""

    def __init__(self, settings: dict[str, Setting], notes: Notes) -> None:
        self._settings = settings
        self._notes = notes

    def complete(self, options: InstallOptions, tree: Element, build: Build) -> InstallOptions:
        """The user's options come first."""
        namespace = options.namespace or self._name("namespace", "--package")
        application_id = options.application_id or self._name("applicationId", "--application-id")
        if not (namespace or tree.attributes.get("package")) and "namespace" in self._settings:
            where = self._settings["namespace"].where
            raise InputError(f"{where}: namespace is not a literal; give it with --package NAME")
        if not application_id and "applicationId" not in self._settings and build.unfollowed:
            self._notes.warn(
                f"{build.unfollowed[-1]}: cannot follow this script, and found no applicationId; "
                "the namespace is used unless you give --application-id"
            )
        placeholders = {}
        for name in _placeholders_in(tree) - options.placeholders.keys():
            # The manifest's reader warns of a missing one, where it bears on launching.
            if (value := self._value(f"${{{name}}}", None)) is not None:
                placeholders[name] = value
        return replace(
            options,
            namespace=namespace,
            application_id=application_id,
            placeholders=placeholders | options.placeholders,
        )

    def target_sdk(self, tree: Element, module: str) -> int | None:
        fallback = "the manifest's is used" if tree.all("uses-sdk") else "34 is assumed"
        value = self._value("targetSdk", fallback)
        if "targetSdk" not in self._settings and not tree.all("uses-sdk"):
            self._notes.warn(f"{module}: found no targetSdk in its build script; {fallback}")
        if value is None:
            return None
        if not (value.isascii() and value.isdigit() and len(value) < 6 and int(value)):
            where = self._settings["targetSdk"].where
            raise InputError(f"{where}: targetSdk {quote(value)} is not an API level")
        return int(value)

    def res_values(self) -> Definitions:
        return {
            reference: parse_value(setting.value)
            for key, setting in self._settings.items()
            if setting.value is not None and (reference := parse_reference(key))
        }

    def _name(self, key: str, option: str) -> str | None:
        name = self._value(key, f"give it with {option}")
        problem = name and names.package_name_problem(name, needs_dot=key != "namespace")
        if name and problem:
            raise InputError(f"{self._settings[key].where}: {key} {quote(name)} {problem}")
        return name

    def _value(self, key: str, otherwise: str | None) -> str | None:
        setting = self._settings.get(key)
        if setting is None:
            return None
        if setting.value is None:
            if otherwise:
                self._notes.warn(f"{setting.where}: {key} is not a literal; {otherwise}")
        elif setting.owner != DEFAULT:
            self._notes.say(f"Taking {key} from the {setting.owner} ({setting.where})")
        return setting.value


def _placeholders_in(element: Element) -> set[str]:
    found = {name for text in element.attributes.values() for name in PLACEHOLDER.findall(text)}
    return found.union(*map(_placeholders_in, element.children))


def _modules(folder: str) -> list[str]:
    return [
        each
        for each, files in folders.walk(folder, skip=("src", "res", "buildSrc"))
        if not set(files).isdisjoint(folders.BUILD_SCRIPTS) or _source_manifest(each)
    ]


def _is_app(module: str) -> bool:
    script = folders.first_file(module, folders.BUILD_SCRIPTS)
    return script is not None and is_application(script)


def _app_module(folder: str, notes: Notes) -> str:
    """The folder itself, else its only app, else the shallowest one that is named `app`."""
    if _source_manifest(folder):
        return folder
    modules = _modules(folder)
    apps = list(filter(_is_app, modules)) or list(filter(_source_manifest, modules))
    if not apps:
        raise InputError(
            f"{folder}: found no {MANIFEST} in this folder, and no app module below it"
        )
    named = [each for each in apps if os.path.basename(each) == "app"] or apps
    best = [each for each in named if each.count(os.sep) == named[0].count(os.sep)]
    if len(apps) > 1 and (len(best) > 1 or named is apps):
        raise InputError(f"{folder}: holds several apps; install one of {_listed(apps)}")
    if len(apps) > 1:
        notes.say(f"Other app modules: {_listed([each for each in apps if each != best[0]])}")
    return best[0]


def _listed(modules: list[str]) -> str:
    return ", ".join(modules[:10]) + (", ..." if len(modules) > 10 else "")


def _project_root(module: str, named: str) -> str:
    """The nearest folder with a settings script; failing that, the folder that the user named."""
    folder = module
    for _ in range(limits.MAX_SEARCH_DEPTH):
        if folders.first_file(folder, folders.SETTINGS_SCRIPTS):
            return folder
        folder = os.path.normpath(os.path.join(folder, os.pardir))
    return named


def _source_manifest(module: str) -> str | None:
    return folders.first_file(module, [os.path.join(each, MANIFEST) for each in _SOURCE_SETS])


def _merged_manifest(root: str, module: str) -> str | None:
    """The newest, leaving out those of test APKs."""
    name = os.path.basename(os.path.abspath(module))
    builds = [os.path.join(module, "build")]
    if os.path.isfile(os.path.join(root, os.pardir, "pubspec.yaml")):  # Flutter moves it
        builds.append(os.path.normpath(os.path.join(root, os.pardir, "build", name)))
    found = [
        os.path.join(folder, MANIFEST)
        for build in builds
        for kind in _MERGED
        for folder, files in folders.walk(os.path.join(build, "intermediates", kind))
        if MANIFEST in files
        and not any(test in folder[len(build) :].lower() for test in ("androidtest", "unittest"))
    ]
    return max(found, key=os.path.getmtime, default=None)


def _warn_if_stale(merged: str, sources: tuple[str | None, ...], notes: Notes) -> None:
    for path in sources:
        if path and os.path.isfile(path) and os.path.getmtime(path) > os.path.getmtime(merged):
            notes.warn(f"{path} has changed since that build; build again to see the change")


def _library_res(root: str, module: str) -> list[str]:
    return [
        res
        for each in _modules(root)
        if os.path.isdir(res := os.path.join(each, "src", "main", "res"))
        and each != module
        and not _is_app(each)
    ]
