"""Named kinds of people with their speeds, sizes and spacing, and mixes of them."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, NamedTuple

from evac.building import notation, values
from evac.building.entry import at, unknown_name
from evac.building.notation import Notation
from evac.building.quantities import Quantity
from evac.errors import InputError

Mix = dict[str, float]
"""The weight of each profile, by name."""


class Profile(NamedTuple):
    """Speeds in m/s in plan. Someone who is quick on the level is as quick on stairs."""

    level: Quantity
    up: float  # the mean on stairs, as a share of the mean on the level
    down: float
    radius: float = 0.2  # metres
    spacing: float = 1.0  # a factor on the time gap that is kept
    on_ramps: float = 1.0  # their speed there, as a share of that on the level
    is_wheeled: bool = False  # so that steps stop them


# The bodies of FDS+Evac, as shares of its adult's. Its men are 6 % wider, but keep the adult's
# radius here, so that whoever was placed 0.4 m from the next still fits.
_WOMAN, _CHILD = 0.19, 0.17

# Ren, Zhang, Cao and Song 2019, doi:10.1088/1742-5468/ab4fdf: at narrow doors the elderly follow
# each other 0.2 s later than the young, who take about 1 s. The time gap is only about half of
# that headway, so it takes twice the share.
_FRAIL = 1.4

_USUAL_STEPS, _SHALLOWEST_STEPS = 178 / 279, 165 / 330  # riser over tread


def ease_of_pitch(rise: float, going: float) -> float:
    """Speed in plan on a flight, as a share of that on the usual steps.

    Along the slope it goes as √(tread / riser), which the New Zealand Fire Engineering Design
    Guide gives for SFPE's table. Steps shallower than any in that table are no quicker.
    """

    def in_plan(slope: float) -> float:
        return 1 / math.sqrt(slope * (1 + slope**2))

    slope = min(max(rise / going, _SHALLOWEST_STEPS), 2.0)
    return in_plan(slope) / in_plan(_USUAL_STEPS)


def _normal(mean: float, sd: float, up: float, down: float) -> Profile:
    speed = Quantity("normal", (mean, sd), mean - 3 * sd, mean + 3 * sd)
    return Profile(speed, up / mean, down / mean)


def _uniform(low: float, high: float, up: float, down: float) -> Profile:
    mean = (low + high) / 2
    return Profile(Quantity("uniform", (low, high), low, high), up / mean, down / mean)


# Weidmann's free speed, with RiMEA's indoor stair speeds for ages 30 to 50, after Fruin.
ADULT = Profile(Quantity("normal", (1.34, 0.26), 0.5, 2.2), 0.50 / 1.34, 0.65 / 1.34)

# RiMEA: the mean speed at each age. The standard deviation is 19 % of it.
_AGES = {10: 1.18, 15: 1.46, 20: 1.61, 30: 1.54, 40: 1.48, 50: 1.41, 60: 1.27, 70: 1.07, 80: 0.68}

# IMO MSC.1/Circ.1533: percent of passengers, level range, and the means up and down stairs.
_IMO = {
    "women-under-30": (7, 0.93, 1.55, 0.63, 0.75),
    "women-30-50": (7, 0.71, 1.19, 0.59, 0.65),
    "women-over-50": (16, 0.56, 0.94, 0.49, 0.60),
    "women-impaired-1": (10, 0.43, 0.71, 0.37, 0.45),
    "women-impaired-2": (10, 0.37, 0.61, 0.31, 0.39),
    "men-under-30": (7, 1.11, 1.85, 0.67, 1.01),
    "men-30-50": (7, 0.97, 1.62, 0.63, 0.855),
    "men-over-50": (16, 0.84, 1.40, 0.51, 0.67),
    "men-impaired-1": (10, 0.64, 1.06, 0.39, 0.51),
    "men-impaired-2": (10, 0.55, 0.91, 0.33, 0.44),
}
# Reading IMO's stair speeds as along the slope, here of 178 by 279 mm steps, errs towards slow.
_IN_PLAN = 279 / math.hypot(178, 279)


def _at_age(age: int) -> Profile:
    up, down = (0.55, 0.76) if age < 30 else (0.50, 0.65) if age <= 50 else (0.42, 0.55)
    profile = _normal(_AGES[age], 0.19 * _AGES[age], up, down)
    if age <= 10:
        return profile._replace(radius=_CHILD)
    return profile._replace(spacing=_FRAIL) if age >= 70 else profile


def _passenger(name: str, low: float, high: float, up: float, down: float) -> Profile:
    profile = _uniform(low, high, _IN_PLAN * up, _IN_PLAN * down)
    if name.startswith("women"):
        profile = profile._replace(radius=_WOMAN)
    return profile._replace(spacing=_FRAIL) if "impaired" in name else profile


def _standard_ages() -> Mix:
    """Ages normal(50, 20) from 10 to 85, each counted at the nearest age in the table."""
    ages = list(_AGES)
    edges = [10, *((a + b) / 2 for a, b in pairwise(ages)), 85]
    below = [math.erf((edge - 50) / 20 / math.sqrt(2)) for edge in edges]
    return {f"rimea-age-{age}": below[k + 1] - below[k] for k, age in enumerate(ages)}


PROFILES = {
    "adult": ADULT,
    "reduced-mobility": _uniform(0.46, 0.76, 0.32, 0.42)._replace(spacing=_FRAIL),  # RiMEA
    # The slow, wide person of NIST TN 1822's test 2.10. Steps are only ever walked off.
    "wheelchair": Profile(Quantity.fixed(0.8), 0.5, 0.5, 0.375, on_ramps=0.5, is_wheeled=True),
    **{f"rimea-age-{age}": _at_age(age) for age in _AGES},
    **{f"imo-{name}": _passenger(name, *row[1:]) for name, row in _IMO.items()},
}

MIXES: dict[str, Mix] = {
    "rimea-standard": _standard_ages(),
    "imo-passengers": {f"imo-{name}": row[0] for name, row in _IMO.items()},
}


def shares(mix: Mix) -> Mix:
    """The share of each single profile in a mix, which may name other mixes."""
    found: Mix = {}
    for name, weight in mix.items():
        for part, share in (shares(MIXES[name]) if name in MIXES else {name: 1.0}).items():
            found[part] = found.get(part, 0) + share * weight / sum(mix.values())
    return found


_SHARE = values.Interval(0, unit=values.NO_UNIT)


def _mix(value: object) -> Mix:
    mix = {}
    for key, weight in value.items() if isinstance(value, Mapping) else [(value, 1)]:
        name = values.name(key).lower()
        if name not in PROFILES | MIXES:
            raise InputError(unknown_name("profile", name, [*MIXES, *PROFILES]))
        with at(name):
            mix[name] = _SHARE.check(weight)
    total = sum(mix.values())
    if not any(math.isclose(total, whole, rel_tol=0.011) for whole in (1, 100)):
        raise InputError(f"the shares add up to {total:g}. Make them add up to 1, or to 100")
    return mix


_PROFILE = notation.defined("Profile", {"type": "string", "enum": [*PROFILES, *MIXES]})
# An enum cannot ignore letter case, as the reader does.
_MIX = notation.mapping(notation.either(_PROFILE, {"pattern": "[A-Z]"}), notation.number(_SHARE))

Profiles = Annotated[Mix, Notation(_mix, notation.either(_MIX, _PROFILE))]
