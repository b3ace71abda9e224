"""Random manifests and commands, with replies arriving in any order that binder allows."""

import random
from collections import Counter
from unittest.mock import patch

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from processes.app import Activity
from processes.host import Device
from processes.host.memory import MemoryDevice
from tests.rules.worlds import (
    check_lifecycles,
    check_settled,
    install,
    random_world,
    restless_apps,
    worlds,
)

seeded = settings(
    max_examples=40,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
orders = st.integers(0, 2**32).map(lambda seed: random.Random(seed).randrange)


def stacks(step):
    return [[(a["component"], a["state"]) for a in task["activities"]] for task in step.tasks]


@seeded
@given(worlds(), orders, st.sampled_from((34, 34, 29)))
def test_every_command_settles_into_a_sound_state(tmp_path, world, order, api):
    manifests, commands = world
    device, results = MemoryDevice(api, order), Counter()
    install(device, manifests, tmp_path)
    with patch.object(Activity, "on_activity_result", lambda _, code, *__: results.update([code])):
        for command in commands:
            device.run(command)
            check_settled(device, most_resumed=1)
    check_lifecycles(device.port.log)
    assert max(results.values(), default=1) == 1


@seeded
@given(worlds(multi_window=True), orders)
def test_split_screen_and_pip_resume_at_most_two(tmp_path, world, order):
    manifests, commands = world
    device = MemoryDevice(choose=order)
    install(device, manifests, tmp_path)
    for command in commands:
        device.run(command)
        check_settled(device, most_resumed=2)
    check_lifecycles(device.port.log)


@seeded
@given(worlds(), st.integers(0, 2**32))
def test_an_app_may_start_or_finish_inside_any_callback(tmp_path, world, seed):
    manifests, commands = world
    dice = random.Random(seed)
    device = MemoryDevice(choose=dice.randrange)
    install(device, manifests, tmp_path)
    with restless_apps(dice):
        for command in commands:
            device.run(command)
            check_settled(device, most_resumed=1)
    check_lifecycles(device.port.log)


@seeded
@given(worlds(), st.integers(0, 2**32))
def test_a_process_may_die_between_any_two_events(tmp_path, world, seed):
    manifests, commands = world
    dice, victims = random.Random(seed), {}

    def choose_and_kill(count):
        if victims and dice.random() < 0.01:
            device.port.kill_process(dice.choice(list(victims)))
        return dice.randrange(count)

    device = MemoryDevice(choose=choose_and_kill)
    install(device, manifests, tmp_path)
    for command in commands:
        victims = device.port.processes
        device.run(command)
        victims = {}
        while device.port.run_one():
            pass
        device.shell.settle()
        check_settled(device, most_resumed=1)


@seeded
@given(worlds(), orders)
def test_the_order_of_replies_does_not_change_the_answer(tmp_path, world, order):
    manifests, commands = world
    devices = MemoryDevice(), MemoryDevice(choose=order)
    for device in devices:
        install(device, manifests, tmp_path)
    for command in commands:
        one, other = (stacks(device.run(command)) for device in devices)
        assert one == other, command


@pytest.mark.parametrize("seed", range(4))
def test_real_processes_give_the_same_answer(tmp_path, seed):
    manifests, commands = random_world(random.Random(seed), 40)
    memory = MemoryDevice()
    with Device() as real:
        for device in memory, real:
            install(device, manifests, tmp_path)
        for command in commands:
            expected, step = memory.run(command), real.run(command)
            assert (stacks(step), step.status) == (stacks(expected), expected.status), command
