import numpy as np
import pytest

from vehicle_id.drivers.transport.schedule import Schedule


def send_times(delays, count):
    """`delays` has the seconds by which each frame's wake-up is late."""
    schedule, times, lateness = Schedule(100.0, 0.01, stall=0.05), [], []
    for frame in range(count):
        times.append(schedule.due + delays.get(frame, 0))
        lateness.append(schedule.begin(times[-1]))
        schedule.finish(times[-1])
    return np.array(times), lateness


def test_small_delays_do_not_add_up():
    times, _ = send_times(dict.fromkeys(range(10_000), 0.001), 10_001)
    assert times[-1] == pytest.approx(200, abs=1e-6)


def test_lost_time_is_made_up_at_a_fifth_above_the_rate():
    times, _ = send_times({5: 0.04}, 40)
    assert np.diff(times).min() == pytest.approx(0.01 / 1.2)
    assert times[-1] == pytest.approx(100.39)


def test_a_stall_is_reported_once_and_never_made_up():
    times, lateness = send_times({5: 0.5}, 40)
    assert np.diff(times).min() == pytest.approx(0.01)
    assert lateness == pytest.approx([0] * 5 + [0.5] + [0] * 34, abs=1e-9)


def test_a_stall_inside_a_send_is_reported_and_keeps_its_distance():
    schedule = Schedule(0.0, 0.01, stall=0.05)
    schedule.begin(0.0)
    schedule.finish(0.5)
    assert schedule.due == 0.51 and schedule.begin(schedule.due) > 0.05


def test_a_slow_send_leaves_half_a_period_to_the_next():
    schedule = Schedule(0.0, 0.01, stall=0.05)
    schedule.begin(0.0)
    schedule.finish(0.008)
    assert schedule.due == pytest.approx(0.013)
