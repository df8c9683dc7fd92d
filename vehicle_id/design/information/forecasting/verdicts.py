"""The verdict that `identify` is expected to give for a predicted sd."""

from collections.abc import Mapping

from vehicle_id.calibration.posterior.belief import Belief
from vehicle_id.calibration.results.estimates import Verdict
from vehicle_id.calibration.results.verdicts import verdict_for


def expected_verdicts(belief: Belief, sd: Mapping[str, float], values: Mapping[str, float]) -> dict[str, Verdict]:
    """For each parameter with this `sd` around this value."""
    verdicts = {name: verdict_for(sd[name] / values[name], belief.unknowns.free[name]) for name in sd}
    one_sensor = len(belief.noise) == 1
    return {name: "weak" if one_sensor and found == "identified" else found for name, found in verdicts.items()}
