"""From an intent to one activity (ResolveIntentHelper), with the reason.

An explicit intent is a table look-up. An implicit one goes through four steps: find the filters
that match, drop the activities that are out of this caller's reach, let verified links and
instant apps go first, and choose among the rest.
"""

from __future__ import annotations

from typing import NamedTuple

from processes.framework.behaviour import Behaviour
from processes.framework.intent import ComponentName, Intent
from processes.framework.intent_matching import Query, match_host
from processes.framework.package_info import ActivityInfo
from processes.framework.package_manager import ResolveInfo
from processes.framework.uids import app_id_of
from processes.system_server.pm import explain
from processes.system_server.pm.candidates import Candidate, Search, find_candidates, takes_links
from processes.system_server.pm.packages import PLATFORM_PACKAGE, Packages, PackageSetting
from processes.system_server.pm.preferred import PreferredActivities, newcomers
from processes.system_server.pm.visibility import Visibility

EXPORTED_ONLY_SDK = 34
_CHOOSE_BEST = "(ResolveIntentHelper.chooseBestActivity)"
_LINK_CATEGORIES = {Intent.CATEGORY_DEFAULT, Intent.CATEGORY_BROWSABLE}


class Resolution(NamedTuple):
    info: ActivityInfo | None
    why: list[str]
    intent: Intent | None = None  # to start in place of the caller's
    candidate: Candidate | None = None  # the filter that won, if one did


