"""The HTTP side: the page's files, and one WebSocket for each open page.

A page can install and run code as this user, so `_Gate` stands before every route:

- The Host must be a loopback name with our port. Another site's name, rebound to us, is not.
- An Origin must be our own, and the WebSocket must have one.
- The token must be in the URL. It is no cookie, which a browser would share with other ports.
"""

from __future__ import annotations

import asyncio
import hmac
import json
import os
import secrets
import signal
import socket
from contextlib import suppress
from importlib.resources import files
from pathlib import PurePath
from string import Template

from aiohttp import WSMsgType, web
from aiohttp.typedefs import Handler

from processes.framework import linux
from processes.host.fleet import Fleet
from processes.host.ui.board import Board
from processes.host.ui.controls import Controls
from processes.host.ui.watcher import Watcher

_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'; require-trusted-types-for 'script'",
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}
_HTTP_PORT = 80
_MAX_REQUEST = 1 << 20
_GOODBYE_SECONDS = 1.0
_DEVICE_GONE = "The device has shut down"
_STOPPED = "Disconnected: binderlite ui has stopped"


async def serve(fleet: Fleet, listener: socket.socket) -> None:
    """Until the device shuts down, or this program is told to stop."""
    address, port = listener.getsockname()
    board, gate = Board(), _Gate(address, port)
    site = _Site(gate.token, board, Controls(fleet))
    app = web.Application(middlewares=[gate.admit])
    app.on_response_prepare.append(_add_headers)
    app.router.add_get("/", site.page)
    app.router.add_get("/{token}/socket", site.socket, name="socket")
    app.router.add_get("/{token}/{name}", site.file)
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=_GOODBYE_SECONDS)
    await runner.setup()
    try:
        ending = _ending(fleet)
        Watcher(fleet, board).start()
        await web.SockSite(runner, listener).start()
        print(f"http://{address}:{port}/?token={gate.token}", flush=True)
        print(
            "Open that in a browser. Ctrl-C stops the page and leaves the device running.",
            flush=True,
        )
        reason = await ending
        board.close(reason)
        if reason == _DEVICE_GONE:
            print(reason)
    finally:
        await runner.cleanup()


def _ending(fleet: Fleet) -> asyncio.Future[str]:
    loop = asyncio.get_running_loop()
    ending: asyncio.Future[str] = loop.create_future()
    init = linux.open_pidfd(fleet.init_pid)

    def end(reason: str) -> None:
        if not ending.done():
            loop.remove_reader(init)
            os.close(init)
            ending.set_result(reason)

    loop.add_reader(init, end, _DEVICE_GONE)
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) is not signal.SIG_IGN:
            loop.add_signal_handler(number, end, _STOPPED)
    return ending


async def _add_headers(_request: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_HEADERS)


class _Gate:
    def __init__(self, address: str, port: int) -> None:
        self.token = secrets.token_urlsafe(24)
        suffix = "" if port == _HTTP_PORT else f":{port}"
        self._hosts = {address + suffix, "localhost" + suffix}

    @web.middleware
    async def admit(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        host, origin = request.headers.get("Host", "").lower(), request.headers.get("Origin")
        if host not in self._hosts:
            raise web.HTTPForbidden(text=f"Host must be {' or '.join(sorted(self._hosts))}\n")
        needs_origin = request.match_info.route.name == "socket"
        if (needs_origin or origin is not None) and origin != f"http://{host}":
            raise web.HTTPForbidden(text="Origin must be the page's own\n")
        token = request.match_info.get("token") or request.query.get("token", "")
        if not (token.isascii() and hmac.compare_digest(token, self.token)):
            raise web.HTTPForbidden(
                text="Open the URL that `binderlite ui` printed, token and all\n"
            )
        return await handler(request)


class _Site:
    def __init__(self, token: str, board: Board, controls: Controls) -> None:
        folder = files("processes.host.ui") / "static"
        self._files = {
            each.name: each.read_text("utf-8") for each in folder.iterdir() if each.is_file()
        }
        self._page = Template(self._files["index.html"]).substitute(token=token)
        self._board = board
        self._controls = controls

    async def page(self, _request: web.Request) -> web.Response:
        return web.Response(text=self._page, content_type="text/html")

    async def file(self, request: web.Request) -> web.Response:
        name = request.match_info["name"]
        if name not in self._files or PurePath(name).suffix not in _TYPES:
            raise web.HTTPNotFound
        return web.Response(text=self._files[name], content_type=_TYPES[PurePath(name).suffix])

    async def socket(self, request: web.Request) -> web.WebSocketResponse:
        page = web.WebSocketResponse(max_msg_size=_MAX_REQUEST, compress=False)
        await page.prepare(request)
        # Each request has a task of its own, so that a kill need not wait for an app that hangs.
        work = {asyncio.create_task(self._push(page))}
        async for message in page:
            if message.type is WSMsgType.TEXT:
                work = {each for each in work if not each.done()}
                work.add(asyncio.create_task(self._answer(page, message.data)))
        for each in work:
            each.cancel()
        return page

    async def _push(self, page: web.WebSocketResponse) -> None:
        with suppress(ConnectionError):
            async for topic, value in self._board.read():
                await page.send_json({"topic": topic, "value": value})
            await page.close()

    async def _answer(self, page: web.WebSocketResponse, text: str) -> None:
        request = None
        with suppress(ValueError, RecursionError):
            request = json.loads(text)
        if not isinstance(request, dict):
            request = {}
        value = await self._controls.carry_out(request.get("verb"), request.get("argument"))
        with suppress(ConnectionError):
            await page.send_json({"topic": "answer", "id": request.get("id"), "value": value})
