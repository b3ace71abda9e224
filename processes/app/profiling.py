"""`am start -P` and `--track-allocation`. Imported only by a process that is asked for one."""

from __future__ import annotations

import cProfile
import tracemalloc

from processes.framework.recorder import Recorder
from processes.framework.starts import DebugOptions

_TAG = "ActivityThread"
_SITES_SHOWN = 10


class StartupProfiler:
    """Watches from before the Application is made until the first activity goes idle."""

    def __init__(self, options: DebugOptions, recorder: Recorder) -> None:
        self._options = options
        self._recorder = recorder
        self._profile = cProfile.Profile()
        if options.track_allocation:
            tracemalloc.start()
        if options.profile_file is not None:
            self._profile.enable()

    def report(self) -> None:
        """Write the profile. Allocations stay tracked, for snapshots that the app takes itself."""
        self._profile.disable()
        if self._options.track_allocation and tracemalloc.is_tracing():
            current, peak = tracemalloc.get_traced_memory()
            sites = tracemalloc.take_snapshot().statistics("lineno")[:_SITES_SHOWN]
            lines = [f"Allocations since start-up (tracemalloc): {current} B live, {peak} B peak"]
            self._recorder.log("I", _TAG, "\n  ".join([*lines, *map(str, sites)]))
        if self._options.profile_file is not None:
            self._write_profile(self._options.profile_file)

    def _write_profile(self, path: str) -> None:
        try:
            self._profile.dump_stats(path)
        except OSError as error:
            self._recorder.log("W", _TAG, f"Profiling failed on path {path}: {error.strerror}")
        else:
            self._recorder.log("I", _TAG, f"Wrote the start-up profile to {path}")
