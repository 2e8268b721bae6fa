"""For the tests of plugins: a crowd to call one on, and a check of what every one must do."""

from typing import Any

from evac.plugins.interface import Importer
from evac.plugins.rule import Rule
from evac.testing.crowds import crowd
from evac.testing.importers import check_importer
from evac.testing.runs import check_in_runs

__all__ = ["check", "crowd"]


def check(rule: Rule | type[Rule], *samples: Any) -> None:
    """Try a plugin's class, or an instance of it. Raises AssertionError at a fault.

    A behaviour, a route or a feature is run through the sample buildings, or else through small
    ones. Its answers must be valid throughout, all must get to safety, and a seed must repeat.
    An importer must make a building that runs of each sample plan, and refuse damaged copies.
    """
    if isinstance(rule, Importer) or (isinstance(rule, type) and issubclass(rule, Importer)):
        check_importer(rule, samples)
    else:
        check_in_runs(rule, samples)
