"""A manifest's tree into a ParsedPackage, after ParsingPackageUtils.

Two names are easy to confuse. The namespace completes class names such as `.Main`. The
application id is the package on the device, and what `:process` and the default affinity use.
"""

from __future__ import annotations

import os
import re

from processes.framework.package_info import (
    ApplicationInfo,
    InstallOptions,
    ParsedPackage,
    ProviderInfo,
)
from processes.framework.suggest import did_you_mean
from processes.framework.text import InputError
from processes.system_server.pm.parsing import limits, names
from processes.system_server.pm.parsing.activities import ActivityParser
from processes.system_server.pm.parsing.filters import parse_queries_intent
from processes.system_server.pm.parsing.resources import API_LEVEL
from processes.system_server.pm.parsing.source import PLACEHOLDER, Source, Unresolved, quote
from processes.system_server.pm.parsing.spelling import check_spelling
from processes.system_server.pm.parsing.xml_tree import Element

_JELLY_BEAN_MR1 = 17
_MARSHMALLOW = 23
_S = 31
_COMPONENTS = ("activity", "activity-alias", "service", "receiver", "provider")
_USES_PERMISSION = ("uses-permission", "uses-permission-sdk-23", "uses-permission-sdk-m")
_PROTECTION_BASES = {"normal": 0, "dangerous": 1, "signature": 2, "signatureOrSystem": 3}
_PROTECTION_BASES["internal"] = 4
_PROTECTION_LEVELS = ("normal", "dangerous", "signature", "signature", "internal")
# These widen who may hold a permission, to kinds of app that this device does not have.
_PROTECTION_FLAGS = (
    "privileged system development appop pre23 installer verifier preinstalled setup instant "
    "runtime oem vendorPrivileged textClassifier configurator incidentReportApprover appPredictor "
    "module companion retailDemo recents role knownSigner wellbeing documenter"
).split()


def parse_manifest(
    source: Source, options: InstallOptions, target_sdk: int | None = None
) -> ParsedPackage:
    """`target_sdk` is a build script's, which overrides the manifest's."""
    root = source.root
    if root.tag != "manifest":
        hint = did_you_mean(root.tag, ["manifest"])
        source.refuse(root, None, f"the root element is <{root.tag[:80]}>, not <manifest>{hint}")
    if not source.compiled:
        check_spelling(source)
    namespace, package = _identity(source, options)
    source.placeholders = {"applicationId": package, "packageName": package} | options.placeholders
    target_sdk = target_sdk or _stated_target_sdk(source)
    element = _application_element(source)
    application = _application(source, element, package, namespace, target_sdk or API_LEVEL)
    # A phone takes an APK that states no target for a very old one, and asks nothing of it.
    exported_required = application.target_sdk >= _S and bool(target_sdk or not source.compiled)
    parsed = ParsedPackage(
        application,
        activities=ActivityParser(
            source, element, application, namespace, exported_required=exported_required
        ).parse(),
        providers=_providers(source, element, application),
        shared_user_id=_shared_user_id(source),
        uses_permissions=_uses_permissions(source),
        permissions=dict(_permission(source, each) for each in root.all("permission")),
        force_queryable=source.boolean(element, "forceQueryable"),
    )
    for queries in root.all("queries"):
        _add_queries(source, queries, parsed)
    return parsed


def _identity(source: Source, options: InstallOptions) -> tuple[str, str]:
    """The namespace and the application id."""
    root = source.root
    declared = root.attributes.get("package", "")
    declared = PLACEHOLDER.sub(lambda m: options.placeholders.get(m[1], m[0]), declared[:1000])
    namespace = options.namespace or declared or options.application_id
    if not namespace:
        source.refuse(
            root,
            None,
            "<manifest> has no package attribute; give Gradle's namespace with --package NAME",
        )
    package = options.application_id or namespace
    for name, what, needs_dot in (
        (namespace, "--package" if options.namespace else "--application-id", package == namespace),
        (package, "--application-id", True),
    ):
        if problem := names.package_name_problem(name, needs_dot=needs_dot):
            if name == declared:
                source.refuse(root, "package", problem)
            raise InputError(f"{what} {quote(name)} {problem}")
    if declared and declared != namespace:
        source.warn(root, "package", f"is overridden by the namespace {namespace}")
    return namespace, package


def _stated_target_sdk(source: Source) -> int | None:
    target = None
    for element in source.root.all("uses-sdk"):
        minimum = _sdk_version(source, element, "minSdkVersion")
        if minimum is not None and minimum > API_LEVEL:
            problem = f"is newer than this device's API {API_LEVEL} (INSTALL_FAILED_OLDER_SDK)"
            source.refuse(element, "minSdkVersion", problem)
        target = _sdk_version(source, element, "targetSdkVersion")
        if target is None and source.compiled:
            target = minimum  # no build is still to come that could supply one
    return target


