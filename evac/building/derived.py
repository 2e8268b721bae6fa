"""Keeps what is worked out from a building, so that all its runs share it."""

import weakref
from typing import Any

from evac.building.layout import Layout, lay_out
from evac.building.schema import Building

_KEPT: dict[int, dict[str, Any]] = {}  # by the identity of the building


def kept_with(building: Building) -> dict[str, Any]:
    """A store that lasts as long as the building, provided that nothing in it refers to that."""
    if id(building) not in _KEPT:
        _KEPT[id(building)] = {}
        weakref.finalize(building, _KEPT.pop, id(building), None)
    return _KEPT[id(building)]


def layout_of(building: Building) -> Layout:
    if "layout" not in (kept := kept_with(building)):
        kept["layout"] = lay_out(building)
    return kept["layout"]
