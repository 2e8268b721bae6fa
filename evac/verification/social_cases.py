"""Parties, familiarity and following others."""

import numpy as np

from evac.navigation.gaits import LEVEL
from evac.running.simulate import run_to_the_end
from evac.simulation.setup import with_settings
from evac.simulation.start import start_run
from evac.verification.shorthand import Keys, across, box, one_floor, opening
from evac.verification.trial import Trial

_RUNS = 100  # of one or two people, which gives a share to within 5 %


def party(trial: Trial) -> None:
    def spread(size: int | None) -> float:
        five = {"count": 5, "area": box(5.5, 17, 9.5, 20), "party": size, "speed": 1.25}
        others = {"count": 10, "area": box(3, 8, 12, 12), "speed": 0.2}
        room = one_floor([box(0, 0, 15, 20)], [opening("out", 7, 0, 8, 0)], five, others)
        room, spreads = with_settings(room, behaviour=trial.behaviour), []
        for seed in range(trial.seeds):
            run = start_run(room, seed, trial.plugins, partial=False)
            run.people.speeds[0, LEVEL] = 0.5  # a file cannot give one of a group their own speed
            spreads.append(np.ptp(run_to_the_end(run, None).table["exit_time"][:5]))
        return float(np.max(spreads))

    trial.between("the most between a party's first and last", spread(5), 0, 10, "s")
    apart = spread(None)
    trial.expect("the same five, not in a party", "over 10 s", f"{apart:.1f}", apart > 10)


def _share_by_the_second_exit(trial: Trial, knows: list[str], *others: Keys) -> float:
    exits = [across("first", 0, 12, 1), across("second", 10, 12, 1)]
    person = {"count": 1, "area": box(4.5, 0.5, 5.5, 1.5), "speed": 1.0, "knows": knows}
    room = one_floor([box(0, 0, 10, 15)], exits, person, *others)
    return float(np.mean([trial.run(room, k).table["exit"][0] == "second" for k in range(_RUNS)]))


def social_influence(trial: Trial) -> None:
    other = {"positions": [[5, 2]], "speed": 1.0, "exits": "second"}
    alone = _share_by_the_second_exit(trial, ["first", "second"])
    trial.between("share by the second exit, alone", alone, 0.35, 0.65)
    led = _share_by_the_second_exit(trial, ["first", "second"], other)
    trial.between("behind someone who takes it", led, alone + 0.15, 1)


def familiar_exit(trial: Trial) -> None:
    neutral = _share_by_the_second_exit(trial, [])
    trial.between("share by the second exit, knowing neither", neutral, 0.35, 0.65)
    trial.between(
        "knowing that one", _share_by_the_second_exit(trial, ["second"]), neutral + 0.15, 1
    )
