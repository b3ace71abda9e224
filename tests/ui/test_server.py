"""Who is let in, and what a request that no page would send gets."""

import asyncio
import http.client
import re
import socket
import sys
from urllib.parse import urlsplit

import psutil
import pytest

from processes.host import cli

UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}


def token_of(served):
    return served.url.partition("token=")[2]


def get(served, path, **headers):
    connection = http.client.HTTPConnection(urlsplit(served.url).netloc)
    try:
        connection.request("GET", path.replace("TOKEN", token_of(served)), headers=headers)
        response = connection.getresponse()
        return response.status, response.headers, response.read().decode()
    finally:
        connection.close()


def answers(served, *requests):
    import aiohttp

    async def converse():
        origin = f"http://{urlsplit(served.url).netloc}"
        url, found = f"{origin}/{token_of(served)}/socket", []
        async with aiohttp.ClientSession() as session, session.ws_connect(url, origin=origin) as ws:
            for request in requests:
                await (ws.send_str if isinstance(request, str) else ws.send_json)(request)
                while (message := await ws.receive_json())["topic"] != "answer":
                    pass
                found.append(message["value"])
        return found

    return asyncio.run(converse())


def test_it_listens_on_loopback_only(shared):
    sockets = psutil.Process(shared.server.pid).net_connections("inet")
    listening = [tuple(each.laddr) for each in sockets if each.status == psutil.CONN_LISTEN]
    assert listening == [("127.0.0.1", urlsplit(shared.url).port)]


def test_every_path_needs_the_token(shared):
    for path in ("/", "/?token=", "/?token=%C3%A9", "/x/main.js", "/x/main.js?token=TOKEN", "/a"):
        status, _, body = get(shared, path)
        assert (status, token_of(shared) in body) == (403, False), path
    origin = f"http://{urlsplit(shared.url).netloc}"
    assert get(shared, "/x/socket", Origin=origin, **UPGRADE)[0] == 403
    assert get(shared, "/TOKEN/socket", Origin=origin, **UPGRADE)[0] == 101


def test_host_and_origin_must_be_its_own(shared):
    port = urlsplit(shared.url).port
    assert get(shared, "/?token=TOKEN", Host=f"localhost:{port}")[0] == 200
    for host in (f"example.test:{port}", "127.0.0.1", f"localhost.example.test:{port}"):
        assert get(shared, "/?token=TOKEN", Host=host)[0] == 403
    for origin in ("null", "http://example.test", f"http://127.0.0.1:{port + 1}"):
        assert get(shared, "/?token=TOKEN", Origin=origin)[0] == 403
        assert get(shared, "/TOKEN/socket", Origin=origin, **UPGRADE)[0] == 403
    assert get(shared, "/TOKEN/socket", **UPGRADE)[0] == 403


def test_it_serves_its_own_files_under_a_strict_policy_and_no_others(shared):
    _, headers, page = get(shared, "/?token=TOKEN")
    policy = headers["Content-Security-Policy"]
    assert policy.startswith("default-src 'none'")
    assert "unsafe" not in policy
    links = re.findall(r'(?:src|href)="([^"]*)"', page)
    assert {get(shared, link)[0] for link in links} == {200}
    for path in ("/TOKEN/..%2Fserver.py", "/TOKEN/../server.py", "/TOKEN/index.html"):
        assert get(shared, path)[0] in (403, 404)


def test_a_bad_request_gets_an_error_and_the_connection_goes_on(shared):
    bad = ["{", "[" * 5000, "[]", {"verb": "run", "argument": [1]}, {"verb": "exec"}]
    bad += [{"verb": "run", "argument": "tap 'open"}, {"verb": "run", "argument": ["\0"]}]
    *refused, good = answers(shared, *bad, {"verb": "run", "argument": ["pidof", "init"]})
    assert all(answer["error"] for answer in refused)
    assert good["output"] == str(shared.device.fleet.init_pid)


def test_kill_reaches_no_process_outside_the_device(shared):
    outsider = str(shared.server.pid)
    (answer,) = answers(shared, {"verb": "run", "argument": ["kill", outsider]})
    assert answer["output"] == f"Error: {outsider} is not a process of this device"


def test_a_port_in_use_is_named(shared, capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        assert cli.main(["--home", str(shared.device.home), "ui", "--port", port]) == 1
    assert f"cannot listen on 127.0.0.1:{port}: Address already in use" in capsys.readouterr().err


def test_it_says_what_is_missing(monkeypatch, capsys, tmp_path):
    pytest.importorskip("aiohttp", reason="the page needs the extra `ui`")
    assert cli.main(["--home", str(tmp_path), "ui"]) == 1
    assert "`binderlite boot` starts one" in capsys.readouterr().err
    assert cli.main(["ui", "--port", "70000"]) == 2
    monkeypatch.setitem(sys.modules, "aiohttp", None)
    assert cli.main(["ui"]) == 1
    assert "pip install 'binderlite[ui]'" in capsys.readouterr().err
