"""The manual's commands run and print what it shows, its links lead somewhere, its names exist."""

import importlib
import os
import re
import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

from tests.adbd.support import private_adb_server

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# These install the project, run until stopped, or take long. CI or a test of their own runs each.
RUN_ELSEWHERE = re.compile(r"^(scripts/|source |pip |binderlite (ui|bench)\b).*$", re.MULTILINE)
# The reader's own app, as the pages call it.
PRELUDE = """
trap 'binderlite shutdown 2>/dev/null || true' EXIT
binderlite new notes
binderlite new app/src/main --package com.example.mine
"""


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


def script_of(page):
    script = RUN_ELSEWHERE.sub("", "".join(blocks(page, "sh")))
    return re.sub(r"^(.*?) +# (fails|exits 1).*$", r"\1 || test $? = 1", script, flags=re.M)


def words(text):
    return " ".join(text.split())


@pytest.mark.parametrize("page", [p for p in PAGES if script_of(p).strip()], ids=lambda p: p.name)
def test_a_pages_commands_run(page, tmp_path):
    script, env = script_of(page), dict(os.environ)
    with ExitStack() as stack:
        if re.search(r"^\s*adb ", script, re.M):
            if shutil.which("adb") is None:
                pytest.skip("needs adb")
            env = stack.enter_context(private_adb_server(tmp_path)).env
        path = f"{Path(sys.executable).parent}{os.pathsep}{env['PATH']}"
        env |= {"PATH": path, "BINDERLITE_HOME": str(tmp_path / "home")}
        command = ["bash", "-ec", PRELUDE + script]
        done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr
    for shown in blocks(page, "output"):
        assert words(shown) in words(done.stdout)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


def test_the_readme_leads_to_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


@pytest.mark.parametrize("module", ["binderlite", "processes.app", "processes.host"])
def test_the_public_names_are_those_listed(module):
    row = re.search(rf"^\| `{module}` \|(.*?)\|", (ROOT / "docs/api.md").read_text("utf-8"), re.M)
    listed = re.findall(r"`(\w+)`", re.sub(r"\(.*?\)", "", row[1]))
    assert sorted(listed) == sorted(importlib.import_module(module).__all__)


def test_every_gate_names_a_test_that_exists():
    rows = re.findall(r"^\|.*\| (`.*`) \|$", (ROOT / "docs/gates.md").read_text("utf-8"), re.M)
    names = {name for row in rows for name in re.findall(r"`(.*?)`", row)}
    places = (ROOT, ROOT / "tests/gates")
    found = {
        n for n in names for at in places if (at / n).exists() or (at / f"{n}.scenario").exists()
    }
    assert names == found != set()
