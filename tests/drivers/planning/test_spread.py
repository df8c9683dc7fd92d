import numpy as np
import pytest

from benchmarks.false_aborts import draw_case, play
from tests.drivers.kits import interface_of
from vehicle_id.bus.driver_tables import Supervision
from vehicle_id.drivers.planning.plan import Plan
from vehicle_id.drivers.planning.spread import predict_spread


def test_a_steady_turn_lies_between_the_softest_and_the_stiffest_cars(paper_car):
    angle = np.where(np.arange(900) < 100, 0.0, 0.002)
    spread = predict_spread(Plan(0.01, angle, np.full(900, 15.0), 0, 9), paper_car.nominal_car, Supervision())
    understeer = np.array([1.35 / 9.53 - 1 / (1.35 * 18.8), 1 / (1.35 * 9.53) - 1.35 / 18.8]) / 9.81
    gains = 15 / (2.989 + understeer * 15**2) * [1 / 1.15, 1.15]
    overshoot = 0.15 * 15 / (2.989 + (1 / 9.53 - 1 / 18.8) / 9.81 * 15**2) * np.array([-1, 1])
    assert spread.yaw_rate[-1] == pytest.approx(0.002 * (gains + overshoot), rel=0.002)
    assert spread.yaw_gain[-1] == pytest.approx(gains, rel=0.02)
    # The car may be 0.1 s early and 0.4 s late.
    assert np.flatnonzero(spread.yaw_gain[:, 1])[0] == 90 and np.flatnonzero(spread.yaw_gain[:, 0])[0] == 140


@pytest.mark.parametrize("seed", range(20_000, 20_006))
def test_a_sound_car_with_a_rough_sheet_is_not_aborted(seed):
    interface = interface_of()
    assert play(draw_case(seed, interface), interface).run.record.outcome == "completed"
