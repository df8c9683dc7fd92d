"""The page's server, in a process of its own and on 127.0.0.1 only. It knows nothing of the bus."""

import asyncio
import json
import logging
import secrets
import threading
from collections.abc import Callable
from contextlib import suppress
from importlib.resources import files
from typing import Any

from tornado.httpserver import HTTPServer
from tornado.netutil import bind_sockets
from tornado.web import Application, HTTPError, RequestHandler
from tornado.websocket import WebSocketClosedError, WebSocketHandler

from vehicle_id.online.processes.child import Parent

_HOST = "127.0.0.1"
_ASSETS = {
    "": ("cockpit.html", "text/html"),
    "cockpit.css": ("cockpit.css", "text/css"),
    **{name: (name, "text/javascript") for name in ("cockpit.js", "instruments.js", "sound.js")},
}
_LARGEST_REQUEST = 16_384
_MOST_UNSENT = 200


class _Hub:
    """The latest view of each kind, and the browsers that get them."""

    def __init__(self, token: str, port: int, tell: Callable[[str], None]) -> None:
        self.token, self.tell = token, tell
        self.hosts = f"{_HOST}:{port}", f"localhost:{port}"
        self.views: dict[str, Any] = {}
        self.browsers: set[_LiveSocket] = set()

    def publish(self, views: dict[str, Any]) -> None:
        self.views |= views
        for browser in list(self.browsers):
            browser.push(views)


class _Guarded(RequestHandler):
    """The Host keeps out a name that is made to point here, and the Origin keeps out other sites' scripts."""

    def initialize(self, hub: _Hub) -> None:
        self.hub = hub

    def prepare(self) -> None:
        host, origin = self.request.headers.get("Host"), self.request.headers.get("Origin")
        has_token = secrets.compare_digest(self.path_args[0].encode(), self.hub.token.encode())
        own_origins = (f"http://{host}",) if isinstance(self, WebSocketHandler) else (f"http://{host}", None)
        if not (has_token and host in self.hub.hosts and origin in own_origins):
            raise HTTPError(403)


class _Asset(_Guarded):
    def get(self, token: str, name: str) -> None:
        if name not in _ASSETS:
            raise HTTPError(404)
        file, kind = _ASSETS[name]
        policy = f"default-src 'self'; connect-src ws://{self.request.host}; img-src data:; frame-ancestors 'none'"
        self.set_header("Content-Type", f"{kind}; charset=utf-8")
        self.set_header("Content-Security-Policy", policy)
        self.set_header("X-Content-Type-Options", "nosniff")
        self.set_header("Referrer-Policy", "no-referrer")
        self.set_header("Cache-Control", "no-store")
        self.write((files("vehicle_id.online.cockpit") / "assets" / file).read_bytes())


class _LiveSocket(_Guarded, WebSocketHandler):
    _unsent = 0

    def open(self, *args: str, **kwargs: str) -> None:
        self.set_nodelay(True)
        self.hub.browsers.add(self)
        self.hub.tell("opened")
        self.push(self.hub.views)

    def on_message(self, message: str | bytes) -> None:
        if message == "stop":
            self.hub.tell("stop")

    def on_close(self) -> None:
        self.hub.browsers.discard(self)

    def push(self, views: dict[str, Any]) -> None:
        """A browser that does not keep up is dropped. It then connects again, and gets only the present."""
        if self._unsent > _MOST_UNSENT:
            self.on_close()
            self.close()
            return
        with suppress(WebSocketClosedError):
            # JSON has no NaN.
            text = json.dumps(json.loads(json.dumps(views), parse_constant=lambda _: None))
            self.write_message(text).add_done_callback(self._on_sent)
            self._unsent += 1

    def _on_sent(self, sending: "asyncio.Future[None]") -> None:
        self._unsent -= 1
        if not sending.cancelled():
            sending.exception()  # A closed connection is no news.


async def _serve(parent: Parent) -> None:
    token, port = parent.inbox.get()
    sockets = bind_sockets(port, _HOST)
    port = sockets[0].getsockname()[1]
    hub, loop = _Hub(token, port, parent.send), asyncio.get_running_loop()
    routes: list[Any] = [(r"/([^/]*)/live", _LiveSocket, {"hub": hub}), (r"/([^/]*)/?(.*)", _Asset, {"hub": hub})]
    application = Application(routes, websocket_max_message_size=_LARGEST_REQUEST)
    HTTPServer(application, max_header_size=_LARGEST_REQUEST, max_body_size=_LARGEST_REQUEST).add_sockets(sockets)
    parent.send(port)

    def pass_on() -> None:
        while (views := parent.inbox.get()) != "end":
            loop.call_soon_threadsafe(hub.publish, views)
        loop.call_soon_threadsafe(loop.call_later, 0.1, parent.send, "ended")

    threading.Thread(target=pass_on, daemon=True).start()
    await asyncio.Event().wait()


if __name__ == "__main__":
    logging.disable()  # The terminal belongs to the operator, and a request's path holds the token.
    with suppress(OSError):  # The port has been taken meanwhile. The parent says so.
        asyncio.run(_serve(Parent()))
