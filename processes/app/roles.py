"""Base classes for the built-in activities that take commands of their own."""

from __future__ import annotations

from abc import ABC, abstractmethod

from processes.app.activity import Activity


class Refusal(Exception):
    """A command cannot be carried out. The message is for the user."""


class HomeActivity(Activity, ABC):
    @abstractmethod
    def tap(self, name: str) -> None:
        """Tap the icon of `PKG` or `PKG/ACTIVITY`."""

    @abstractmethod
    def on_packages_changed(self) -> None:
        """A package has been installed, removed, enabled or disabled."""


class ChoiceActivity(Activity, ABC):
    @abstractmethod
    def choose(self, name: str, always: bool) -> None:
        """Pick one of the choices on the screen."""
