"""One package's code and Application in one process. With a sharedUserId there may be several."""

from __future__ import annotations

import importlib
import os
from time import monotonic_ns
from typing import TypeVar

from processes.app.activity import Activity
from processes.app.class_loader import ClassLoader
from processes.app.context import Application, Context
from processes.app.exceptions import ClassCastException, RuntimeException, describe
from processes.app.plain_activity import PlainActivity
from processes.app.process import AppProcess
from processes.framework.intent import ComponentName
from processes.framework.package_info import ApplicationInfo

# By name, as the zygote preloads them: they import this package, and not the other way round.
BUILT_IN_CODE = {
    "android": "processes.system_apps",
    "com.android.launcher3": "launcher_demo.launcher",
}

C = TypeVar("C", bound=Context)


class LoadedApk:
    application: Application

    def __init__(self, process: AppProcess, info: ApplicationInfo, *, load_code: bool) -> None:
        self.process = process
        self.info = info
        self._folder = info.code_path if load_code else None
        self._loader: ClassLoader | None = None
        if self._folder is not None and not os.path.isdir(self._folder):
            gone = f"{self._folder} is gone: {info.package} runs without its Python classes"
            process.recorder.log("W", "LoadedApk", gone)
            self._folder = None

    def make_application(self) -> None:
        """Make the Application and run its `on_create`."""
        recorder, start = self.process.recorder, monotonic_ns()
        name = self.info.class_name
        try:
            found = None if name is None else self._find(name, Application)
            self.application = (found or Application)()
        except Exception as error:
            what = f"Unable to instantiate application {name} package {self.info.package}"
            raise RuntimeException(f"{what}: {describe(error)}") from error
        self.application._loaded_apk = self
        recorder.span("makeApplication", start)
        start = monotonic_ns()
        try:
            self.application.on_create()
        except Exception as error:
            what = f"Unable to create application {name}"
            raise RuntimeException(f"{what}: {describe(error)}") from error
        recorder.span("Application.onCreate", start)

    def new_activity(self, component: ComponentName) -> Activity:
        try:
            activity = (self._find(component.class_name, Activity) or PlainActivity)()
        except Exception as error:
            what = f"activity ComponentInfo{{{component.flatten_to_string()}}}"
            raise RuntimeException(f"Unable to instantiate {what}: {describe(error)}") from error
        activity._loaded_apk = self
        return activity

    def _find(self, class_name: str, base: type[C]) -> type[C] | None:
        if self.info.package in BUILT_IN_CODE:
            module = importlib.import_module(BUILT_IN_CODE[self.info.package])
            built_in: type[C] | None = getattr(module, class_name.rpartition(".")[2], None)
            return built_in
        if self._folder is None:
            return None
        start = monotonic_ns()
        self._loader = self._loader or ClassLoader(self.info.package, self._folder)
        is_defined = False
        for found in self._loader.classes_named(class_name):
            if isinstance(found, type) and issubclass(found, base):
                self.process.recorder.span(f"loadClass:{class_name}", start)
                return found
            is_defined = True
        if is_defined:
            raise ClassCastException(f"{class_name} cannot be cast to android.app.{base.__name__}")
        note = f"No Python file of the app defines {class_name}: it runs as a plain {base.__name__}"
        self.process.recorder.log("I", "LoadedApk", note)
        return None
