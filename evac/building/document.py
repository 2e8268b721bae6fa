"""YAML text to lists, dicts and strings, with the line of each value.

Values stay text, so that a floor called `01` or `no` keeps its name. The tree is built from the
parser's events, which lets the limits apply before anything large exists.
"""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

from ruamel.yaml import YAML, events
from ruamel.yaml.error import MarkedYAMLError
from ruamel.yaml.reader import ReaderError

from evac.building.shapes import MAX_VERTICES, too_many_vertices
from evac.building.values import Unquoted, plain_key, show
from evac.errors import InputError, Place, Problem

MAX_DEPTH = 40
MAX_VALUES = 2_000_000
"""Keys and values in a file, counting those of an alias each time that it is used."""

_NOTHING = ("", "~", "null", "Null", "NULL")
_TAGS = {f"tag:yaml.org,2002:{tag}" for tag in ("str", "int", "float", "bool", "seq", "map")}

_NUMBER = r"[-+]?+[\d.]++(?:[eE][-+]?\d++)?+"
_POINTS = (
    rf"\[\s*+{_NUMBER}\s*+,\s*+{_NUMBER}\s*+\][\s,]*+(?:-\s++(?=\[))?+",  # [x, y], or - [x, y]
    rf"- ++- ++{_NUMBER}\s++- ++{_NUMBER}\s++",  # - - x, and - y below it
    rf"(?<![\d.]){_NUMBER} ++{_NUMBER} *+,\s*+",  # x y, in WKT
)


class Document(NamedTuple):
    """The content of a file, and the problems that did not stop it from being read."""

    data: Any
    lines: dict[Place, int]
    problems: list[Problem]


