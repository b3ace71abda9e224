import subprocess
import sys
from pathlib import Path

SCRIPT = """
import sys
from processes.app.main import preload
from processes.framework.servertransaction import StopActivityItem
from tests.app.fake_system import FakeApp

preload()
before = set(sys.modules)
app = FakeApp().launch()
app.send(then=StopActivityItem())
print(app.take_calls(), sorted(set(sys.modules) - before))
"""


def test_a_plain_activity_needs_no_import_after_the_preload():
    root = Path(__file__).parents[2]
    printed = subprocess.check_output([sys.executable, "-c", SCRIPT], cwd=root, text=True)
    assert printed == "onCreate onStart onResume onPause onStop []\n"
