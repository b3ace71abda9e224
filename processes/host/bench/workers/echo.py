"""A two-way call that carries 64 bytes each way, by one library, over a unix socket.

The client forks its server before either imports the library. Each line of input is answered with
the median round trip of a batch, in nanoseconds. Each peer has the fastest set-up that it offers
for bytes without generated code.
"""

from __future__ import annotations

import os
import signal
import statistics
import sys
from abc import abstractmethod
from collections.abc import Callable
from time import monotonic_ns
from typing import Any

Echo = Callable[[bytes], object]
Ready = Callable[[], object]

_PAYLOAD = bytes(range(64))
_WARM_UP = 10
_BATCH_NS = 15_000_000


class Service:
    def echo(self, data: bytes) -> bytes:
        return data


def _echo_interface() -> Any:
    from binderlite import IInterface

    class IEcho(IInterface, descriptor="binderlite.bench.IEcho"):
        @abstractmethod
        def echo(self, data: bytes) -> bytes: ...

    return IEcho


def _serve_binder(path: str, ready: Ready) -> None:
    from binderlite import ServiceManager

    with ServiceManager(path, host=True) as manager:
        manager.add_service("echo", type("Echo", (Service, _echo_interface()), {})())
        ready()
        signal.pause()


def _call_binder(path: str) -> Any:
    from binderlite import ServiceManager

    return _echo_interface().as_interface(ServiceManager(path).get_service("echo")).echo


def _serve_pyzmq(path: str, ready: Ready) -> None:
    import zmq

    socket = zmq.Context().socket(zmq.ROUTER)
    socket.bind(f"ipc://{path}")
    ready()
    while True:
        socket.send_multipart(socket.recv_multipart())


def _call_pyzmq(path: str) -> Echo:
    import zmq

    socket = zmq.Context().socket(zmq.DEALER)
    socket.connect(f"ipc://{path}")

    def echo(data: bytes) -> bytes:
        socket.send(data)
        return socket.recv()

    return echo


def _serve_pyro5(path: str, ready: Ready) -> None:
    from Pyro5 import api

    daemon = api.Daemon(unixsocket=path)
    daemon.register(api.expose(Service)(), "echo")
    ready()
    daemon.requestLoop()


def _call_pyro5(path: str) -> Any:
    from Pyro5 import api

    api.config.SERIALIZER = "marshal"  # the default would turn bytes into base64
    return api.Proxy(f"PYRO:echo@./u:{path}").echo


def _serve_grpcio(path: str, ready: Ready) -> None:
    from concurrent.futures import ThreadPoolExecutor

    import grpc

    methods = {"echo": grpc.unary_unary_rpc_method_handler(lambda data, _: data)}
    server = grpc.server(
        ThreadPoolExecutor(1), [grpc.method_handlers_generic_handler("E", methods)]
    )
    server.add_insecure_port(f"unix:{path}")
    server.start()
    ready()
    signal.pause()


def _call_grpcio(path: str) -> Echo:
    import grpc

    channel = grpc.insecure_channel(f"unix:{path}", [("grpc.enable_http_proxy", 0)])
    method = channel.unary_unary("/E/echo")
    return lambda data, _kept=channel: method(data)  # type: ignore[misc]


def _serve_zerorpc(path: str, ready: Ready) -> None:
    import zerorpc

    server = zerorpc.Server(Service(), heartbeat=None)
    server.bind(f"ipc://{path}")
    ready()
    server.run()


def _call_zerorpc(path: str) -> Any:
    import zerorpc

    return zerorpc.Client(f"ipc://{path}", heartbeat=None).echo


_LIBRARIES: dict[str, tuple[Callable[[str, Ready], None], Callable[[str], Echo]]] = {
    "binder": (_serve_binder, _call_binder),
    "pyzmq": (_serve_pyzmq, _call_pyzmq),
    "pyro5": (_serve_pyro5, _call_pyro5),
    "grpcio": (_serve_grpcio, _call_grpcio),
    "zerorpc": (_serve_zerorpc, _call_zerorpc),
}


def _batch(echo: Echo) -> float:
    for _ in range(_WARM_UP):
        if echo(_PAYLOAD) != _PAYLOAD:
            raise ValueError("the echo differs from what was sent")
    times = []
    last = monotonic_ns()
    end = last + _BATCH_NS
    while last < end:
        echo(_PAYLOAD)
        now = monotonic_ns()
        times.append(now - last)
        last = now
    return statistics.median(times)


def main(args: list[str]) -> None:
    library, path = args
    serve, call = _LIBRARIES[library]
    listening, tell = os.pipe()
    if os.fork() == 0:
        serve(path, lambda: os.write(tell, b"."))
        os._exit(1)
    os.close(tell)
    try:
        if os.read(listening, 1):
            echo = call(path)
            for _ in sys.stdin:
                print(_batch(echo), flush=True)
    except Exception as error:
        print(f"{type(error).__name__}: {error}", file=sys.stderr, flush=True)
    finally:
        os.killpg(os.getpid(), signal.SIGKILL)  # This group is our own: we and the server.
