"""The binder threads: leader and followers.

Idle threads all wait on one poller. The one that an event wakes handles it under the lock, which
may queue jobs, and then runs the first job itself: a call is answered by the thread that read it.

- Every method but `post_from_anywhere` is called under the lock. Jobs run outside it.
- Before a thread takes a job it makes sure that another is idle, until `max_threads` exist. After
  that, input waits in the sockets, unless a waiting caller depends on the pool to read for it.
"""

from __future__ import annotations

import os
import threading
from collections import deque
from collections.abc import Callable

from binderlite import linux

Job = Callable[[], object]


class Pool:
    def __init__(self, max_threads: int, report: Callable[[str, BaseException], None]) -> None:
        self.lock = threading.Lock()
        self.max_threads = max_threads
        self.dependents = 0  # callers whose reply only a pool thread would read
        self.poller = linux.EdgePoller()
        self._report = report
        self._bell = linux.Bell()
        self._bell_lock = threading.RLock()
        self.poller.add(self._bell.fd)
        self._watchers: dict[int, Job] = {}
        self._missed: set[int] = set()
        self._jobs: deque[Job] = deque()
        self._threads: set[threading.Thread] = set()
        self._busy: set[threading.Thread] = set()
        self._looking = False  # a pool thread holds the lock, and will look at the jobs next
        self._closed = False

    def watch(self, fd: int, on_event: Job) -> None:
        """`on_event` runs under the lock. It may be called when nothing has happened."""
        self._watchers[fd] = on_event
        self.poller.add(fd)

    def unwatch(self, fd: int) -> None:
        del self._watchers[fd]
        self.poller.remove(fd)

    def look_again(self, fd: int) -> None:
        """Have a thread call this descriptor's watcher, as if it had signalled."""
        self._missed.add(fd)
        if not self._closed:
            self._bell.ring()

    def post(self, job: Job) -> None:
        self._jobs.append(job)
        if not self._looking and not self._closed:
            self._bell.ring()

    def post_from_anywhere(self, job: Job) -> None:
        """For finalizers, which may run on a thread that holds the lock."""
        with self._bell_lock:
            if not self._closed:
                self._jobs.append(job)
                self._bell.ring()

    def ensure_idle_thread(self) -> None:
        if len(self._threads) > len(self._busy) or self._closed:
            return
        name = f"binder:{os.getpid()}_{len(self._threads) + 1}"
        thread = threading.Thread(target=self._serve, name=name, daemon=True)
        self._threads.add(thread)
        try:
            thread.start()
        except BaseException as error:
            self._threads.remove(thread)  # if Ctrl-C came after it started, it adds itself
            # When the system has no more threads to give, those that we have carry on.
            if not (isinstance(error, RuntimeError) and self._threads):
                raise

    def close(self) -> list[threading.Thread]:
        """Returns the threads that will end at once. Busy ones end when their job does."""
        with self._bell_lock:
            self._closed = True
        self._bell.ring()
        return list(self._threads - self._busy)

    def _serve(self) -> None:
        me = threading.current_thread()
        with self.lock:
            self._threads.add(me)
        events: list[tuple[int, int]] = []
        while True:
            with self.lock:
                self._busy.discard(me)
                if self._closed:
                    self._retire(me)
                    return
                if events:
                    self._handle(events.pop()[0])
                if self._missed:
                    for fd in list(self._missed):
                        self._missed.discard(fd)
                        self._handle(fd)
                job = self._take(me) if self._jobs else None
            if job is None:
                events = self.poller.wait(-1, 1)
                continue
            try:
                job()
            except BaseException as error:
                self._report("Uncaught exception on a binder thread", error)
            del job  # its objects may have finalizers, which must not run under the lock

    def _handle(self, fd: int) -> None:
        watcher = self._watchers.get(fd)
        if watcher is None:
            return
        self._looking = True
        try:
            watcher()
        except Exception as error:
            self.report_later("Binder could not handle an event", error)
        self._looking = False

    def report_later(self, message: str, error: BaseException) -> None:
        self.post(lambda: self._report(message, error))

    def _take(self, me: threading.Thread) -> Job | None:
        busy = self._busy
        if len(busy) >= self.max_threads:
            return None
        busy.add(me)
        if len(busy) == len(self._threads) and (len(busy) < self.max_threads or self.dependents):
            self.ensure_idle_thread()
        job = self._jobs.popleft()
        if self._jobs and len(busy) < self.max_threads:
            self._bell.ring()
        return job

    def _retire(self, me: threading.Thread) -> None:
        self._threads.remove(me)
        if self._threads:
            self._bell.ring()
        else:
            self._bell.close()
            self.poller.close()
