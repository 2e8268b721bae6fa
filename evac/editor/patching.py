"""Changes a YAML or JSON text to hold other data, and leaves the rest as the user wrote it."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from functools import lru_cache
from typing import Any

from ruamel.yaml import YAML, events

from evac.building.document import parse
from evac.building.values import Unquoted
from evac.errors import InputError

_PLAIN = re.compile(r"(?!null$)-?\w[\w./+()-]*( [\w./+()-]+)*$", re.IGNORECASE)
_IN_BLOCKS = ("floors", "people", "stairs")  # whose items are written over several lines

_Splice = tuple[int, int, str]  # the text between two offsets, and what replaces it


@dataclass
class _Node:
    start: int
    end: int
    event: Any
    children: list["_Node"] = field(default_factory=list)  # of a mapping: keys and values in turn

    @property
    def is_block(self) -> bool:
        return bool(self.children) and not self.event.flow_style


@lru_cache(maxsize=4)
def data_of(text: str) -> Any:
    """Not to be changed."""
    return parse(text).data or {}


def patched(text: str, new: dict[str, Any]) -> str:
    if not data_of(text):
        return text + "".join(f"{_entry(key, value, 0)}\n" for key, value in new.items())
    for _ in range(2):
        patcher, root = _Patcher(text), _tree(text)
        result = _spliced(text, patcher.changes(root, data_of(text), new))
        if _holds(result, new):
            return result
        # What changed has an anchor, and its aliases must keep their value.
        text = _spliced(text, patcher.aliases_spelt_out(root, data_of(text)))
    raise InputError("this change cannot be written into the file as it is laid out. Type it there")


def _holds(text: str, data: Any) -> bool:
    try:
        return _plain(data_of(text)) == _plain(data)
    except InputError:
        return False


def _plain(value: Any) -> Any:
    """As it is read back, when every value is text."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return value if value is None or isinstance(value, str) else _flow(value)


def _spliced(text: str, splices: Iterator[_Splice]) -> str:
    for _, (start, end, new) in sorted(enumerate(splices), key=lambda it: (it[1][:2], it[0]))[::-1]:
        text = text[:start] + new + text[end:]
    return text


def _tree(text: str) -> _Node:
    stream = YAML(typ="safe", pure=True).parse(re.sub("[\t\u00a0\u202f]", " ", text))

    def node(event: Any) -> _Node:
        made = _Node(event.start_mark.index, event.end_mark.index, event)
        if isinstance(event, events.CollectionStartEvent):
            while not isinstance(inner := next(stream), events.CollectionEndEvent):
                made.children.append(node(inner))
            made.end = made.children[-1].end if made.is_block else inner.end_mark.index
        elif getattr(event, "style", None) in ("|", ">"):
            made.end = len(text[: made.end].rstrip())
        return made

    return node(next(event for event in stream if isinstance(event, events.NodeEvent)))


def _flow(value: Any, is_json: bool = False) -> str:
    if isinstance(value, dict):
        pairs = (f"{_flow(key, is_json)}: {_flow(item, is_json)}" for key, item in value.items())
        return f"{{{', '.join(pairs)}}}"
    if isinstance(value, list):
        return f"[{', '.join(_flow(item, is_json) for item in value)}]"
    if isinstance(value, float):
        return f"{value + 0:.10f}".rstrip("0").rstrip(".")
    is_bare = isinstance(value, Unquoted) and is_json
    if isinstance(value, str) and (is_bare or (not is_json and _PLAIN.match(value))):
        return str(value)
    return json.dumps(value, ensure_ascii=False)


def _entry(key: str, value: Any, indent: int) -> str:
    """A key of a block mapping, from its own column on."""
    pad = "\n" + " " * (indent + 2)
    if isinstance(value, list) and any(isinstance(item, dict) for item in value):
        items = (_item(item, indent + 4, key in _IN_BLOCKS and not indent) for item in value)
        return f"{key}:" + "".join(f"{pad}- {item}" for item in items)
    if isinstance(value, dict) and value and not indent:
        return f"{key}:" + "".join(pad + _entry(k, item, indent + 2) for k, item in value.items())
    return f"{_flow(key)}: {_flow(value)}"


def _item(value: Any, indent: int, is_block: bool) -> str:
    if not (is_block and isinstance(value, dict) and value):
        return _flow(value)
    return ("\n" + " " * indent).join(_entry(key, item, indent) for key, item in value.items())


