"""The report of a search for a design."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from evac.results.second_opinion import what_limits
from evac.views.report.charts import Chart, Series, step_chart
from evac.views.report.page import render


def design_page(summary: dict[str, Any], building: dict[str, Any], hand: dict[str, Any]) -> str:
    """`building` describes the design, and `hand` is the summary of one of its runs."""
    return render(
        "design.html",
        summary=summary,
        verdict=list(verdict(summary)),
        chart=_curve(summary),
        buildings=[building],
        scenario=building["scenario"],
        hand=hand,
        hand_limit=next(map(what_limits, hand["hand"]["elements"]), ""),
    )


def verdict(summary: dict[str, Any]) -> Iterator[str]:
    after, limit, margin = summary["after"], summary["limit"], summary["margin"]
    wanted = [f"the limit of {limit:g} s"] if limit is not None else []
    goal = " and ".join(wanted + ([f"a margin of {margin:g} s"] if margin is not None else []))
    if not summary["passes"]:
        yield f"Nothing in the ranges meets {goal}."
    elif summary["seeks"] == "most people":
        yield f"The building can take {summary['people']:,} people and meet {goal}."
    elif summary["changes"]:
        yield f"Adding {summary['added_width']:.2f} m of width meets {goal}."
    else:
        yield f"The building meets {goal} as it is."
    if after["p95"] is not None:
        case = "On" if summary["passes"] else "With every change, on"
        seeds = f"{after['runs']} {'fresh ' * bool(after['first_seed'])}seeds"
        fire = "" if after["margin"] is None else f", and the margin {after['margin']:+.0f} s"
        yield f"{case} {seeds} the 95th percentile is {after['p95']:.1f} s{fire}."
    if summary["limited_by"]:
        yield summary["limited_by"]


def _curve(summary: dict[str, Any]) -> Chart | None:
    points = [it for it in summary["curve"] if it["mean"] is not None]
    if len(points) < 2:
        return None
    is_width = summary["seeks"] == "least width"
    x = np.array([100 * it["added_width"] if is_width else it["people"] for it in points])
    lines = {
        name: [it[key] for it in points]
        for name, key in (("95th percentile", "p95"), ("Mean", "mean"))
    }
    if summary["limit"] is not None:
        lines["The limit"] = [summary["limit"]] * len(points)
    series = [Series(name, x, np.array(y), is_smooth=True) for name, y in lines.items()]
    return step_chart(series, "Added width, cm" if is_width else "People", "Evacuation time, s")
