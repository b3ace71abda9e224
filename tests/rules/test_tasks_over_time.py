"""Resets, Recents and Back."""

import pytest

TWO_DEEP = "tap a.red\nact start @Mid\nact start @Top\ninput keyevent HOME\n"


@pytest.mark.parametrize(
    ("activities", "tasks"),
    [
        ({}, "[Main Mid Top]"),
        ({"Main": 'clearTaskOnLaunch="true"'}, "[Main]"),
        ({"Main": 'clearTaskOnLaunch="true" alwaysRetainTaskState="true"'}, "[Main]"),
        ({"Mid": 'finishOnTaskLaunch="true"'}, "[Main Top]"),
        ({"Mid": 'allowTaskReparenting="true" taskAffinity="a.side"'}, "[Main Top] [Mid]"),
    ],
)
def test_an_icon_resets_its_task(play, activities, tasks):
    play(
        f"{TWO_DEEP}tap a.red\nexpect tasks {tasks}",
        **{"Main": "", "Mid": "", "Top": ""} | activities,
    )


def test_recents_does_not_reset(play):
    script = f"{TWO_DEEP}recents open Top\nexpect tasks [Main Mid Top]"
    play(script, Main='clearTaskOnLaunch="true"', Mid="", Top="")


def test_a_reparentable_activity_comes_home_when_its_app_is_opened(play):
    play(
        """tap a.blue
        act start @Guest
        tap a.red
        expect tasks [Main:INITIALIZING Guest:RESUMED] [Sky]""",
        Main="",
        Guest='allowTaskReparenting="true"',
    )


def test_a_relinquished_identity_passes_to_the_next_activity(play):
    device = play("tap a.red\nact start @Next", Main='relinquishTaskIdentity="true"', Next="")
    assert device.system.wm.display.tasks[0].real_activity.simple_name == "Next"


@pytest.mark.parametrize(
    ("api", "start", "tasks"),
    [(34, "tap a.red", "[Main:STOPPED]"), (34, "am start a.red/.Main", ""), (29, "tap a.red", "")],
)
def test_back_keeps_only_a_root_opened_from_its_icon(play, api, start, tasks):
    play(
        f"{start}\ninput keyevent BACK\nexpect resumed Launcher\nexpect tasks {tasks}", api, Main=""
    )


def test_finish_affinity_stops_at_another_affinity(play):
    play(
        """tap a.blue
        act start @Main
        act start @Next
        act finish-affinity
        expect tasks [Sky:RESUMED]""",
        Main="",
        Next="",
    )


def test_swiping_a_task_away_ends_its_process(play):
    device = play(
        "tap a.red\ninput keyevent HOME\nrecents remove Main\nexpect calls Main onDestroy", Main=""
    )
    assert [process.name for process in device.port.processes.values()] == ["com.android.launcher3"]


def recents(device):
    return [task.real_activity.simple_name for task in device.system.wm.recents.shown()]


@pytest.mark.parametrize(
    ("start", "end", "left"),
    [
        ("", "finish", ["Main"]),
        ("", "finish-and-remove-task", []),
        ("--flags NEW_DOCUMENT", "finish", []),
        ("--flags NEW_DOCUMENT,RETAIN_IN_RECENTS", "finish", ["Main"]),
        ("--flags EXCLUDE_FROM_RECENTS", "finish", []),
    ],
)
def test_what_stays_in_recents(play, start, end, left):
    assert recents(play(f"am start @Main {start}\nact {end}", Main="")) == left


def test_an_excluded_task_behind_home_is_trimmed_when_a_new_one_comes(play):
    play(
        """tap a.red
        input keyevent HOME
        expect tasks [Main]
        tap a.blue
        expect tasks [Sky]
        expect calls Main onDestroy""",
        Main='excludeFromRecents="true"',
    )


def test_a_task_that_lost_its_place_in_recents_goes_when_home_returns(play):
    play(
        """tap a.red
        act start @Own
        expect tasks [Own] [Main]
        input keyevent HOME
        expect tasks [Own]""",
        Main="",
        Own='launchMode="singleInstancePerTask"',
    )


def test_android_10_keeps_a_task_that_lost_its_place_in_recents(play):
    script = "tap a.red\nact start @Solo\ninput keyevent HOME\nexpect tasks [Solo] [Main]"
    assert recents(play(script, 29, Main="", Solo='launchMode="singleInstance"')) == ["Solo"]


def test_recents_holds_48_tasks(play):
    device = play("am start @Main --flags NEW_TASK,MULTIPLE_TASK\n" * 50, Main="")
    assert len(recents(device)) == 48 == len(device.system.wm.display.tasks) - 1
