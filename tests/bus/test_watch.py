import pytest
from can import Message

from tests.drivers.kits import interface_of, write_kit
from vehicle_id.bus.watch import Watch


@pytest.fixture(scope="module")
def layout():
    return interface_of().received[0]


def frame(layout, count, time=0.0, value=1.0):
    return layout.frame(dict.fromkeys(layout.fields, value), count, time)


def corruptions(layout, counts):
    watch, found = Watch([layout]), []
    for count in counts:
        watch.accept(frame(layout, count))
        found.append(bool(watch.take_corruption()))
    return found


def test_feedback_is_stale_after_ten_silent_periods(layout):
    watch = Watch([layout])
    assert watch.silent(0) == [layout]
    watch.accept(frame(layout, 0, time=1))
    assert (watch.silent(1.099), watch.silent(1.101)) == ([], [layout])


def test_five_net_counter_errors_are_corruption(layout):
    assert not any(corruptions(layout, range(40)))
    assert not any(corruptions(layout, [count for count in range(60) if count % 3]))
    assert corruptions(layout, [0, 0, 0, 0, 0, 1, 1, 1]) == [False] * 7 + [True]


def test_a_repeated_frame_is_neither_read_nor_fresh(layout):
    watch = Watch([layout])
    watch.accept(frame(layout, 3))
    assert watch.accept(frame(layout, 3, time=0.09, value=2)) is None
    assert list(watch.values.values()) == pytest.approx([1] * len(layout.fields))
    assert watch.silent(0.11)


@pytest.mark.parametrize(("damage", "words"), [(lambda d: d[:-1], "7 bytes"), (lambda d: d[:-1] + b"\1", "checksum")])
def test_one_damaged_frame_is_corruption_and_is_not_read(layout, damage, words):
    watch, damaged = Watch([layout]), frame(layout, 1, value=2)
    watch.accept(frame(layout, 0))
    damaged.data = damage(damaged.data)
    watch.accept(damaged)
    assert words in watch.take_corruption()
    assert list(watch.values.values()) == pytest.approx([1] * len(layout.fields))
    assert watch.take_corruption() is None


def test_remote_frames_and_extended_namesakes_are_ignored(layout):
    watch = Watch([layout])
    watch.accept(Message(0, layout.key[0], True, data=b"x"))
    watch.accept(Message(0, layout.key[0], False, is_remote_frame=True))
    assert watch.take_corruption() is None and watch.silent(0)


def test_each_page_of_a_multiplexed_message_must_be_fresh(tmp_path):
    first, second = interface_of(write_kit(tmp_path)).received
    watch = Watch([first, second])
    watch.accept(frame(first, 0))
    assert watch.silent(0) == [second]
