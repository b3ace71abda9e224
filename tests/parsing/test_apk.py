"""sample.apk is the sample folder as `build` compiles it."""

import dataclasses
import importlib.util
import os
import random
import shutil
import subprocess
import sys
import zipfile

import pytest

from processes.framework.text import InputError
from processes.system_server.pm.parsing import limits
from tests.parsing.support import SAMPLE, parse, refusal

APK = SAMPLE.with_suffix(".apk")
FRAMEWORK = "/usr/share/android-framework-res/framework-res.apk"
MANIFEST, TABLE = "AndroidManifest.xml", "resources.arsc"

needs_extra = pytest.mark.skipif(
    not importlib.util.find_spec("androguard"), reason="needs the apk extra"
)
needs_aapt2 = pytest.mark.skipif(
    not (shutil.which("aapt2") and os.path.exists(FRAMEWORK)),
    reason="needs aapt2 and android-framework-res",
)


def build(folder):
    compiled, apk = folder / "res.zip", folder / "sample.apk"
    subprocess.run(["aapt2", "compile", "--dir", SAMPLE / "res", "-o", compiled], check=True)
    link = ["aapt2", "link", "-I", FRAMEWORK, "--manifest", SAMPLE / MANIFEST, "-o", apk, compiled]
    subprocess.run(link, check=True)
    return apk


def answers(path, *ignored):
    """All that was parsed, less where it was read from."""
    package, notes = parse(path)
    assert notes == ""
    dropped = ("manifest_path", "attribute_lines", *ignored)
    return dataclasses.asdict(
        package, dict_factory=lambda pairs: {k: v for k, v in pairs if k not in dropped}
    )


def archive(path, entries, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path, "w", method) as file:
        for name, data in entries.items():
            file.writestr(name, data)
    return path


def sample_entries():
    with zipfile.ZipFile(APK) as file:
        return {name: file.read(name) for name in (MANIFEST, TABLE)}


@needs_extra
def test_an_apk_gives_the_same_answers_as_its_source(capfd):
    assert answers(APK) == answers(SAMPLE)
    assert capfd.readouterr() == ("", "")


@needs_extra
@needs_aapt2
def test_a_fresh_build_does_too_even_with_its_names_collapsed(tmp_path):
    apk, shrunk = build(tmp_path), tmp_path / "shrunk.apk"
    assert answers(apk) == answers(SAMPLE)
    usage = subprocess.run(["aapt2", "optimize", "-h"], capture_output=True, text=True).stderr
    old, new = "--enable-resource-obfuscation", "--collapse-resource-names"
    option = old if old in usage else new
    subprocess.run(["aapt2", "optimize", option, "-o", shrunk, apk], check=True)
    assert answers(shrunk, "theme") == answers(SAMPLE, "theme")


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ({"classes.dex": b""}, "holds no AndroidManifest.xml"),
        ({f"base/manifest/{MANIFEST}": b""}, "it is a bundle"),
        ({MANIFEST: b"<manifest/>"}, "is text"),
        ({MANIFEST: bytes(limits.MAX_MANIFEST_BYTES + 1)}, "larger than the limit of 4 MiB"),
    ],
)
def test_an_archive_that_is_no_apk_is_refused(tmp_path, entries, message):
    assert message in refusal(archive(tmp_path / "a.apk", entries))


def test_a_cut_odd_or_oversized_archive_is_refused(tmp_path):
    path = tmp_path / "a.apk"
    path.write_bytes(APK.read_bytes()[:-40])
    assert "damaged, or not an APK" in refusal(path)
    os.truncate(path, limits.MAX_APK_BYTES + 1)
    assert "larger than the limit of 2 GiB" in refusal(path)
    assert "compressed in a way" in refusal(archive(path, sample_entries(), zipfile.ZIP_BZIP2))


@needs_extra
@pytest.mark.parametrize("name", [MANIFEST, TABLE])
def test_damage_inside_an_entry_is_survived_or_refused(tmp_path, name):
    chance, entries, refused = random.Random(1), sample_entries(), 0
    for _ in range(60):
        data = bytearray(entries[name])
        for _ in range(8):
            data[chance.randrange(len(data))] = chance.choice((0, 0x7F, 0xFF))
        try:
            parse(archive(tmp_path / "a.apk", entries | {name: bytes(data)}))
        except InputError as error:
            assert str(error).startswith(str(tmp_path / "a.apk"))
            refused += 1
    assert refused


def test_without_the_extra_the_message_says_how_to_get_it(monkeypatch):
    monkeypatch.delitem(sys.modules, "processes.system_server.pm.parsing.binary_xml", raising=False)
    monkeypatch.setitem(sys.modules, "androguard.core", None)
    assert "pip install 'binderlite[apk]'" in refusal(APK)
