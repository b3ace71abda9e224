"""The activities whose filters take an intent, in order (ComponentResolverBase.queryActivities)."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from processes.framework.intent import Intent
from processes.framework.intent_filter import IntentFilter
from processes.framework.intent_matching import WEB_SCHEMES, Query, is_indexed_for, match
from processes.framework.package_info import ActivityInfo
from processes.framework.package_manager import ResolveInfo
from processes.system_server.pm.packages import PackageSetting

CATEGORY_APP_BROWSER = "android.intent.category.APP_BROWSER"
_STOPPED_FLAGS = Intent.FLAG_EXCLUDE_STOPPED_PACKAGES | Intent.FLAG_INCLUDE_STOPPED_PACKAGES


class Search(NamedTuple):
    """One question to the resolver."""

    intent: Intent
    query: Query  # of the intent's selector, if it has one
    calling_uid: int
    user_id: int
    default_only: bool = True
    for_start: bool = True  # a start reaches packages that the caller cannot see
    with_disabled: bool = False

    @classmethod
    def of(cls, intent: Intent, calling_uid: int, user_id: int) -> Search:
        return cls(intent, Query.of(intent.selector or intent), calling_uid, user_id)

    @property
    def skips_stopped(self) -> bool:
        return self.intent.flags & _STOPPED_FLAGS == Intent.FLAG_EXCLUDE_STOPPED_PACKAGES

    @property
    def reaches_instant_apps(self) -> bool:
        return self.query.is_web or bool(self.intent.flags & Intent.FLAG_ACTIVITY_MATCH_EXTERNAL)


class Candidate(NamedTuple):
    setting: PackageSetting
    info: ActivityInfo  # as declared: it has no uid
    filter: IntentFilter
    match: int

    @property
    def priority(self) -> int:
        """Only the system's apps may rank above 0 (ComponentResolver.adjustPriority)."""
        return self.filter.priority if self.setting.system else min(self.filter.priority, 0)

    @property
    def is_default(self) -> bool:
        return Intent.CATEGORY_DEFAULT in self.filter.categories

    @property
    def rank(self) -> tuple[int, bool]:
        """Between equal ranks the user chooses, however much more specific one filter is."""
        return self.priority, self.is_default

    @property
    def is_browser(self) -> bool:
        if CATEGORY_APP_BROWSER in self.filter.categories:
            return True
        return takes_links(self.filter) and not self.filter.authorities

    def resolve_info(self, info: ActivityInfo) -> ResolveInfo:
        return ResolveInfo(info, self.priority, self.match, self.is_default)


def takes_links(intent_filter: IntentFilter) -> bool:
    return (
        Intent.ACTION_VIEW in intent_filter.actions
        and Intent.CATEGORY_BROWSABLE in intent_filter.categories
        and any(scheme in WEB_SCHEMES for scheme in intent_filter.schemes)
    )


def find_candidates(settings: Iterable[PackageSetting], search: Search) -> list[Candidate]:
    """At most one for each activity: its first filter that matches."""
    package, found = search.intent.package, []
    for setting in settings:
        if package is not None and setting.name != package:
            continue
        for activity in setting.parsed.activities:
            for intent_filter in activity.filters:
                code = _match(intent_filter, search)
                if code > 0:
                    found.append(Candidate(setting, activity.info, intent_filter, code))
                    break
    found.sort(key=lambda each: each.setting.name)
    found.sort(key=lambda each: (each.rank, each.match, each.setting.system), reverse=True)
    return found


def _match(intent_filter: IntentFilter, search: Search) -> int:
    code = match(intent_filter, search.query)
    if code < 0 or not intent_filter.actions:
        return 0
    if search.default_only and Intent.CATEGORY_DEFAULT not in intent_filter.categories:
        return 0
    if search.intent.package is None and not is_indexed_for(intent_filter, search.query):
        return 0
    return code
