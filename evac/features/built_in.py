"""Offers the built-in features, as any plugin would."""

from evac.features.assistance.helpers import Helpers
from evac.features.clearance import Clearance
from evac.features.escalators import Escalators
from evac.features.fire.feature import Fire
from evac.features.lifts.service import Lifts
from evac.features.parties import Parties
from evac.features.refuges import Refuges
from evac.features.strangers import Strangers
from evac.plugins.feature import Feature
from evac.plugins.interface import hookimpl


@hookimpl
def evac_features() -> list[type[Feature]]:
    return [Fire, Helpers, Parties, Escalators, Clearance, Lifts, Refuges, Strangers]
