"""What the tests of `Worker` run in another process."""

import os
import signal
from pathlib import Path

from vehicle_id import InputError
from vehicle_id.online.processes.worker import serve


class Served:
    def __init__(self, folder):
        self._struck = Path(folder, "struck")

    def pid(self):
        print("A library prints something.")
        return os.getpid()

    def refuse(self):
        raise InputError("it is wrong", "Mend it", "file.toml", "key")

    def strike(self, name, always):
        if always or not self._struck.exists():
            self._struck.touch()
            os.kill(os.getpid(), getattr(signal, name))
        return os.getpid()


if __name__ == "__main__":
    serve(Served)
