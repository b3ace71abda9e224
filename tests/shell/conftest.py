import pytest

from processes.host.memory import MemoryDevice

MANIFEST = """\
<manifest xmlns:android="http://schemas.android.com/apk/res/android" package="com.example.a">
  <application android:debuggable="true">
    <activity android:name=".Main" android:exported="true">
      <intent-filter>
        <action android:name="android.intent.action.MAIN" />
        <category android:name="android.intent.category.LAUNCHER" />
      </intent-filter>
    </activity>
    <activity android:name=".Top" android:exported="true" android:launchMode="singleTop" />
    <activity android:name=".Other" android:exported="true" android:taskAffinity="a.other">
      <intent-filter>
        <action android:name="a.OPEN" />
        <category android:name="android.intent.category.DEFAULT" />
      </intent-filter>
    </activity>
    <activity android:name=".Private" />
  </application>
</manifest>
"""


class Phone:
    """A device in memory with one app. `phone(*lines)` must succeed, and gives the last output."""

    def __init__(self, api):
        self.device = MemoryDevice(api=api)
        self.run = self.device.run
        self("install AndroidManifest.xml")

    def __call__(self, *lines):
        for line in lines:
            self.step = self.run(line)
            assert self.step.status == 0, self.step.output
        return self.step.output

    def stacks(self):
        return [
            [each["component"].rpartition(".")[2] for each in task["activities"]]
            for task in self.run("").tasks
            if not task["home"]
        ]


@pytest.fixture
def make_phone(tmp_path, monkeypatch):
    (tmp_path / "AndroidManifest.xml").write_text(MANIFEST)
    monkeypatch.chdir(tmp_path)
    return Phone


@pytest.fixture
def phone(make_phone):
    return make_phone(34)
