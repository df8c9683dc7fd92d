"""The linearised car of the search, against simulations in time."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lsim

from vehicle_id.calibration.posterior.belief import Belief
from vehicle_id.design.information.envelope import Envelope
from vehicle_id.design.information.forecasting.forecast import Forecast, driven, possible_cars
from vehicle_id.design.information.search.refinement import refinements
from vehicle_id.design.information.search.spectrum import SpectralForecast
from vehicle_id.design.information.search.waveforms import waves
from vehicle_id.design.information.sensors import sensor_periods
from vehicle_id.design.information.spec import SetSpec
from vehicle_id.maneuvers.profile import Profile
from vehicle_id.models.linear import linear_car


@pytest.fixture(scope="module")
def belief(paper_car):
    return Belief.before_driving(paper_car, sensor_periods(None))


@pytest.fixture(scope="module")
def spectral(belief):
    return SpectralForecast(Forecast(belief, possible_cars(belief, 2, 0), coarse=True))


def single_track(vehicle, profile, **changes):
    """The heading, the sideways position and the lateral acceleration, until the car has settled."""
    speed, time = profile.speed[0], np.arange(0, profile.duration + 3, 0.01)
    car = linear_car(vehicle.nominal() | {"v": speed} | changes, vehicle.wheelbase)
    yaw_rate, acceleration, slip = lsim((car.A, car.B, car.C, car.D), profile.angle_at(time), time)[1].T
    heading = np.cumsum(yaw_rate) * 0.01
    return heading, np.cumsum(speed * (heading + slip)) * 0.01, acceleration


@pytest.mark.parametrize("by_hand", [False, True])
def test_every_wave_brings_any_linear_car_back_to_its_line(paper_car, by_hand):
    for wave in waves(4.3, 20, by_hand):
        heading, sideways, _ = single_track(paper_car, wave, K_f=14, J_z=4000)
        assert abs(heading[-1]) < 1e-3 * np.abs(heading).max() and abs(sideways[-1]) < 0.01 * np.abs(sideways).max()
        assert wave.road_wheel_angle[0] == wave.road_wheel_angle[-1] == 0


def test_the_spectrum_gives_the_information_of_a_simulation_in_time(spectral):
    forecast = spectral.forecast
    for wave in list(waves(6, 15, by_hand=False))[1::4]:
        inputs = replace(driven(wave, forecast.actuator, forecast.step), linear=True)
        jacobian = np.concatenate(list(forecast.whitened_jacobians(inputs).values()), axis=1)[:, :, :3]
        assert np.diagonal(spectral.information(wave), 0, 1, 2)[:, :3] == pytest.approx(
            (jacobian**2).sum(axis=1), rel=0.08
        )


def test_the_slopes_are_those_of_finite_differences(spectral):
    wave = list(waves(3, 15, by_hand=False))[-3]

    def spread(change):
        moved = replace(wave, road_wheel_angle=wave.road_wheel_angle + change)
        return spectral.forecast.spread(spectral.information(moved), ["J_z", "K_f"])

    differences = [spread(change) - spread(-change) for change in 1e-6 * np.eye(len(wave.time))]
    slopes = spectral.slopes(wave, spectral.forecast.spread_slopes(spectral.information(wave), ["J_z", "K_f"]))
    assert np.corrcoef(differences, slopes)[0, 1] > 0.999


def test_refinement_gains_and_keeps_the_limits_and_the_line(belief, spectral, paper_car):
    spec = SetSpec.of({"limits": {"amplitude": 0.03, "lateral_acceleration": 2}, "track": {"width": 6}})
    envelope = Envelope(spec, belief, None, 0)
    start = envelope.fitted(next(waves(4, 15, by_hand=False)))
    *_, (refined,) = refinements([start], spectral, envelope, ["J_z"])
    before, after = (spectral.forecast.sd(spectral.forecast.information(run))["J_z"] for run in (start, refined))
    _, sideways, acceleration = single_track(paper_car, refined)
    assert after < 0.9 * before
    assert (
        np.abs(refined.road_wheel_angle).max() < 0.03001 and np.abs(np.diff(refined.road_wheel_angle)).max() < 0.01571
    )
    assert np.abs(acceleration).max() < 2 and abs(sideways[-1]) < 0.005


def test_endless_data_leave_the_model_error_which_grows_with_hard_cornering(belief):
    unknowns, forecast = belief.unknowns, Forecast(belief, belief.centre[:, None])
    # Data pin the value that suits the model: the true value's coordinate and the error's together.
    seen = np.zeros(unknowns.size)
    seen[[0, len(unknowns.free)]] = 1000 / 6000, unknowns.model_error["J_z"]
    for acceleration in (0.1, 6.0):
        least = forecast.after([np.array([acceleration**2, acceleration**4])]).sd(1e9 * np.outer(seen, seen))["J_z"]
        with_prior = (belief.usual_error("J_z", acceleration / 9.81) ** -2 + (1000 / 6000) ** -2) ** -0.5
        assert least / 6000 == pytest.approx(with_prior, rel=0.02)


def test_driving_straight_tells_nothing_about_the_parameters(spectral):
    forecast, straight = spectral.forecast, Profile("", np.array([0.0, 5]), np.zeros(2), np.full(2, 20.0))
    assert forecast.sd(forecast.information(straight)) == pytest.approx(forecast.sd(0.0), rel=1e-3)
