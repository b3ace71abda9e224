"""The floors: from the order to a new process's first ZeroMQ message, in nanoseconds.

It is run by path and imports nothing of binderlite's. `fork` orders a child from a preloaded
parent, and `spawn` starts a fresh interpreter. A child lives until its message has been timed, so
its exit is never counted, and is gone before the answer, so it disturbs no later sample.
"""

from __future__ import annotations

import gc
import os
import signal
import sys
import warnings
from time import monotonic_ns
from typing import NoReturn

import msgpack
import zmq

_FRESH = """
import sys, zmq, msgpack
socket = zmq.Context().socket(zmq.DEALER)
socket.connect(sys.argv[1])
socket.send(msgpack.packb([0]))
socket.recv()
"""
_PATIENCE_MS = 60_000


def _be_child(address: str) -> NoReturn:
    socket = zmq.Context().socket(zmq.DEALER)
    socket.connect(address)
    socket.send(msgpack.packb([0]))
    socket.recv()
    os._exit(0)


def _be_parent(orders: str, greetings: str) -> NoReturn:
    socket = zmq.Context().socket(zmq.DEALER)
    socket.connect(orders)
    warnings.simplefilter("ignore", DeprecationWarning)  # about ZeroMQ's threads, at each fork
    gc.freeze()
    while True:
        socket.recv()
        if (pid := os.fork()) == 0:
            _be_child(greetings)
        os.waitpid(pid, 0)
        socket.send(b"gone")


def _serve(folder: str) -> None:
    orders_at, greetings_at = f"ipc://{folder}/orders", f"ipc://{folder}/greetings"
    if os.fork() == 0:
        _be_parent(orders_at, greetings_at)
    context = zmq.Context()
    context.setsockopt(zmq.RCVTIMEO, _PATIENCE_MS)
    orders, greetings = context.socket(zmq.DEALER), context.socket(zmq.ROUTER)
    orders.bind(orders_at)
    greetings.bind(greetings_at)
    fresh = [sys.executable, "-c", _FRESH, greetings_at]
    for line in sys.stdin:
        pid, start = 0, monotonic_ns()
        if line.strip() == "fork":
            orders.send(b"fork")
        else:
            pid = os.posix_spawn(fresh[0], fresh, os.environ)
        child, _ = greetings.recv_multipart()
        taken = monotonic_ns() - start
        greetings.send_multipart([child, b"leave"])
        if pid:
            os.waitpid(pid, 0)
        else:
            orders.recv()
        print(taken, flush=True)
    os.killpg(os.getpid(), signal.SIGKILL)  # The benchmark has gone; this group is our own.


if __name__ == "__main__":
    _serve(sys.argv[1])
