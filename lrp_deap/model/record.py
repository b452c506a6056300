"""The base of every validated record: pydantic's checks, in messages that name the field."""

import reprlib
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from lrp_deap.errors import InputError, some, unknown

MOST_FAULTS_SHOWN = 10

_WORDING = {
    "model_type": "must be an object of keys and values",
    "dict_type": "must be an object of keys and values",
    "tuple_type": "must be a list",
    "list_type": "must be a list",
    "float_type": "must be a number",
    "int_type": "must be a whole number",
    "string_type": "must be text",
    "too_short": "must have at least one entry",
}


class Record(BaseModel):
    """Frozen, and strict about its keys. Building a wrong one raises InputError."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, extra="forbid")

    if not TYPE_CHECKING:  # type checkers should see the fields as the arguments

        def __init__(self, /, **fields: Any) -> None:
            try:
                super().__init__(**fields)
            except ValidationError as error:
                raise InputError(describe(error, fields)) from None

        # Pydantic would call a custom __init__ for nested records too, and lose their place.
        __init__.__pydantic_base_init__ = True

    @classmethod
    def from_dict(cls, data: object) -> Self:
        """Build the record from what its JSON form holds."""
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            raise InputError(describe(error, data)) from None

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: object) -> object:
        if not isinstance(data, Mapping) or cls.model_config["extra"] != "forbid":
            return data
        if fault := unknown_keys(data, cls.model_fields):
            raise ValueError(fault)
        return data


def unknown_keys(data: Iterable[str], known: Collection[str]) -> str:
    """What is wrong with the keys; empty if all are known."""
    faults = [unknown("key", key, known) for key in data if key not in known]
    return some(faults, MOST_FAULTS_SHOWN, " Also, ")


def describe(error: ValidationError, data: object) -> str:
    """One line for each fault, starting with its place in `data`."""
    errors = error.errors()
    lines = []
    for fault in errors:
        place = fault["loc"]
        # Pydantic also calls a list too short when its only entries were faulty.
        if fault["type"] == "too_short" and fault["input"]:
            continue
        text = wording(fault)
        lines.append(f"{_dotted(place, data)}: {text}" if place else text)
    return some(lines, MOST_FAULTS_SHOWN, "\n  ")


def wording(fault: Mapping[str, Any]) -> str:
    if fault["type"] == "value_error":
        return str(fault["ctx"]["error"])
    if fault["type"] == "missing":
        return "is missing"
    rule = _WORDING.get(fault["type"], fault["msg"].replace("Input should", "must"))
    return f"{rule}, not {reprlib.repr(fault['input'])}"


def _dotted(place: Sequence[str | int], node: Any) -> str:
    """Write a place as `--with` does: list entries by id, or else counted from 1."""
    names = []
    for step in place:
        try:
            node = node[step]
        except (LookupError, TypeError):
            node = None
        if isinstance(step, str):
            names.append(step)
        elif isinstance(node, Mapping) and node.get("id") and isinstance(node["id"], str):
            names.append(node["id"])
        else:
            names.append(f"#{step + 1}")
    return ".".join(names)
