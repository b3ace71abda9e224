"""Questions that take several binder calls, because the whole answer would not fit one."""

from __future__ import annotations

from collections.abc import Iterator

from processes.framework.package_info import ParsedPackage
from processes.framework.snapshots import CommandRecord
from processes.shell.context import ShellContext


def installed_apps(context: ShellContext) -> list[ParsedPackage]:
    names = [each.package for each in context.package.list_packages(0) if not each.system]
    return [dump.parsed for name in names for dump in context.package.dump_packages(name)]


def commands_after(context: ShellContext, command_id: int) -> Iterator[CommandRecord]:
    while record := context.device.command_after(command_id):
        yield record
        command_id = record.id
