"""system_server's alarm and posted callbacks."""

import threading
from contextlib import suppress
from functools import partial
from queue import SimpleQueue
from time import monotonic_ns

from processes.system_server.event_loop import EventLoop

YEAR_NS = 365 * 86_400 * 10**9


def test_an_earlier_alarm_wakes_a_sleeping_loop_and_replaces_the_last():
    loop, heard = EventLoop(), SimpleQueue()

    def run():
        with suppress(StopIteration):
            loop.run()

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    for turn in range(200):
        loop.set_alarm(monotonic_ns() + YEAR_NS, partial(heard.put, "replaced"))
        loop.post(partial(heard.put, "posted"))
        assert heard.get() == "posted"
        due = monotonic_ns() + turn % 2 * 1000
        loop.set_alarm(due, lambda: heard.put(monotonic_ns()))
        assert heard.get() >= due
    loop.post(iter(()).__next__)
    thread.join()
    assert heard.empty()
