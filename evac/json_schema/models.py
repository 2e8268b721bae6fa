"""The schema of any entry of the building file, from its fields and the strings below them."""

import ast
import inspect
import textwrap
from collections.abc import Sequence
from itertools import pairwise
from types import NoneType, UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from pydantic import BaseModel, TypeAdapter
from pydantic.fields import FieldInfo

from evac.building import notation
from evac.building.entry import LISTED
from evac.building.notation import DEFAULT_VARIES, Also, Json, Notation, Shorthand
from evac.building.values import NO_UNIT
from evac.building.writer import plain
from evac.plugins.parameters import describe, parameters_of

Model = type[BaseModel]


def schema_of(hint: Any, annotations: Sequence[Any] = ()) -> Json:
    """Every way in which a value of this type may be written."""
    if get_origin(hint) is Annotated:
        bare, *own = get_args(hint)
        return schema_of(bare, [*own, *annotations])
    forms = [_usual_form(hint, annotations)]
    for annotation in annotations:
        if isinstance(annotation, Also):
            forms.append(schema_of(annotation.hint))
        elif isinstance(annotation, Shorthand):
            forms.append(_short_form(hint, annotation))
    return notation.either(*forms) if len(forms) > 1 else forms[0]


def key_schemas(model: Model) -> dict[str, Json]:
    """The schema of each of a model's keys."""
    descriptions = _descriptions(model)
    return {key: _key(it, descriptions.get(key)) for key, it in model.model_fields.items()}


def parameter_schemas(rule: type) -> dict[str, Json]:
    """The schema of each parameter of a class that a plugin offers."""
    hints = parameters_of(rule)
    return {
        it.name: _key(FieldInfo.from_annotated_attribute(hints[it.name], it.default), it.doc)
        for it in describe(rule)
    }


def entry_schema(model: Model) -> Json:
    """The schema of a model, written out."""
    return _with_keys(key_schemas(model), _required(model), _summary(model))


def _usual_form(hint: Any, annotations: Sequence[Any]) -> Json:
    for annotation in reversed(annotations):  # as in pydantic, the last reader is the one used
        if isinstance(annotation, Notation):
            return annotation.schema
    origin, arguments = get_origin(hint), get_args(hint)
    if origin in (Union, UnionType):
        forms = [schema_of(it) for it in arguments if it is not NoneType]
        return notation.either(*forms) if len(forms) > 1 else forms[0]
    if origin is list:
        item = schema_of(arguments[0])
        return notation.one_or_many(item) if LISTED in annotations else notation.list_of(item)
    if origin is dict:
        return notation.mapping(*map(schema_of, arguments))
    if isinstance(hint, type) and issubclass(hint, BaseModel):
        return notation.defined(hint.__name__, entry_schema(hint))
    return TypeAdapter(hint).json_schema()  # a Literal, or a plain type such as bool


def _short_form(model: Model, shorthand: Shorthand) -> Json:
    own, short = key_schemas(model), shorthand.model
    keys = {key: own[key] for key in shorthand.kept(own)} | key_schemas(short)
    required = shorthand.kept(_required(model)) + _required(short)
    schema = _with_keys(keys, required, _summary(short))
    return notation.defined(model.__name__ + short.__name__, schema)


def _with_keys(keys: dict[str, Json], required: list[str], description: str) -> Json:
    return notation.described(notation.with_keys(keys, required), description)


def _key(field: FieldInfo, description: str | None) -> Json:
    schema = schema_of(field.annotation, field.metadata)
    if description:
        # Text editors show a key's description, but know nothing of `unit`.
        unit = schema.get("unit", NO_UNIT)
        schema = notation.described(schema, description + f" Unit: {unit}." * (unit != NO_UNIT))
    if field.is_required() or DEFAULT_VARIES in field.metadata:
        return schema
    default = plain(field.get_default(call_default_factory=True))
    return schema if default in (None, "", [], {}) else schema | {"default": default}


def _required(model: Model) -> list[str]:
    return [key for key, field in model.model_fields.items() if field.is_required()]


def _summary(model: Model) -> str:
    return (model.__doc__ or "").partition("\n")[0]


def _descriptions(model: Model) -> dict[str, str]:
    """The string below each field. Pydantic can read these, but would do so at every import."""
    found: dict[str, str] = {}
    for owner in reversed(model.__mro__[: model.__mro__.index(BaseModel)]):
        (definition,) = ast.parse(textwrap.dedent(inspect.getsource(owner))).body
        for statements in pairwise(ast.iter_child_nodes(definition)):
            match statements:
                case ast.AnnAssign(ast.Name(key)), ast.Expr(ast.Constant(str(text))):
                    found[key] = " ".join(text.split())
    return found
