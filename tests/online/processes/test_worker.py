import os
import subprocess
import sys
from contextlib import closing

import pytest

from vehicle_id import InputError, PlaybackError
from vehicle_id.online.processes import worker
from vehicle_id.online.processes.worker import Worker

SERVED = "tests.online.processes.served"
pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Windows lacks these signals")


def test_the_process_stays_and_its_refusals_arrive_whole(tmp_path):
    with closing(Worker(SERVED, tmp_path, pytest.fail)) as served:
        pid = served.call("pid")
        with pytest.raises(InputError, match=r"file\.toml, key: it is wrong\. Mend it\."):
            served.call("refuse")
        assert served.call("pid") == pid != os.getpid()
        assert os.getpgid(pid) != os.getpgid(0)


@pytest.mark.parametrize("name", ["SIGKILL", "SIGSTOP"])
def test_a_process_that_dies_or_hangs_is_replaced(tmp_path, monkeypatch, name):
    notices = []
    with closing(Worker(SERVED, tmp_path, lambda notice: (notices.append(notice.code), monkeypatch.undo()))) as served:
        pid = served.call("pid")
        monkeypatch.setattr(worker, "_LONGEST_SILENCE", 1.5)
        assert served.call("strike", name, False) != pid
    assert notices == ["worker_restarted"]


def test_a_second_death_is_an_error(tmp_path):
    with closing(Worker(SERVED, tmp_path, lambda notice: None)) as served, pytest.raises(PlaybackError, match="ended"):
        served.call("strike", "SIGKILL", True)


def test_the_process_ends_with_a_parent_that_is_killed(root):
    program = f"""
import os
from vehicle_id.online.processes.worker import Worker
print(Worker("{SERVED}", ".", print).call("pid"), flush=True)
os.kill(os.getpid(), 9)
"""
    # The child shares standard error, which therefore closes only when the child has ended too.
    done = subprocess.run([sys.executable, "-c", program], cwd=root, capture_output=True, text=True, timeout=120)
    assert done.returncode == -9 and int(done.stdout) > 0
