"""Small manifests, written in place."""

from processes.framework.package_info import InstallOptions
from processes.host.explore.findings import explore
from processes.system_server.pm.parsing import parse_package

PACKAGE = "org.sample.app"
DEFAULT = '<category android:name="android.intent.category.DEFAULT"/>'
ICON = """<intent-filter><action android:name="android.intent.action.MAIN"/>
<category android:name="android.intent.category.LAUNCHER"/></intent-filter>"""


def accepts(action, data="", categories=DEFAULT):
    action = action if "." in action else f"android.intent.action.{action}"
    return f'<intent-filter><action android:name="{action}"/>{categories}{data}</intent-filter>'


def link(data='android:scheme="sample"', categories=DEFAULT):
    browsable = '<category android:name="android.intent.category.BROWSABLE"/>'
    return accepts("VIEW", f"<data {data}/>", categories + browsable)


def activity(name, *filters, tag="activity", **attributes):
    attributes = {"name": f".{name}", "exported": str(bool(filters)).lower()} | attributes
    text = " ".join(f'android:{key}="{value}"' for key, value in attributes.items())
    return f"<{tag} {text}>{''.join(filters)}</{tag}>"


def write(folder, *activities, affinity="", package=PACKAGE):
    """The affinity is empty unless a test says otherwise, which keeps Android 10 quiet."""
    named = f' package="{package}"' if package else ""
    shared = "" if affinity is None else f' android:taskAffinity="{affinity}"'
    path = folder / "AndroidManifest.xml"
    path.write_text(
        f'<manifest xmlns:android="http://schemas.android.com/apk/res/android"{named}>\n'
        f"<application{shared}>\n" + "\n".join(activities) + "\n</application></manifest>\n"
    )
    return path


def parse(path):
    return parse_package(str(path), InstallOptions())[0]


def search(folder, *activities, ignore=(), **options):
    return explore(parse(write(folder, *activities, **options)), ignore)


def only(found, kind):
    (finding,) = [each for each in found.findings if each["kind"] == kind]
    return finding


def moves(finding):
    return [step["move"] for step in finding["steps"]]
