"""Finds plugins: built in, installed, and dropped into a folder."""

import copy
import functools
import hashlib
import inspect
import sys
from importlib import import_module
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import pluggy

from evac.building.entry import at, unknown_name
from evac.building.schema import Choice
from evac.building.values import likely, suggest
from evac.errors import InputError, Place, PluginError
from evac.plugins import interface
from evac.plugins.faults import blamed, written_at
from evac.plugins.feature import Feature
from evac.plugins.interface import Behaviour, Route, Rule
from evac.plugins.parameters import checked, parameters_of

KINDS: dict[str, type[Rule]] = {"behaviour": Behaviour, "route": Route, "feature": Feature}
HOOKS = [name for name in vars(interface) if name.startswith("evac_")]
BUILT_IN = "built in"
_BUILT_IN_MODULES = "orderly", "shortest_path", "route_choice"  # loaded as any plugin is


class Offer(NamedTuple):
    rule: type[Rule]
    source: str  # a file, a package or BUILT_IN


class Registry:
    """The behaviours and routes that can be named, with those in `folder` if one is given."""

    def __init__(self, folder: Path | None = None) -> None:
        self.files = plugin_files(folder)
        self.offers: dict[str, dict[str, Offer]] = {kind: {} for kind in KINDS}
        self._manager = pluggy.PluginManager("evac")
        self._manager.add_hookspecs(interface)
        for name in _BUILT_IN_MODULES:
            self._register(import_module(f"evac.behaviours.{name}"), BUILT_IN)
        self._register(import_module("evac.features.built_in"), BUILT_IN)
        for point in installed_plugins():
            source = f"package {point.dist.name if point.dist else point.module}"
            with blamed(f"loading the entry point '{point.name}' of {source}", ""):
                plugin = point.load()
            self._register(plugin, source)
        for path in self.files:
            with blamed("loading this plugin", str(path)):
                module = _import(path, path.absolute(), path.read_bytes())
            self._register(module, str(path))
        self.observers = self._manager.hook.evac_observe.get_hookimpls()

    def find(self, kind: str, name: str) -> type[Rule] | None:
        """The behaviour or route with this name, in any letter case."""
        offer = self.offers[kind].get(name.casefold())
        return offer.rule if offer else None

    def create(self, kind: str, choice: Choice, place: Place) -> Any:
        """A new instance with checked parameters. `place` is where the choice is written."""
        rule = choice.given or self.find(kind, choice.name)
        with at(*place):
            if isinstance(rule, KINDS[kind]):
                rule = copy.deepcopy(rule)  # what one run leaves in it must not reach the next
                vars(rule).update(checked(type(rule), choice.parameters))
                return rule
            if rule is None:
                raise InputError(unknown_name(kind, choice.name, self.offers[kind]))
            if not _is_a(rule, kind):
                raise InputError(f"'{choice.name}' must derive from evac.{KINDS[kind].__name__}")
            with blamed(f"creating the {kind} '{choice.name}'", rule):
                return rule(**choice.parameters)

    def _register(self, plugin: Any, source: str) -> None:
        if self._manager.is_registered(plugin):
            return
        self._check_hooks(plugin, source)
        try:
            self._manager.register(plugin, f"{source} {id(plugin)}")
        except pluggy.PluginValidationError as error:
            reason = str(error).splitlines()[-1]
            raise PluginError(f"{source}: a hook has the wrong arguments. {reason}") from None
        for kind in KINDS:
            for hook in getattr(self._manager.hook, f"evac_{kind}s").get_hookimpls():
                if hook.plugin is plugin:
                    with blamed(f"the hook evac_{kind}s", hook.function):
                        offered = hook.function() or []
                        offered = [offered] if isinstance(offered, type) else list(offered)
                    for rule in offered:
                        self._add(kind, Offer(rule, source), hook.function)

    def _check_hooks(self, plugin: Any, source: str) -> None:
        """Refuse a hook that would silently never be called."""
        hooked = False
        for name, function in inspect.getmembers(plugin, inspect.isroutine):
            options = self._manager.parse_hookimpl_opts(plugin, name)
            hook = (options and options.get("specname")) or name
            if options and hook not in HOOKS and not options.get("optionalhook"):
                cure = suggest(hook, HOOKS)
                raise PluginError(f"{written_at(function)}: there is no hook '{hook}'. {cure}")
            if not options and name.startswith("evac_") and likely(name, HOOKS):
                raise PluginError(f"{written_at(function)}: put @evac.hookimpl above {name}")
            hooked |= bool(options)
        for _, rule in inspect.getmembers(plugin, inspect.isclass):
            kind = next((kind for kind in KINDS if _is_a(rule, kind)), None)
            if kind and not hooked and rule.__module__ == getattr(plugin, "__name__", None):
                raise PluginError(
                    f"{written_at(rule)}: nothing offers {rule.__name__}. Return it in a list from "
                    f"a function evac_{kind}s() under @evac.hookimpl"
                )

    def _add(self, kind: str, offer: Offer, hook: Any) -> None:
        rule = offer.rule
        if not _is_a(rule, kind):
            raise PluginError(
                f"{written_at(hook)}: evac_{kind}s must return classes that derive from "
                f"evac.{KINDS[kind].__name__}, not {rule!r}"
            )
        name = getattr(rule, "name", None)
        if not isinstance(name, str):
            raise PluginError(f'{written_at(rule)}: give {rule.__name__} a name, as in name = "x"')
        if taken := self.offers[kind].get(name.casefold()):
            raise PluginError(
                f"{written_at(rule)}: the {kind} name '{name}' is taken ({taken.source}). "
                f"Give {rule.__name__} a name of its own"
            )
        with blamed(f"reading the parameters of '{name}'", rule):
            parameters_of(rule)
        self.offers[kind][name.casefold()] = offer


def plugin_files(folder: Path | None) -> list[Path]:
    """The Python files in a folder, except tests and those whose names begin with _ or a dot."""
    if folder is None:
        return []
    if not folder.is_dir():
        raise InputError(f"there is no plugin folder '{folder}'")
    files = sorted(folder.glob("[!_.]*.py"))
    return [file for file in files if not file.name.startswith(("test_", "conftest."))]


def _is_a(rule: object, kind: str) -> bool:
    return isinstance(rule, type) and issubclass(rule, KINDS[kind])


def installed_plugins() -> list[EntryPoint]:
    return _installed(*sys.path)


@functools.cache
def _installed(*search_path: str) -> list[EntryPoint]:
    return sorted(entry_points(group="evac"), key=lambda point: point.name)


@functools.cache
def _import(path: Path, absolute: Path, source: bytes) -> ModuleType:
    """Run a file once for each content that it has, however many runs use it."""
    digest = hashlib.sha256(bytes(absolute) + source).hexdigest()[:8]
    module = ModuleType(f"evac_plugin_{digest}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    exec(compile(source, str(path), "exec", dont_inherit=True), vars(module))
    return module