class Resolver:
    def __init__(
        self,
        packages: Packages,
        visibility: Visibility,
        preferred: PreferredActivities,
        behaviour: Behaviour,
    ) -> None:
        self._packages = packages
        self._visibility = visibility
        self._preferred = preferred
        self._behaviour = behaviour

    def resolve_for_start(self, intent: Intent, calling_uid: int, user_id: int) -> Resolution:
        if intent.component is not None:
            # Most launches end here, without so much as reading the URI.
            info = self._packages.activity_info(intent.component, user_id)
            setting = self._packages.get(intent.component.package)
            if (
                info is not None
                and setting is not None
                and not setting.state(user_id).instant
                and (info.exported or self._visibility.can_see(calling_uid, setting, user_id))
            ):
                return Resolution(info, [])
        return self.resolve(Search.of(intent, calling_uid, user_id))

    def resolve(self, search: Search) -> Resolution:
        component = _named_component(search.intent)
        if component is not None:
            return self._resolve_explicit(component, search)
        why: list[str] = []
        candidates = self.candidates(search, why)
        offer = self._instant_offer(search, candidates)
        if offer is not None:
            return self._hand_to_installer(offer, search)
        if not candidates:
            return Resolution(None, explain.no_match(self._packages, search, self._obstacle))
        flags = search.intent.flags if search.for_start else 0
        chosen = self._choose(search, candidates, why)
        no_browser = flags & Intent.FLAG_ACTIVITY_REQUIRE_NON_BROWSER and search.query.is_web
        if no_browser and all(each.is_browser for each in ([chosen] if chosen else candidates)):
            refusal = "REQUIRE_NON_BROWSER is set, and the link would go to a browser"
            return Resolution(
                None, [*why, f"{refusal} (ResolveIntentHelper.resolveIntentInternal)."]
            )
        if chosen is not None:
            return Resolution(self._info(chosen, search), why, candidate=chosen)
        if flags & Intent.FLAG_ACTIVITY_REQUIRE_DEFAULT:
            return Resolution(None, [*why, "REQUIRE_DEFAULT forbids the chooser: nothing starts."])
        return Resolution(self.system_activity("ResolverActivity", search.user_id), why)

    def query(self, search: Search) -> list[ResolveInfo]:
        component = _named_component(search.intent)
        if component is not None:
            info = self._resolve_explicit(component, search).info
            return [ResolveInfo(info)] if info else []
        return [each.resolve_info(self._info(each, search)) for each in self.candidates(search, [])]

    def candidates(self, search: Search, why: list[str]) -> list[Candidate]:
        matching = find_candidates(self._packages.all_installed(search.user_id), search)
        found = [each for each in matching if not self._obstacle(each.setting, each.info, search)]
        if len(found) > 1 and _is_link(search):
            return self._by_link_approval(found, search, why)
        return found

    def system_activity(self, simple_name: str, user_id: int) -> ActivityInfo:
        for activity in self._packages.require(PLATFORM_PACKAGE, user_id).parsed.activities:
            component = activity.info.component
            if component.simple_name == simple_name and (
                info := self._packages.activity_info(component, user_id)
            ):
                return info
        raise LookupError(f"the system has no activity {simple_name}")

    def _info(self, candidate: Candidate, search: Search) -> ActivityInfo:
        enabled = self._packages.activity_info(candidate.info.component, search.user_id)
        return enabled or candidate.info

    def _resolve_explicit(self, component: ComponentName, search: Search) -> Resolution:
        setting = self._packages.get(component.package)
        declared = setting.declared(component.class_name) if setting else None
        if setting is None or declared is None:
            return Resolution(None, [explain.undeclared(self._packages, component)])
        obstacle = self._obstacle(setting, declared, search)
        if obstacle:
            return Resolution(None, [f"{explain.name(declared)} is not found: {obstacle}."])
        return Resolution(self._packages.activity_info(component, search.user_id) or declared, [])

    def _obstacle(self, setting: PackageSetting, info: ActivityInfo, search: Search) -> str | None:
        """What, apart from its filters, keeps the activity from this caller."""
        user_id, state = search.user_id, setting.state(search.user_id)
        explicit = _named_component(search.intent) is not None
        if self._packages.installed(setting.name, user_id) is None:
            return explain.not_installed(setting, user_id)
        if not search.with_disabled and not setting.is_activity_enabled(info, user_id):
            return explain.disabled(setting, info, user_id)
        if state.instant and app_id_of(search.calling_uid) != setting.app_id:
            if not search.reaches_instant_apps:
                return f"{setting.name} is an instant app, which others reach only by a link"
        elif (not search.for_start or (explicit and not info.exported)) and (
            not self._visibility.can_see(search.calling_uid, setting, user_id)
        ):
            return explain.invisible(info, search.for_start)
        if explicit:
            return None
        if search.skips_stopped and state.stopped:
            return f"{setting.name} is stopped, and the intent has FLAG_EXCLUDE_STOPPED_PACKAGES"
        if not info.exported and self._needs_exported(search):
            return explain.not_exported(info)
        return None

    def _needs_exported(self, search: Search) -> bool:
        """Android 14 keeps even an app's own implicit intents from its unexported activities."""
        if not search.for_start or search.intent.package is not None:
            return False
        callers = self._packages.for_uid(search.calling_uid)
        return self._behaviour.implicit_intents_need_exported and all(
            caller.name != PLATFORM_PACKAGE
            and caller.parsed.application.target_sdk >= EXPORTED_ONLY_SDK
            for caller in callers
        )

    def _by_link_approval(
        self, found: list[Candidate], search: Search, why: list[str]
    ) -> list[Candidate]:
        source = "(DomainVerificationService.filterToApprovedApp)"
        verified = [each for each in found if _is_verified(each, search)]
        if verified:
            why.append(
                f"{verified[0].setting.name} counts as verified for this link's host, by "
                f"autoVerify or as an instant app, so it goes before other apps {source}."
            )
            return verified
        browsers = [each for each in found if each.is_browser]
        passed_over = [each for each in found if not each.is_browser]
        if browsers and passed_over and self._behaviour.unverified_links_go_to_browser:
            why.append(
                f"{explain.filter_of(passed_over[0].info, passed_over[0].filter)} matches but has "
                f'no android:autoVerify="true", and an unverified link goes to a browser {source}.'
            )
            return browsers
        return found

    def _instant_offer(self, search: Search, installed: list[Candidate]) -> Candidate | None:
        if not (search.for_start and search.reaches_instant_apps):
            return None
        if search.intent.flags & Intent.FLAG_ACTIVITY_REQUIRE_NON_BROWSER:
            return None
        if any(not search.query.is_web or _is_verified(each, search) for each in installed):
            return None
        user_id = search.user_id
        if self._packages.installed(PLATFORM_PACKAGE, user_id) is None:
            return None
        offers = [s for s in self._packages if s.instant_offer and not s.state(user_id).installed]
        for each in find_candidates(offers, search):
            if each.info.exported and each.setting.is_activity_enabled(each.info, user_id):
                return each
        return None

    def _hand_to_installer(self, offer: Candidate, search: Search) -> Resolution:
        installer = self.system_activity("InstantAppInstallerActivity", search.user_id)
        extras = {
            Intent.EXTRA_PACKAGE_NAME: offer.setting.name,
            Intent.EXTRA_INTENT: search.intent.copy(),
            "user_id": search.user_id,
        }
        intent = Intent(
            "android.intent.action.INSTALL_INSTANT_APP_PACKAGE",
            component=installer.component,
            flags=search.intent.flags & Intent.FLAG_ACTIVITY_NEW_TASK,
            extras=extras,
        )
        why = (
            f"{explain.filter_of(offer.info, offer.filter)} matches, and {offer.setting.name} is "
            "offered as an instant app, so its installer starts first "
            "(ComputerEngine.maybeAddInstantAppInstaller)."
        )
        return Resolution(installer, [why], intent)

    def _choose(self, search: Search, found: list[Candidate], why: list[str]) -> Candidate | None:
        """None if the user must be asked."""
        best = found[0]
        if len(found) == 1 or best.rank != found[1].rank:
            why.append(f"{explain.winner(found)} {_CHOOSE_BEST}.")
            return best
        if Intent.CATEGORY_HOME in search.query.categories:
            for each in found:
                if each.setting.system:
                    why.append(f"{each.setting.name} is the default home app {_CHOOSE_BEST}.")
                    return each
        choice = self._preferred.find(search, found)
        if choice is not None:
            name, added = choice.component.simple_name, newcomers(choice, found)
            source = "(ComputerEngine.findPreferredActivityInternal)"
            if not added:
                why.append(f'{name} was chosen with "always" for such intents {source}.')
                return next(each for each in found if each.info.component == choice.component)
            why.append(f'"Always" for {name} lapses: {added[0].simple_name} is new {source}.')
            if search.for_start:
                self._preferred.lapse(choice)
        why += explain.tie(found, _CHOOSE_BEST)
        return None


def _named_component(intent: Intent) -> ComponentName | None:
    return intent.component or (intent.selector.component if intent.selector else None)


def _is_link(search: Search) -> bool:
    """Whether domain verification has a say (DomainVerificationUtils)."""
    query = search.query
    return (
        query.is_web
        and search.intent.package is None
        and (search.default_only or Intent.CATEGORY_DEFAULT in query.categories)
        and _LINK_CATEGORIES.issuperset(query.categories)
    )


def _is_verified(candidate: Candidate, search: Search) -> bool:
    """No site is asked: a package is taken to own the hosts of its autoVerify filters."""
    if candidate.setting.state(search.user_id).instant:
        return True
    return not candidate.is_browser and any(
        intent_filter.auto_verify
        and takes_links(intent_filter)
        and any(match_host(each.host, _host(search.query)) for each in intent_filter.authorities)
        for activity in candidate.setting.parsed.activities
        for intent_filter in activity.filters
    )


def _host(query: Query) -> str | None:
    return query.data.host if query.data else None
