"""Apps that crash, exit, or are replaced while they run, on real processes."""

import os
import signal

import pytest

from tests.faults.support import doing, install, lines, processes_started, stacks
from tests.fleet.support import LAUNCHER, ending, pids, run

HOME_ALONE = "[Launcher:RESUMED]"
THROW, EXIT = "raise KeyError('no such note')", "os._exit(3)"
START_INNER = "self.start_activity(Intent(component=self.component_for('.Inner')))"
EXIT_AFTER_THE_FRAME = (
    "post = Handler(self.get_main_looper()).post; post(lambda: post(lambda: os._exit(3)))"
)


def test_a_crash_logs_the_apps_traceback_and_brings_back_what_was_stopped(device, tmp_path):
    source = doing(THROW, "on_new_intent", "Inner")
    install(device, tmp_path, "a.app", source, Inner='launchMode="singleTop"')
    run(device, "tap a.app", "act start -n a.app/.Inner")
    with ending([pid := pids(device.fleet)["a.app"]]):
        step = device.run("act start -n a.app/.Inner")
    assert stacks(step) == "[Main:RESUMED] [Launcher:STOPPED]"
    assert "onRestoreInstanceState" in [call["callback"] for call in step.calls]
    (crash,) = lines(device, "AndroidRuntime", "crash")
    assert crash.message.startswith(f"FATAL EXCEPTION: main\nProcess: a.app, PID: {pid}\n")
    assert f'main.py", line 6, in on_new_intent\n    {THROW}' in crash.message
    assert lines(device, "Force finishing activity a.app/.Inner")
    assert lines(device, f"am_crash: [{pid},0,a.app,", "events")


def test_am_crash_takes_the_paused_activity_under_the_top_one(device, tmp_path):
    install(device, tmp_path, "a.app", Sheet='theme="@android:style/Theme.Dialog" process=":b"')
    run(device, "tap a.app", "act start -n a.app/.Sheet")
    assert stacks(run(device, "am crash a.app")) == HOME_ALONE
    assert lines(device, "shell-induced crash", "crash")


@pytest.mark.parametrize(
    ("source", "attributes", "processes"),
    [
        pytest.param(doing(THROW, "on_create"), "", 1, id="throws"),
        pytest.param(doing(THROW, "on_create", "App"), "", 1, id="application throws"),
        pytest.param("import no_such_module\nclass Main(Activity): pass", "", 1, id="bad import"),
        pytest.param(doing(EXIT, "on_create"), "", 2, id="exits"),
        pytest.param(doing("raise SystemExit", "on_create"), "", 2, id="sys.exit"),
        pytest.param(doing(EXIT, "on_create", "App"), "", 2, id="application exits"),
        pytest.param(
            doing(EXIT_AFTER_THE_FRAME, "on_resume"),
            'stateNotNeeded="true"',
            2,
            id="needs no state",
        ),
        pytest.param(
            doing(START_INNER, "on_resume") + doing(THROW, "on_create", "Inner"),
            "",
            1,
            id="keeps starting what throws",
        ),
    ],
)
def test_an_app_that_dies_at_every_launch_is_given_up(
    device, tmp_path, source, attributes, processes
):
    install(device, tmp_path, "a.app", source, Main=attributes, Inner="")
    for launches, command in enumerate(["tap a.app", "am start -W -n a.app/.Main", "tap a.app"], 1):
        assert stacks(device.run(command)) == HOME_ALONE
        assert processes_started(device, "a.app") == launches * processes
    given_up = lines(device, "Second failure launching a.app/.Main, giving up")
    crashes = lines(device, "FATAL EXCEPTION", "crash")
    assert (len(crashes), len(given_up)) == ((3, 0) if processes == 1 else (0, 3))


