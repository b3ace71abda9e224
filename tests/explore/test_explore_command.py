"""`binderlite explore` as a user runs it, with its replays on real processes."""

import json
import os
import pty
import subprocess
import sys
from contextlib import suppress

import pytest

from tests.explore.support import ICON, activity, link, write

CLEAN = activity("Main", ICON, launchMode="singleTop")
STALE_EXPECTATION = """
from processes.host import cli
from processes.host.explore import command
explore = command.explore
def mistaken(*args):
    found = explore(*args)
    found.findings[0]["scenario"] += "expect resumed Nobody\\n"
    return found
command.explore = mistaken
raise SystemExit(cli.main())
"""


def binderlite(*args, stderr=subprocess.PIPE, program=("-m", "processes.host"), **options):
    command = [sys.executable, *program, *map(str, args)]
    return subprocess.run(command, stdout=subprocess.PIPE, stderr=stderr, text=True, **options)


def test_the_scenarios_run_from_out_with_the_app_gone(tmp_path):
    manifest = write(
        tmp_path,
        activity("Main", ICON, link('android:scheme="${scheme}"')),
        activity("Call", launchMode="singleInstance"),
        affinity=None,
        package=None,
    )
    naming = ["--package", "org.code", "--application-id", "org.shop", "--placeholder", "scheme=s"]
    out = tmp_path / "new folder" / "out"
    done = binderlite("explore", manifest, "--json", "--out", out, *naming)
    report = json.loads(done.stdout)
    assert (done.returncode, report["package"], report["notes"]) == (1, "org.shop", [])
    ids = [each["id"] for each in report["findings"]]
    assert ids == ["link-in-sender-Main", "back-goes-home-Call", "task-hijack"]
    assert {each["file"] for each in report["findings"]} == set(map(str, out.glob("*.scenario")))
    assert "-d s://" in report["findings"][0]["scenario"]
    manifest.unlink()
    ran = binderlite("run", out)
    assert (ran.returncode, ran.stdout.splitlines()[-1]) == (0, "3 passed, 0 failed")


def test_the_text_and_a_second_search_into_the_same_folder(tmp_path):
    manifest = write(tmp_path, activity("Main", ICON, launchMode="singleTask"), activity("Pay"))
    done = binderlite("explore", manifest, "--out", tmp_path)
    text = " ".join(done.stdout.split())
    assert (done.returncode, done.stderr) == (1, "")
    assert text.startswith("1. [likely] Coming back by the icon destroys Pay")
    assert 'Main has launchMode="singleTask" (AndroidManifest.xml:3)' in text
    assert "Searched Android 14: every sequence of up to" in text
    done = binderlite("explore", manifest, "--out", tmp_path, "--ignore", "icon-destroys-Main")
    text = " ".join(done.stdout.split())
    assert done.returncode == 0
    assert "no findings; 1 ignored" in text
    assert "icon-destroys-Main.scenario is from an earlier search" in text


def test_a_finding_that_real_processes_deny_is_not_reported(tmp_path):
    manifest = write(tmp_path, CLEAN, affinity=None)
    done = binderlite("explore", manifest, "--json", program=("-c", STALE_EXPECTATION))
    report = json.loads(done.stdout)
    assert report["findings"] == []
    assert report["notes"] == ["task-hijack is left out: real processes gave Intruder"]


def test_a_file_of_the_users_is_never_overwritten(tmp_path):
    mine = tmp_path / "task-hijack.scenario"
    mine.write_text("tap mine\n")
    done = binderlite("explore", write(tmp_path, CLEAN, affinity=None), "--out", tmp_path)
    assert (done.returncode, mine.read_text()) == (2, "tap mine\n")
    assert "task-hijack.scenario: is in the way" in done.stderr


def test_progress_shows_in_a_terminal(tmp_path):
    ours, theirs = pty.openpty()
    with open(ours, "rb", 0) as terminal:
        environment = os.environ | {"TERM": "xterm"}
        done = binderlite("explore", write(tmp_path, CLEAN), stderr=theirs, env=environment)
        os.close(theirs)
        shown = b""
        with suppress(OSError):  # how a terminal ends
            while chunk := terminal.read(4096):
                shown += chunk
    assert done.returncode == 0
    assert b"moves deep" in shown and shown.endswith(b"\r\x1b[K")


@pytest.mark.parametrize(
    ("args", "message"),
    [
        ([], "usage: explore MANIFEST"),
        (["AndroidManifest.xml"], "--package NAME"),
        (["nowhere.xml"], "no such file"),
        (["AndroidManifest.xml", "--ignore", "second-rot"], "did you mean second-root?"),
        (["AndroidManifest.xml", "--out", "AndroidManifest.xml"], "--out needs a folder"),
    ],
)
def test_mistakes(tmp_path, args, message):
    write(tmp_path, CLEAN, package=None)
    done = binderlite("explore", *args, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
