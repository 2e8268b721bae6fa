"""A hash of everyone's track in each example and in generated buildings.

    python -m tests.track_hashes > before.txt

A change that should leave behaviour alone must print the same lines afterwards, on one machine.
"""

import hashlib
import sys
from pathlib import Path

import evac
from tests.generated import building, with_everything

ROOT = Path(__file__).parents[1]


def track_hash(scenario, seed=0, **settings):
    simulation, digest = evac.Simulation(scenario, seed, **settings), hashlib.sha256()
    while not simulation.done:
        simulation.step()
        digest.update(simulation.id.tobytes() + simulation.position.tobytes())
    return f"{digest.hexdigest()[:16]} {simulation.evacuated} out after {simulation.time:.2f} s"


def cases(count):
    """Half of the generated buildings have lifts, helpers and the rest."""
    for seed in range(count // 2):
        yield f"building {seed}", building(seed), seed
        yield f"everything {seed}", with_everything(seed), seed
    for file in sorted([*ROOT.glob("buildings/*.yaml"), *ROOT.glob("plugins/*.yaml")]):
        yield file.name, evac.load(file, plugins=ROOT / "plugins"), 0


if __name__ == "__main__":
    for name, scenario, seed in cases(int(sys.argv[1]) if sys.argv[1:] else 100):
        print(f"{name}: {track_hash(scenario, seed, plugins=ROOT / 'plugins')}", flush=True)
