import pytest
from can import Message

from tests.drivers.kits import interface_of, write_kit
from vehicle_id.bus.frames.monitor import MessageMonitor


@pytest.fixture(scope="module")
def layout():
    return interface_of().received[0]


def frame(layout, count, time=0.0, value=1.0):
    return layout.frame(dict.fromkeys(layout.fields, value), count, time)


def corruptions(layout, counts):
    monitor, found = MessageMonitor([layout]), []
    for count in counts:
        monitor.accept(frame(layout, count))
        found.append(bool(monitor.take_corruption()))
    return found


def test_feedback_is_stale_after_ten_silent_periods(layout):
    monitor = MessageMonitor([layout])
    assert monitor.silent(0) == [layout]
    monitor.accept(frame(layout, 0, time=1))
    assert (monitor.silent(1.099), monitor.silent(1.101)) == ([], [layout])


def test_five_net_counter_errors_are_corruption(layout):
    assert not any(corruptions(layout, range(40)))
    assert not any(corruptions(layout, [count for count in range(60) if count % 3]))
    assert corruptions(layout, [0, 0, 0, 0, 0, 1, 1, 1]) == [False] * 7 + [True]


def test_a_repeated_frame_is_neither_read_nor_fresh(layout):
    monitor = MessageMonitor([layout])
    monitor.accept(frame(layout, 3))
    assert monitor.accept(frame(layout, 3, time=0.09, value=2)) is None
    assert list(monitor.values.values()) == pytest.approx([1] * len(layout.fields))
    assert monitor.silent(0.11)


@pytest.mark.parametrize(("damage", "words"), [(lambda d: d[:-1], "7 bytes"), (lambda d: d[:-1] + b"\1", "checksum")])
def test_one_damaged_frame_is_corruption_and_is_not_read(layout, damage, words):
    monitor, damaged = MessageMonitor([layout]), frame(layout, 1, value=2)
    monitor.accept(frame(layout, 0))
    damaged.data = damage(damaged.data)
    monitor.accept(damaged)
    assert words in monitor.take_corruption()
    assert list(monitor.values.values()) == pytest.approx([1] * len(layout.fields))
    assert monitor.take_corruption() is None


def test_remote_frames_and_extended_namesakes_are_ignored(layout):
    monitor = MessageMonitor([layout])
    monitor.accept(Message(0, layout.key[0], True, data=b"x"))
    monitor.accept(Message(0, layout.key[0], False, is_remote_frame=True))
    assert monitor.take_corruption() is None and monitor.silent(0)


def test_each_page_of_a_multiplexed_message_must_be_fresh(tmp_path):
    first, second = interface_of(write_kit(tmp_path)).received
    monitor = MessageMonitor([first, second])
    monitor.accept(frame(first, 0))
    assert monitor.silent(0) == [second]
