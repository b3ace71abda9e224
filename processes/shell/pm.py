"""`pm` and `install`, with the words of a phone's PackageManagerShellCommand."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from binderlite import IllegalArgumentException, IllegalStateException
from processes.framework.intent import ComponentName
from processes.framework.package_info import InstallOptions
from processes.framework.package_manager import PackageDump, UserInfo
from processes.framework.suggest import did_you_mean
from processes.framework.uids import USER_ALL
from processes.shell.context import CommandError, ShellContext, UsageError
from processes.shell.dump_package import package_lines, resolve_info_lines
from processes.shell.errors import excerpt
from processes.shell.intent_args import parse_intent
from processes.shell.options import Options, exactly, one_of, parse_integer, subcommand

NAMING_OPTIONS = ("--package", "--application-id", "--placeholder")
_HELP = """\
Package manager commands. Most take --user ID.
  list packages [-f] [-d] [-e] [-s] [-3] [-U] [--uid UID] [--show-stopped] [FILTER]
  list permissions [-d] [-u] [-f]
  list users
  path PACKAGE
  dump PACKAGE
  resolve-activity [--brief] [--components] [--query-flags FLAGS] [--why] INTENT
  query-activities [--brief] [--components] [--query-flags FLAGS] [--why] INTENT
  install [-r] [-g] [--instant] [--package NAME] [--application-id ID]
          [--placeholder KEY=VALUE] PATH
  install-existing PACKAGE
  uninstall PACKAGE
  clear PACKAGE
  enable|disable|disable-user|default-state PACKAGE[/.Class]
  suspend|unsuspend PACKAGE...
  grant|revoke PACKAGE PERMISSION
  clear-preferred-activities [PACKAGE]
  create-user [--profileOf 0 --managed] NAME
  remove-user USER_ID
  set-quiet-mode USER_ID true|false"""

# A phone's options that change nothing here: an install always replaces, and takes any target.
_IDLE_INSTALL_SWITCHES = ("-r", "-t", "-d", "--bypass-low-target-sdk-block")
_IDLE_INSTALL_OPTIONS = ("-i", "--abi")


def run(context: ShellContext, args: Sequence[str]) -> int:
    if not args or args[0] in ("help", "-h"):
        context.print(_HELP)
        return 0
    verb, rest = subcommand("pm", args, _COMMANDS)
    return _COMMANDS[verb](context, rest) or 0


def install_options(given: Options) -> InstallOptions:
    return InstallOptions(
        given.get("--package"),
        given.get("--application-id"),
        dict(map(_placeholder, given.all("--placeholder"))),
        instant="--instant" in given,
        grant_permissions="-g" in given,
    )


def install(context: ShellContext, args: Sequence[str]) -> int:
    valued = [*NAMING_OPTIONS, "--user", *_IDLE_INSTALL_OPTIONS]
    given = Options(["-g", "--instant", *_IDLE_INSTALL_SWITCHES], valued)
    (path,) = exactly(given.parse(args), 1, "install PATH [--package NAME] ...")
    options = install_options(given)
    try:
        result = context.package.install(context.resolve_path(path), options, given.user(USER_ALL))
    except IllegalArgumentException as error:
        raise UsageError(str(error)) from None
    except IllegalStateException as error:
        return _failure(context, error)
    context.err.write("".join(f"{note}\n" for note in result.notes))
    context.print("Success")
    return 0


def dump(context: ShellContext, args: Sequence[str]) -> int:
    """`dumpsys package [PACKAGE]`."""
    words = Options(["-a", "-f"]).parse(args)
    package = exactly(words, 1, "dumpsys package [PACKAGE]")[0] if words else "packages"
    dumps = context.package.dump_packages(None if package in ("packages", "p") else package)
    if not dumps:
        context.print(f"Unable to find package: {package}{_package_hint(context, package)}")
        return 0 if context.phone_status else 1
    context.print(*package_lines(dumps))
    return 0


def _placeholder(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not (key and equals):
        raise UsageError(f'--placeholder needs KEY=VALUE, not "{excerpt(text)}"')
    return key, value


def _failure(context: ShellContext, error: Exception) -> int:
    context.print(f"Failure [{error}]")
    return 1


def _package_hint(context: ShellContext, package: str) -> str:
    return did_you_mean(package, [each.package for each in context.package.list_packages(0)])


def _words_and_user(
    args: Sequence[str], usage: str, default_user: int = 0
) -> tuple[Sequence[str], int]:
    """As many words as the usage has after its verb, and the value of --user."""
    given = Options(valued=["--user"])
    words = exactly(given.parse(args), len(usage.split()) - 1, f"pm {usage}")
    return words, given.user(default_user)


def _list(context: ShellContext, args: Sequence[str]) -> None:
    kinds = {"packages": _list_packages, "permissions": _list_permissions, "users": _list_users}
    spelt = ["packages" if word == "package" else word for word in args[:1]]
    kinds[subcommand("pm list", spelt, kinds)[0]](context, args[1:])


def _list_packages(context: ShellContext, args: Sequence[str]) -> None:
    # To Options, -3 would be a number.
    switches = ["-f", "-d", "-e", "-s", "--third-party", "-U", "-a", "-l", "-u", "--show-stopped"]
    given = Options(switches, ["--user", "--uid"])
    words = given.parse(["--third-party" if word == "-3" else word for word in args])
    text = exactly(words, 1, "pm list packages [OPTIONS] [FILTER]")[0] if words else ""
    user, known = given.user(USER_ALL), context.package.list_users()
    if user >= 0 and all(each.id != user for each in known):
        raise CommandError(f"User {user} does not exist")
    users = [each.id for each in known] if user == USER_ALL else [user]
    uids: dict[str, list[str]] = {}
    for each in (summary for one in users for summary in context.package.list_packages(one)):
        opposite = ("-d" if each.enabled else "-e", "--third-party" if each.system else "-s")
        if text not in each.package or any(switch in given for switch in opposite):
            continue
        if given.integer("--uid", each.uid) == each.uid:
            line = (
                f"package:{each.path}={each.package}"
                if "-f" in given
                else f"package:{each.package}"
            )
            if "--show-stopped" in given:
                line += f" stopped={str(each.stopped).lower()}"
            uids.setdefault(line, []).append(str(each.uid))
    with_uid = "-U" in given or "--uid" in given
    context.print(*sorted(f"{k} uid:{','.join(v)}" if with_uid else k for k, v in uids.items()))


def _list_permissions(context: ShellContext, args: Sequence[str]) -> None:
    given = Options(["-d", "-u", "-f", "-g"])
    exactly(given.parse(args), 0, "pm list permissions [-d] [-u] [-f]")
    title, levels = "All", None
    if "-u" in given:
        title, levels = "Dangerous and Normal", ["dangerous", "normal"]
    elif "-d" in given:
        title, levels = "Dangerous", ["dangerous"]
    lines = [f"{title} Permissions:", ""]
    for each in context.package.list_permissions():
        if levels is not None and each.protection_level not in levels:
            continue
        lines.append(f"{'+ ' if '-f' in given else ''}permission:{each.name}")
        if "-f" in given:
            lines += [f"  package:{each.package}", f"  protectionLevel:{each.protection_level}"]
    context.print(*lines)


def _list_users(context: ShellContext, args: Sequence[str]) -> None:
    exactly(args, 0, "pm list users")
    context.print("Users:", *map(_user_line, context.package.list_users()))


def _user_line(user: UserInfo) -> str:
    """With UserInfo's flags: the owner's, a full user's, or a managed profile's."""
    flags = 0x4C13 if user.id == 0 else 0x400 if user.parent is None else 0x1030
    running = user.id == 0 or (user.parent is not None and not user.quiet)
    flags |= 0x80 if user.quiet else 0
    return f"\tUserInfo{{{user.id}:{user.name}:{flags:x}}}{' running' if running else ''}"


def _path(context: ShellContext, args: Sequence[str]) -> int:
    (package,), user = _words_and_user(args, "path PACKAGE")
    application = context.package.get_application_info(package, user)
    if application is None:
        return 1  # in silence: scripts test for a package by this command's empty output
    context.print(f"package:{application.manifest_path}")
    return 0


def _resolve(context: ShellContext, args: Sequence[str], *, every: bool) -> None:
    given = Options(["--brief", "--components", "--why"], ["--user", "--query-flags"])
    question = parse_intent(args, given), given.integer("--query-flags", 0), given.user()
    if every:
        found = context.package.query_intent_activities(*question)
    else:
        found = list(filter(None, [context.package.resolve_intent(*question)]))
    if not found:
        context.print("No activities found" if every else "No activity found")
    elif "--components" in given:
        context.print(*(each.activity.component.flatten_to_short_string() for each in found))
    elif not every:
        context.print(*resolve_info_lines(found[0], "--brief" in given))
    else:
        context.print(f"{len(found)} activities found:")
        for number, each in enumerate(found):
            lines = resolve_info_lines(each, "--brief" in given)
            context.print(f"  Activity #{number}:", *(f"    {line}" for line in lines))
    if "--why" in given:
        context.print(*(f"Why: {line}" for line in context.package.explain_intent(*question)))


def _install_existing(context: ShellContext, args: Sequence[str]) -> None:
    (package,), user = _words_and_user(args, "install-existing PACKAGE")
    context.package.install_existing(package, user)
    context.print(f"Package {package} installed for user: {max(user, 0)}")


def _uninstall(context: ShellContext, args: Sequence[str]) -> int:
    (package,), user = _words_and_user(args, "uninstall PACKAGE", USER_ALL)
    try:
        context.package.uninstall(package, user)
    except IllegalStateException as error:
        return _failure(context, error)
    context.print("Success")
    return 0


def _clear(context: ShellContext, args: Sequence[str]) -> int:
    (package,), user = _words_and_user(args, "clear PACKAGE")
    try:
        context.package.clear_application_user_data(package, user)
    except IllegalArgumentException as error:
        context.err.write("Failed\n" if context.phone_status else f"Failed: {error}\n")
        return 1
    context.print("Success")
    return 0


def _set_enabled(context: ShellContext, args: Sequence[str], *, verb: str, state: str) -> None:
    (target,), user = _words_and_user(args, f"{verb} PACKAGE[/.Class]")
    component = ComponentName.unflatten_from_string(target)
    if component is None:
        context.package.set_enabled_setting(target, None, state, True, user)
        context.print(f"Package {target} new state: {state}")
        return
    context.package.set_enabled_setting(*component, state, True, user)
    # Read back, since a component ignores the states that only a package can have.
    now = _component_state(context.package.dump_packages(component.package)[0], component, user)
    context.print(f"Component {{{component.flatten_to_string()}}} new state: {now}")


def _component_state(package: PackageDump, component: ComponentName, user: int) -> str:
    enabled = package.users[max(user, 0)].components.get(component.class_name)
    return "default" if enabled is None else "enabled" if enabled else "disabled"


def _suspend(context: ShellContext, args: Sequence[str], *, suspended: bool) -> None:
    given = Options(valued=["--user"])
    packages = given.parse(args)
    if not packages:
        raise UsageError("package name not specified")
    for package in packages:
        state = context.package.set_package_suspended(package, suspended, given.user(0))
        context.print(f"Package {package} new suspended state: {str(state).lower()}")


def _set_permission(context: ShellContext, args: Sequence[str], *, verb: str) -> None:
    (package, permission), user = _words_and_user(args, f"{verb} PACKAGE PERMISSION")
    context.package.set_runtime_permission(package, permission, verb == "grant", user)


def _clear_preferred(context: ShellContext, args: Sequence[str]) -> None:
    given = Options(valued=["--user"])
    words = given.parse(args)
    package = exactly(words, 1, "pm clear-preferred-activities [PACKAGE]")[0] if words else None
    count = context.package.clear_preferred_activities(package, given.user())
    context.print(f"Cleared {count} preferred {'activity' if count == 1 else 'activities'}")


def _create_user(context: ShellContext, args: Sequence[str]) -> None:
    usage = "pm create-user [--profileOf 0 --managed] NAME"
    given = Options(["--managed"], ["--profileOf"])
    (name,) = exactly(given.parse(args), 1, usage)
    if "--managed" in given and "--profileOf" not in given:
        raise UsageError(f"--managed needs --profileOf; usage: {usage}")
    parent = given.integer("--profileOf", 0) if "--profileOf" in given else None
    try:
        context.print(f"Success: created user id {context.package.create_user(name, parent)}")
    except (IllegalArgumentException, IllegalStateException) as error:
        raise CommandError(f"couldn't create User. {error}") from None


def _remove_user(context: ShellContext, args: Sequence[str]) -> None:
    (word,) = exactly(Options(["-w", "--wait"]).parse(args), 1, "pm remove-user USER_ID")
    try:
        context.package.remove_user(parse_integer(word, "USER_ID"))
    except (IllegalArgumentException, IllegalStateException) as error:
        raise CommandError(f"couldn't remove user id {word}: {error}") from None
    context.print("Success: removed user")


def _set_quiet_mode(context: ShellContext, args: Sequence[str]) -> None:
    usage = "pm set-quiet-mode USER_ID true|false"
    user = parse_integer(exactly(args, 2, usage)[0], "USER_ID")
    state = one_of(args[1:], ["true", "false"], usage)
    context.package.set_quiet_mode(user, state == "true")
    context.print(f"User {user} new quiet mode: {state}")


_COMMANDS: dict[str, Callable[[ShellContext, Sequence[str]], int | None]] = {
    "list": _list,
    "path": _path,
    "dump": dump,
    "resolve-activity": partial(_resolve, every=False),
    "query-activities": partial(_resolve, every=True),
    "install": install,
    "install-existing": _install_existing,
    "uninstall": _uninstall,
    "clear": _clear,
    "enable": partial(_set_enabled, verb="enable", state="enabled"),
    "disable": partial(_set_enabled, verb="disable", state="disabled"),
    "disable-user": partial(_set_enabled, verb="disable-user", state="disabled-user"),
    "default-state": partial(_set_enabled, verb="default-state", state="default"),
    "suspend": partial(_suspend, suspended=True),
    "unsuspend": partial(_suspend, suspended=False),
    "grant": partial(_set_permission, verb="grant"),
    "revoke": partial(_set_permission, verb="revoke"),
    "clear-preferred-activities": _clear_preferred,
    "create-user": _create_user,
    "remove-user": _remove_user,
    "set-quiet-mode": _set_quiet_mode,
}
