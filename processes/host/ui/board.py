"""What the pages show, by topic. Any thread may post; pages read on the event loop.

Nothing is queued for a page. It is sent each topic's latest value when it can take one, so a
page that stalls holds up nobody and costs no memory.
"""

from __future__ import annotations

import asyncio
from collections import deque
from collections.abc import AsyncIterator, Callable
from contextlib import suppress
from itertools import islice

_LOG_LINES = 1000


class Board:
    def __init__(self) -> None:
        self._loop = asyncio.get_running_loop()
        self._topics: dict[str, object] = {}
        self._log: deque[object] = deque(maxlen=_LOG_LINES)
        self._logged = 0  # lines in all
        self._readers: set[asyncio.Event] = set()
        self._closed = False

    def post(self, topic: str, value: object) -> None:
        self._change(lambda: self._topics.update({topic: value}))

    def post_status(self, state: str, message: str) -> None:
        self.post("status", {"state": state, "message": message})

    def log(self, line: object) -> None:
        def append() -> None:
            self._log.append(line)
            self._logged += 1

        self._change(append)

    def close(self, message: str) -> None:
        """On the event loop. Each reader gets the message as the last status, and ends."""
        self._apply(lambda: self._topics.update(status={"state": "gone", "message": message}))
        self._closed = True

    async def read(self) -> AsyncIterator[tuple[str, object]]:
        """Every topic, and then each one that changes. Of `log`, only the new lines."""
        news = asyncio.Event()
        self._readers.add(news)
        sent: dict[str, object] = {}
        logged = 0
        try:
            while True:
                news.clear()
                last_round = self._closed
                for topic, value in list(self._topics.items()):
                    if sent.get(topic) != value:
                        sent[topic] = value
                        yield topic, value
                if unsent := min(self._logged - logged, len(self._log)):
                    logged = self._logged
                    yield "log", list(islice(self._log, len(self._log) - unsent, None))
                if last_round:
                    return
                await news.wait()
        finally:
            self._readers.discard(news)

    def _change(self, change: Callable[[], None]) -> None:
        with suppress(RuntimeError):  # The loop has closed: the program is ending.
            self._loop.call_soon_threadsafe(self._apply, change)

    def _apply(self, change: Callable[[], None]) -> None:
        if not self._closed:
            change()
            for news in self._readers:
                news.set()
