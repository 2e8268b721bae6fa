"""Reads plans, each with the importer that claims its suffix."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

from evac.building import values
from evac.building.entry import read_keys, refuse
from evac.building.shorthands import keys_of
from evac.errors import InputError, Problem, in_file
from evac.importers.vetting import vetted_draft
from evac.plugins.claims import COMMON_KEYS, suffixes_of
from evac.plugins.draft import Draft
from evac.plugins.faults import blamed
from evac.plugins.interface import Importer
from evac.plugins.parameters import parameters_of
from evac.plugins.registry import Registry

BUILDING_FILES = (".yaml", ".yml", ".json")
"""Such a file is taken for a plan only under `plan`, or by `evac import`."""

PLUGIN_CURE = "If a plugin reads it, name the plugin's folder with --plugins, or plugins= in Python"

_CURES = {  # for as long as no importer claims the suffix
    ".dwg": "Save it as DXF from your CAD program, or convert it with the ODA File Converter",
    ".dgn": "Export it as DXF or IFC",
    ".dwf": "Export the original drawing as DXF",
    ".rvt": "Export it from Revit as IFC",
    ".pln": "Save it from Archicad as IFC",
    ".skp": "Export it from SketchUp as IFC or DXF",
    ".ifcxml": "Export the model as a plain .ifc file",
    ".svg": "Save it as DXF or PNG",
    **dict.fromkeys((".tif", ".tiff", ".bmp", ".gif", ".webp"), "Save it as PNG"),
}


class PlanReader:
    """The importers that are built in or installed, with those in `plugins` if it is given."""

    def __init__(self, plugins: Path | None = None) -> None:
        self._registry = Registry(plugins)

    def is_plan(self, path: Path) -> bool:
        """Whether this is meant as a plan, readable or not, rather than as a building file."""
        suffix = path.suffix.lower()
        return suffix not in BUILDING_FILES and (suffix in _CURES or suffix in self._by_suffix)

    def read(self, paths: Iterable[str | PathLike[str]], /, **options: Any) -> Draft:
        """The plans of one building, lowest floor first. `options` are their importer's."""
        files = _all_files(paths, options)
        if not files:
            refuse(read_keys(options, [*COMMON_KEYS, *self._owners])[1])  # `file` may be misspelt
            raise InputError("no plan is named. Give its 'file'")
        importer = self._importer_of(files)
        parameters = self._parameters_for(importer, options)
        with blamed(f"creating the importer '{importer.name}'", importer):
            instance = importer(**parameters)
        return vetted_draft(instance, files)

    @cached_property
    def _by_suffix(self) -> dict[str, type[Importer]]:
        offers = self._registry.offers("importer").values()
        return {suffix: offer.rule for offer in offers for suffix in suffixes_of(offer.rule)}

    @cached_property
    def _owners(self) -> dict[str, str]:
        """For each option, the name of the first importer that has it."""
        importers = reversed(self._by_suffix.values())
        return {key: importer.name for importer in importers for key in _options_of(importer)}

    def _importer_of(self, files: list[Path]) -> type[Importer]:
        for file in files:
            with in_file(file):
                self._check_known(file.suffix.lower())
        first, *rest = (self._by_suffix[file.suffix.lower()] for file in files)
        for file, other in zip(files[1:], rest, strict=True):
            if other is not first:
                raise InputError(
                    f"{files[0].name} is for the importer '{first.name}' and {file.name} for "
                    f"'{other.name}', which cannot share a building. Give plans of one kind"
                )
        return first

    def _check_known(self, suffix: str) -> None:
        if suffix not in self._by_suffix:
            cure = _CURES.get(suffix, f"Give one of {', '.join(self._by_suffix)}. {PLUGIN_CURE}")
            kind = suffix[1:].upper() or "such"
            raise InputError(f"evac cannot read {kind} files as plans. {cure}")

    def _parameters_for(self, importer: type[Importer], options: dict[str, Any]) -> dict[str, Any]:
        own = _options_of(importer)
        foreign = {key: name for key, name in self._owners.items() if key not in own}
        refuse(
            Problem(
                f"'{key}' is for the importer '{foreign[key]}', and this plan is read by "
                f"'{importer.name}'. Leave it out",
                (key,),
            )
            for key, value in keys_of(options).items()
            if key in foreign and value is not None
        )
        given = {k: v for k, v in options.items() if values.plain_key(k) not in foreign}
        keys, problems = read_keys(given, [*COMMON_KEYS, *own])
        refuse(problems)
        return keys


def _all_files(paths: Iterable[str | PathLike[str]], options: Mapping[str, Any]) -> list[Path]:
    """Those that were given, and any more that the option `floors` names, one for a floor."""
    files = [Path(path) for path in paths]
    named = (keys_of(floor).get("file") for floor in values.listed(keys_of(options).get("floors")))
    more = dict.fromkeys(Path(file) for file in named if isinstance(file, str | Path))
    return files + [file for file in more if file not in files]


def _options_of(importer: type[Importer]) -> list[str]:
    return [values.plain_key(name) for name in parameters_of(importer)]
