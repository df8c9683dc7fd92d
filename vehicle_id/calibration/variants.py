"""Choosing between the core model, the core with one more effect, and the extended model with all of them."""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from vehicle_id.calibration.fitting import Fit, refit_as, settle
from vehicle_id.core.progress import Progress
from vehicle_id.models.terms import EFFECTS

# Against the core model, before the data are seen. Filters are common, and the hardest to see.
_ODDS_OF_ONE_EFFECT = dict.fromkeys(EFFECTS, 0.03) | {"sensor filters": 0.6}
_ODDS_OF_ALL_EFFECTS = 0.3
_RULED_OUT = 0.05
_TASK = "Comparing model variants"


@dataclass(frozen=True, eq=False)
class Variant:
    effects: tuple[str, ...]
    fit: Fit
    probability: float

    @property
    def extended(self) -> bool:
        return len(self.effects) == len(EFFECTS)


def core_ruled_out(variants: list[Variant]) -> bool:
    return sum(variant.probability for variant in variants if not variant.effects) < _RULED_OUT


def fit_variants(core: Fit, progress: Progress) -> list[Variant]:
    """Every variant, the one to use first. All share the noise that the extended model leaves."""
    vehicle = core.objective.vehicle
    progress(_TASK, 0, len(EFFECTS) + 2)
    extended = settle(refit_as(core, vehicle.extended()), most_rounds=2)
    start = Fit(core.objective.weighted_as(extended.objective), core.mode)
    fits = {(): refit_as(start, vehicle), tuple(EFFECTS): extended}
    for done, effect in enumerate(EFFECTS, 2):
        progress(_TASK, done, len(EFFECTS) + 2)
        fits[effect,] = refit_as(fits[()], vehicle.extended([effect]))
    progress(_TASK, 1, 1)

    odds = [1, _ODDS_OF_ALL_EFFECTS, *_ODDS_OF_ONE_EFFECT.values()]
    probabilities = softmax(np.log(odds) + [fit.mode.log_evidence for fit in fits.values()])
    variants = [Variant(*entry, float(p)) for entry, p in zip(fits.items(), probabilities, strict=True)]
    # The extended model marks a car that the model describes poorly, so a narrow win does not do for it.
    needed = core_ruled_out(variants)
    return sorted(variants, key=lambda variant: (variant.extended and not needed, -variant.probability))
