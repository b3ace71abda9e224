"""Every device command: where its code is, and what help and completion say of it.

This module imports none of that code, so a command costs only its own imports.
"""

from __future__ import annotations

from typing import NamedTuple


class Command(NamedTuple):
    code: str  # module:function
    summary: str
    usage: str  # one form a line; two spaces part a form from its note
    example: str
    reads_only: bool = False  # it sets nothing off, so there is nothing to wait for


INTENT_HELP = """\
INTENT is am's syntax:
  -n PKG/.Class  -a ACTION  -c CATEGORY  -d URI  -t TYPE  -p PKG  -i ID  -f NUMBER  --selector
  --es|--ei|--el|--ez|--ef|--ed|--eu|--ecn KEY VALUE  --esn KEY  --esa|--eia|--ela|--efa KEY A,B
  --activity-clear-top and its like, or --flags NEW_TASK,CLEAR_TOP
  a last bare URI, PKG/.Class or PKG"""

COMMANDS = {
    "install": Command(
        "pm:install",
        "install a manifest, an app's folder, a Gradle project or an APK",
        """install PATH [--package NAME] [--application-id ID] [--placeholder KEY=VALUE]
        install [-g] [--instant] [--user ID] PATH  grant permissions; offer as an instant app""",
        "install app/src/main/AndroidManifest.xml --package com.example.notes",
    ),
    "uninstall": Command(
        "system:uninstall", "remove a package", "uninstall PKG", "uninstall com.example.notes"
    ),
    "tap": Command(
        "hands:tap",
        "tap an app's icon in the launcher",
        "tap PKG[/ACTIVITY]",
        "tap com.example.notes",
    ),
    "act": Command(
        "act:run",
        "have the resumed activity, or the one named, do something",
        """act [--as NAME] start INTENT [--for-result CODE] [--then-finish]
        act [--as NAME] start --from-context INTENT  from the application context
        act start INTENT --only-if-needed|--behind|--avoid-move-to-front|--lock-task
        act start INTENT --task ID [--task-overlay]
        act [--as NAME] finish [--result N]
        act [--as NAME] finish-affinity|finish-and-remove-task|move-task-to-back|recreate
        act [--as NAME] back|report-fully-drawn|start-lock-task|stop-lock-task
        act [--as NAME] enter-pip|auto-enter-pip
        act [--as NAME] click ID""",
        "act start -n com.example.notes/.Editor --flags CLEAR_TOP --for-result 7",
    ),
    "am": Command(
        "am:run",
        "start activities and stop processes, as on a phone",
        """am start [-W] [-S] [-R COUNT] [--user ID] INTENT  wait; force-stop first; repeat
        am start [-D] [-N] [-P FILE] [--track-allocation] INTENT  hold the app; profile it
        am start --task ID [--task-overlay] INTENT
        am start --only-if-needed|--behind|--avoid-move-to-front|--lock-task|--voice INTENT
        am force-stop|kill|crash [--user ID] PKG
        am continue PKG  let an app go on that -D or -N holds
        am monitor [--block PKG] [--background]  watch starts, and veto some
        am monitor --stop
        am task lock ID|NAME|stop
        am firewall add FILE  IntentFirewall rules
        am firewall remove NAME
        am isolated PKG INTENT  try a start from an isolated process""",
        "am start -W -n com.example.notes/.List",
    ),
    "input": Command(
        "hands:press",
        "press a key",
        "input keyevent HOME|BACK|SLEEP|WAKEUP|POWER",
        "input keyevent BACK",
    ),
    "notify": Command(
        "hands:notify",
        "tap a notification whose PendingIntent holds the intent",
        "notify PKG INTENT",
        "notify com.example.notes -n com.example.notes/.Editor",
    ),
    "choose": Command(
        "hands:choose",
        "pick an activity in the chooser",
        "choose NAME [--always]",
        "choose Editor --always",
    ),
    "click": Command(
        "hands:click", "press a button of the activity in front", "click ID", "click save"
    ),
    "recents": Command(
        "hands:recents",
        "list, pick or swipe away recent tasks",
        """recents list
        recents open|remove NAME""",
        "recents open Editor",
    ),
    "rotate": Command("hands:rotate", "turn the screen by 90 degrees", "rotate", "rotate"),
    "split": Command(
        "hands:split",
        "put an activity's task beside the front one",
        "split NAME|off",
        "split Editor",
    ),
    "voice": Command(
        "hands:voice",
        "show, hide or end the voice session",
        "voice show|hide|end",
        "voice show",
    ),
    "wait": Command(
        "hands:wait",
        "move the device's clock ahead, without really waiting",
        "wait DURATION  such as 500ms, 5s, 2m or 1h",
        "wait 5s",
    ),
    "tasks": Command("listings:tasks", "the tasks and activities", "tasks [--json]", "tasks", True),
    "why": Command("listings:why", "explain the last start", "why", "why", True),
    "screen": Command("listings:screen", "what is on the screen", "screen", "screen", True),
    "ps": Command(
        "ps:run",
        "the device's processes",
        """ps [--json]  as a tree
        ps -A  in a phone's columns""",
        "ps",
        True,
    ),
    "kill": Command(
        "kill:run",
        "send SIGKILL to one of the device's processes",
        "kill NAME|PID  as `ps` lists it",
        "kill com.example.notes",
    ),
    "pidof": Command(
        "ps:pidof", "a process's pid", "pidof [-s] NAME...", "pidof system_server", True
    ),
    "logcat": Command(
        "logcat:run",
        "print or follow the logs",
        """logcat [-d] [-b main|events|crash|all] [-v FORMAT] [-s] [TAG[:PRIORITY]...]
        logcat [-t COUNT] [-T COUNT] [-m COUNT] [-e REGEX] [--pid PID]
        logcat -c|-g  clear; print the sizes""",
        "logcat -d -b events",
        True,
    ),
    "dumpsys": Command(
        "dumpsys:run",
        "a service's state, in a phone's words",
        """dumpsys activity [activities|recents|processes|lru|top] [PKG]
        dumpsys window
        dumpsys package [PKG]
        dumpsys -l""",
        "dumpsys activity activities",
        True,
    ),
    "pm": Command(
        "pm:run",
        "packages, permissions and users, as on a phone",
        """pm list packages|users|permissions
        pm resolve-activity|query-activities [--brief] INTENT
        pm enable|disable PKG[/.Class]
        pm uninstall|clear|suspend|unsuspend PKG
        pm grant|revoke PKG PERMISSION
        pm create-user NAME
        pm help  the whole list""",
        "pm list packages -3",
    ),
    "cmd": Command(
        "system:cmd",
        "am, pm, wm or settings, by its service's name",
        "cmd activity|package|window|settings ARGUMENT...",
        "cmd package resolve-activity --brief com.example.notes",
    ),
    "settings": Command(
        "system:settings",
        "read or change a setting, which acts at once",
        """settings get|delete global|secure|system KEY
        settings put global|secure|system KEY VALUE
        settings list global|secure|system""",
        "settings put global always_finish_activities 1",
    ),
    "locksettings": Command(
        "system:locksettings",
        "switch the lock screen off or on",
        """locksettings set-disabled true|false
        locksettings get-disabled""",
        "locksettings set-disabled false",
    ),
    "wm": Command(
        "system:wm", "dismiss the lock screen", "wm dismiss-keyguard", "wm dismiss-keyguard"
    ),
    "service": Command(
        "system:service",
        "the binder services",
        """service list
        service check NAME""",
        "service list",
        True,
    ),
    "getprop": Command(
        "system:getprop",
        "system properties",
        "getprop [NAME [DEFAULT]]",
        "getprop ro.build.version.sdk",
        True,
    ),
    "help": Command(
        "system:help_", "this list, or one command's forms", "help [COMMAND]", "help am", True
    ),
}


def describe(name: str, command: Command, prefix: str = "") -> str:
    """One command's help. `prefix` is what the user types before it."""
    lines = [f"{name}: {command.summary}", "", "usage:"]
    for line in command.usage.splitlines():
        form, _, note = line.strip().partition("  ")
        lines.append(f"  {prefix}{form}    # {note}" if note else f"  {prefix}{form}")
    if "INTENT" in command.usage:
        lines += ["", INTENT_HELP]
    return "\n".join([*lines, "", "example:", f"  {prefix}{command.example}"])


def summarise(commands: dict[str, Command]) -> str:
    return "\n".join(f"  {name:<14}{command.summary}" for name, command in commands.items())
