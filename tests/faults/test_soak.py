"""The soak passes a short run, notices what is wrong, and signals nobody else."""

import os
import tempfile
from collections import Counter

import pytest

from processes.host.scenario.parse import load_scenario
from processes.host.soak import invariants
from processes.host.soak.command import run_seed
from processes.host.soak.invariants import Broken, check_rest, check_step
from processes.host.soak.plan import Size, make_plan
from processes.host.soak.signals import open_member


def test_a_short_soak_passes():
    tally = Counter()
    assert run_seed(2, Size(steps=80, kills=12, stops=4, hangs=0, clients=2), tally)
    assert (tally["steps"], tally["kills"], tally["stops"]) == (80, 12, 4)


def test_a_seed_decides_the_plan():
    size = Size(steps=50, kills=5, stops=2, hangs=1, clients=3)
    assert make_plan(7, size) == make_plan(7, size) != make_plan(8, size)


def test_a_failing_seed_prints_a_scenario_that_loads(monkeypatch, tmp_path, capsys):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setitem(invariants.NEXT_CALLBACKS, "create", {"destroy"})
    assert not run_seed(2, Size(steps=5, kills=0, stops=0, hangs=0, clients=1), Counter())
    printed = capsys.readouterr().out
    (saved,) = tmp_path.glob("soak-2-*/soak.scenario")
    assert printed.startswith(saved.read_text())
    assert "# Seed 2 failed: create is followed by destroy, but found" in printed
    assert load_scenario(str(saved)).api in (29, 34)


def test_the_checks_refuse_an_unsound_state(device):
    tasks, snapshot = device.run(()).tasks, device.shell.context().device.snapshot()
    with pytest.raises(Broken, match="system_server knows the processes"):
        check_rest(snapshot, {})
    with pytest.raises(Broken, match="at most 1 is resumed"):
        check_step([*tasks, {**tasks[0], "id": 99, "home": False}], most_resumed=1)
    tasks[0]["activities"][0]["state"] = "PAUSING"
    with pytest.raises(Broken, match="all is settled"):
        check_step(tasks, most_resumed=1)


def test_only_the_fleets_own_processes_can_be_victims(device):
    assert open_member(device.fleet, os.getpid()) is None
    os.close(open_member(device.fleet, device.fleet.processes()[-1].pid))
