"""This process's end of the page. Publishing never waits, whatever the server's process does."""

import secrets
import threading
import time
from collections.abc import Callable
from dataclasses import asdict

from vehicle_id.core.errors import Notice, PlaybackError
from vehicle_id.online.cockpit.views import View
from vehicle_id.online.processes.child import Child

_SERVER = "vehicle_id.online.cockpit.server"
_LONGEST_START = 30.0
_LONGEST_SILENCE = 10.0
# The page reports a lost connection when these stay away.
_HEARTBEAT_PERIOD = 0.25
_LONGEST_FAREWELL = 1.0


class Page:
    """`on_stop` is called from another thread when the page's stop button is pressed."""

    def __init__(self, on_stop: Callable[[], None]) -> None:
        self.opened = threading.Event()
        """Set once a browser has connected."""
        self._on_stop, self._token, self._port = on_stop, secrets.token_urlsafe(16), 0
        self._views: dict[str, View] = {}
        self._changed, self._listening, self._ended = threading.Event(), threading.Event(), threading.Event()
        self._child: Child | None = None
        if not self._start():
            raise PlaybackError("the page's server did not start", "Add --no-page to use the terminal alone")

    @property
    def address(self) -> str:
        return f"http://127.0.0.1:{self._port}/{self._token}/"

    def publish(self, view: View) -> None:
        self._views[type(view).__name__] = view
        self._changed.set()

    def mend(self) -> Notice | None:
        """Replace a server that has died or hangs. An open page finds the new one by itself."""
        if self._child is None or self._child.is_responsive(_LONGEST_SILENCE):
            return None
        self._child.close()
        if self._start():
            return Notice("page_restarted", "The page's server had stopped, and was started again.")
        return Notice("page_lost", "The page's server has stopped for good. Go on with the terminal.")

    def close(self) -> None:
        child, self._child = self._child, None
        if child:
            self._changed.set()
            self._ended.wait(_LONGEST_FAREWELL)
            child.close()

    def _start(self) -> bool:
        self._listening.clear()
        self._child = child = Child(_SERVER, self._on_message)
        child.send((self._token, self._port))
        deadline = time.monotonic() + _LONGEST_START
        while not self._listening.wait(0.05):
            if time.monotonic() > deadline or not child.is_responsive(_LONGEST_START):
                child.close()
                self._child = None
                return False
        threading.Thread(target=self._keep_sending, args=[child], name="page", daemon=True).start()
        return True

    def _keep_sending(self, child: Child) -> None:
        """Only each kind's latest view is kept, so nothing piles up behind a server that hangs."""
        sent: dict[str, View] = {}
        is_current = True
        while is_current:
            self._changed.wait(_HEARTBEAT_PERIOD)
            self._changed.clear()
            is_current, views = self._child is child, self._views.copy()
            child.send({kind: asdict(view) for kind, view in views.items() if sent.get(kind) is not view})
            sent = views
        child.send("end")

    def _on_message(self, message: int | str) -> None:
        if isinstance(message, int):
            self._port = message
            self._listening.set()
        else:
            {"stop": self._on_stop, "opened": self.opened.set, "ended": self._ended.set}[message]()
