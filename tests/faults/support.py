"""Apps that misbehave, and ways to read what became of them."""

import textwrap

from processes.host.soak.dice import manifest
from processes.shell.step import simple_name
from tests.fleet.support import run

PRELUDE = "import os, signal, threading\nfrom processes.app import *\n"


def install(device, folder, package, source="", **activities):
    """Each keyword is an activity and its attributes; Main has the icon."""
    app = folder / package
    app.mkdir(exist_ok=True)
    text = manifest(package, **{"Main": "", **activities})
    if "class App(" in source:
        text = text.replace("<application>", '<application android:name=".App">')
    (app / "AndroidManifest.xml").write_text(text)
    (app / "main.py").write_text(PRELUDE + textwrap.dedent(source))
    return run(device, ["install", str(app)])


def doing(statement, callback, name="Main"):
    """The source of a class that ends that callback with the statement."""
    base = "Application" if name == "App" else "Activity"
    return (
        f"class {name}({base}):\n"
        f"    def {callback}(self, *arguments):\n"
        f"        super().{callback}(*arguments)\n"
        f"        {statement}\n"
    )


def stacks(step):
    """As `[Main:STOPPED Inner:RESUMED] [Launcher:STOPPED]`, front task first."""
    return " ".join(
        f"[{' '.join(simple_name(a['component']) + ':' + a['state'] for a in task['activities'])}]"
        for task in step.tasks
    )


def lines(device, text, buffer="main"):
    records = device.shell.logs.read([buffer])
    return [each for each in records if text in f"{each.tag}: {each.message}"]


def processes_started(device, name):
    return sum(f",{name}," in each.message for each in lines(device, "am_proc_start", "events"))
