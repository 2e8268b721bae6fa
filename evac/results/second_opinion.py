"""Says in words what limits the hand calculation, and where the simulation departs from it."""

from typing import Any

import numpy as np

from evac.results.table import Table

FAR_APART = 0.25
"""The share of the shorter time by which the two must differ for it to be explained."""

_MOST_OF_IT = 0.7
_NARROWEST = 0.8  # metres

Row = dict[str, Any]


def title(row: Row) -> str:
    if row["kind"] in ("gap", "corridor"):
        return f"the {row['kind']} {row['name']} on floor '{row['floor']}'"
    where = {"stair": " above floor '{}'", "door": " on floor '{}'"}.get(row["kind"], "")
    return f"{row['kind']} '{row['name']}'{where.format(row['floor'])}"


def is_queue(row: Row) -> bool:
    """Whether its flow, and not the last few people's late start or long walk, sets its time."""
    return bool(row["queued"] > 3 and row["queued"] / row["flow"] > 0.1 * row["time"])


def what_limits(row: Row) -> str:
    if is_queue(row):
        return f"{title(row)}, which passes {row['flow']:.2f} persons/s"
    causes = f"{'closed ways, ' * row.get('is_after_event', False)}pre-movement and walking"
    return f"{causes}, which bring the last people to {title(row)} only after {row['start']:.0f} s"


def disagreement(summary: dict[str, Any], table: Table) -> str | None:
    """None if the two times are close, or if either is missing."""
    simulated, by_hand = summary["evacuation_time"], summary["hand_time"]
    if not simulated or not by_hand or abs(np.log(simulated / by_hand)) <= np.log1p(FAR_APART):
        return None
    rows, more = summary["hand"]["elements"], simulated - by_hand
    slower, quicker = ("simulation", "hand calculation")[:: 1 if more > 0 else -1]
    share = abs(more) / min(simulated, by_hand)
    words = [f"The {slower} gives a time {share:.0%} longer than the {quicker}."]
    last = table["exit_time"].argmax()
    if more < 0:
        words.append(f"By hand, the time is set by {what_limits(rows[0])}.")
        words += _beside(rows[0], summary)
        if rows[0]["width"] < _NARROWEST:
            words.append(f"SFPE's flows are not meant for widths under {_NARROWEST} m.")
    elif table["free_time"][last] > by_hand + _MOST_OF_IT * more:
        words.append(
            f"The last person, of group '{table['group'][last]}', walks at "
            f"{table['speed'][last]:.2f} m/s to exit '{table['exit'][last]}', and would need "
            f"{table['free_time'][last]:.0f} s even alone."
        )
    elif "features" not in summary:  # or else the time may well be lost on what those do
        late = [
            row
            for row in rows
            if (_simulated(row, summary).get("last") or 0) + row["rest"]
            > by_hand + _MOST_OF_IT * more
        ]
        if late:
            first = max(late, key=lambda row: (row["rest"], _simulated(row, summary)["last"]))
            words += [f"The time is lost on the way through {title(first)}."]
            words += _beside(first, summary)
        else:
            words.append(f"The last people leave by exit '{table['exit'][last]}'.")
    if left_out := summary["hand"]["leaves_out"]:
        words.append(f"The hand calculation leaves out {', '.join(left_out)}.")
    return " ".join(words)


def _simulated(row: Row, summary: dict[str, Any]) -> Row:
    """Its count, flow and last time in the run, if it is a door or an exit."""
    if row["kind"] == "exit":
        return summary["exits"][row["name"]]
    return (
        summary["doors"].get(f"{row['floor']}/{row['name']}", {}) if row["kind"] == "door" else {}
    )


def _beside(row: Row, summary: dict[str, Any]) -> list[str]:
    if not (found := _simulated(row, summary)).get("flow"):
        return []
    return [
        f"In the simulation {found['count']} people pass there, at a mean of {found['flow']:.2f} "
        f"persons/s until {found['last']:.0f} s. By hand {row['people']} do, at up to "
        f"{row['flow']:.2f}."
    ]
