"""Which packages an app may learn of (AppsFilterBase.shouldFilterApplication)."""

from __future__ import annotations

from dataclasses import replace

from processes.framework.behaviour import Behaviour
from processes.framework.intent_filter import IntentFilter
from processes.framework.intent_matching import Query, match
from processes.framework.package_info import ParsedPackage
from processes.framework.uids import FIRST_APPLICATION_UID, app_id_of
from processes.framework.uri import Uri
from processes.system_server.pm.packages import Packages, PackageSetting
from processes.system_server.pm.platform_permissions import QUERY_ALL_PACKAGES

FILTERING_SDK = 30
_ANY = "*"


class Visibility:
    def __init__(self, packages: Packages, behaviour: Behaviour) -> None:
        self._packages = packages
        self._filtering = behaviour.package_visibility
        self._met: set[tuple[int, int]] = set()

    def grant_implicit_access(self, recipient_uid: int, visible_uid: int) -> None:
        self._met.add((recipient_uid, visible_uid))

    def can_see(self, calling_uid: int, target: PackageSetting, user_id: int) -> bool:
        app_id = app_id_of(calling_uid)
        if app_id == target.app_id or min(app_id, target.app_id) < FIRST_APPLICATION_UID:
            return True
        if (calling_uid, target.uid(user_id)) in self._met:
            return True
        if target.state(user_id).instant:
            return False
        # A phone honours forceQueryable only in system apps.
        if not self._filtering or (target.system and target.parsed.force_queryable):
            return True
        callers = self._packages.for_uid(calling_uid)
        return any(_declares_interest(caller.parsed, target.parsed) for caller in callers)


def _declares_interest(caller: ParsedPackage, target: ParsedPackage) -> bool:
    return (
        caller.application.target_sdk < FILTERING_SDK
        or QUERY_ALL_PACKAGES in caller.uses_permissions
        or target.application.package in caller.queries_packages
        or any(name in target.permissions for name in caller.uses_permissions)
        or any(
            provider.exported and not set(provider.authorities).isdisjoint(caller.queries_providers)
            for provider in target.providers
        )
        or any(
            _answers(offered, wanted)
            for wanted in caller.queries_intents
            for activity in target.activities
            if activity.info.exported
            for offered in activity.filters
        )
    )


def _answers(offered: IntentFilter, wanted: IntentFilter) -> bool:
    """Match a <queries><intent>, which names no path or port and may have `*` for a part."""
    action = next((each for each in wanted.actions if each != _ANY), None)
    scheme = next(iter(wanted.schemes), "content" if wanted.types else None)
    if scheme == _ANY:
        scheme = next(iter(offered.schemes), "content")
    host = next((each.host for each in wanted.authorities), "") if wanted.schemes else _ANY
    hosts = [] if host == _ANY else [each._replace(port=-1) for each in offered.authorities]
    data = None if scheme is None else Uri(scheme, host, host, -1, None, "")
    widened = replace(offered, authorities=hosts, paths=[], scheme_specific_parts=[])
    return (
        match(widened, Query(action, next(iter(wanted.types), None), data, wanted.categories)) > 0
    )
