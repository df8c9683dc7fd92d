import numpy as np
import pytest

from vehicle_id import InputError, write_standard_maneuvers


@pytest.mark.parametrize(("amplitude", "rate"), [(0.05, 0.1), (0.8, 0.2), (0.001, 10)])
def test_the_written_maneuvers_keep_the_limits(tmp_path, amplitude, rate):
    paths = write_standard_maneuvers(tmp_path, amplitude=amplitude, rate=rate)
    assert len(paths) == 6
    for time, angle in (np.loadtxt(path, delimiter=",", skiprows=1).T for path in paths):
        assert np.abs(angle).max() <= amplitude
        assert np.abs(np.diff(angle) / np.diff(time)).max() <= rate


def test_degrees_are_not_taken_for_radians(tmp_path):
    with pytest.raises(InputError, match="rad"):
        write_standard_maneuvers(tmp_path, amplitude=8, rate=9)
