"""The home screen: an ordinary app that lists the others and starts them."""

from launcher_demo.launcher.launcher import Launcher

__all__ = ["Launcher"]
