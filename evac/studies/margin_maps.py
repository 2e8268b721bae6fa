"""Repeats the runs that set a study's least margins, to map them. A study keeps no maps."""

from pathlib import Path
from typing import Any

from evac.results.fire_maps import FireMap
from evac.running.recorder import fire_maps_of
from evac.running.simulate import run_to_the_end
from evac.simulation.start import start_run
from evac.studies.variants import Case

_MOST_MAPS = 4


def tightest_maps(
    cases: list[Case], variants: list[dict[str, Any]], plugins: Path | None
) -> list[tuple[dict[str, Any], FireMap]]:
    """Variants, each with the map of the floor on which its 95th-percentile margin is set."""
    placed = [
        (variant, case.scenario)
        for variant, case in zip(variants, cases, strict=True)
        if (fire := variant.get("fire")) and fire["limit"] and fire["floor"]
    ]
    placed.sort(key=lambda pair: pair[0]["fire"]["aset"] - pair[0]["fire"]["rset"])
    maps = []
    for variant, scenario in placed[:_MOST_MAPS]:
        run = start_run(scenario, variant["fire"]["seed"], plugins, partial=True)
        run_to_the_end(run, None)
        maps.append(
            (variant, fire_maps_of(run)[run.model.layout.floor_index(variant["fire"]["floor"])])
        )
    return maps
