"""`evac verify`."""

import re
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from evac.cli.options import Json, Plugins, or_local
from evac.cli.output import DONE, FAULT, print_json, say

if TYPE_CHECKING:
    from evac.verification.suite import Outcome

_CAVEAT = (
    "The cases follow the standards' tests as reconstructed from secondary sources, and most "
    "tolerances are evac's own. This is not a certificate of conformity."
)


def verify(
    behaviour: Annotated[
        list[str] | None, typer.Option(help="Put this behaviour through the cases. Repeatable.")
    ] = None,
    case: Annotated[list[str] | None, typer.Option(help="Run only this case. Repeatable.")] = None,
    seeds: Annotated[int, typer.Option(min=1, help="Runs behind each mean.")] = 10,
    data: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Measurements that evac cannot ship.")
    ] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="For the plots.")] = Path(
        "results/verify"
    ),
    plugins: Plugins = None,
    json: Json = False,
) -> None:
    """Run the verification and validation cases."""
    from evac.cli.compiling import announce_compiling
    from evac.verification.plots import draw
    from evac.verification.suite import plan, run_cases

    pairs = plan(behaviour or [], case or [])
    out.mkdir(parents=True, exist_ok=True)
    outcomes = []
    with announce_compiling():
        for outcome in run_cases(pairs, seeds, or_local(plugins), data):
            outcomes.append(outcome)
            if outcome.trial.axes:
                stem = re.sub(r"[^\w-]", "_", f"{outcome.name}-{outcome.trial.behaviour}")
                draw(outcome, out / f"{stem}.png")
            if not json:
                _print_outcome(outcome)
    tally = Counter(outcome.verdict for outcome in outcomes)
    counts = {verdict: tally[verdict] for verdict in ("passed", "failed", "not run")}
    if json:
        totals = {verdict.replace(" ", "_"): count for verdict, count in counts.items()}
        print_json(totals | {"seeds": seeds, "note": _CAVEAT, "cases": [*map(_as_data, outcomes)]})
    else:
        say(", ".join(f"{count} {verdict}" for verdict, count in counts.items()) + ".")
        say(f"Means are over {seeds} seeds, and plots are in {out}.\n{_CAVEAT}")
    raise typer.Exit(FAULT if tally["failed"] else DONE)


def _print_outcome(outcome: "Outcome") -> None:
    verdict = outcome.verdict.upper() if outcome.verdict == "failed" else outcome.verdict
    say(f"{outcome.name} ({outcome.case.follows}), {outcome.trial.behaviour}: {verdict}")
    for what, expected, obtained, passed in outcome.trial.checks:
        say(f"  {'ok  ' if passed else 'FAIL'}  {what}: expected {expected}, obtained {obtained}")
    if remark := outcome.not_run or outcome.case.departs:
        say(f"  note  {remark}")
    say()


def _as_data(outcome: "Outcome") -> dict[str, Any]:
    return {
        "name": outcome.name,
        "follows": outcome.case.follows,
        "behaviour": outcome.trial.behaviour,
        "verdict": outcome.verdict,
        "note": outcome.not_run or outcome.case.departs,
        "checks": [check._asdict() for check in outcome.trial.checks],
    }
