"""The parameters of what a plugin offers: their types, their docs and their checks."""

import ast
import inspect
import re
import textwrap
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any, ClassVar, NamedTuple, get_origin, get_type_hints

import pydantic
from pydantic_core import ErrorDetails

from evac.building.entry import refuse, unknown_name
from evac.building.values import plain_key, show
from evac.errors import InputError, Problem

_CONFIG = pydantic.ConfigDict(allow_inf_nan=False, arbitrary_types_allowed=True)
_BOUNDS = {"minimum": ">=", "exclusiveMinimum": ">", "maximum": "<=", "exclusiveMaximum": "<"}


class Parameter(NamedTuple):
    name: str
    type: str  # with its bounds
    default: Any  # None if it must be given
    doc: str


def parameters_of(rule: type) -> dict[str, Any]:
    """The type of each parameter, by name. What any base declares a ClassVar is none."""
    constants = {
        name
        for base in rule.__mro__
        for name, hint in get_type_hints(base).items()
        if get_origin(hint) is ClassVar
    }
    return {
        name: hint
        for name, hint in get_type_hints(rule, include_extras=True).items()
        if name not in constants and not name.startswith("_")
    }


def checked(rule: type, given: Mapping[str, Any], have: Collection[str] = ()) -> dict[str, Any]:
    """The given values as their types. An InputError has each problem under its parameter.

    `have` names the parameters that an instance already has.
    """
    hints, values, problems = parameters_of(rule), {}, []
    owner, spelt = name_of(rule), {plain_key(name): name for name in hints}
    for key, value in given.items():
        name = key if key in hints else spelt.get(plain_key(key))
        if name is None:
            problems.append(unknown_name(f"parameter of '{owner}'", key, hints, (key,)))
            continue
        try:
            (values[name],) = _adapter(hints[name]).validate_python((value,))
        except pydantic.ValidationError as error:
            cure = _cure(error.errors()[0])
            general = Problem(f"'{owner}' cannot have {name} {show(value)}. {cure}", (key,))
            problems += list(_own_problems(error, key)) or [general]
    refuse(problems)
    missing = [name for name in hints if name not in (*values, *have) and not hasattr(rule, name)]
    refuse(Problem(f"'{owner}' needs a value for '{name}'. Add it") for name in missing)
    return values


def describe(rule: type) -> list[Parameter]:
    described = []
    for name, hint in parameters_of(rule).items():
        try:
            schema = _adapter(hint).json_schema()["prefixItems"][0]
        except pydantic.PydanticUserError:  # a type that only Python can give
            schema = {}
        plain = inspect.formatannotation(get_type_hints(rule)[name])
        words = [re.sub(r"\bevac[\w.]*\.", "", plain)]  # its module means nothing to a user
        words += [f"{sign} {schema[key]:g}" for key, sign in _BOUNDS.items() if key in schema]
        doc = schema.get("description") or _remark(rule, name)
        described.append(Parameter(name, ", ".join(words), getattr(rule, name, None), doc))
    return described


def name_of(rule: object) -> str:
    """The name of a class or an instance. One passed from Python need not have its own."""
    return getattr(rule, "name", (rule if isinstance(rule, type) else type(rule)).__name__)


def purpose_of(rule: type) -> str:
    """The first paragraph of the class's own docstring."""
    return " ".join(inspect.cleandoc(rule.__doc__ or "").split("\n\n")[0].split())


def _cure(detail: ErrorDetails) -> str:
    return "Expected 'key: value' pairs" if detail["type"] == "model_type" else detail["msg"]


def _own_problems(error: pydantic.ValidationError, key: str) -> Iterator[Problem]:
    """Those that a validator raised as an InputError, which says the cure in its own words."""
    for detail in error.errors():
        if isinstance(cause := detail.get("ctx", {}).get("error"), InputError):
            place = (key, *detail["loc"][1:])
            yield from (replace(it, place=(*place, *it.place)) for it in cause.problems)


def _adapter(hint: Any) -> pydantic.TypeAdapter[Any]:
    # Within a tuple the configuration is accepted whatever the type, a dataclass included.
    return pydantic.TypeAdapter(tuple[hint], config=_CONFIG)


def _remark(rule: type, name: str) -> str:
    """The string below a parameter, or the comment beside it."""
    for owner in rule.__mro__:
        try:
            source = textwrap.dedent(inspect.getsource(owner))
            body = ast.parse(source).body[0].body  # type: ignore[attr-defined]
        except (OSError, TypeError, SyntaxError):
            continue
        for node, after in zip(body, [*body[1:], None], strict=True):
            if isinstance(node, ast.AnnAssign) and ast.unparse(node.target) == name:
                if isinstance(after, ast.Expr) and isinstance(after.value, ast.Constant):
                    return " ".join(str(after.value.value).split())
                line = source.splitlines()[(node.end_lineno or node.lineno) - 1]
                return line.encode()[node.end_col_offset :].decode().strip("# ")
    return ""
