"""Random manifests, and random commands for the apps that they declare."""

from __future__ import annotations

import re
from random import Random

PACKAGES = "com.example.red", "com.example.blue"
NAMES = "Root", "One", "Two", "Three"
_ATTRIBUTES = [
    *(f'launchMode="{mode}"' for mode in ("singleTop", "singleTask", "singleInstance")),
    'launchMode="singleInstancePerTask"',
    *(f'documentLaunchMode="{mode}"' for mode in ("intoExisting", "always", "never")),
    *(f'taskAffinity="{name}"' for name in ("", "com.example.side", *PACKAGES)),
    'theme="@android:style/Theme.Translucent"',
    'theme="@android:style/Theme.Dialog"',
    'process=":second"',
    'configChanges="orientation|screenSize"',
    'screenOrientation="landscape"',
    *(
        f'{name}="true"'
        for name in (
            *("noHistory", "excludeFromRecents", "allowTaskReparenting", "clearTaskOnLaunch"),
            *("finishOnTaskLaunch", "relinquishTaskIdentity", "resumeWhilePausing"),
            *("stateNotNeeded", "supportsPictureInPicture", "showWhenLocked", "turnScreenOn"),
        )
    ),
]
FLAGS = [
    *("NEW_TASK", "NEW_TASK", "MULTIPLE_TASK", "NEW_DOCUMENT", "SINGLE_TOP", "CLEAR_TOP"),
    *("CLEAR_TASK", "REORDER_TO_FRONT", "RESET_TASK_IF_NEEDED", "TASK_ON_HOME", "NO_HISTORY"),
    *("PREVIOUS_IS_TOP", "NO_USER_ACTION", "FORWARD_RESULT", "EXCLUDE_FROM_RECENTS"),
]
_ICON = (
    '<intent-filter><action android:name="android.intent.action.MAIN"/>'
    '<category android:name="android.intent.category.LAUNCHER"/></intent-filter>'
)


def manifest(package: str, **activities: str) -> str:
    """Each keyword is an activity and its attributes. The first has the icon."""
    elements = []
    for index, (name, attributes) in enumerate(activities.items()):
        prefixed = re.sub(r'(\w+=")', r"android:\1", attributes)
        exported = "" if "exported" in attributes else 'android:exported="true" '
        children = "" if index else _ICON
        elements.append(
            f'<activity android:name=".{name}" {exported}{prefixed}>{children}</activity>'
        )
    return (
        f'<manifest xmlns:android="http://schemas.android.com/apk/res/android" package="{package}">'
        "\n<application>\n" + "\n".join(elements) + "\n</application></manifest>"
    )


def random_manifest(random: Random, package: str) -> str:
    def attributes() -> str:
        chosen = random.sample(_ATTRIBUTES, random.choice((0, 1, 1, 2, 3)))
        return " ".join({each.partition("=")[0]: each for each in chosen}.values())

    return manifest(package, **{name: attributes() for name in NAMES})


def random_command(random: Random, *, multi_window: bool) -> str:
    """A request code in it is left as `{code}`."""
    package, name = random.choice(PACKAGES), random.choice(NAMES)
    intent = f"-n {package}/.{name}"
    if flags := random.sample(FLAGS, random.choice((0, 0, 1, 1, 2, 3))):
        intent += f" --flags {','.join(flags)}"
    who = random.choice(("", "", "", f"--as {random.choice(PACKAGES)}/.{random.choice(NAMES)}"))
    starts = [
        f"act {who} start {intent}",
        f"act {who} start {intent} --for-result {{code}}",
        f"act {who} start {intent} --then-finish",
        f"am start {intent}",
        f"tap {package}",
    ]
    others = [
        f"notify {package} {intent}",
        f"act {who} finish --result -1",
        f"act {who} {random.choice(('finish-affinity', 'finish-and-remove-task', 'recreate'))}",
        f"act {who} move-task-to-back",
        f"act {who} start {intent} --behind --flags NEW_DOCUMENT",
        *(f"input keyevent {key}" for key in ("HOME", "BACK", "BACK", "SLEEP", "WAKEUP", "WAKEUP")),
        f"recents {random.choice(('open', 'open', 'remove'))} {package}/.{name}",
        f"am {random.choice(('kill', 'kill', 'force-stop', 'crash'))} {package}",
        f"settings put global always_finish_activities {random.choice('001')}",
        random.choice(("locksettings set-disabled false", "wm dismiss-keyguard", "wait 6s")),
        "rotate",
    ]
    windows = [
        f"act start {intent} --flags NEW_TASK,LAUNCH_ADJACENT",
        random.choice((f"split {package}/.{name}", "split off", "act enter-pip")),
        random.choice(("act auto-enter-pip", "act start-lock-task", "am task lock stop")),
    ]
    return random.choice(starts * 4 + others + windows * 2 * multi_window)
