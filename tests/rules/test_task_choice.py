"""Where an activity lands."""

import pytest

from processes.framework.intent import Intent


def test_single_task_joins_its_affinity_and_later_clears_above_itself(play):
    device = play(
        """tap a.red
        act start @Hub
        act start @Leaf
        expect tasks [Main Hub Leaf]
        act start @Hub
        expect tasks [Main Hub:RESUMED]
        expect calls Hub onRestart onStart onNewIntent onResume""",
        Main="",
        Hub='launchMode="singleTask"',
        Leaf="",
    )
    assert 'launchMode="singleTask" at a.red.xml:4 finishes what lies on Hub: Leaf' in device.why


def test_single_instance_shares_its_task_with_nobody(play):
    play(
        """tap a.red
        act start @Solo
        act start @Leaf
        expect tasks [Main Leaf] [Solo]""",
        Main="",
        Solo='launchMode="singleInstance"',
        Leaf="",
    )


def test_single_instance_started_for_a_result_moves_into_the_callers_task(play):
    play(
        """am start @Solo
        act start @Main
        act start @Solo --for-result 1
        expect tasks [Main Solo]""",
        Main="",
        Solo='launchMode="singleInstance"',
    )


@pytest.mark.parametrize(("api", "tasks"), [(34, "[Own] [Main]"), (29, "[Main Own]")])
def test_single_instance_per_task_is_always_a_root(play, api, tasks):
    script = f"tap a.red\nact start @Own\nexpect tasks {tasks}"
    play(script, api, Main="", Own='launchMode="singleInstancePerTask"')


@pytest.mark.parametrize(("api", "tasks"), [(34, "[Sky] [Main]"), (29, "[Main Sky]")])
def test_an_affinity_crosses_apps_only_on_android_10(play, api, tasks):
    script = f"tap a.red\nam start -n a.blue/.Sky\nexpect tasks {tasks}"
    play(script, api, blue={"Sky": 'taskAffinity="a.red"'}, Main="")


@pytest.mark.parametrize(
    ("mode", "tasks"),
    [
        ("intoExisting", "[Doc] [Doc] [Main]"),
        ("always", "[Doc] [Doc] [Doc] [Main]"),
        ("never", "[Main Doc Doc Doc]"),
    ],
)
def test_document_modes(play, mode, tasks):
    opens = "\n".join(f"act start @Doc -d doc:{n} --flags NEW_DOCUMENT" for n in (1, 2, 1))
    play(f"tap a.red\n{opens}\nexpect tasks {tasks}", Main="", Doc=f'documentLaunchMode="{mode}"')


@pytest.mark.parametrize(
    ("flags", "tasks", "calls"),
    [
        ("CLEAR_TOP", "[Main Mid]", "onDestroy onCreate onStart onResume"),
        ("CLEAR_TOP,SINGLE_TOP", "[Main Mid]", "onRestart onStart onNewIntent onResume"),
        ("REORDER_TO_FRONT", "[Main Top Mid]", "onRestart onStart onNewIntent onResume"),
        ("REORDER_TO_FRONT,CLEAR_TOP", "[Main Mid]", "onDestroy onCreate onStart onResume"),
        ("CLEAR_TASK", "[Main Mid Top Mid]", "onCreate onStart onResume"),
        ("NEW_TASK,CLEAR_TASK", "[Mid]", "onDestroy onCreate onStart onResume"),
        ("NEW_TASK,MULTIPLE_TASK", "[Mid] [Main Mid Top]", "onCreate onStart onResume"),
        ("NEW_TASK,RESET_TASK_IF_NEEDED", "[Main Mid Top]", ""),
    ],
)
def test_flags_at_an_activity_in_the_middle(play, flags, tasks, calls):
    play(
        f"""tap a.red
        act start @Mid
        act start @Top
        act start @Mid --flags {flags}
        expect tasks {tasks}
        expect calls Mid {calls}""",
        Main="",
        Mid="",
        Top="",
    )


def test_task_on_home_leads_back_to_the_launcher(play):
    play(
        """tap a.red
        act start -n a.blue/.Sky --flags NEW_TASK,TASK_ON_HOME
        input keyevent BACK
        expect resumed Launcher
        expect tasks [Main:STOPPED]""",
        Main="",
    )


def test_previous_is_top_looks_past_the_caller(play):
    play(
        """am start @Main
        act start @Relay
        act start @Main --flags PREVIOUS_IS_TOP --then-finish
        expect tasks [Main:RESUMED]
        expect calls Main onRestart onStart onNewIntent onResume""",
        Main='launchMode="singleTop"',
        Relay="",
    )


def test_no_user_action_spares_the_leave_hint(play):
    device = play("tap a.red", Main="", Next="")
    step = device.run("act start -n a.red/.Next --flags NO_USER_ACTION")
    assert "onPause" in (callbacks := [call["callback"] for call in step.calls])
    assert "onUserLeaveHint" not in callbacks


@pytest.mark.parametrize(
    ("last", "flag"),
    [
        ("am start @Next", Intent.FLAG_ACTIVITY_BROUGHT_TO_FRONT),
        ("act --as Main finish\nrecents open Main", Intent.FLAG_ACTIVITY_LAUNCHED_FROM_HISTORY),
    ],
)
def test_flags_that_the_system_sets(play, last, flag):
    device = play(f"tap a.red\ninput keyevent HOME\n{last}", Main="", Next="")
    assert device.system.wm.display.top_running.has_flag(flag)


def test_a_task_past_300_activities_is_removed(play):
    device = play("tap a.red\n" + "act start @Main\n" * 301 + "expect tasks", Main="")
    assert "limit of 300" in device.why
