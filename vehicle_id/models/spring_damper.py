"""The paper's small example: d x' = -c x + u, a spring and a damper under a force."""

from collections.abc import Mapping
from types import MappingProxyType

from vehicle_id.models.lpv import LinearSystem
from vehicle_id.models.priors import Prior, Uniform

PRIORS: Mapping[str, Prior] = MappingProxyType({"c": Uniform(1.8, 2.2), "d": Uniform(0.9, 1.1)})
"""In N/m and N s/m."""


def spring_damper(values: Mapping[str, float]) -> LinearSystem:
    """From the force in N to the displacement in m."""
    return LinearSystem.of({"A": -values["c"] / values["d"], "B": 1 / values["d"], "C": 1})
