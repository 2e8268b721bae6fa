"""`evac plugins`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from evac.cli.options import Json, Plugins, or_local
from evac.cli.output import print_json, say

plugins_app = typer.Typer(rich_markup_mode=None)


@plugins_app.callback(invoke_without_command=True)
def list_plugins(context: typer.Context, plugins: Plugins = None, json: Json = False) -> None:
    """List behaviours, routes and importers with their parameters, or start a new plugin."""
    if context.invoked_subcommand:
        context.obj = plugins
        return
    from evac.plugins.faults import written_at
    from evac.plugins.registry import KINDS, Registry

    registry = Registry(or_local(plugins))
    listed = {
        f"{kind}s": [_describe(*offer) for offer in registry.offers(kind).values()]
        for kind in KINDS
    }
    observers = [written_at(hook.function) for hook in registry.observers]
    if json:
        print_json(listed | {"observers": observers})
        return
    for kind, rules in listed.items():
        say(kind.capitalize())
        for rule in rules:
            say(f"\n  {rule['name']} ({rule['source']})\n    {rule['doc']}".rstrip())
            if "suffixes" in rule:
                say(f"    Files: {' '.join(rule['suffixes'])}")
            for p in rule["parameters"]:
                value = "" if p["default"] is None else f" = {p['default']}"
                say(f"      {p['name']}{value} ({p['type']})  {p['doc']}".rstrip())
        say()
    if observers:
        say("\n  ".join(["Observers\n", *observers]))


@plugins_app.command()
def new(
    context: typer.Context,
    name: Annotated[str, typer.Argument(help="What building files will call it.")],
    kind: Annotated[str, typer.Option(help="behaviour, route, feature or importer.")] = "behaviour",
    plugins: Plugins = None,
) -> None:
    """Write a working plugin and its test into ./plugins."""
    from evac.plugins.starter import write_starter

    plugin, test = write_starter(name, kind, plugins or context.obj or Path("plugins"))
    say(f"Wrote {plugin} and {test}. Test it with: pytest {test}")


def _describe(rule: Any, source: str) -> dict[str, Any]:
    from pydantic_core import to_jsonable_python

    from evac.plugins.claims import suffixes_of
    from evac.plugins.interface import Importer
    from evac.plugins.parameters import describe, purpose_of

    parameters = [parameter._asdict() for parameter in describe(rule)]
    described = {
        "name": rule.name,
        "source": source,
        "doc": purpose_of(rule),
        "parameters": to_jsonable_python(parameters, fallback=repr, inf_nan_mode="strings"),
    }
    return described | ({"suffixes": suffixes_of(rule)} if issubclass(rule, Importer) else {})
