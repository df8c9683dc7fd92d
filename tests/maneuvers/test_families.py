import itertools
import math

import numpy as np
import pytest

from vehicle_id.maneuvers.families.ramps import Ramps
from vehicle_id.maneuvers.families.sines import Multisine, Sine
from vehicle_id.maneuvers.families.space import SignalSpace
from vehicle_id.maneuvers.families.splines import Spline
from vehicle_id.maneuvers.limits import Limits

TIME = np.linspace(0, 6, 301)
FAMILIES = {
    "ramps": lambda limits: Ramps(limits, 6.0, 4),
    "sine": lambda limits: Sine(limits, TIME, (0.0, 3.0)),
    "multisine": lambda limits: Multisine(limits, TIME, (1, 2, 5)),
    "piecewise linear": lambda limits: Spline(limits, TIME, 9, 1),
    "bernstein": lambda limits: Spline(limits, TIME, 5, 3),
}


def candidates(space, count=40):
    guesses = space.guesses()
    genes = np.random.default_rng(0).random((count, guesses.shape[1]))
    return np.vstack([guesses, genes, genes[:10].round()])


@pytest.mark.parametrize("family", FAMILIES)
def test_every_candidate_keeps_the_limits_and_is_scored_as_exported(family):
    for rate, start, end in itertools.product((0.157, math.inf), (True, False), (True, False)):
        space = SignalSpace({"u": FAMILIES[family](Limits(0.14, rate, start, end))}, TIME)
        genes = candidates(space)
        inputs = space.sampled(genes)
        assert np.abs(inputs).max() > 0.1
        for own, sampled in zip(genes, inputs, strict=True):
            signal = space.signal(own)
            values = signal.values["u"]
            assert (signal.time[0], signal.time[-1]) == (0, 6)
            assert np.abs(values).max() <= 0.14
            assert np.abs(np.diff(values) / np.diff(signal.time)).max() <= rate
            assert not (start and values[0]) and not (end and values[-1])
            assert np.abs(np.interp(TIME, signal.time, values) - sampled[0]).max() < 1e-12


def test_each_candidate_is_a_sum_of_four_ramps():
    space = SignalSpace({"u": FAMILIES["ramps"](Limits(0.14, 0.157))}, TIME)
    for genes in candidates(space):
        spans = space.describe(genes)["u"]["ramps_s"]
        ramps = np.column_stack([np.interp(TIME, span, (0, 1)) for span in spans])
        values = space.sampled(genes[None])[0, 0]
        assert len(spans) == 4
        assert np.abs(ramps @ np.linalg.lstsq(ramps, values)[0] - values).max() < 1e-10


def test_a_spline_keeps_the_limits_between_its_rows_and_has_no_corner():
    fine = np.linspace(0, 6, 60_001)
    spline = Spline(Limits(0.14, 0.157), fine, 5, 3)
    _, values = spline.corners(np.random.default_rng(1).random((30, spline.guesses().shape[1])))
    rates = np.diff(values) / fine[1]
    assert np.abs(values).max() <= 0.14 + 1e-12
    assert np.abs(rates).max() <= 0.157 + 1e-9
    assert np.abs(np.diff(rates)).max() < 1e-3


def test_each_input_has_its_own_family_and_limits():
    space = SignalSpace({"a": FAMILIES["ramps"](Limits(1, 2)), "b": FAMILIES["sine"](Limits(0.1))}, TIME)
    genes = candidates(space)
    assert np.abs(space.sampled(genes)).max(axis=(0, 2)) == pytest.approx([1, 0.1], rel=1e-3)
    assert space.sampled(space.scaled(genes[0], 0.3)[None]) == pytest.approx(0.3 * space.sampled(genes[:1]))