class _Patcher:
    def __init__(self, text: str) -> None:
        self._text, self._is_json = text, text.lstrip().startswith("{")

    def changes(self, node: _Node, old: Any, new: Any) -> Iterator[_Splice]:
        if _plain(old) == _plain(new):
            return
        is_mapping = isinstance(node.event, events.MappingStartEvent)
        if is_mapping and isinstance(new, dict) and new.keys() & old.keys():
            yield from self._in_mapping(node, old, new)
        elif not is_mapping and node.children and isinstance(new, list) and new:
            yield from self._in_sequence(node, old, new)
        else:
            yield self._replacement(node, new)

    def aliases_spelt_out(self, node: _Node, data: Any) -> Iterator[_Splice]:
        if isinstance(node.event, events.AliasEvent) or self._merges(node):
            yield self._replacement(node, data)
        elif isinstance(data, dict):
            for child, value in zip(node.children[1::2], data.values(), strict=False):
                yield from self.aliases_spelt_out(child, value)
        elif isinstance(data, list):
            for child, value in zip(node.children, data, strict=True):
                yield from self.aliases_spelt_out(child, value)

    def _merges(self, node: _Node) -> bool:
        keys = node.children[::2] if isinstance(node.event, events.MappingStartEvent) else []
        return any(key.event.value == "<<" for key in keys)

    def _replacement(self, node: _Node, new: Any) -> _Splice:
        # A block sequence may begin in the column of its key, where nothing else can.
        pad = " " * (node.start == node.end or self._text[node.start] == "-") * (1 + node.is_block)
        return node.start, node.end, pad + _flow(new, self._is_json)

    def _in_mapping(
        self, node: _Node, old: dict[str, Any], new: dict[str, Any]
    ) -> Iterator[_Splice]:
        keys, values = node.children[::2], node.children[1::2]
        gone = [k for k, key in enumerate(keys) if key.event.value not in new]
        column = self._column(keys[0].start)
        starts_an_item = self._text[keys[0].start - column : keys[0].start].strip()
        if self._merges(node) or (gone and (not node.is_block or (0 in gone and starts_an_item))):
            yield self._replacement(node, new)
            return
        for k, (key, value) in enumerate(zip(keys, values, strict=True)):
            if k in gone:
                yield self._lines(key.start, value.end)
            else:
                yield from self.changes(value, old[key.event.value], new[key.event.value])
        for name in (name for name in new if name not in old):
            if node.is_block:
                end = self._line_end(node.end)
                yield end, end, "\n" + " " * column + _entry(name, new[name], column)
            else:
                yield (
                    values[-1].end,
                    values[-1].end,
                    f", {_flow({name: new[name]}, self._is_json)[1:-1]}",
                )

    def _in_sequence(self, node: _Node, old: list[Any], new: list[Any]) -> Iterator[_Splice]:
        items = node.children
        before, after = ([json.dumps(_plain(item)) for item in it] for it in (old, new))
        steps = SequenceMatcher(None, before, after, autojunk=False).get_opcodes()
        if len(old) == len(new):
            steps = [("replace", 0, len(old), 0, len(new))]
        is_only_longer = all(
            i2 - i1 == j2 - j1 or (i2 == len(old) and j2 - j1 > i2 - i1)
            for _, i1, i2, j1, j2 in steps
        )
        if not (node.is_block or is_only_longer) or steps[0][0] == "insert":
            yield self._replacement(node, new)
            return
        for _, i1, i2, j1, j2 in steps:
            for i, j in zip(range(i1, i2), range(j1, j2), strict=False):
                yield from self.changes(items[i], old[i], new[j])
            for i in range(i1 + j2 - j1, i2):
                yield self._lines(self._dash(items[i]), items[i].end)
            for item in new[j1 + i2 - i1 : j2]:
                yield self._after(items[i2 - 1], item, node.is_block)

    def _after(self, last: _Node, item: Any, is_block: bool) -> _Splice:
        if not is_block:
            return last.end, last.end, f", {_flow(item, self._is_json)}"
        end, column = self._line_end(last.end), self._column(self._dash(last))
        is_long = last.is_block and isinstance(item, dict) and len(item) > 1
        return end, end, f"\n{' ' * column}- {_item(item, column + 2, is_long)}"

    def _dash(self, item: _Node) -> int:
        dashes = re.compile(r"^ *(-)\s", re.MULTILINE).finditer(
            self._text, max(item.start - 2000, 0), item.start
        )
        return [found.start(1) for found in dashes][-1]

    def _column(self, offset: int) -> int:
        return offset - self._text.rfind("\n", 0, offset) - 1

    def _line_end(self, offset: int) -> int:
        end = self._text.find("\n", offset)
        return len(self._text) if end < 0 else end

    def _lines(self, start: int, end: int) -> _Splice:
        """Delete whole lines, with the line break before them."""
        return max(start - self._column(start) - 1, 0), self._line_end(end), ""
