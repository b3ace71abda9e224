"""Random worlds, and what must hold after each command."""

import re
from collections import defaultdict
from contextlib import contextmanager, suppress
from unittest.mock import patch

from hypothesis import strategies as st

from processes.app import Activity, AndroidRuntimeException, ComponentName, Intent
from processes.framework.intent import ACTIVITY_FLAGS
from processes.host.soak.dice import FLAGS, NAMES, PACKAGES, random_command, random_manifest
from processes.host.soak.invariants import NEXT_CALLBACKS
from processes.system_server.wm.activity_record import State


def random_world(random, length, *, multi_window=False):
    """The manifests by package, and commands whose request codes are all different."""
    manifests = {package: random_manifest(random, package) for package in PACKAGES}
    commands = [random_command(random, multi_window=multi_window) for _ in range(length)]
    return manifests, [command.format(code=code) for code, command in enumerate(commands)]


_CALLBACKS = [
    *("on_create", "on_start", "on_restart", "on_resume", "on_pause", "on_stop", "on_destroy"),
    *("on_post_create", "on_new_intent", "on_activity_result", "on_user_leave_hint"),
]


@contextmanager
def restless_apps(random):
    """Now and then, an activity finishes, starts another or recreates itself inside a callback."""

    def act(activity):
        target = ComponentName(
            package := random.choice(PACKAGES), f"{package}.{random.choice(NAMES)}"
        )
        intent = Intent(component=target, flags=ACTIVITY_FLAGS[random.choice(FLAGS)])
        what = random.choice(("start", "start", "finish", "both", "recreate"))
        if what in ("start", "both"):
            with suppress(AndroidRuntimeException):
                activity.start_activity_for_result(intent, random.choice((-1, -1, 1000)))
        if what in ("finish", "both"):
            activity.finish()
        if what == "recreate":
            activity.recreate()

    def restless(callback):
        def run(activity, *arguments):
            callback(activity, *arguments)
            if activity.get_package_name() in PACKAGES and random.random() < 0.06:
                act(activity)

        return run

    with patch.multiple(
        Activity, **{name: restless(getattr(Activity, name)) for name in _CALLBACKS}
    ):
        yield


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


def check_lifecycles(log):
    """Each instance's callbacks form a legal path, and nothing needed a timeout."""
    last = defaultdict(lambda: None)
    for record in log.read(("events", "main")):
        assert "timeout" not in record.message
        if found := re.fullmatch(r"wm_on_(\w+)_called", record.tag):
            instance = record.pid, record.message.partition(",")[0]
            if found[1] in NEXT_CALLBACKS:
                assert found[1] in NEXT_CALLBACKS[last[instance]], (record, last[instance])
                last[instance] = found[1]
