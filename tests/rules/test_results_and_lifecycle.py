"""Results, and the callbacks that system_server brings about."""

import pytest

GLASS = 'theme="@android:style/Theme.Translucent"'
AT_ONCE = "onPause onActivityResult onResume"


@pytest.mark.parametrize(
    ("start", "attributes", "calls"),
    [
        ("@Next --flags NEW_TASK", "", f"{AT_ONCE} onPause onStop"),
        ("@Next", 'launchMode="singleInstancePerTask"', f"{AT_ONCE} onPause onStop"),
        ("@Next", 'launchMode="singleTask" taskAffinity="a.side"', "onPause onStop"),
        ("@Main --flags SINGLE_TOP", "", f"{AT_ONCE} onPause onNewIntent onResume"),
    ],
)
def test_which_starts_cancel_a_result(play, start, attributes, calls):
    script = f"tap a.red\nact start {start} --for-result 1\nexpect calls Main {calls}"
    assert ("RESULT_CANCELED" in play(script, Main="", Next=attributes).why) == (AT_ONCE in calls)


def test_a_result_for_a_finished_caller_is_lost_and_says_so(play):
    script = "tap a.red\nact start @Next --for-result 1 --then-finish\nact finish --result -1"
    assert "RESULT_OK for request 1 is lost" in play(script, Main="", Next="").why


def test_a_no_history_callee_cancels_when_it_is_covered(play):
    script = "tap a.red\nact start @Once --for-result 1\nact start @Next"
    why = play(script, Main="", Once='noHistory="true"', Next="").why
    assert "noHistory" in why
    assert "Main gets RESULT_CANCELED" in why


def test_no_history_survives_sleep(play):
    script = "tap a.red\ninput keyevent SLEEP\ninput keyevent WAKEUP\nexpect tasks [Main:RESUMED]"
    play(script, Main='noHistory="true"')


def test_what_is_uncovered_during_sleep_passes_through_on_resume(play):
    play(
        """tap a.red
        act start @Next
        input keyevent SLEEP
        act --as Next finish
        expect calls Main onRestart onStart onResume onPause onStop""",
        Main="",
        Next="",
    )


def test_what_shows_through_is_started_but_not_resumed(play):
    play(
        """tap a.red
        act start @Glass
        expect tasks [Main:PAUSED Glass:RESUMED]
        input keyevent HOME
        tap a.red
        expect tasks [Main:STARTED Glass:RESUMED]
        act start @Main
        expect tasks [Main:STOPPED Glass:STOPPED Main:RESUMED]""",
        Main="",
        Glass=GLASS,
    )


def test_resume_while_pausing_does_not_wait_for_the_report(play):
    device = play("tap a.red\nact start @Quick", Main="", Quick='resumeWhilePausing="true"')
    tags = [record.tag for record in device.port.log.read(("events",))][::-1]
    assert tags.index("wm_restart_activity") > tags.index("wm_on_paused_called")


def test_resume_while_pausing_still_stops_the_old_activity_last(play):
    script = "tap a.red\nexpect order Main.onResume Launcher.onStop"
    play(script, Main='resumeWhilePausing="true"')


@pytest.mark.parametrize(
    ("attributes", "calls"),
    [
        ("", "onPause onStop onDestroy onCreate onStart onResume"),
        ('configChanges="orientation"', "onPause onStop onDestroy onCreate onStart onResume"),
        ('configChanges="orientation|screenSize"', "onConfigurationChanged"),
        ('screenOrientation="portrait"', ""),
    ],
)
def test_rotation(play, attributes, calls):
    play(f"tap a.red\nrotate\nexpect calls Main {calls}", Main=attributes)


def test_two_turns_while_stopped_are_none(play):
    play(
        """tap a.red
        act start @Next
        rotate
        rotate
        act finish
        expect calls Main onRestart onStart onResume""",
        Main="",
        Next="",
    )


def test_am_kill_spares_the_front_and_keeps_records_of_the_back(play):
    play(
        """tap a.red
        am kill a.red
        expect tasks [Main:RESUMED]
        input keyevent HOME
        am kill a.red
        expect tasks [Main:DESTROYED]
        tap a.red
        expect calls Main onCreate onStart onRestoreInstanceState onResume""",
        Main="",
    )


def test_a_crash_takes_a_paused_activity_with_it_but_not_a_stopped_one(play):
    play(
        """tap a.blue
        act start -n a.blue/.Sea
        act start @Glass
        am crash a.red
        expect tasks [Sky:RESUMED]""",
        Main="",
        Glass=GLASS,
    )