@lru_cache(maxsize=2)
def parse(text: str) -> Document:
    """Read one YAML or JSON document. The editor asks twice, so the answer is not to be changed."""
    # Text pasted from a web page has no-break spaces. YAML allows tabs between the parts of a
    # line, but the parser does not.
    text = re.sub("[\u00a0\u202f]", " ", text)
    text = "\n".join(map(_without_inner_tabs, text.split("\n")))
    _refuse_long_lists_of_points(text)
    try:
        return _Builder(text).document()
    except MarkedYAMLError as error:
        raise InputError(_syntax_problem(error, text)) from None
    except ReaderError as error:
        message = f"there is a control character, U+{error.character:04X}. Delete it"
        raise InputError(Problem(message, line=text.count("\n", 0, error.position) + 1)) from None
    except (AssertionError, OverflowError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        # The parser fails in these ways on an unknown %YAML version or an impossible escape.
        raise InputError(f"this is not valid YAML 1.2 ({error})") from None


def _refuse_long_lists_of_points(text: str) -> None:
    """The parser would take half a minute to come to the end of one."""
    for point in _POINTS if len(text) > 4 * MAX_VERTICES else ():
        for found in re.finditer(f"(?:{point})++", text):
            if len(found[0]) > 4 * MAX_VERTICES:
                before, count = text[: found.start()], len(re.findall(point, found[0]))
                if count > MAX_VERTICES and not re.search(r"(^|\s)#", before.rpartition("\n")[2]):
                    line = before.count("\n") + 1
                    raise InputError(Problem(too_many_vertices(count), line=line))


class _Builder:
    def __init__(self, text: str) -> None:
        self.text = text
        self.events: Iterator[Any] = YAML(typ="safe", pure=True).parse(text)
        self.lines: dict[Place, int] = {}
        self.problems: list[Problem] = []
        self.anchors: dict[str, tuple[Any, int, int]] = {}  # value, size and height
        self.size = 0
        self.deepest = 0

    def document(self) -> Document:
        data = None
        for event in self.events:
            if isinstance(event, events.NodeEvent):
                value = self._value(event, ())
                if data is not None and value is not None:
                    raise _error("a second document starts here. Remove the '---' above", event)
                data = value if data is None else data
        return Document(data, self.lines, self.problems)

    def _value(self, event: Any, place: Place) -> Any:
        if isinstance(event, events.AliasEvent):
            if event.anchor not in self.anchors:
                message = f"nothing complete above is marked '&{event.anchor}'. Mark it, or put "
                raise _error(message + "text that starts with * in quotes", event)
            value, size, height = self.anchors[event.anchor]
            self._grow(size, len(place) + height, event)
            return value
        if event.tag is not None and str(event.tag) not in _TAGS:
            raise _error(f"the tag {show(str(event.tag))} is not allowed. Remove it", event)

        size, deepest, self.deepest = self.size, self.deepest, 0
        self._grow(1, len(place), event)
        if isinstance(event, events.ScalarEvent):
            value = self._scalar(event)
        elif isinstance(event, events.SequenceStartEvent):
            value = self._sequence(place)
        else:
            value = self._mapping(place)
        if event.anchor:
            self.anchors[event.anchor] = value, self.size - size, self.deepest - len(place)
        self.deepest = max(self.deepest, deepest)
        return value

    def _scalar(self, event: Any) -> str | None:
        if event.style or event.tag is not None:
            # JSON writes a character beyond U+FFFF as two escapes.
            return str(event.value.encode("utf-16", "surrogatepass").decode("utf-16", "replace"))
        if event.value in _NOTHING:
            return None
        value, start = Unquoted(event.value), event.start_mark.index
        if value.isdigit() and re.fullmatch(r"\d,", self.text[max(start - 2, 0) : start]):
            value.follows_comma = True
        return value

    def _sequence(self, place: Place) -> list[Any]:
        items: list[Any] = []
        while not isinstance(event := next(self.events), events.SequenceEndEvent):
            self.lines[(*place, len(items))] = _line(event)
            items.append(self._value(event, (*place, len(items))))
        return items

    def _mapping(self, place: Place) -> dict[str, Any]:
        items: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        while not isinstance(event := next(self.events), events.MappingEndEvent):
            if not isinstance(event, events.ScalarEvent):
                raise _error("a key must be a word. Check the brackets and colons", event)
            self._grow(1, len(place), event)
            key, here = str(event.value), (*place, plain_key(event.value))
            if key in items:
                message = f"'{key}' is given twice, first on line {self.lines[here]}. Keep one"
                cure = ", or start a new item with '-'" if place else ", and merge their contents"
                self.problems.append(Problem(message + cure, here, line=_line(event)))
            self.lines[here] = _line(event)
            value = self._value(next(self.events), here)
            if key != "<<":
                items[key] = value
                continue
            for other in value if isinstance(value, list) else [value]:
                if not isinstance(other, dict):
                    raise _error("'<<' merges keys. Give it an alias of 'key: value' pairs", event)
                merged = other | merged
        return merged | items

    def _grow(self, size: int, depth: int, event: Any) -> None:
        self.size += size
        self.deepest = max(self.deepest, depth)
        if depth > MAX_DEPTH:
            raise _error(f"the file is nested more than {MAX_DEPTH} deep. Check brackets", event)
        if self.size > MAX_VALUES:
            message = f"the file holds more than {MAX_VALUES:,} values once aliases are expanded"
            raise _error(f"{message}. Repeat floors with 'like', and give outlines as WKT", event)


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1


def _error(message: str, event: Any) -> InputError:
    return InputError(Problem(message, line=_line(event)))


def _without_inner_tabs(line: str) -> str:
    content = line.lstrip(" \t")
    if not content or content.startswith("#"):
        return line.replace("\t", " ")
    return line[: -len(content)] + content.replace("\t", " ")


def _syntax_problem(error: MarkedYAMLError, text: str) -> Problem:
    mark, context = error.problem_mark or error.context_mark, error.context or ""
    line = mark.line + 1
    if text[mark.index : mark.index + 1] == "\t":
        message = "the line is indented with a tab. YAML needs spaces"
    elif "flow" in context and error.context_mark:
        line = error.context_mark.line + 1
        message = (
            f"a bracket opened here is not closed, or a comma is missing, before line "
            f"{mark.line + 1}, column {mark.column + 1}"
        )
    elif "quoted scalar" in context and "escape" in str(error.problem):
        message = "a backslash is special between double quotes. Use / or single quotes"
    elif "quoted scalar" in context:
        line, message = error.context_mark.line + 1, "a quote opened here is not closed. Close it"
    elif "simple key" in context:
        line = error.context_mark.line + 1
        message = "expected 'key: value'. Add the colon and a space, or start a comment with #"
    elif "mapping values" in str(error.problem):
        message = (
            "a colon is out of place. Check this line's indentation and the colon on the line "
            "above, and put quotes round a name that holds a colon"
        )
    elif "block" in context:
        message = "this does not fit the lines above. Check its indentation, dashes and brackets"
    else:
        message = f"this is not valid YAML ({error.problem}). Put text with symbols in quotes"
    return Problem(message, line=line)
