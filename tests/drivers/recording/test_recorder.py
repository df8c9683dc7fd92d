import io
import threading

import can

from vehicle_id.drivers.recording.recorder import Recorder


def test_python_can_reads_back_every_kind_of_frame(tmp_path):
    frames = [
        can.Message(1.0, 0x12, False, data=b"\1\xfe", channel="my_bus"),
        can.Message(1.5, 0x12, True, data=b"", channel="my_bus"),
        can.Message(2.0, 0x303, False, data=bytes(range(24)), is_fd=True, bitrate_switch=True, channel="my_bus"),
        can.Message(2.5, 0x7FF, False, is_remote_frame=True, channel="my_bus"),
        can.Message(3.0, is_error_frame=True),
    ]
    recorder = Recorder((tmp_path / "a.log").open("xb", buffering=0), "my bus", epoch=0)
    for frame in frames:
        recorder.record(frame)
    recorder.close()
    with can.LogReader(tmp_path / "a.log") as reader:
        assert [read.equals(frame) for read, frame in zip(reader, frames, strict=True)] == [True] * 5
    assert recorder.failure is None


class Disk(io.FileIO):
    def __init__(self, path, write):
        super().__init__(path, "xb")
        self.write = write


def test_a_full_disk_is_a_failure(tmp_path):
    def write(data):
        raise OSError(28, "No space left on device")

    recorder = Recorder(Disk(tmp_path / "a.log", write), "can0", epoch=0)
    recorder.record(can.Message())
    recorder.close()
    assert "No space" in recorder.failure


def test_a_disk_that_hangs_never_blocks_the_loop_and_ends_as_a_failure(tmp_path):
    hanging, freed = threading.Event(), threading.Event()

    def write(data):
        hanging.set()
        freed.wait(60)
        return len(data)

    recorder, frame = Recorder(Disk(tmp_path / "a.log", write), "can0", epoch=0), can.Message()
    recorder.record(frame)
    assert hanging.wait(30)
    for _ in range(200_010):
        recorder.record(frame)
    assert "does not keep up" in recorder.failure
    freed.set()
    recorder.close()
