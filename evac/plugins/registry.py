"""Finds plugins: built in, installed, and dropped into a folder."""

import copy
import functools
import hashlib
import inspect
import sys
from collections.abc import Callable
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
from evac.plugins.claims import check_claims
from evac.plugins.faults import blamed, written_at
from evac.plugins.feature import Feature
from evac.plugins.interface import Behaviour, Importer, Route, Rule
from evac.plugins.parameters import checked, parameters_of

HOOKS = [name for name in vars(interface) if name.startswith("evac_")]
BUILT_IN = "built in"


class Kind(NamedTuple):
    """What the hook `evac_<kind>s` offers."""

    base: type[Rule]
    built_in: tuple[str, ...]  # modules of evac, which are loaded as any plugin is
    check: Callable[[Any, list[Any]], None] | None = None  # of a class, and those before it


KINDS = {
    "behaviour": Kind(Behaviour, ("behaviours.orderly", "behaviours.shortest_path")),
    "route": Kind(Route, ("behaviours.route_choice",)),
    "feature": Kind(Feature, ("features.built_in",)),
    "importer": Kind(
        Importer, ("importers.ifc.importer", "importers.drawings.importer"), check_claims
    ),
}


class Offer(NamedTuple):
    rule: type[Any]
    source: str  # a file, a package or BUILT_IN


class Registry:
    """All that is built in or installed, with what is in `folder` if one is given."""

    def __init__(self, folder: Path | None = None) -> None:
        self.files = plugin_files(folder)
        self._offers: dict[str, dict[str, Offer]] = {}
        self._sources: dict[int, str] = {}  # by the plugin's id
        self._manager = pluggy.PluginManager("evac")
        self._manager.add_hookspecs(interface)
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

    def offers(self, kind: str) -> dict[str, Offer]:
        """By name, built-ins first. They are loaded only now, since some take a second."""
        if kind not in self._offers:
            for name in KINDS[kind].built_in:
                self._register(import_module(f"evac.{name}"), BUILT_IN)
            hooks = getattr(self._manager.hook, f"evac_{kind}s").get_hookimpls()
            offers: dict[str, Offer] = {}
            for hook in sorted(hooks, key=lambda it: self._sources[id(it.plugin)] != BUILT_IN):
                for rule in _offered(kind, hook.function):
                    _check_offer(kind, rule, offers)
                    offers[rule.name.casefold()] = Offer(rule, self._sources[id(hook.plugin)])
            self._offers[kind] = offers
        return self._offers[kind]

    def find(self, kind: str, name: str) -> type[Rule] | None:
        """The class of this kind with this name, in any letter case."""
        offer = self.offers(kind).get(name.casefold())
        return offer.rule if offer else None

    def create(self, kind: str, choice: Choice, place: Place) -> Any:
        """A new instance with checked parameters. `place` is where the choice is written."""
        rule = choice.given or self.find(kind, choice.name)
        with at(*place):
            if isinstance(rule, KINDS[kind].base):
                rule = copy.deepcopy(rule)  # what one run leaves in it must not reach the next
                vars(rule).update(checked(type(rule), choice.parameters, set(vars(rule))))
                return rule
            if rule is None:
                raise InputError(unknown_name(kind, choice.name, self.offers(kind)))
            if not _is_a(rule, kind):
                base = KINDS[kind].base.__name__
                raise InputError(f"'{choice.name}' must derive from evac.{base}")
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
        self._sources[id(plugin)] = source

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


def _offered(kind: str, hook: Callable[[], Any]) -> list[Any]:
    with blamed(f"the hook evac_{kind}s", hook):
        offered = hook() or []
        offered = [offered] if isinstance(offered, type) else list(offered)
    for rule in offered:
        if not _is_a(rule, kind):
            raise PluginError(
                f"{written_at(hook)}: evac_{kind}s must return classes that derive from "
                f"evac.{KINDS[kind].base.__name__}, not {rule!r}"
            )
    return offered


def _check_offer(kind: str, rule: type[Rule], others: dict[str, Offer]) -> None:
    name = getattr(rule, "name", None)
    if not isinstance(name, str):
        raise PluginError(f'{written_at(rule)}: give {rule.__name__} a name, as in name = "x"')
    if taken := others.get(name.casefold()):
        raise PluginError(
            f"{written_at(rule)}: the {kind} name '{name}' is taken ({taken.source}). "
            f"Give {rule.__name__} a name of its own"
        )
    with blamed(f"reading the parameters of '{name}'", rule):
        parameters_of(rule)
    if check := KINDS[kind].check:
        check(rule, [offer.rule for offer in others.values()])


def plugin_files(folder: Path | None) -> list[Path]:
    """The Python files in a folder, except tests and those whose names begin with _ or a dot."""
    if folder is None:
        return []
    if not folder.is_dir():
        raise InputError(f"there is no plugin folder '{folder}'")
    files = sorted(folder.glob("[!_.]*.py"))
    return [file for file in files if not file.name.startswith(("test_", "conftest."))]


def _is_a(rule: object, kind: str) -> bool:
    return isinstance(rule, type) and issubclass(rule, KINDS[kind].base)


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
