"""Finds behaviours: built in, installed, and dropped into a folder."""

import copy
import difflib
import importlib.util
import sys
import traceback
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

import pluggy
import pydantic

from evac.behaviours import interface, shortest_path, spacing
from evac.behaviours.interface import Behaviour, parameters_of
from evac.building.schema import BehaviourChoice
from evac.errors import InputError, Place, PluginError, Problem


@dataclass(frozen=True)
class Offer:
    behaviour: type[Behaviour]
    source: str


class Registry:
    """The behaviours that can be named, with those in `folder` if one is given."""

    def __init__(self, folder: Path | None = None) -> None:
        manager = pluggy.PluginManager("evac")
        manager.add_hookspecs(interface)
        built_in = [spacing, shortest_path]
        for module in built_in:
            manager.register(module)
        if folder is not None and not folder.is_dir():
            raise InputError(f"there is no plugin folder '{folder}'")
        self.files = sorted(folder.glob("[!_.]*.py")) if folder else []
        try:
            manager.load_setuptools_entrypoints("evac")
            for path in self.files:
                manager.register(_import(path), name=str(path))
            manager.check_pending()
        except pluggy.PluginValidationError as error:
            raise PluginError(str(error)) from None

        self.offers: dict[str, Offer] = {}
        for hook in manager.hook.evac_behaviours.get_hookimpls():
            source = "built in" if hook.plugin in built_in else hook.plugin_name
            for behaviour in hook.function():  # type: ignore[attr-defined]
                self._add(Offer(behaviour, source))

    def create(self, choice: BehaviourChoice, place: Place) -> Behaviour:
        """A new instance with checked parameters. `place` is where the choice is written."""
        if isinstance(choice.given, Behaviour):
            return copy.deepcopy(choice.given)  # what one run leaves in it must not reach the next
        if choice.given is None and choice.name not in self.offers:
            message = f"there is no behaviour '{choice.name}'. {_hint(choice.name, self.offers)}"
            raise InputError(Problem(message, place))
        behaviour = choice.given or self.offers[choice.name].behaviour
        types, values = parameters_of(behaviour), {}
        for name, value in choice.parameters.items():
            if name not in types:
                message = f"'{choice.name}' has no parameter '{name}'. {_hint(name, types)}"
                raise InputError(Problem(message, (*place, name)))
            try:
                values[name] = pydantic.TypeAdapter(types[name]).validate_python(value)
            except pydantic.ValidationError as error:
                message = f"{name} cannot be {value!r}. {error.errors()[0]['msg']}"
                raise InputError(Problem(message, (*place, name))) from None
        return behaviour(**values)

    def _add(self, offer: Offer) -> None:
        name = getattr(offer.behaviour, "name", None)
        if not isinstance(name, str):
            raise PluginError(f"{offer.source}: {offer.behaviour!r} needs a `name`")
        if name in self.offers:
            raise PluginError(
                f"{offer.source}: the behaviour name '{name}' is taken "
                f"({self.offers[name].source}). Rename one of them"
            )
        self.offers[name] = offer


def describe_fault(error: Exception, file: str) -> str:
    """An exception in one line, with the last place in the plugin's file that it passed."""
    lines = [f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == file]
    where = f"{file}:{lines[-1]}" if lines else file
    return f"{where}: {type(error).__name__}: {error}"


def _import(path: Path) -> ModuleType:
    spec = importlib.util.spec_from_file_location(f"evac_plugin_{path.stem}", path)
    assert spec is not None and spec.loader is not None
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except Exception as error:
        raise PluginError(describe_fault(error, str(spec.origin))) from error
    return module


def _hint(word: str, known: dict[str, object] | dict[str, Offer]) -> str:
    if likely := difflib.get_close_matches(word, list(known), n=1):
        return f"Did you mean '{likely[0]}'?"
    return f"There are: {', '.join(sorted(known))}" if known else "It has none"
