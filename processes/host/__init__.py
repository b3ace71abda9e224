"""The user's side: `Device`, the command line, scenarios and the pytest plugin."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from processes.framework.runtime import DeviceError
    from processes.host.device import Device
    from processes.shell.step import Step
else:
    # The command line and the pytest plugin live in this package, and must not pay for these.
    _LAZY = {
        "Device": "processes.host.device",
        "DeviceError": "processes.framework.runtime",
        "Step": "processes.shell.step",
    }

    def __getattr__(name):
        if name not in _LAZY:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(__import__(_LAZY[name], fromlist=[name]), name)


__all__ = ["Device", "DeviceError", "Step"]
