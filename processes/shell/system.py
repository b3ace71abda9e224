"""The small commands about the system itself: settings, properties, services and help."""

from __future__ import annotations

from processes.shell.catalog import COMMANDS, describe, summarise
from processes.shell.context import ShellContext, UsageError
from processes.shell.options import Options, exactly, one_of, subcommand, unknown
from processes.shell.shell import handler_of

_NAMESPACES = ("global", "secure", "system")
_SETTINGS_FORMS = {"get": ["KEY"], "put": ["KEY", "VALUE"], "delete": ["KEY"], "list": []}
_LOCK_SCREEN_OFF = ("secure", "lockscreen.disabled")
_SERVICE_COMMANDS = {"activity": "am", "package": "pm", "window": "wm", "settings": "settings"}
_RELEASES = {29: "10", 34: "14"}


def settings(context: ShellContext, args: list[str]) -> None:
    for at in (0, 1):  # settings are the same for every user
        if args[at : at + 1] == ["--user"]:
            args = args[:at] + args[at + 2 :]
    verb, rest = subcommand("settings", args, _SETTINGS_FORMS)
    form = ["|".join(_NAMESPACES), *_SETTINGS_FORMS[verb]]
    namespace, *words = exactly(rest, len(form), " ".join(["settings", verb, *form]))
    namespace = namespace.lower()
    if namespace not in _NAMESPACES:
        raise unknown("namespace", namespace, _NAMESPACES)
    device = context.device
    if verb == "list":
        stored = device.list_settings(namespace)
        context.print(*(f"{key}={stored[key]}" for key in sorted(stored)))
    elif verb == "put":
        device.put_setting(namespace, words[0], words[1])
    elif verb == "get":
        value = device.get_setting(namespace, words[0])
        context.print("null" if value is None else value)
    else:
        rows = int(words[0] in device.list_settings(namespace))
        device.put_setting(namespace, words[0], None)
        context.print(f"Deleted {rows} rows")


def locksettings(context: ShellContext, args: list[str]) -> None:
    verb, rest = subcommand("locksettings", args, ["set-disabled", "get-disabled"])
    if verb == "get-disabled":
        exactly(rest, 0, "locksettings get-disabled")
        context.print(str(context.device.get_setting(*_LOCK_SCREEN_OFF) != "0").lower())
        return
    value = one_of(rest, ("true", "false"), "locksettings set-disabled true|false")
    context.device.put_setting(*_LOCK_SCREEN_OFF, "1" if value == "true" else "0")
    context.print(f"Lock screen disabled set to {value}")


def wm(context: ShellContext, args: list[str]) -> None:
    one_of(args, ["dismiss-keyguard"], "wm dismiss-keyguard")
    context.device.dismiss_keyguard()


def service(context: ShellContext, args: list[str]) -> None:
    verb, rest = subcommand("service", args, ["list", "check"])
    if verb == "check":
        (name,) = exactly(rest, 1, "service check NAME")
        found = name in context.services.list_services()
        context.print(f"Service {name}: {'found' if found else 'not found'}")
        return
    exactly(rest, 0, "service list")
    services = sorted(context.services.list_services().items())
    context.print(f"Found {len(services)} services:")
    context.print(*(f"{at}\t{name}: [{kind}]" for at, (name, kind) in enumerate(services)))


def getprop(context: ShellContext, args: list[str]) -> None:
    words = Options().parse(args)
    if len(words) > 2:
        raise UsageError("Too many arguments; usage: getprop [NAME [DEFAULT]]")
    properties = system_properties(context.behaviour.api)
    if words:
        context.print(properties.get(words[0], "".join(words[1:])))
    else:
        context.print(*(f"[{name}]: [{properties[name]}]" for name in sorted(properties)))


def system_properties(api: int) -> dict[str, str]:
    """The ones that tools read to tell what they are talking to, and whether it is up."""
    product = ("brand", "device", "manufacturer", "model", "name")
    return {f"ro.product.{each}": "binderlite" for each in product} | {
        "ro.build.version.sdk": str(api),
        "ro.build.version.release": _RELEASES[api],
        "ro.build.version.codename": "REL",
        "ro.build.type": "user",
        "ro.serialno": "binderlite",
        "dev.bootcomplete": "1",
        "sys.boot_completed": "1",
    }


def cmd(context: ShellContext, args: list[str]) -> int | None:
    name, rest = subcommand("cmd", args, _SERVICE_COMMANDS)
    return handler_of(_SERVICE_COMMANDS[name])(context, rest)


def uninstall(context: ShellContext, args: list[str]) -> int | None:
    return handler_of("pm")(context, ["uninstall", *args])


def help_(context: ShellContext, args: list[str]) -> None:
    if not args:
        context.print("Device commands (`help COMMAND` says more):", summarise(COMMANDS))
    elif args[0] in COMMANDS:
        context.print(describe(args[0], COMMANDS[args[0]]))
    else:
        raise unknown("command", args[0], COMMANDS)
