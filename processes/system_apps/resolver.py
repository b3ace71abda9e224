"""The two choosers: the one that the system brings up, and the one that an app asks for."""

from __future__ import annotations

from functools import partial

from processes.app import Bundle, Button, Column, ComponentName, Intent, Text
from processes.app.roles import Refusal
from processes.framework.package_info import ActivityInfo
from processes.framework.suggest import did_you_mean
from processes.framework.uids import USER_CURRENT
from processes.system_apps.system_activity import REFUSALS, SystemActivity

_EXTRA_AUTO_LAUNCH = "android.intent.extra.AUTO_LAUNCH_SINGLE_CHOICE"
_EXTRA_EXCLUDE_COMPONENTS = "android.intent.extra.EXCLUDE_COMPONENTS"


class ResolverActivity(SystemActivity):
    """Started in place of an implicit intent that several activities match equally well."""

    offers_always = True

    def on_create(self, saved_instance_state: Bundle | None) -> None:
        super().on_create(saved_instance_state)
        target = self.target_intent()
        if target is None:
            self.give_up("Target is not an intent")
            return
        self._target = target
        self._list_choices()
        if len(self._choices) == 1 and self.get_intent().extras.get(_EXTRA_AUTO_LAUNCH, True):
            try:
                self._pick(self._choices[0], always=False)
            except REFUSALS as error:
                self.give_up(error)

    def on_restart(self) -> None:
        super().on_restart()
        self._list_choices()

    def on_stop(self) -> None:
        super().on_stop()
        # In a task of its own, and left out of recents, it could never be reached again.
        has_own_task = self.get_intent().flags & Intent.FLAG_ACTIVITY_NEW_TASK
        if has_own_task and not (self.is_changing_configurations() or self.is_finishing()):
            self.finish()

    def target_intent(self) -> Intent | None:
        """The caller's intent, without what system_server added to bring it here."""
        intent = self.get_intent().copy()
        intent.component = None
        intent.flags &= ~Intent.FLAG_ACTIVITY_EXCLUDE_FROM_RECENTS
        return intent

    def choose(self, name: str, always: bool) -> None:
        if always and not self.offers_always:
            raise Refusal("a chooser made by Intent.create_chooser offers no --always")
        self._list_choices()
        found = [info for info in self._choices if name in _names_of(info)]
        if len(found) > 1:
            raise Refusal(f"{name} is ambiguous: {', '.join(map(_short, found))}")
        if not found:
            names = [info.real_component.simple_name for info in self._choices]
            hint = did_you_mean(name, names) or f"; it offers {', '.join(names) or 'nothing'}"
            raise Refusal(f"the chooser does not offer {name}{hint}")
        self._pick(found[0], always=always)

    def excluded(self) -> list[object]:
        return []

    def title(self) -> str:
        return "Share with" if _is_share(self._target) else "Open with"

    def _list_choices(self) -> None:
        process, token = self._loaded_apk.process, self._activity_instance.record.token
        caller = process.activity_client.get_launched_from_uid(token)
        found = process.package_manager.query_chooser_activities(self._target, caller, USER_CURRENT)
        excluded = self.excluded()
        self._choices = [each.activity for each in found if each.activity.component not in excluded]
        rows = [button for info in self._choices for button in self._buttons_for(info)]
        empty = [] if rows else [Text("No apps can perform this action.")]
        self.set_content_view(Column(Text(self.title()), *rows, *empty))

    def _buttons_for(self, info: ActivityInfo) -> list[Button]:
        once = Button(info.label, partial(self._pick, info, always=False), id=_short(info))
        if not self.offers_always:
            return [once]
        pick_always = partial(self._pick, info, always=True)
        return [once, Button(f"{info.label}, always", pick_always, id=f"always:{_short(info)}")]

    def _pick(self, info: ActivityInfo, *, always: bool) -> None:
        if always:
            manager = self.get_package_manager()
            manager.set_preferred_activity(self._target, info.component, USER_CURRENT)
        intent = self._target.copy()
        intent.component = info.component
        intent.flags |= Intent.FLAG_ACTIVITY_PREVIOUS_IS_TOP
        self.carry_on(intent)


class ChooserActivity(ResolverActivity):
    """Intent.create_chooser's: it asks even where the user has an "always" choice."""

    offers_always = False

    def target_intent(self) -> Intent | None:
        target = self.get_intent().extras.get(Intent.EXTRA_INTENT)
        if not isinstance(target, Intent):
            return None
        target = target.copy()
        if _is_share(target):  # what is shared opens as a document of the receiver's
            target.flags |= Intent.FLAG_ACTIVITY_NEW_DOCUMENT | Intent.FLAG_ACTIVITY_MULTIPLE_TASK
        return target

    def excluded(self) -> list[object]:
        components = self.get_intent().extras.get(_EXTRA_EXCLUDE_COMPONENTS)
        return components if isinstance(components, list) else []

    def title(self) -> str:
        return str(self.get_intent().extras.get(Intent.EXTRA_TITLE) or super().title())


def _is_share(intent: Intent) -> bool:
    return intent.action in (Intent.ACTION_SEND, Intent.ACTION_SEND_MULTIPLE)


def _short(info: ActivityInfo) -> str:
    return info.component.flatten_to_short_string()


def _names_of(info: ActivityInfo) -> set[str]:
    spellings = (ComponentName.flatten_to_string, ComponentName.flatten_to_short_string)
    components = (info.component, info.real_component)
    names = {spell(component) for component in components for spell in spellings}
    return names | {component.simple_name for component in components} | {info.component.package}
