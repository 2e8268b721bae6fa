"""Reads a quantity as a building file gives it: a number, or a distribution with its bounds."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from statistics import NormalDist
from typing import Annotated, Any

import numpy as np
from pydantic import PlainValidator

from evac.building.entry import at, read_keys, refuse
from evac.building.quantities import PARAMETERS, RADIUS, SPEED, TIME, Quantity
from evac.building.values import Interval, is_list, number, numbers, plain_key, show
from evac.errors import InputError

SMALL_TAIL = 0.05
"""The share of a distribution that may be impossible and is then cut off without remark."""

_PERCENTILE = re.compile(r"p\d+(\.\d+)?", re.ASCII)


def quantity(value: object, permitted: Interval) -> Quantity:
    """A quantity whose every draw lies in the permitted interval."""
    if is_list(value):
        raise InputError(
            f"expected a number or a distribution, but found {show(value)}. "
            "For a range, write {uniform: [low, high]}"
        )
    if isinstance(value, Mapping):
        value = _distribution(value)
    if not isinstance(value, Quantity):
        return Quantity.fixed(permitted.check(value))
    if value.kind == "fixed":
        return Quantity.fixed(permitted.check(value.low))

    kept = replace(value, low=max(value.low, permitted.low), high=min(value.high, permitted.high))
    lost = 1 - max(kept.mass(), 0) / value.mass()
    if lost > SMALL_TAIL:
        raise InputError(
            f"{lost:.0%} of the distribution ({value.written or value.kind}) is outside the "
            f"permitted {permitted}. Change its parameters, or truncate it with 'min' and 'max'"
        )
    with np.errstate(over="ignore"):
        if not np.isfinite(kept.quantile(1)):
            raise InputError("the distribution gives numbers too large to hold. Give it a 'max'")
    return kept


def speed(value: object) -> Quantity:
    """A walking speed in m/s. Exactly 0 is someone who never moves."""
    still = Quantity.fixed(0.0)
    if isinstance(value, Quantity | Mapping) or is_list(value):
        return still if isinstance(value, Quantity) and value == still else quantity(value, SPEED)
    return still if number(value) == 0 else quantity(value, SPEED)


Speed = Annotated[Quantity, PlainValidator(speed)]
Radius = Annotated[Quantity, PlainValidator(lambda value: quantity(value, RADIUS))]
Duration = Annotated[Quantity, PlainValidator(lambda value: quantity(value, TIME))]


def _distribution(given: Mapping[Any, Any]) -> Quantity:
    keys, problems = read_keys(given, [*PARAMETERS, "min", "max"])
    refuse(problems)
    kinds = [kind for kind in PARAMETERS if kind in keys]
    if len(kinds) != 1:
        raise InputError(f"give exactly one distribution of: {', '.join(PARAMETERS)}")
    kind = kinds[0]
    with at(kind):
        whole = _whole(kind, keys[kind])

    low, high = _get(keys, "min", number, -math.inf), _get(keys, "max", number, math.inf)
    if low > high:
        raise InputError(f"min {low:g} is above max {high:g}. Swap them")
    kept = replace(whole, low=max(low, whole.low), high=min(high, whole.high))
    if kept.low == kept.high:
        return Quantity.fixed(kept.low)
    if kept.low > kept.high or not kept.mass() > 1e-9:
        raise InputError(f"'min' and 'max' leave nothing of the {kind} distribution. Widen them")
    bounds = {key: number(it) for key, it in keys.items() if key != kind}
    words = [kind, *_in_words(keys[kind]), *(f"{k} {it:g}" for k, it in bounds.items())]
    return replace(kept, written=", ".join(words), given=whole.given and whole.given | bounds)


def _in_words(value: Any) -> list[str]:
    if isinstance(value, Mapping):
        return [f"{key} {number(it):g}" for key, it in value.items()]
    low, *mode, high = map(number, value)
    return [f"{low:g} to {high:g}", *(f"mode {it:g}" for it in mode)]


def _whole(kind: str, value: object) -> Quantity:
    """Before it is truncated."""
    if kind == "uniform":
        return _uniform(value)
    return _triangular(value) if kind == "triangular" else _named(kind, value)


def _triangular(value: object) -> Quantity:
    low, mode, high = given = numbers(value, "[low, mode, high]", 3)
    if not low <= mode <= high:
        raise InputError(
            f"{low:g}, {mode:g} and {high:g} are not in rising order. Write [low, mode, high], "
            "where the mode is the likeliest value"
        )
    if low == high:
        return Quantity.fixed(low)
    return Quantity("triangular", (low, mode, high), low, high, given={"triangular": given})


def _uniform(value: object) -> Quantity:
    low, high = numbers(value, "[low, high]", 2)
    if low > high:
        raise InputError(f"low {low:g} is above high {high:g}. Swap them")
    return Quantity("uniform", (low, high), low, high) if low < high else Quantity.fixed(low)


def _named(kind: str, value: object) -> Quantity:
    others = [("mean", "sd"), ("p1", "p99")] if kind == "lognormal" else []
    forms = [PARAMETERS[kind], *others]
    wanted = " or ".join(f"{{{first}: ..., {second}: ...}}" for first, second in forms)
    if not isinstance(value, Mapping):
        raise InputError(f"expected {wanted}, but found {show(value)}")
    if "min" in value or "max" in value:
        raise InputError(f"'min' and 'max' belong beside '{kind}', not inside its braces")
    if kind == "lognormal" and any(_PERCENTILE.fullmatch(plain_key(key)) for key in value):
        return _by_percentiles(value)
    keys, problems = read_keys(value, [key for form in forms for key in form])
    refuse(problems)
    if not any(set(keys) == set(form) for form in forms):
        raise InputError(f"expected {wanted}, but found {show(value)}")

    if "shape" in keys:
        shape, scale = _get(keys, "shape", _positive), _get(keys, "scale", _positive)
        return Quantity(kind, (shape, scale), 0.0, math.inf)
    spread = Interval(0, 1e6).check
    if "mu" in keys:
        mu, sigma = _get(keys, "mu", Interval(-100, 100).check), _get(keys, "sigma", spread)
        if sigma == 0:
            return Quantity.fixed(math.exp(mu))
        return Quantity(kind, (mu, sigma), 0.0, math.inf)
    mean = _get(keys, "mean", number if kind == "normal" else _positive)
    sd = _get(keys, "sd", spread)
    if sd == 0:
        return Quantity.fixed(mean)
    if kind == "normal":
        return Quantity(kind, (mean, sd), -math.inf, math.inf)
    variance = math.log1p((sd / mean) ** 2)
    return _named(kind, {"mu": math.log(mean) - variance / 2, "sigma": math.sqrt(variance)})


def _by_percentiles(given: Mapping[Any, Any]) -> Quantity:
    """The log-normal with ln x = mu + sigma Φ⁻¹(NN / 100) at each of two keys pNN."""
    keys = {plain_key(key): value for key, value in given.items()}
    if len(given) != 2 or len(keys) != 2 or not all(map(_PERCENTILE.fullmatch, keys)):
        raise InputError(
            f"expected two percentiles and nothing else, but found {show(given)}. "
            "Write them like {p1: 30, p99: 120}"
        )
    values = {key: _get(keys, key, _positive) for key in keys}
    (p, lower), (q, upper) = sorted((float(key[1:]) / 100, key) for key in keys)
    if not 0 < p < q - 1e-6 or q >= 1:
        raise InputError(
            f"a log-normal cannot be given by {lower} and {upper}. Give two different "
            "percentiles above p0 and below p100, and any bounds as 'min' and 'max'"
        )
    low, high = values[lower], values[upper]
    if low > high:
        raise InputError(f"{lower} {low:g} is above {upper} {high:g}. Swap them")
    if low == high:
        return Quantity.fixed(low)
    z = NormalDist().inv_cdf
    sigma = math.log(high / low) / (z(q) - z(p))
    parameters = math.log(low) - sigma * z(p), sigma
    return Quantity("lognormal", parameters, 0.0, math.inf, given={"lognormal": values})


def _get(
    keys: dict[str, Any], key: str, read: Callable[[object], float], default: float = math.nan
) -> float:
    with at(key):
        return read(keys[key]) if key in keys else default


_positive = Interval(1e-6, 1e6).check