def test_a_stack_of_activities_that_crash_when_restored_unwinds(device, tmp_path):
    source = doing(f"if arguments[0] is not None: {THROW}", "on_create")
    install(device, tmp_path, "a.app", source)
    run(device, "tap a.app", *["act start -n a.app/.Main"] * 3)
    assert stacks(run(device, "am crash a.app")) == HOME_ALONE
    assert processes_started(device, "a.app") == 4


def test_a_launch_whose_process_dies_once_succeeds_on_the_retry(device, tmp_path):
    mark = str(tmp_path / "has died")
    once = f"os.path.exists({mark!r}) or (os.mkdir({mark!r}), os._exit(3))"
    install(device, tmp_path, "a.app", doing(once, "on_create"))
    step = run(device, "am start -W -n a.app/.Main")
    assert "Status: ok\nLaunchState: COLD" in step.output
    assert stacks(step) == "[Main:RESUMED] [Launcher:STOPPED]"
    assert processes_started(device, "a.app") == 2


@pytest.mark.parametrize("victim", [LAUNCHER, "a.app"])
def test_a_tap_goes_through_a_death_that_nobody_has_noticed_yet(device, tmp_path, victim):
    install(device, tmp_path, "a.app")
    for _ in range(10):
        run(device, "tap a.app", "input keyevent HOME")
        os.kill(pids(device.fleet)[victim], signal.SIGKILL)
        assert stacks(run(device, "tap a.app")) == "[Main:RESUMED] [Launcher:STOPPED]"


def test_an_import_error_names_its_line_and_a_mended_file_runs(device, tmp_path):
    install(device, tmp_path, "a.app", "import no_such_module\nclass Main(Activity): pass")
    assert any("No module named 'no_such_module'" in why for why in device.run("tap a.app").why)
    assert lines(device, 'main.py", line 3, in <module>', "crash")
    (tmp_path / "a.app" / "main.py").write_text("")
    assert stacks(run(device, "tap a.app")) == "[Main:RESUMED] [Launcher:STOPPED]"


def test_oversized_state_costs_only_its_own_app(device, tmp_path):
    source = doing("arguments[0]['photo'] = bytes(1 << 20)", "on_save_instance_state")
    install(device, tmp_path, "a.app", source)
    install(device, tmp_path, "a.other")
    step = run(device, "tap a.app", "am start -n a.other/.Main")
    assert stacks(step) == "[Main:RESUMED] [Launcher:STOPPED]"
    (crash,) = lines(device, "TransactionTooLargeException: data parcel size", "crash")
    assert "photo [size=" in crash.message


def test_reinstall_and_uninstall_end_every_process_with_no_callback(device, tmp_path):
    install(device, tmp_path, "a.app", Inner='process=":b"')
    for change in (["install", str(tmp_path / "a.app")], "uninstall a.app"):
        run(device, "tap a.app", "act start -n a.app/.Inner")
        with ending(pids(device.fleet)[name] for name in ("a.app", "a.app:b")):
            step = run(device, change)
        assert stacks(step) == HOME_ALONE
        assert not [call for call in step.calls if call["activity"].startswith("a.app/")]
    assert lines(device, "stop a.app due to installPackageLI")
    assert lines(device, "stop a.app due to deletePackageX")
    assert "a.app" not in run(device, "dumpsys activity recents").output


def test_the_launcher_comes_back_at_once_in_front_and_otherwise_when_shown(device, tmp_path):
    install(device, tmp_path, "a.app")
    for death in [f"kill {LAUNCHER}", f"am crash {LAUNCHER}", f"am force-stop {LAUNCHER}"] * 2:
        with ending([pids(device.fleet)[LAUNCHER]]):
            assert stacks(run(device, death)) == HOME_ALONE
    step = run(device, "tap a.app", f"kill {LAUNCHER}")
    assert stacks(step) == "[Main:RESUMED] [Launcher:DESTROYED]"
    assert stacks(run(device, "input keyevent BACK")) == "[Launcher:RESUMED] [Main:STOPPED]"
