import numpy as np
import pytest
from scipy.linalg import toeplitz
from scipy.signal import lfilter

from vehicle_id.calibration.likelihood.noise import Noise, estimate_noise


def test_whitening_undoes_the_covariance_from_the_first_reading():
    autocovariance = 4 * 0.8 ** np.arange(12)
    whitening = Noise.from_autocovariance(autocovariance[:3]).whiten(np.eye(12))
    assert whitening @ toeplitz(autocovariance) @ whitening.T == pytest.approx(np.eye(12), abs=1e-9)


def test_an_autoregression_is_recovered():
    noise = lfilter([0.5], [1, -0.9], np.random.default_rng(0).normal(size=20_000))
    found = estimate_noise([noise[:, None]], floor=0)
    assert found.sd == pytest.approx(0.5 / np.sqrt(1 - 0.81), rel=0.05)
    assert found.filters[-1, :2] == pytest.approx([2, -1.8], rel=0.03)
