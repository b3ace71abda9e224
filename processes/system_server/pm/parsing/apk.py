"""An APK: two of its entries are read into memory, and nothing is unpacked or executed."""

from __future__ import annotations

import os
import zipfile
from dataclasses import replace

from processes.framework.package_info import InstallOptions, ParsedPackage
from processes.framework.text import InputError, format_size
from processes.system_server.pm.parsing import limits
from processes.system_server.pm.parsing.folders import MANIFEST
from processes.system_server.pm.parsing.manifest import parse_manifest
from processes.system_server.pm.parsing.resources import Resources
from processes.system_server.pm.parsing.source import Notes, Source

_TABLE = "resources.arsc"
_END_RECORD = b"PK\x05\x06"
_LONGEST_END_RECORD = 22 + 0xFFFF


def parse_apk(path: str, options: InstallOptions, notes: Notes) -> ParsedPackage:
    try:
        manifest, table = _read_entries(path)
        return _parse(path, manifest, table, options, notes)
    except InputError:
        raise
    except Exception as error:
        # zipfile, zlib and androguard report damage with a dozen types, down to IndexError.
        reason = str(error)[:200] or type(error).__name__
        raise InputError(f"{path}: damaged, or not an APK: {reason}") from error


def _parse(
    path: str, manifest: bytes, table_data: bytes, options: InstallOptions, notes: Notes
) -> ParsedPackage:
    try:
        from processes.system_server.pm.parsing.binary_xml import read_binary_xml
        from processes.system_server.pm.parsing.resource_table import ResourceTable
    except ImportError as error:
        raise InputError(
            f"{path}: reading an APK needs the apk extra: pip install 'binderlite[apk]' ({error})"
        ) from None
    table = ResourceTable(table_data)
    root = read_binary_xml(path, manifest, table)
    source = Source(path, root, Resources(lambda: table), notes, compiled=True)
    if root.attributes.get("split"):
        source.refuse(root, "split", "marks a split APK; install the base APK")
    if options.namespace or options.placeholders:
        notes.warn(f"{path}: an APK is already built, so --package and --placeholder are ignored")
    return parse_manifest(source, replace(options, namespace=None, placeholders={}))


def _read_entries(path: str) -> tuple[bytes, bytes]:
    with open(path, "rb") as file:
        size = os.fstat(file.fileno()).st_size
        _check_size(f"{path}:", size, limits.MAX_APK_BYTES)
        # zipfile makes an object for every entry before it answers anything.
        file.seek(max(0, size - _LONGEST_END_RECORD))
        _, found, record = file.read().rpartition(_END_RECORD)
        directory = int.from_bytes(record[8:12], "little") if found else 0
        _check_size(f"{path}: its list of entries is", directory, limits.MAX_APK_DIRECTORY_BYTES)
        with zipfile.ZipFile(file) as archive:
            names = archive.namelist()
            if MANIFEST not in names:
                bundle = f"base/manifest/{MANIFEST}" in names or "base.apk" in names
                hint = "; it is a bundle, so install an APK from it" if bundle else ""
                raise InputError(f"{path}: not an APK: it holds no {MANIFEST}{hint}")
            manifest = _read_entry(path, archive, MANIFEST, limits.MAX_MANIFEST_BYTES)
            if manifest.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<"):
                raise InputError(
                    f"{path}: not an APK: its {MANIFEST} is text; unzip and install it"
                )
            if _TABLE not in names:
                return manifest, b""
            return manifest, _read_entry(path, archive, _TABLE, limits.MAX_RESOURCE_TABLE_BYTES)


def _read_entry(path: str, archive: zipfile.ZipFile, name: str, limit: int) -> bytes:
    entry = archive.getinfo(name)
    _check_size(f"{path}: its {name} is", entry.file_size, limit)
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(f"{path}: its {name} is compressed in a way that Android cannot read")
    with archive.open(entry) as stream:
        return stream.read(entry.file_size + 1)  # with a size, an entry that lies cannot flood us


def _check_size(what: str, size: int, limit: int) -> None:
    if size > limit:
        raise InputError(f"{what} larger than the limit of {format_size(limit)}")
