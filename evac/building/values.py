"""Numbers, names and lists, from text as it is written in a file or from Python objects."""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from evac.errors import InputError

DECIMAL_COMMA = "Write decimals with a point (1.5, not 1,5)"

NO_UNIT = "1"
"""The unit of a pure number, such as a share. It is not shown."""

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)


class Unquoted(str):
    """A value written without quotes. Its key decides whether `01` is a name or a number."""

    follows_comma = False  # digits stand directly before and after the comma, as in 1,5

    def typed(self) -> bool | int | float | str:
        """The value that the text stands for where no key decides."""
        if self.lower() in ("true", "false"):
            return self.lower() == "true"
        if re.fullmatch(r"[-+]?[0-9]{1,30}", self):
            return int(self)
        return number(self) if _NUMBER.fullmatch(self) else str(self)


@dataclass(frozen=True)
class Interval:
    """The values that a number may take, ends included."""

    low: float
    high: float = math.inf
    unit: str = ""

    def __str__(self) -> str:
        unit = "" if self.unit == NO_UNIT else self.unit
        if self.high == math.inf:
            return f"{self.low:g} {unit}".strip() + " or more"
        return f"{self.low:g} to {self.high:g} {unit}".strip()

    def check(self, value: object) -> float:
        """The value as a number, if it lies in the interval."""
        found = number(value)
        if not self.low <= found <= self.high:
            raise InputError(f"{found:.10g} is out of range. Give {self}")
        return found


def number(value: object) -> float:
    """A finite number, from a number or its text."""
    if isinstance(value, str):
        text = value.strip().replace("−", "-")
        if re.fullmatch(r"[-+]?[\d.' ]*,[\d,.]+", text):
            raise InputError(
                f"{show(value)} has a comma. {DECIMAL_COMMA}, and thousands with no separator"
            )
        if not _NUMBER.fullmatch(text):
            raise InputError(
                f"{show(value)} is not a number. Give one such as 1.5, in metres, seconds or "
                "persons, without the unit"
            )
    elif isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"expected a number, but found {show(value)}")
    else:
        text = str(float(value))
    if not math.isfinite(float(text)):
        raise InputError(f"{show(value)} is not a finite number. Give an ordinary one")
    return float(text)


def whole_number(value: object) -> int:
    """A number with no fraction."""
    if isinstance(value, str) and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", value.strip()):
        raise InputError(f"{show(value)} is ambiguous. Write a whole number with no separator")
    found = number(value)
    if not found.is_integer():
        raise InputError(f"{found:g} has a fraction. Give a whole number")
    return int(found)


def numbers(value: object, form: str, *counts: int) -> list[float]:
    """A list of numbers of a permitted length. `form` shows the user how to write it."""
    if not is_list(value):
        raise InputError(f"expected {form}, but found {show(value)}")
    items = listed(value)
    if len(items) not in counts:
        hint = f". {DECIMAL_COMMA}" if len(items) > max(counts) else ""
        raise InputError(f"expected {form}, but found {show(items)}{hint}")
    return [number(item) for item in items]


def name(value: object) -> str:
    """A name. Accents are composed, since editors differ in how they save them."""
    if isinstance(value, bool) or not isinstance(value, str | Integral):
        raise InputError(f"expected a name, but found {show(value)}")
    if not str(value).strip():
        raise InputError("the name is empty. Give it some text")
    return unicodedata.normalize("NFC", str(value).strip())


def path(value: object) -> Path:
    return value if isinstance(value, Path) else Path(name(value))


def choice(value: object, *options: str) -> str:
    """One of a few words, in any letter case."""
    word = name(value)
    if word.lower() not in options:
        raise InputError(f"{show(word)} is not an option. {suggest(word, options)}")
    return word.lower()


def is_list(value: object) -> bool:
    """Whether the value is a list or stands for one, as a tuple or an array does."""
    # Models iterate over their fields, but are single things.
    single = isinstance(value, str | bytes | Mapping) or hasattr(value, "model_fields_set")
    return isinstance(value, Iterable) and not single


def listed(value: Any) -> list[Any]:
    """The value as a list. A single item needs no brackets."""
    return list(value) if is_list(value) else [value]


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def plain_key(key: object) -> str:
    """A key as the format spells it: `Max-Time` is `max_time`."""
    return re.sub(r"[\s-]+", "_", str(key).strip().lower())


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence with the word that was probably meant, or else with the choices."""
    known = list(known)
    if meant := likely(word, known):
        return f"Did you mean '{meant}'?"
    if not known:
        return "There are none to choose from"
    more = f" and {len(known) - 15} more" if len(known) > 15 else ""
    return f"Choose from: {', '.join(known[:15])}{more}"


def likely(word: str, known: Iterable[str]) -> str | None:
    """The known word of which this one looks like a misspelling."""
    folded = {candidate.casefold(): candidate for candidate in known}
    matches = get_close_matches(word.casefold()[:200], folded, n=1, cutoff=0.65)
    return folded[matches[0]] if matches else None


def show(value: object) -> str:
    """A value as a message quotes it: briefly, and as it would be written in a file."""
    if value is None:
        return "nothing"
    text = f"'{value}'" if isinstance(value, str) else re.sub(r"['\"]", "", str(value))
    text = " ".join(text.split())
    return text if len(text) <= 60 else f"{text[:57]}..."
