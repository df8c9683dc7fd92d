"""How `drive` reaches the served car's safety driver: by UDP, on the port number of the car's bus.

A person would look at the cockpit. The cues stay off the bus, on which a run by hand sends nothing.
"""

import re
import socket
from contextlib import suppress

import numpy as np

from vehicle_id.hil.simulation.safety_driver import Cue

_HOST = "127.0.0.1"
_CHANNEL = re.compile(r"socket://(?:127\.0\.0\.1|localhost):(\d{1,5})")
_TAG = b"vehicle-id cue 1"
_NUMBER = np.dtype("<f4")
_HIGHEST_SPEED, _LONGEST_DELAY, _LARGEST_ANGLE = 100.0, 60.0, 1.0


def served_port(channel: str) -> int | None:
    """The port number, if `channel` has the form in which `hil serve` offers its car."""
    found = _CHANNEL.fullmatch(channel)
    return int(found[1]) if found else None


def send_cue(port: int, cue: Cue) -> None:
    with suppress(OSError), socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as line:
        line.sendto(_TAG + np.array([cue.speed, cue.delay, *cue.angles], _NUMBER).tobytes(), (_HOST, port))


class Intercom:
    """The car's end. Raises OSError if the port is taken."""

    def __init__(self, port: int) -> None:
        self._line = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        try:
            self._line.bind((_HOST, port))
        except OSError:
            self._line.close()
            raise
        self._line.setblocking(False)

    def take_cue(self) -> Cue | None:
        with suppress(OSError, ValueError):
            data = self._line.recv(65536)
            speed, delay, *angles = np.frombuffer(data, _NUMBER, offset=len(_TAG)).tolist()
            plausible = 0 < speed <= _HIGHEST_SPEED and 0 <= delay <= _LONGEST_DELAY
            if data.startswith(_TAG) and plausible and all(abs(angle) <= _LARGEST_ANGLE for angle in angles):
                return Cue(speed, tuple(angles), delay)
        return None

    def close(self) -> None:
        self._line.close()
