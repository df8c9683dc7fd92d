import numpy as np
import pytest

from tests.online.scripted import slalom
from vehicle_id.online.by_hand.coach import Coach
from vehicle_id.online.by_hand.finder import Sample


def coached(speed_at, seconds):
    """The time of each cue with whether it has steering, and the views, for a wheel that is held straight."""
    coach, cues, views = Coach(slalom()), [], []
    for time in np.arange(20 * seconds) / 20:
        sample = Sample(time, 0.0, speed_at(time), 0.0)
        if cue := coach.update(sample, True, False):
            cues.append((time, bool(cue.angles)))
        views.append(coach.view(sample, True, False))
    return cues, views, coach


def test_the_countdown_follows_a_second_at_speed_and_then_the_mark_moves():
    cues, views, _ = coached(lambda time: 10 if time < 1 else 20 if time < 2 else 15, 9)
    assert [views[row].hint for row in (0, 30, 50)] == ["Faster", "Slower", "Hold this speed"]
    assert cues == [(3, True)] and views[80].countdown == pytest.approx(2)
    assert (views[130].elapsed, views[130].mark, views[150].mark) == pytest.approx((0.5, 0.03, -0.03))


def test_leaving_the_speed_window_withdraws_the_countdown():
    assert coached(lambda time: 12 if 2 <= time < 3 else 15, 6)[0] == [(1, True), (2, False), (4, True)]


def test_an_ignored_countdown_is_offered_again_after_a_pause():
    cues, _, coach = coached(lambda time: 15, 15)
    assert [time for time, _ in cues] == pytest.approx([1, 8, 13], abs=0.11) and coach.offers_missed == 1
