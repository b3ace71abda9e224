"""Random manifests and commands, and what must hold after each command."""

import re
from collections import defaultdict

from hypothesis import strategies as st

from processes.system_server.wm.activity_record import State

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
_FLAGS = [
    *("NEW_TASK", "NEW_TASK", "MULTIPLE_TASK", "NEW_DOCUMENT", "SINGLE_TOP", "CLEAR_TOP"),
    *("CLEAR_TASK", "REORDER_TO_FRONT", "RESET_TASK_IF_NEEDED", "TASK_ON_HOME", "NO_HISTORY"),
    *("PREVIOUS_IS_TOP", "NO_USER_ACTION", "FORWARD_RESULT", "EXCLUDE_FROM_RECENTS"),
]
_ICON = (
    '<intent-filter><action android:name="android.intent.action.MAIN"/>'
    '<category android:name="android.intent.category.LAUNCHER"/></intent-filter>'
)


def manifest(package, **activities):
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


def random_manifest(random, package):
    def attributes():
        chosen = random.sample(_ATTRIBUTES, random.choice((0, 1, 1, 2, 3)))
        return " ".join({each.partition("=")[0]: each for each in chosen}.values())

    return manifest(package, **{name: attributes() for name in NAMES})


def random_command(random, *, multi_window):
    package, name = random.choice(PACKAGES), random.choice(NAMES)
    intent = f"-n {package}/.{name}"
    if flags := random.sample(_FLAGS, random.choice((0, 0, 1, 1, 2, 3))):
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


def random_world(random, length, *, multi_window=False):
    """The manifests by package, and commands whose request codes are all different."""
    manifests = {package: random_manifest(random, package) for package in PACKAGES}
    commands = [random_command(random, multi_window=multi_window) for _ in range(length)]
    return manifests, [command.format(code=code) for code, command in enumerate(commands)]


def worlds(**options):
    return st.builds(
        lambda random, length: random_world(random, length, **options),
        st.randoms(use_true_random=False),
        st.integers(5, 25),
    )


def install(device, manifests, folder):
    for package, text in manifests.items():
        path = folder / f"{package}.xml"
        path.write_text(text)
        step = device.run(["install", str(path)])
        assert step.status == 0, step.output


def check_settled(device, *, most_resumed):
    wm = device.system.wm
    records = list(wm.display.activities())
    resumed = [record for record in records if record.state is State.RESUMED]
    assert len(resumed) <= most_resumed
    assert bool(resumed) != wm.power.sleeping
    assert not resumed or wm.top_resumed.activity is wm.display.top_running
    assert not (wm.timers.awaited or wm.pausing.activities or wm.stopping.activities)
    assert not device.port.run_one() or not wm.timers.awaited
    assert all(task.activities or task.is_home for task in wm.display.tasks)
    assert len(wm.display.by_token) == len(records)
    shown = wm.power.of_those_shown(wm.visibility.uncovered())
    for record in records:
        assert not record.finishing
        assert record.visible == (record in shown)
        if record.visible:
            assert record.state in (State.RESUMED, State.PAUSED, State.STARTED), record
        else:
            assert record.state in (State.STOPPED, State.DESTROYED, State.INITIALIZING), record
        has_instance = record.state not in (State.DESTROYED, State.INITIALIZING)
        assert has_instance == (record.process is not None)


# What may follow each callback, in the event log's words.
_NEXT = {
    None: {"create"},
    "create": {"start", "destroy"},
    "start": {"resume", "stop"},
    "restart": {"start", "destroy"},  # onStart is skipped once finish() has been called
    "resume": {"paused"},
    "paused": {"resume", "stop"},
    "stop": {"restart", "destroy"},
    "destroy": {"create"},
}


def check_lifecycles(log):
    """Each instance's callbacks form a legal path, and nothing needed a timeout."""
    last = defaultdict(lambda: None)
    for record in log.read(("events", "main")):
        assert "timeout" not in record.message
        if found := re.fullmatch(r"wm_on_(\w+)_called", record.tag):
            instance = record.pid, record.message.partition(",")[0]
            if found[1] in _NEXT:
                assert found[1] in _NEXT[last[instance]], (record, last[instance])
                last[instance] = found[1]
