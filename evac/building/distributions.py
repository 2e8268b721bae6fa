"""Reads a quantity as a building file gives it: a number, or a distribution with its bounds."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from statistics import NormalDist
from typing import Annotated, Any

import numpy as np

from evac.building import notation
from evac.building.entry import at, read_keys, refuse
from evac.building.notation import Json, Notation, described
from evac.building.quantities import PARAMETERS, RADIUS, SPEED, TIME, Quantity
from evac.building.values import (
    NO_UNIT,
    Interval,
    is_list,
    listed,
    number,
    numbers,
    plain_key,
    show,
)
from evac.errors import InputError

SMALL_TAIL = 0.05
"""The share of a distribution that may be impossible and is then cut off without remark."""

_PERCENTILE = re.compile(r"p[0-9]+(\.[0-9]+)?")
_POSITIVE = Interval(1e-6, 1e6, NO_UNIT)
_SPREAD = Interval(0, 1e6, NO_UNIT)
_MU = Interval(-100, 100, NO_UNIT)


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


def _arrival(value: object) -> Quantity | list[float]:
    if not is_list(value):
        return quantity(value, TIME)
    times = []
    for index, time in enumerate(listed(value)):
        with at(index):
            times.append(TIME.check(time))
    return times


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
        shape, scale = _get(keys, "shape", _POSITIVE.check), _get(keys, "scale", _POSITIVE.check)
        return Quantity(kind, (shape, scale), 0.0, math.inf)
    if "mu" in keys:
        mu, sigma = _get(keys, "mu", _MU.check), _get(keys, "sigma", _SPREAD.check)
        if sigma == 0:
            return Quantity.fixed(math.exp(mu))
        return Quantity(kind, (mu, sigma), 0.0, math.inf)
    mean = _get(keys, "mean", number if kind == "normal" else _POSITIVE.check)
    sd = _get(keys, "sd", _SPREAD.check)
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
    values = {key: _get(keys, key, _POSITIVE.check) for key in keys}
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


def _schema(name: str, permitted: Interval, *others: Json) -> Json:
    """Of a number in this interval, a distribution, or any other ways to write a quantity."""
    distribution = notation.defined(f"{name}Distribution", _distribution_schema(permitted.unit))
    forms = notation.either(notation.number(permitted), distribution, *others)
    return forms | {"unit": permitted.unit}


def _distribution_schema(unit: str) -> Json:
    value = notation.any_number(unit)
    positive, spread = (notation.number(replace(it, unit=unit)) for it in (_POSITIVE, _SPREAD))

    def row(kind: str) -> Json:
        return notation.row(**dict.fromkeys(PARAMETERS[kind], value))

    def all_of(**parameters: Json) -> Json:
        return notation.with_keys(parameters, required=parameters)

    def by_mean(mean: Json) -> Json:
        return all_of(
            mean=described(mean, "The mean, before any truncation."),
            sd=described(spread, "The standard deviation, before any truncation."),
        )

    by_logarithm = all_of(
        mu=described(notation.number(_MU), "The mean of the natural logarithm."),
        sigma=described(notation.number(_SPREAD), "The standard deviation of the logarithm."),
    )
    percentile = described(positive, "The value below which this percentage of people lie.")
    by_percentiles = notation.with_keys({}) | {
        "patternProperties": {f"^{_PERCENTILE.pattern}$": percentile},
        "minProperties": 2,
        "maxProperties": 2,
    }
    by_shape = all_of(
        shape=described(notation.number(_POSITIVE), "The larger it is, the less people differ."),
        scale=described(positive, "All values are in proportion to this."),
    )
    keys = {
        "uniform": described(row("uniform"), "Every value from low to high is equally likely."),
        "triangular": described(row("triangular"), "From low to high, and likeliest at the mode."),
        "normal": described(by_mean(value), "A bell curve about a mean."),
        "lognormal": described(
            notation.either(by_mean(positive), by_logarithm, by_percentiles),
            "A curve with a long upper tail. Give mean and sd, mu and sigma, or two percentiles "
            "such as p1 and p99.",
        ),
        "gamma": described(by_shape, "A gamma distribution, whose mean is shape times scale."),
        "weibull": described(by_shape, "A Weibull distribution, with 63 % below its scale."),
        "min": described(value, "Nobody gets less than this."),
        "max": described(value, "Nobody gets more than this."),
    }
    one_kind = [{"required": [kind]} for kind in PARAMETERS]
    return {"holds": "distribution", **notation.with_keys(keys), "oneOf": one_kind}


_STILL = {"const": 0, "description": "Someone who never moves."}
_TIME_FOR_EACH = notation.list_of(notation.number(TIME))

Speed = Annotated[Quantity, Notation(speed, _schema("Speed", SPEED, _STILL))]
Radius = Annotated[Quantity, Notation(lambda it: quantity(it, RADIUS), _schema("Radius", RADIUS))]
Duration = Annotated[Quantity, Notation(lambda it: quantity(it, TIME), _schema("Time", TIME))]
Arrival = Annotated[
    Quantity | list[float], Notation(_arrival, _schema("Time", TIME, _TIME_FOR_EACH))
]
