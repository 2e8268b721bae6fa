"""A plugin as a building file chooses it: by name, with any parameters of its own."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any

from evac.building import notation, values
from evac.building.entry import (
    at,
)
from evac.building.notation import Notation
from evac.errors import InputError


@dataclass(frozen=True)
class Choice:
    """A plugin by name, or as the class or instance `given` from Python."""

    name: str
    parameters: dict[str, Any] = field(default_factory=dict)
    given: Any = None


def _choice(value: Any) -> Choice:
    if isinstance(value, Choice):
        return value
    if any(hasattr(value, method) for method in ("velocity", "exit", "step")):
        kind = value if isinstance(value, type) else type(value)
        return Choice(getattr(value, "name", None) or kind.__name__, given=value)
    if not isinstance(value, Mapping):
        return Choice(values.name(value))

    chosen, parameters = None, {}
    for key, item in value.items():
        with at(str(key)):
            if values.plain_key(key) == "name":
                chosen = _choice(item)
            elif item is None and str(key).isdigit():
                raise InputError(f"'{key}' stands alone after a comma. {values.DECIMAL_COMMA}")
            else:
                parameters[str(key)] = _typed(item)
    if chosen is None:
        raise InputError("'name' is missing. Write it like {name: orderly, time_gap: 1}")
    return Choice(chosen.name, parameters, chosen.given)


def _typed(value: Any) -> Any:
    """A parameter as YAML would read it. Only its behaviour knows what it should be."""
    if isinstance(value, dict):
        return {key: _typed(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_typed(item) for item in value]
    return value.typed() if isinstance(value, values.Unquoted) else value


_NAME = {"type": "string"}
_WITH_PARAMETERS = {
    "type": "object",
    "properties": {"name": notation.described(_NAME, "Its name. Other keys are its parameters.")},
    "required": ["name"],
}
_SCHEMA = notation.defined("Choice", {"holds": "plugin"} | notation.either(_WITH_PARAMETERS, _NAME))

Chosen = Annotated[Choice, Notation(_choice, _SCHEMA)]
