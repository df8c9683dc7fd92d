"""The verdict that `identify` is expected to give for a predicted sd."""

import math
from collections.abc import Mapping

from vehicle_id.calibration.posterior.belief import Belief
from vehicle_id.calibration.results.estimates import Verdict
from vehicle_id.calibration.results.verdicts import _IDENTIFIED, _WEAK, _prior_log_width


def expected_verdicts(belief: Belief, sd: Mapping[str, float], values: Mapping[str, float]) -> dict[str, Verdict]:
    """For each parameter with this `sd` around this value."""
    verdicts: dict[str, Verdict] = {}
    for name in sd:
        width = sd[name] / values[name]
        kept = min(width / _prior_log_width(belief.unknowns.free[name]), 1.0)
        from_data = width / math.sqrt(max(1 - kept**2, 1e-12))
        identified, weak = (kept <= most_kept and from_data <= widest for most_kept, widest in (_IDENTIFIED, _WEAK))
        verdicts[name] = "identified" if identified and len(belief.noise) > 1 else "weak" if weak else "unidentified"
    return verdicts
