"""The predicted sd of given maneuvers, and the shortest subset of them that meets a target."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence

from vehicle_id.bus.driver_file import Driver
from vehicle_id.calibration.discrepancy.limit_driving import HARD_CORNERING
from vehicle_id.calibration.posterior.belief import Belief
from vehicle_id.core.errors import InputError, Notice
from vehicle_id.core.progress import Progress
from vehicle_id.core.threads import one_blas_thread
from vehicle_id.core.types import Array
from vehicle_id.design.information.forecasting.forecast import Forecast, cornering_level, possible_cars
from vehicle_id.design.information.forecasting.prediction import Prediction, Subset
from vehicle_id.design.information.sensors import sensor_periods
from vehicle_id.design.information.target import Target
from vehicle_id.drivers.planning.precheck import check_profile
from vehicle_id.maneuvers.profile import Profile
from vehicle_id.models.terms import PARAMETERS
from vehicle_id.models.vehicle import Vehicle

_CARS = 32
_MOST_TRIALS = 20_000
_SLOWEST = 4.0
# A sine's peak over its `cornering_level`.
_PEAK_FACTOR = 1.15


def predict_sd(
    profiles: Sequence[Profile],
    vehicle: Vehicle,
    driver: Driver | None,
    target: Target | None,
    seed: int,
    progress: Progress,
) -> Prediction | None:
    """None if the sheet leaves no parameter to identify. A profile that the driver file refuses counts for nothing."""
    if target and not vehicle.prior(target.parameter).sd:
        raise InputError(f"{target.parameter} is fixed, so it has no sd to narrow", "Give it an sd", vehicle.source)
    if not any(vehicle.prior(name).sd for name in PARAMETERS):
        return None
    belief = Belief.before_driving(vehicle, sensor_periods(driver)).for_new_runs()
    informations, cornerings, warnings = {}, {}, []
    with one_blas_thread():
        forecast = Forecast(belief, possible_cars(belief, _CARS, seed), coarse=True)
        for done, profile in enumerate(profiles):
            progress("Predicting the sd", done, len(profiles))
            played = _as_played(profile, vehicle, driver)
            if isinstance(played, str):
                warnings.append(
                    Notice("no_prediction", f"{profile.name} counts for nothing in the predicted sd: {played}.")
                )
            else:
                informations[profile.name] = forecast.information(played)
                cornerings[profile.name] = forecast.cornering(played)
        progress("Predicting the sd", 1, 1)
        if hard := [name for name, own in cornerings.items() if _PEAK_FACTOR * cornering_level([own]) > HARD_CORNERING]:
            text = (
                f"`identify` leaves out driving above {HARD_CORNERING:g} m/s², so expect a wider sd than is predicted"
            )
            warnings.append(Notice("limit_driving", f"{text} from {', '.join(hard)}."))
        durations = {profile.name: profile.duration for profile in profiles}

        def sd_after(names: Iterable[str]) -> dict[str, float]:
            driven = [name for name in names if name in informations]
            return forecast.after(cornerings[name] for name in driven).sd(sum(informations[name] for name in driven))

        subset = _shortest_subset(informations, durations, forecast, sd_after, target) if target else None
        each = {name: sd_after([name]) for name in durations}
        return Prediction(tuple(belief.periods), sd_after([]), each, sd_after(durations), subset, tuple(warnings))


def _as_played(profile: Profile, vehicle: Vehicle, driver: Driver | None) -> Profile | str:
    """With the lead-in and lead-out that `play` adds; or why its log would be of no use."""
    if profile.speed_at(profile.time - profile.time[0], vehicle.prior("v").mean).min() < _SLOWEST:
        return f"it is slower than {_SLOWEST:g} m/s"
    if driver is None or driver.control is None:
        return profile
    check = check_profile(profile, driver, vehicle.nominal_car)
    if check.violations or check.plan is None:
        return f"`play` would refuse it, as {check.violations[0]}"
    return Profile(profile.name, check.plan.time, check.plan.road_wheel_angle, check.plan.speed)


def _shortest_subset(
    informations: Mapping[str, Array],
    durations: Mapping[str, float],
    forecast: Forecast,
    sd_after: Callable[[Iterable[str]], dict[str, float]],
    target: Target,
) -> Subset:
    """By branch and bound: no subset does better than all of its branch would with the least model error."""
    wanted = target.absolute(forecast.belief.vehicle.prior(target.parameter).mean)

    def sd(information: "Array | float") -> float:
        return forecast.sd(information)[target.parameter]

    names = sorted(informations, key=lambda name: -(sd(informations[name]) ** -2 - sd(0.0) ** -2) / durations[name])
    rest = [sum(informations[name] for name in names[first:]) for first in range(len(names) + 1)]
    best, shortest, trials = tuple(names), math.inf, 0
    open_branches: list[tuple[tuple[str, ...], int, Array | float]] = [((), 0, 0.0)]
    while open_branches and trials < _MOST_TRIALS:
        chosen, place, information = open_branches.pop()
        duration = sum(durations[name] for name in chosen)
        trials += 1
        if duration >= shortest:
            continue
        if sd_after(chosen)[target.parameter] <= wanted:
            best, shortest = chosen, duration
        elif place < len(names) and sd(information + rest[place]) <= wanted:
            name = names[place]
            open_branches += [
                (chosen, place + 1, information),
                ((*chosen, name), place + 1, information + informations[name]),
            ]
    ordered = tuple(name for name in durations if name in best)
    found = sd_after(best)
    return Subset(
        target.as_size(), ordered, sum(durations[n] for n in best), found, shortest < math.inf, not open_branches
    )
