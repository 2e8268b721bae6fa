"""Says in words what a fire, helpers, parties, strangers and the features of plugins did."""

from collections.abc import Iterator
from typing import Any

from evac.verdict.words import listing, when

_MOST_ITEMS = 20


def sentences(summary: dict[str, Any]) -> Iterator[str]:
    if help := summary.get("assisted"):
        wait = (
            f" The longest wait for them was {help['max_wait']:.0f} s." if help["max_wait"] else ""
        )
        yield f"{help['staff']} staff got {help['evacuated']} of {help['count']} people out.{wait}"
    if (parties := summary.get("parties")) and parties["max_spread"] is not None:
        yield (
            f"Of {parties['count']} parties, the most spread out left over "
            f"{parties['max_spread']:.0f} s."
        )
    if strangers := summary.get("strangers"):
        yield (
            f"{strangers['by_an_unfamiliar_exit']} of {strangers['count']} strangers left by an "
            "exit that they had not known."
        )


def plugin_entries(summary: dict[str, Any]) -> Iterator[tuple[str, str, str]]:
    """The name of a plugin's feature, and the name and the words of each entry that it gave."""
    for feature, entries in summary.get("features", {}).items():
        yield from ((feature, name, _in_words(value)) for name, value in entries.items())


def _in_words(value: Any) -> str:
    if isinstance(value, dict):
        value = [f"{name} {_in_words(item)}" for name, item in value.items()]
    if isinstance(value, list):
        more = [f"and {len(value) - _MOST_ITEMS} more"] * (len(value) > _MOST_ITEMS)
        return ", ".join([*map(_in_words, value[:_MOST_ITEMS]), *more]) or "none"
    return "none" if value is None else f"{value:g}" if isinstance(value, float) else str(value)


def fire_findings(fire: dict[str, Any], with_unjudged: bool = True) -> list[str]:
    """The margin first, and then what qualifies it."""
    if fire["limit"] == "incapacitation" and not fire["surface"]:
        cause = f"Someone falls {when(fire['rset'])}, before any limit is reached."
    elif fire["limit"]:
        place = fire.get("place") or f"on '{fire['surface']}'"  # an older result has none
        where = f" at ({fire['x']:.1f}, {fire['y']:.1f}) {place}" if fire["surface"] else ""
        cause = (
            f"The limit on {fire['limit']} is reached {when(fire['aset'])}{where}, and the last "
            f"person leaves there{', or falls,' * bool(fire['incapacitated'])} "
            f"{when(fire['rset'])}."
        )
    else:
        cause = "No limit is reached where people walk, for as long as the fire is known."
    if fire["margin"] is not None:
        least = "" if fire["limit"] else "at least "
        words = [f"The margin between ASET and RSET is {least}{fire['margin']:+.1f} s.", cause]
    else:
        words = ["No margin between ASET and RSET can be given."]
        words += [f"{gap[0].upper()}{gap[1:]}." for gap in fire["missing"]]
        if fire["margin_at_most"] is not None:
            words.append(f"It cannot be over {fire['margin_at_most']:+.0f} s. {cause}")
    words[0] = "The fire stops someone from getting out. " * bool(fire["incapacitated"]) + words[0]
    least = ", as far as is known" if fire["missing"] else ""
    met, fell = fire["met_untenable"], fire["incapacitated"]
    words.append(f"{met} met untenable conditions and {fell} were incapacitated{least}.")
    if with_unjudged and fire.get("not_judged"):
        words.append(f"Not judged: {listing(fire['not_judged'])}.")
    return words


def time_to_safety(summary: dict[str, Any]) -> float | None:
    """Seconds until everyone is out or in a refuge; None if anyone is neither."""
    return summary.get("safe_time", summary["evacuation_time"])
