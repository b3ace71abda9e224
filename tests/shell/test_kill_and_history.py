import io
import subprocess
import sys

from launcher_demo import demo_apps
from processes.host.memory import MemoryDevice

NOTES = next(folder for folder in demo_apps() if folder.name == "notes")


def typed(device, *words):
    return device.shell.stream(words, io.StringIO(), io.StringIO())


def history(device):
    found, service = [], device.shell.context().device
    while record := service.command_after(found[-1].id if found else 0):
        found.append(record)
    return found


def test_kill_returns_once_the_death_has_been_dealt_with(device):
    device.run(["install", str(NOTES)])
    device.run("tap com.example.notes")
    before = device.run("click new").tasks[0]["activities"][0]["pid"]
    step = device.run("kill com.example.notes")
    (survivor,) = step.tasks[0]["activities"]
    assert (step.status, survivor["component"]) == (0, "com.example.notes/.List")
    assert survivor["state"] == "RESUMED"
    assert survivor["pid"] != before

    old = device.run("pidof system_server").output.strip()
    step = device.run(["kill", "-9", old])
    assert (step.status, [task["home"] for task in step.tasks]) == (0, [True])
    assert device.run("pidof system_server").output.strip() != old


def test_kill_spares_init_and_whatever_is_not_the_devices(device):
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as bystander:
        step = device.run(["kill", str(bystander.pid)])
        bystander.communicate(b"\n")
    assert (step.status, bystander.returncode) == (1, 0)
    assert "is not a process of this device" in step.output
    assert "binderlite shutdown" in device.run("kill init").output
    assert "did you mean zygote?" in device.run("kill zygot").output
    assert "no real processes" in MemoryDevice().run("kill zygote").output


def test_typed_commands_are_kept_as_another_device_would_take_them(device, monkeypatch):
    monkeypatch.chdir(NOTES.parent)
    typed(device, "install", "notes")
    typed(device, "ps")
    typed(device, "tap", "com.example.notes")
    typed(device, "click", "nothing")
    typed(device, "kill", device.run("pidof com.example.notes").output.strip())
    records = history(device)
    assert [(each.words, each.status) for each in records] == [
        (["install", str(NOTES)], 0),
        (["tap", "com.example.notes"], 0),
        (["click", "nothing"], 1),
        (["kill", "com.example.notes"], 0),
    ]
    assert records[1].tasks[0].activities[0].state == "RESUMED"
    assert "died" in records[3].why[0]
