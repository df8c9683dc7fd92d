"""The page's own server on 127.0.0.1: who gets in, and what they can do."""

import asyncio
import http.client
import json
import math
import queue
from contextlib import closing
from urllib.parse import urlsplit

import pytest
from tornado.httpclient import HTTPRequest
from tornado.websocket import websocket_connect

from vehicle_id.online.cockpit.page import Page
from vehicle_id.online.cockpit.views import Live

UPGRADE = {
    "Upgrade": "websocket",
    "Connection": "Upgrade",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "a" * 24,
}


@pytest.fixture(scope="module")
def served():
    stops = queue.Queue()
    with closing(Page(lambda: stops.put("stop"))) as page:
        yield page, urlsplit(page.address), stops


@pytest.mark.parametrize(
    ("method", "path", "headers", "status"),
    [
        ("GET", "{path}", {}, 200),
        ("GET", "{path}cockpit.js", {"Host": "localhost:{port}"}, 200),
        ("GET", "/", {}, 403),
        ("GET", "/wrong/", {}, 403),
        ("GET", "/%C3%A4/", {}, 403),
        ("GET", "{path}", {"Host": "other.example:{port}"}, 403),
        ("GET", "{path}", {"Origin": "http://other.example"}, 403),
        ("GET", "{path}../server.py", {}, 404),
        ("POST", "{path}go", {}, 405),
        ("GET", "{path}live", {**UPGRADE, "Origin": "http://127.0.0.1:{port}"}, 101),
        ("GET", "{path}live", {**UPGRADE, "Origin": "http://other.example"}, 403),
        ("GET", "{path}live", UPGRADE, 403),
        ("GET", "/wrong/live", {**UPGRADE, "Origin": "http://127.0.0.1:{port}"}, 403),
    ],
)
def test_only_the_token_with_the_own_host_and_origin_gets_in(served, method, path, headers, status):
    _, address, _ = served
    assert address.hostname == "127.0.0.1" and len(address.path) > 20
    with closing(http.client.HTTPConnection(address.hostname, address.port, timeout=60)) as connection:
        headers = {name: value.format(port=address.port) for name, value in headers.items()}
        connection.request(method, path.format(path=address.path), headers=headers)
        assert connection.getresponse().status == status


def test_a_browser_gets_the_latest_view_and_can_only_ask_for_a_stop(served):
    page, address, stops = served
    page.publish(Live(1.0, 0.0, 0.0, "Old"))
    page.publish(Live(math.nan, 0.0, 0.0, "No signal"))

    async def visit():
        request = HTTPRequest(
            f"ws://{address.netloc}{address.path}live", headers={"Origin": f"http://{address.netloc}"}
        )
        socket = await websocket_connect(request)
        while (live := json.loads(await socket.read_message()).get("Live", {})).get("hint") != "No signal":
            pass
        for message in ("go", '{"decision": "go"}', "stop"):
            await socket.write_message(message)
        first = await asyncio.to_thread(stops.get, timeout=60)
        socket.close()
        return live["speed"], first

    assert asyncio.run(visit()) == (None, "stop") and stops.empty()
