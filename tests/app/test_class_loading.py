import calendar
import sys
from dataclasses import replace

import pytest

from processes.app import Activity
from processes.app.plain_activity import PlainActivity
from tests.app.fake_system import FakeApp

USES_CALENDAR = """
import calendar

class Main(Activity):
    def on_start(self):
        super().on_start()
        from calendar import WORD
        self.set_content_view(Text(calendar.WORD + WORD))
"""


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(f"from processes.app import *\n{text}\n")


def test_two_apps_in_one_process_keep_their_own_modules(tmp_path):
    write(tmp_path / "a", {"calendar.py": "WORD = 'a'"})
    write(tmp_path / "b", {"calendar.py": "WORD = 'b'", "main.py": USES_CALENDAR})
    app = FakeApp(tmp_path / "a", USES_CALENDAR).launch()
    assert app.last("finish_drawing")[1].text == "aa"
    second = replace(app.info, package="com.example.b", code_path=str(tmp_path / "b"))
    app.launch(application=second, token=8)
    assert app.last("finish_drawing")[1].text == "bb"
    assert sys.modules["calendar"] is calendar
    assert not list(tmp_path.rglob("__pycache__"))


def test_the_file_whose_path_is_most_like_the_name_wins(tmp_path):
    files = {
        "a/screens.py": "class Page(Activity): where = 'a'",
        "ui/screens.py": "import ui.words\nfrom . import words\n"
        "class Page(Activity): where = ui.words.UI + words.UI",
        "ui/words.py": "UI = 'ui'",
        "script.py": "raise SystemExit('a file that defines no declared class is never run')",
    }
    write(tmp_path, files)
    assert FakeApp(tmp_path).launch("ui.Page").activity.where == "uiui"


@pytest.mark.parametrize(("name", "base"), [("Outer$Inner", Activity), ("Absent", None)])
def test_nested_and_absent_classes(tmp_path, name, base):
    app = FakeApp(tmp_path, "class Outer:\n class Inner(Activity): pass").launch(name)
    assert isinstance(app.activity, PlainActivity) == (base is None)
    assert ("runs as a plain Activity" in app.text("main")) == (base is None)


def test_an_edit_is_seen_by_the_next_process(tmp_path):
    for version in (1, 2):
        app = FakeApp(tmp_path, f"class Main(Activity): version = {version}").launch()
        assert app.activity.version == version


def test_a_folder_that_has_gone_is_named(tmp_path):
    app = FakeApp(code_path=str(tmp_path / "gone")).launch()
    assert isinstance(app.activity, PlainActivity) and "gone is gone" in app.text("main")
