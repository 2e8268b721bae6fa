"""Quantities that vary between people: a number, or a truncated distribution."""

import math
from dataclasses import dataclass, field
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from evac.building.entry import inside
from evac.building.values import Interval

SPEED = Interval(0.05, 5, "m/s")
RADIUS = Interval(0.1, 0.6, "m")
TIME = Interval(0, math.inf, "s")

Seconds = Annotated[float, inside(TIME)]
"""A time that is the same for everyone."""

PARAMETERS = {
    "uniform": ("low", "high"),
    "triangular": ("low", "mode", "high"),
    "normal": ("mean", "sd"),
    "lognormal": ("mu", "sigma"),
    "gamma": ("shape", "scale"),
    "weibull": ("shape", "scale"),
}
"""The distributions, and what the `parameters` of a Quantity are for each."""


@dataclass(frozen=True)
class Quantity:
    """A distribution truncated to `low`..`high`. A number has the kind "fixed" and low == high."""

    kind: str
    parameters: tuple[float, ...]
    low: float
    high: float
    written: str = field(default="", compare=False)  # as a distribution was given
    # Its keys, where a study could not vary them if they were made anew from the fields above.
    given: dict[str, Any] | None = field(default=None, compare=False, repr=False)

    @classmethod
    def fixed(cls, value: float) -> "Quantity":
        """The same value for everyone."""
        return cls("fixed", (), value, value)

    def draw(self, rng: np.random.Generator, n: int) -> NDArray[np.float64]:
        """Values for n people. The first k do not depend on n."""
        return self.quantile(rng.random(n))

    def quantile(self, share: ArrayLike) -> NDArray[np.float64]:
        """The value with this share of people below: F⁻¹(F(low) + share (F(high) − F(low)))."""
        share = np.asarray(share, dtype=float)
        if self.kind == "fixed":
            return np.full(share.shape, float(self.low))
        below, above = self._cdf(self.low), self._cdf(self.high)
        probability = np.minimum(below + share * (above - below), np.nextafter(1, 0))
        # The clip only removes rounding error.
        return np.clip(self._inverse_cdf(probability), self.low, self.high)

    def mass(self) -> float:
        """The share of the whole distribution that lies between the bounds."""
        return self._cdf(self.high) - self._cdf(self.low)

    def _cdf(self, x: float) -> float:
        if self.kind == "triangular":
            return _triangular_cdf(x, *self.parameters)
        a, b = self.parameters
        if self.kind == "uniform":
            return min(max((x - a) / (b - a), 0), 1)
        if self.kind == "normal":
            return math.erfc((a - x) / b / math.sqrt(2)) / 2
        if x <= 0:
            return 0.0
        if self.kind == "lognormal":
            return math.erfc((a - math.log(x)) / b / math.sqrt(2)) / 2
        if self.kind == "weibull":
            with np.errstate(over="ignore"):
                return float(-np.expm1(-np.power(x / b, a)))
        from scipy.special import gammainc

        return float(gammainc(a, x / b))

    def _inverse_cdf(self, p: NDArray[np.float64]) -> NDArray[np.float64]:
        if self.kind == "triangular":
            return _triangular_inverse_cdf(p, *self.parameters)
        a, b = self.parameters
        if self.kind == "uniform":
            return a + (b - a) * p
        if self.kind == "weibull":
            return b * (-np.log1p(-p)) ** (1 / a)
        from scipy.special import gammaincinv, ndtri

        if self.kind == "gamma":
            return b * gammaincinv(a, p)
        normal = a + b * ndtri(p)
        return normal if self.kind == "normal" else np.exp(normal)


def _triangular_cdf(x: float, low: float, mode: float, high: float) -> float:
    if not low < x < high:
        return float(x >= high)
    if x < mode:
        return (x - low) / (high - low) * (x - low) / (mode - low)
    return 1 - (high - x) / (high - low) * (high - x) / (high - mode)


def _triangular_inverse_cdf(
    p: NDArray[np.float64], low: float, mode: float, high: float
) -> NDArray[np.float64]:
    peak = (mode - low) / (high - low)
    share = np.where(p < peak, np.sqrt(p * peak), 1 - np.sqrt((1 - p) * (1 - peak)))
    return low + (high - low) * share
