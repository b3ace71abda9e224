"""The launcher and the demo apps: each folder is a manifest and its Python classes."""

from pathlib import Path


def demo_apps() -> list[Path]:
    """The demo apps' folders, ready for `install`. The launcher is built in, so is not one."""
    manifests = Path(__file__).resolve().parent.glob("*/AndroidManifest.xml")
    return sorted(each.parent for each in manifests if each.parent.name != "launcher")
