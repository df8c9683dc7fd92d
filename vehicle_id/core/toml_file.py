"""TOML files checked against a schema, with errors that name the key and the fix."""

import tomllib
from collections.abc import Iterator, Mapping
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
from pydantic_core import ErrorDetails, PydanticCustomError

from vehicle_id.core.errors import InputError, suggest
from vehicle_id.core.files import read_text
from vehicle_id.core.types import StrPath

_MAX_MEGABYTES = 5
_UNKNOWN_KEY = "unknown_key"
_NUMBERS = {int, float}


class Schema(BaseModel):
    """A table in a TOML file. A validator reports with `raise ValueError("cause. Remedy")`."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, table: Any) -> Any:
        if isinstance(table, Mapping):
            fields = {field.alias or name: field for name, field in cls.model_fields.items()}
            for key, value in table.items():
                if key not in fields:
                    message = {"text": f"unknown key '{key}'. {suggest(str(key), fields)}"}
                    raise PydanticCustomError(_UNKNOWN_KEY, "{text}", message)
                accepted = set(_leaf_types(fields[key].annotation))
                if isinstance(value, bool) and bool not in accepted and accepted & _NUMBERS:
                    raise ValueError(f"'{key}' is {str(value).lower()}. Give a number")
        return table


SchemaT = TypeVar("SchemaT", bound=Schema)


def load_toml(path: StrPath, schema: type[SchemaT]) -> SchemaT:
    return validate(read_toml(path), schema, path)


def read_toml(path: StrPath) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path, _MAX_MEGABYTES))
    except (tomllib.TOMLDecodeError, RecursionError, ValueError) as error:
        raise InputError(
            f"this is not valid TOML: {error}",
            'Write `key = value`, with text in "straight quotes", a decimal point in numbers and / in paths',
            path,
        ) from None


def validate(table: Mapping[str, Any], schema: type[SchemaT], path: StrPath | None = None) -> SchemaT:
    try:
        return schema.model_validate(table)
    except ValidationError as error:
        # Of the failed branches of a union, the deepest is the one that the user meant.
        problem = max(error.errors(), key=lambda item: (item["type"] == _UNKNOWN_KEY, len(item["loc"])))
        raise InputError(*_explain(problem), path, _place(table, problem)) from None


def _explain(problem: ErrorDetails) -> tuple[str, str]:
    if problem["type"] == "missing":
        return "this key is missing", f"Add `{problem['loc'][-1]} = ...`"
    if problem["type"] in (_UNKNOWN_KEY, "value_error"):
        cause, _, remedy = problem["msg"].removeprefix("Value error, ").partition(". ")
        return cause, remedy or "Correct it"
    return f"{str(problem['input'])[:80]!r} does not fit here", problem["msg"].replace("Input", "It", 1)


def _place(table: Any, problem: ErrorDetails) -> str:
    """The key's dotted path, without the names of union branches that pydantic adds."""
    place = ""
    for step in problem["loc"]:
        if isinstance(table, list) and isinstance(step, int):
            place, table = f"{place} (entry {step + 1})", table[step] if step < len(table) else None
        elif isinstance(table, Mapping) and step in table:
            place, table = f"{place}.{step}", table[step]
        elif problem["type"] == "missing" and step == problem["loc"][-1]:
            place = f"{place}.{step}"
    return place.lstrip(".")


def _leaf_types(annotation: Any) -> Iterator[Any]:
    arguments = get_args(annotation)
    if not arguments:
        yield annotation if isinstance(annotation, type) else type(annotation)
    for argument in arguments:
        yield from _leaf_types(argument)
