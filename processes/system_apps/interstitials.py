"""The notices that system_server shows in place of an activity that may not start yet.

Each gets the package, the user and the intent that was held back as extras.
"""

from __future__ import annotations

from processes.app import Bundle, Button, Column, Intent, Text
from processes.app.commands import click
from processes.app.roles import Refusal
from processes.framework.uids import USER_CURRENT
from processes.system_apps.system_activity import REFUSALS, SystemActivity


class Interstitial(SystemActivity):
    """A message and buttons. `choose ID` clicks one."""

    def on_create(self, saved_instance_state: Bundle | None) -> None:
        super().on_create(saved_instance_state)
        self.extras = self.get_intent().extras
        self.package = str(self.extras.get(Intent.EXTRA_PACKAGE_NAME))
        user_id = self.extras.get("user_id")
        self.user_id = user_id if isinstance(user_id, int) else USER_CURRENT
        try:
            self.begin()
        except (Refusal, *REFUSALS) as error:
            self.give_up(error)

    def begin(self) -> None:
        """Show the notice."""
        self.show(
            "App is not available",
            f"{self.label_of(self.package)} is not available right now.",
            Button("OK", self.finish, id="ok"),
        )

    def choose(self, name: str, always: bool) -> None:
        if always:
            raise Refusal(f"{type(self).__name__} offers no --always")
        click(self, name)

    def show(self, title: str, message: str, *buttons: Button) -> None:
        self.set_content_view(Column(Text(title), Text(message), *buttons))

    def label_of(self, package: str) -> str:
        info = self.get_package_manager().get_application_info(package, self.user_id)
        return info.label if info and info.label else package

    def held_intent(self) -> Intent:
        intent = self.extras.get(Intent.EXTRA_INTENT)
        if not isinstance(intent, Intent):
            raise Refusal("no start was held back")
        return intent

    def cancel_button(self) -> Button:
        return Button("Cancel", self.finish, id="cancel")


class SuspendedAppActivity(Interstitial):
    """For a package that `pm suspend` has suspended."""


class UnlaunchableAppActivity(Interstitial):
    """For an app in a work profile that is in quiet mode."""

    def begin(self) -> None:
        turn_on = Button("Unpause", self._turn_on, id="continue")
        self.show("Unpause work apps?", f"{self.package} is paused.", turn_on, self.cancel_button())

    def _turn_on(self) -> None:
        self.get_package_manager().set_quiet_mode(self.user_id, False)
        self.carry_on(self.held_intent(), self.user_id)


class ReviewPermissionsActivity(Interstitial):
    """Before the first launch of an app too old to ask for permissions as it runs."""

    def begin(self) -> None:
        wanted = self.get_package_manager().get_permissions_to_review(self.package, self.user_id)
        self.show(
            f"Choose what to allow {self.label_of(self.package)} to access",
            ", ".join(wanted),
            Button("Continue", self._accept, id="continue"),
            self.cancel_button(),
        )

    def _accept(self) -> None:
        self.get_package_manager().finish_permission_review(self.package, self.user_id)
        self.carry_on(self.held_intent(), self.user_id)


class HeavyWeightSwitcherActivity(Interstitial):
    """Only one app that cannot save its state runs at a time: the user says which."""

    def begin(self) -> None:
        old, new = (self.label_of(str(self.extras.get(key))) for key in ("cur_app", "new_app"))
        self.show(
            "Choose game",
            "For better performance, only one of these games can be open at a time.",
            Button(f"Go back to {old}", self._switch_to_old, id="old"),
            Button(f"Open {new}; {old} will close without saving", self._open_new, id="new"),
        )

    def _switch_to_old(self) -> None:
        task_id = self.extras.get("cur_task")
        if isinstance(task_id, int) and task_id >= 0:
            self._loaded_apk.process.activity_task.start_activity_from_recents(task_id)
        self.finish()

    def _open_new(self) -> None:
        self._loaded_apk.process.activity_task.finish_heavy_weight_app()
        self.carry_on(self.held_intent(), self.user_id)


class InstantAppInstallerActivity(Interstitial):
    """Installs the instant app that takes a link, and opens the link. It asks nothing."""

    def begin(self) -> None:
        intent = self.held_intent()
        self.get_package_manager().install_instant_app(self.package, self.user_id)
        self.carry_on(intent, self.user_id)
