import pstats
import tracemalloc

import pytest

from binderlite import TransactionTooLargeException
from processes.framework.servertransaction import DestroyActivityItem, StopActivityItem
from processes.framework.starts import DebugOptions
from tests.app.fake_system import PACKAGE, TOKEN, FakeApp


def crash_of(app):
    assert len(app.exits) == 1
    return app.last("handle_application_crash")[0]


def test_a_crash_shows_the_apps_own_traceback_and_ends_all_work(tmp_path):
    source = """
    class Main(Activity):
        def on_create(self, state):
            raise ValueError("boom")
    """
    app = FakeApp(tmp_path, source).launch()
    crash = crash_of(app)
    assert (crash.exception_class, crash.message) == ("ValueError", "boom")
    assert (crash.file, crash.line) == ("main.py", 5)
    first, process, wrapper, *trace = app.text("crash").splitlines()
    assert first == "FATAL EXCEPTION: main" and process.startswith(f"Process: {PACKAGE}, PID: ")
    assert wrapper == (
        "java.lang.RuntimeException: Unable to start activity "
        f"ComponentInfo{{{PACKAGE}/{PACKAGE}.Main}}: ValueError: boom"
    )
    assert [line for line in trace if "File" in line] == [
        f'  File "{tmp_path}/main.py", line 5, in on_create'
    ]
    assert app.names()[-1] == "handle_application_crash"


@pytest.mark.parametrize("name", ["Create", "Start", "Resume", "Pause", "Stop", "Destroy"])
def test_super_not_called(tmp_path, name):
    app = FakeApp(tmp_path, f"class Main(Activity):\n def on_{name.lower()}(self, *args): pass")
    app.launch().send(then=DestroyActivityItem(True))
    assert crash_of(app).exception_class == "android.util.SuperNotCalledException"
    assert crash_of(app).message.endswith(f"did not call through to super.on{name}()")


@pytest.mark.parametrize(
    ("source", "exception"),
    [
        ("import nowhere\nclass Main(Activity): pass", "ModuleNotFoundError"),
        ("class Main(Activity)\n pass", "SyntaxError"),
        ("class Main: pass", "java.lang.ClassCastException"),
    ],
)
def test_a_class_that_cannot_be_loaded(tmp_path, source, exception):
    app = FakeApp(tmp_path, source).launch()
    assert crash_of(app).exception_class == exception
    assert "Unable to instantiate activity" in app.text("crash")


def test_a_failing_application(tmp_path):
    source = "class App(Application):\n def on_create(self): 1 / 0"
    app = FakeApp(tmp_path, source, class_name=f"{PACKAGE}.App").launch()
    assert crash_of(app).exception_class == "ZeroDivisionError"
    assert f"Unable to create application {PACKAGE}.App" in app.text("crash")
    assert app.take_calls() == ""


def test_a_huge_or_unencodable_message_is_made_to_fit(tmp_path):
    source = "class Main(Activity):\n def on_start(self): raise OSError('\\udc80' + 'x' * 10**7)"
    crash = crash_of(FakeApp(tmp_path, source).launch())
    assert len(crash.message.encode()) + len(crash.stack_trace.encode()) < 100_000


def test_a_bug_in_a_click_handler_crashes_the_app(tmp_path):
    source = """
    class Main(Activity):
        def on_start(self):
            super().on_start()
            self.set_content_view(Button("Save", lambda: [][0]))
    """
    app = FakeApp(tmp_path, source).launch()
    assert app.command("click", text="Safe").output.endswith("did you mean Save?")
    assert "crashed: IndexError" in app.command("click", text="Save").output
    assert crash_of(app).exception_class == "IndexError"


def test_no_display_must_finish_unless_it_is_plain(tmp_path):
    assert not FakeApp().launch(no_display=True).exits
    app = FakeApp(tmp_path, "class Main(Activity): pass").launch(no_display=True)
    assert "did not call finish() prior to onResume()" in crash_of(app).message


@pytest.mark.parametrize(("target_sdk", "is_fatal"), [(24, True), (23, False)])
def test_saved_state_past_the_binder_limit(target_sdk, is_fatal):
    def refuse(token, state):
        if state is not None:
            raise TransactionTooLargeException("data parcel size 2000000 bytes")

    app = FakeApp(target_sdk=target_sdk).launch()
    app.answers["activity_stopped"] = refuse
    app.send(then=StopActivityItem())
    assert bool(app.exits) == is_fatal
    assert "Bundle stats:\n  " in app.text("crash" if is_fatal else "main")
    assert is_fatal or app.last("activity_stopped") == (TOKEN, None)


def test_stacks_are_dumped_without_the_main_thread():
    app = FakeApp()
    app.thread.dump_stacks()
    assert '"main" (most recent call last)' in app.text("main")
    assert app.last("stacks_dumped") == (1,)


def test_a_debugged_app_runs_nothing_until_released():
    app = FakeApp(debug=DebugOptions(wait_for_debugger=True)).launch()
    assert app.names() == ["attach_application"] and "waiting for the debugger" in app.text("main")
    app.thread.release_debug_wait()
    app.settle()
    assert app.take_calls() == "onCreate onStart onResume"
    assert app.last("activity_idle")[0].handled == 2


def test_the_profile_covers_the_launch(tmp_path):
    path = str(tmp_path / "start.prof")
    app = FakeApp(debug=DebugOptions(profile_file=path, track_allocation=True))
    try:
        app.settle()
        app.launch()
    finally:
        tracemalloc.stop()
    assert "on_create" in pstats.Stats(path).get_stats_profile().func_profiles
    assert "Allocations since start-up" in app.text("main")


def test_an_unwritable_profile_is_no_crash(tmp_path):
    app = FakeApp(debug=DebugOptions(profile_file=str(tmp_path / "no" / "file"))).launch()
    assert "Profiling failed on path" in app.text("main") and not app.exits
