"""Calls an importer, and holds it to account for what it raises and returns."""

from dataclasses import replace
from pathlib import Path
from typing import Any, get_type_hints

import pydantic

from evac.building import values
from evac.building.entry import Entry, at, refuse, unknown_name
from evac.building.schema import Building, Lift
from evac.errors import InputError, PluginError, Problem, in_file
from evac.plugins.draft import Draft, building_of
from evac.plugins.faults import blamed, written_at
from evac.plugins.interface import Importer
from evac.plugins.parameters import name_of

_REMARKS = ("notes", "warnings", "doubts", "linework", "metres", "layers")
_STRICT = pydantic.ConfigDict(strict=True, allow_inf_nan=False, arbitrary_types_allowed=True)


def vetted_draft(importer: Importer, files: list[Path]) -> Draft:
    """A valid draft with every part named and in its long form, however the importer wrote it."""
    for file in files:
        with in_file(file):
            _check_readable(file)
    who, code = f"the importer '{name_of(importer)}'", _reading_method(type(importer))
    with blamed(who, code):
        draft = importer.read_all(list(files))
    if not isinstance(draft, Draft):
        found = "nothing" if draft is None else f"a {type(draft).__name__}"
        raise PluginError(f"{written_at(code)}: {who} returned {found}, not an evac.Draft")
    try:
        with blamed(f"checking the draft of {who}", code):
            _check_remarks(draft)
            draft = _in_long_form(draft, building_of(draft))
    except InputError as error:
        names = ", ".join(file.name for file in files)
        raise PluginError(
            f"{written_at(code)}: {who} made an invalid draft of {names}: {error.problems[0]}. "
            "If the fault is the file's, the importer should raise evac.InputError"
        ) from None
    return replace(draft, warnings=[*filter(None, [importer.warning]), *draft.warnings])


def _check_readable(file: Path) -> None:
    if not file.is_file():
        raise InputError("there is no such file. Check the path")
    with file.open("rb") as stream:
        if not stream.read(1):
            raise InputError("the file is empty. Export it again")


def _reading_method(importer: type[Importer]) -> Any:
    """The code that is to blame: the importer's own method, or its class if it has none."""
    if importer.read is not Importer.read:
        return importer.read
    return importer if importer.read_all is Importer.read_all else importer.read_all


def _check_remarks(draft: Draft) -> None:
    hints = get_type_hints(Draft)
    for name in _REMARKS:
        try:
            pydantic.TypeAdapter(hints[name], config=_STRICT).validate_python(getattr(draft, name))
        except pydantic.ValidationError as error:
            fault = error.errors()[0]
            message = f"{values.show(fault['input'])} cannot be used. {fault['msg']}"
            raise InputError(Problem(message, (name, *fault["loc"][:1]))) from None


def _in_long_form(draft: Draft, building: Building) -> Draft:
    # The building has chosen where each lift discharges, but a building file may change the exits.
    given = [it if isinstance(it, Lift) else Lift(**it) for it in values.listed(draft.lifts or [])]
    lifts = [
        lift.model_copy(update={"discharge": own.discharge})
        for lift, own in zip(building.lifts, given, strict=True)
    ]
    with at("doubts"):
        doubts = [
            it._replace(subject=values.name(it.subject), floor=it.floor and values.name(it.floor))
            for it in draft.doubts
        ]
    linework = {values.name(floor): lines for floor, lines in draft.linework.items()}
    # A doubt about a floor that is not there would count as settled.
    floors = [floor.name for floor in building.floors]
    named = {"doubts": [it.floor for it in doubts if it.floor is not None], "linework": [*linework]}
    refuse(
        unknown_name("floor", name, floors, (key,))
        for key, names in named.items()
        for name in names
        if name not in floors
    )
    return replace(
        draft,
        floors=_keys([floor.model_copy(update={"like": None}) for floor in building.floors]),
        stairs=_keys(building.stairs),
        lifts=_keys(lifts),
        notes=list(draft.notes),
        doubts=doubts,
        linework=linework,
    )


def _keys(value: Any) -> Any:
    """Entries as the keys that they were given. Shapes stay shapely's."""
    if isinstance(value, Entry):
        given = ((key, item) for key, item in value if key in value.model_fields_set)
        return {key: _keys(item) for key, item in given if item is not None}
    return [_keys(item) for item in value] if isinstance(value, list) else value
