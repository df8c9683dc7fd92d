"""What is known about a quantity before the test."""

import math
from abc import ABC, abstractmethod
from dataclasses import astuple, dataclass
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import model_validator
from scipy.special import ndtr, ndtri

from vehicle_id.core.toml_file import Schema
from vehicle_id.core.types import Array

# A normal prior on a positive quantity is cut off here, as a share of its mean: 1/J_z needs a mean.
_POSITIVE_FLOOR = 0.1
_SMALLEST_TAIL = 1e-16


class Prior(ABC):
    """A distribution, given as a map from a standard normal variable. Its sd is 0 if the value is fixed."""

    mean: float
    sd: float

    @abstractmethod
    def from_standard(self, z: ArrayLike) -> Array:
        """The values with the same quantiles as the standard normal values `z`."""

    @abstractmethod
    def to_standard(self, value: ArrayLike) -> Array:
        """The inverse of `from_standard`."""

    @abstractmethod
    def as_entry(self) -> float | dict[str, Any]:
        """This prior as it is written in a file."""

    def quantile(self, probability: ArrayLike) -> Array:
        return self.from_standard(ndtri(probability))

    def scaled(self, factor: float) -> Self:
        """The prior of this quantity times a positive `factor`."""
        return type(self)(*(factor * value for value in astuple(self)))  # type: ignore[call-overload]


@dataclass(frozen=True)
class Fixed(Prior):
    mean: float
    sd: float = 0.0

    def from_standard(self, z: ArrayLike) -> Array:
        return np.full(np.shape(z), self.mean, dtype=float)

    def to_standard(self, value: ArrayLike) -> Array:
        return np.zeros(np.shape(value))

    def as_entry(self) -> float:
        return self.mean


@dataclass(frozen=True)
class Normal(Prior):
    """Normal, truncated to `low` and `high`. `mean` and `sd` are those before the truncation."""

    mean: float
    sd: float
    low: float = -math.inf
    high: float = math.inf

    @property
    def truncated(self) -> bool:
        return math.isfinite(self.low) or math.isfinite(self.high)

    def from_standard(self, z: ArrayLike) -> Array:
        z = np.asarray(z, dtype=float)
        if self.truncated:
            below, above = self._cut_tails()
            # Counting from the nearer end keeps the precision far out in a tail.
            tail = ndtr(-np.abs(z)) * (1 - below - above)
            bounded = np.where(z < 0, ndtri(below + tail), -ndtri(above + tail))
            z = np.where(np.isfinite(bounded), bounded, z)
        return np.asarray(self.mean + self.sd * z, dtype=float)

    def to_standard(self, value: ArrayLike) -> Array:
        z = (np.asarray(value, dtype=float) - self.mean) / self.sd
        if not self.truncated:
            return np.asarray(z)
        below, above = self._cut_tails()
        lower, upper = (np.maximum(p / (1 - below - above), 1e-300) for p in (ndtr(z) - below, ndtr(-z) - above))
        return np.asarray(np.where(lower < upper, ndtri(lower), -ndtri(upper)))

    def as_entry(self) -> dict[str, Any]:
        entry = {"mean": self.mean, "sd": self.sd, "low": self.low, "high": self.high}
        return {key: value for key, value in entry.items() if math.isfinite(value)}

    def _cut_tails(self) -> tuple[float, float]:
        return ndtr((self.low - self.mean) / self.sd), ndtr((self.mean - self.high) / self.sd)


@dataclass(frozen=True)
class LogNormal(Prior):
    """`mean` and `sd` are those of the quantity, not of its logarithm."""

    mean: float
    sd: float

    @property
    def log_sd(self) -> float:
        return math.sqrt(math.log1p((self.sd / self.mean) ** 2))

    @property
    def log_mean(self) -> float:
        return math.log(self.mean) - self.log_sd**2 / 2

    def from_standard(self, z: ArrayLike) -> Array:
        return np.asarray(np.exp(self.log_mean + self.log_sd * np.asarray(z, dtype=float)))

    def to_standard(self, value: ArrayLike) -> Array:
        return np.asarray((np.log(np.maximum(value, 1e-300)) - self.log_mean) / self.log_sd)

    def as_entry(self) -> dict[str, Any]:
        return {"distribution": "log-normal", "mean": self.mean, "sd": self.sd}


@dataclass(frozen=True)
class Uniform(Prior):
    low: float
    high: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "mean", (self.low + self.high) / 2)
        object.__setattr__(self, "sd", (self.high - self.low) / math.sqrt(12))

    def from_standard(self, z: ArrayLike) -> Array:
        return np.asarray(self.low + (self.high - self.low) * ndtr(z))

    def to_standard(self, value: ArrayLike) -> Array:
        share = (np.asarray(value, dtype=float) - self.low) / (self.high - self.low)
        return np.asarray(ndtri(np.clip(share, _SMALLEST_TAIL, 1 - _SMALLEST_TAIL)))

    def as_entry(self) -> dict[str, Any]:
        return {"distribution": "uniform", "low": self.low, "high": self.high}


class PriorEntry(Schema):
    """A prior in a file: a number fixes the value; `mean` and `sd` alone mean normal, bounds alone uniform."""

    distribution: Literal["normal", "log-normal", "lognormal", "uniform"] | None = None
    mean: float | None = None
    sd: float | None = None
    low: float | None = None
    high: float | None = None

    @model_validator(mode="before")
    @classmethod
    def _number_is_fixed(cls, entry: Any) -> Any:
        if isinstance(entry, int | float) and not isinstance(entry, bool):
            return {"mean": entry, "sd": 0.0}
        if not isinstance(entry, dict | PriorEntry):
            raise ValueError(f"{entry!r} is no prior. Give a number, or {{ mean = ..., sd = ... }}")
        return entry

    @model_validator(mode="after")
    def _is_a_distribution(self) -> Self:
        self.prior()
        return self

    def prior(self, positive: bool = False) -> Prior:
        """The distribution; with `positive`, one that stays above zero. Raises ValueError."""
        low = -math.inf if self.low is None else self.low
        high = math.inf if self.high is None else self.high
        if low >= high:
            raise ValueError("low is not below high. Swap them, or give one number to fix the value")
        if self.distribution == "uniform" or (self.distribution, self.mean, self.sd) == (None, None, None):
            if math.isinf(high - low) or self.mean is not None or self.sd is not None:
                raise ValueError("a uniform prior has low and high only. Write { low = ..., high = ... }")
            if positive and low <= 0:
                raise ValueError("this quantity is positive. Give a low above 0")
            return Uniform(low, high)
        if self.mean is None or self.sd is None or self.sd < 0:
            raise ValueError("a prior needs a mean and an sd of 0 or more. Write { mean = ..., sd = ... }")
        logarithmic = self.distribution in ("log-normal", "lognormal")
        if (positive or logarithmic) and self.mean <= 0:
            raise ValueError("this quantity is positive. Give a value above 0")
        if not low <= self.mean <= high:
            raise ValueError("the mean lies outside low and high. Move it between them")
        if self.sd == 0:
            return Fixed(self.mean)
        if logarithmic:
            if self.low is not None or self.high is not None:
                raise ValueError("a log-normal prior takes no bounds. Remove low and high")
            return LogNormal(self.mean, self.sd)
        return Normal(self.mean, self.sd, _POSITIVE_FLOOR * self.mean if positive and low <= 0 else low, high)