def _sdk_version(source: Source, element: Element, name: str) -> int | None:
    text = source.text(element, name, "it is ignored")
    if text is None or isinstance(text, Unresolved):
        return None
    if re.fullmatch(r"[A-Z][A-Za-z]*", text):
        source.warn(element, name, "names a preview of Android; it is ignored")
        return None
    version = source.integer(element, name, 0)
    if version < 1:
        source.refuse(element, name, "is not an API level")
    return version


def _application_element(source: Source) -> Element:
    elements = source.root.all("application")
    if not elements:
        source.refuse(source.root, None, "<manifest> does not contain an <application>")
    for extra in elements[1:]:
        source.warn(extra, None, "only the first <application> counts")
    if len(elements[0].all(*_COMPONENTS)) > limits.MAX_COMPONENTS:
        problem = f"more components than the limit of {limits.MAX_COMPONENTS}"
        source.refuse(elements[0], None, problem)
    return elements[0]


def _application(
    source: Source, element: Element, package: str, namespace: str, target_sdk: int
) -> ApplicationInfo:
    application = ApplicationInfo(
        package,
        names.process_name(source, element, package, package),
        label=source.label(element),
        target_sdk=target_sdk,
        manifest_path=os.path.abspath(source.path),
        enabled=source.boolean(element, "enabled", True),
        debuggable=source.boolean(element, "debuggable"),
        cant_save_state=source.boolean(element, "cantSaveState"),
    )
    if "android:name" in element.attributes:
        otherwise = "the plain Application class is used"
        application.class_name = names.class_name(source, element, "name", namespace, otherwise)
    if application.cant_save_state and application.process_name != package:
        source.refuse(element, "process", "is not allowed in a cantSaveState application")
    if target_sdk < _MARSHMALLOW:
        source.notes.warn(
            f"{source.path}: targetSdkVersion is {target_sdk}; an Android 14 phone installs an app "
            f"below {_MARSHMALLOW} only with --bypass-low-target-sdk-block"
        )
    return application


def _shared_user_id(source: Source) -> str | None:
    root = source.root
    name = source.text(root, "sharedUserId")
    if not name or 0 < source.integer(root, "sharedUserMaxSdkVersion", 0) < API_LEVEL:
        return None
    if not isinstance(name, Unresolved) and (problem := names.package_name_problem(name)):
        source.refuse(root, "sharedUserId", problem)
    return str(name)


def _uses_permissions(source: Source) -> list[str]:
    requested: dict[str, None] = {}
    for element in source.root.all(*_USES_PERMISSION):
        name = source.text(element, "name", None)
        lowest = source.integer(element, "minSdkVersion", API_LEVEL)
        if name and lowest <= API_LEVEL <= source.integer(element, "maxSdkVersion", API_LEVEL):
            requested[str(name)] = None
    return list(requested)


def _permission(source: Source, element: Element) -> tuple[str, str]:
    name = str(source.required(element, "name", None))
    bits = _PROTECTION_BASES | dict.fromkeys(_PROTECTION_FLAGS, 0)
    base = source.flags(element, "protectionLevel", bits) & 0xF
    return name, _PROTECTION_LEVELS[base] if base < len(_PROTECTION_LEVELS) else "signature"


def _providers(source: Source, parent: Element, application: ApplicationInfo) -> list[ProviderInfo]:
    def permission(element: Element, name: str) -> str | None:
        for owner, attribute in ((element, name), (element, "permission"), (parent, "permission")):
            if (text := source.text(owner, attribute, None)) is not None:
                return str(text) or None
        return None

    return [
        ProviderInfo(
            authorities,
            source.boolean(element, "exported", application.target_sdk < _JELLY_BEAN_MR1),
            source.boolean(element, "grantUriPermissions")
            or bool(element.all("grant-uri-permission")),
            permission(element, "readPermission"),
            permission(element, "writePermission"),
        )
        for element in parent.all("provider")
        if (authorities := _authorities(source, element))
    ]


def _authorities(source: Source, element: Element) -> list[str]:
    """An unresolved one is left out: as written, it could clash with another app's."""
    text = source.text(element, "authorities", None) or ""
    if isinstance(text, Unresolved):
        return [each for each in text.split(";") if each and not re.search("[$@]", each)]
    return [each for each in text.split(";") if each]


def _add_queries(source: Source, queries: Element, parsed: ParsedPackage) -> None:
    for element in queries.all("package"):
        parsed.queries_packages.append(str(source.required(element, "name", "it matches no app")))
    for element in queries.all("intent"):
        parsed.queries_intents.append(parse_queries_intent(source, element))
    for element in queries.all("provider"):
        parsed.queries_providers += _authorities(source, element)
