import pytest

from vehicle_id import Notice
from vehicle_id.calibration.results.advice import by_importance, next_steps
from vehicle_id.calibration.results.estimates import Parameter

GOOD = {"J_z": Parameter(3000, 90, (2850, 3150), "kg m²", "identified", "", "", 0.02)}
WEAK = {"J_z": Parameter(3000, 400, (2400, 3700), "kg m²", "weak", "", "Log more.", 0.02)}


def test_one_kind_of_warning_does_not_crowd_out_a_graver_one():
    codes = ["laplace_inaccurate", "log_cut", "log_cut", "log_cut", "unit_suspect"]
    ordered = by_importance([Notice(code, str(place)) for place, code in enumerate(codes)])
    assert [notice.code for notice in ordered[:3]] == ["unit_suspect", "log_cut", "laplace_inaccurate"]
    assert len(ordered) == len(codes)


@pytest.mark.parametrize(
    ("parameters", "codes", "method", "simulated", "may_sign"),
    [
        (GOOD, [], "default", False, True),
        (GOOD, ["spikes_removed"], "default", False, True),
        (GOOD, ["poor_prediction"], "default", False, False),
        (GOOD, [], "paper", False, False),
        (GOOD, [], "default", True, False),
        (WEAK, [], "default", False, False),
    ],
)
def test_signing_is_advised_only_where_nothing_speaks_against_it(parameters, codes, method, simulated, may_sign):
    steps = next_steps(parameters, [Notice(code, "") for code in codes], method, simulated)
    assert any("can be signed" in step for step in steps) == may_sign
