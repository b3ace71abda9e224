"""The page, used as a person would use it."""

import os
import signal

import pytest

from launcher_demo import demo_apps

expect = pytest.importorskip("playwright.sync_api", reason="browser tests need playwright").expect

NOTES = next(folder for folder in demo_apps() if folder.name == "notes")
MARKUP = "<img src=x onerror=alert(1)></p><b>'\"&amp;$(id)"


def press(page, *names):
    for name in names:
        page.get_by_role("button", name=name, exact=True).click()


def enter(page, line):
    page.fill("#line", line)
    page.press("#line", "Enter")


def expect_activities(page, *names):
    """Front task first, and top first."""
    expect(page.locator("#tasks .activity b")).to_have_text(list(names))


def row_of(page, process):
    return page.locator("#processes tr").filter(
        has=page.get_by_label(f"Kill {process}", exact=True)
    )


def test_the_phone_is_driven_by_its_icons_buttons_and_keys(page):
    press(page, "Notes")
    expect(page.locator("#headline")).to_contain_text("notes/.List: START_SUCCESS, COLD in")
    expect(page.locator("#timeline .who .dotted")).to_have_text(
        ["com.android.launcher3", "system_server", "zygote", "com.example.notes"]
    )
    expect(page.locator("#timeline .bar", has_text="bindApplication")).to_be_visible()
    expect(page.locator("#callbacks li")).to_contain_text(["Launcher.onPause", "List.onCreate"])
    expect(page.locator("#why")).to_contain_text("NEW_TASK")
    expect(page.locator("#log")).to_contain_text("Displayed com.example.notes/.List")

    press(page, "New note", "Add !")
    expect(page.locator("#screen p")).to_have_text("Note!")
    expect_activities(page, "Editor", "List", "Launcher")
    press(page, "Rotate")
    expect(page.locator("body.landscape #why .after")).to_have_text("After rotate")
    press(page, "Back")
    expect_activities(page, "List", "Launcher")
    press(page, "Home")
    expect_activities(page, "Launcher", "List")
    press(page, "Recents")
    page.click("#screen .card .open")
    expect(page.locator("#headline")).to_contain_text("HOT")
    expect_activities(page, "List", "Launcher")
    press(page, "Recents", "Remove Notes")
    expect_activities(page, "Launcher")
    press(page, "Power", "Wake")
    expect(page.locator("#screen .icon")).to_have_count(2)


def test_the_form_and_a_terminal_make_one_scenario_that_passes(page, served, tmp_path):
    served.type("tap", "com.example.notes")
    expect_activities(page, "List", "Launcher")
    expect(page.locator("#commands code")).to_have_text(["tap com.example.notes"])

    page.select_option("#target", "com.example.notes/.Editor")
    press(page, "Start", "Start")
    expect_activities(page, "Editor", "Editor", "List", "Launcher")
    press(page, "Kill com.example.notes")
    expect_activities(page, "Editor", "List", "Launcher")
    page.select_option("#target", "com.example.notes/.List")
    page.get_by_label("CLEAR_TOP").check()
    press(page, "Start")
    expect_activities(page, "List", "Launcher")
    page.select_option("#target", "")
    page.fill("#action", "no.such.ACTION")
    press(page, "Start")
    expect(page.locator("#notice")).to_contain_text("ActivityNotFoundException")

    with page.expect_download() as download:
        press(page, "Save as scenario")
    saved = tmp_path / download.value.suggested_filename
    download.value.save_as(saved)
    expect(page.locator("#notice")).to_contain_text(f"binderlite run {saved.name}")
    lines = saved.read_text().splitlines()
    assert [line.split()[-1] for line in lines if line.startswith(("#", "install", "kill"))] == [
        str(NOTES),
        "com.example.notes",
    ]
    assert "act start -n com.example.notes/.List --flags CLEAR_TOP" in lines
    assert "expect tasks [List:STOPPED Editor:STOPPED Editor:RESUMED]" in lines
    served.type("run", str(saved))


def test_an_apps_text_stays_text(page, served, tmp_path):
    label = MARKUP.replace("&", "&amp;").replace("<", "&lt;").replace("'\"", "")
    (tmp_path / "AndroidManifest.xml").write_text(
        f"""<manifest xmlns:android="http://schemas.android.com/apk/res/android" package="a.b">
        <application android:label="{label}"><activity android:name=".Odd" android:exported="true">
        <intent-filter><action android:name="android.intent.action.MAIN"/>
        <category android:name="android.intent.category.LAUNCHER"/></intent-filter>
        </activity></application></manifest>"""
    )
    (tmp_path / "odd.py").write_text(
        "from processes.app import Activity, Button, Text\n"
        "class Odd(Activity):\n"
        "    def on_create(self, state):\n"
        "        super().on_create(state)\n"
        f"        text = {MARKUP!r}\n"
        "        print(text)\n"
        "        self.set_content_view(Button(text, lambda: self.set_content_view(Text(text))))\n"
    )
    enter(page, f"install {tmp_path}")
    page.click("#screen .icon[title='a.b/.Odd']")
    expect(page.locator("#screen .title b")).to_have_text(MARKUP.replace("'\"", ""))
    press(page, MARKUP)
    expect(page.locator("#screen p")).to_have_text(MARKUP)
    expect(page.locator("#log")).to_contain_text(f"System.out: {MARKUP}")
    press(page, "Recents")
    expect(page.locator("#screen .card b")).to_contain_text("<img")
    assert page.locator("img").count() == 0

    enter(page, f"rotate; touch {tmp_path}/made")
    expect(page.locator("#commands .failed")).to_contain_text("Unknown command: rotate;")
    assert not (tmp_path / "made").exists()
    enter(page, "logcat -s System.out")
    expect(page.locator("#commands pre")).to_contain_text(MARKUP)


def test_it_outlasts_a_hung_app_and_a_restart_and_tells_of_the_shutdown(page, served):
    def pid_of(name):
        return served.device.run(["pidof", name]).output.strip()

    press(page, "Notes")
    expect_activities(page, "List", "Launcher")
    os.kill(int(pid_of("com.example.notes")), signal.SIGSTOP)
    press(page, "Home")
    expect(page.locator("#tasks .activity", has_text="List")).to_contain_text("PAUSING")
    press(page, "Kill com.example.notes")
    expect(page.locator("#tasks .activity", has_text="Launcher")).to_contain_text("RESUMED")

    for name in ("system_server", "servicemanager"):
        old = pid_of("system_server")
        press(page, f"Kill {name}")
        expect(page.locator("#commands code")).to_have_text([f"kill {name}"])
        new = pid_of("system_server")
        assert new != old
        expect(row_of(page, "system_server")).to_contain_text(new)
    press(page, "Gallery")
    expect_activities(page, "Album", "Launcher")

    served.device.fleet.shutdown()
    expect(page.locator("#status")).to_have_text("The device has shut down")
    expect(page.locator("#save")).to_be_disabled()
    assert served.server.stdout.read().endswith("The device has shut down\n")
    assert served.server.wait() == 0
