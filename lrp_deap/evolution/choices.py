"""A recipe's choice for one slot: a part with its options, or a list of such.

An option may be a slot in turn, as `improve.ruin` is.
"""

import inspect
import typing
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Annotated, Any

from pydantic import ConfigDict, Field, TypeAdapter, ValidationError

from lrp_deap.errors import InputError, unknown
from lrp_deap.model.record import describe
from lrp_deap.registry import Part, Slot, adopt, registry

Choice = dict[str, Any]  # `use`, and the value of each of the part's keys

_Mark = typing.TypeVar("_Mark")
_WEIGHED = ("ruin", "recreate", "refine")
_Weight = Annotated[float, Field(gt=0, le=1e9)]


def listed(choice: Any) -> list[Any]:
    return list(choice) if isinstance(choice, list | tuple) else [choice]


def by_first_key(changes: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """Dotted changes, grouped. A value for the key itself is under ""."""
    groups: dict[str, dict[str, Any]] = {}
    for dotted, value in changes.items():
        key, _, rest = dotted.partition(".")
        groups.setdefault(key, {})[rest] = value
    return groups


def changed(slot: Slot, base: Any, changes: Mapping[str, Any], place: str) -> Any:
    """Lay changes over a choice. Naming another part drops the options of the old one."""
    options: dict[str, Any] = {}
    for key, value in changes.items():
        options |= {key: value} if key else value if isinstance(value, Mapping) else {"use": value}
    use = options.pop("use", None)
    use = adopt(slot.name, use) if callable(use) else use
    if isinstance(use, list | tuple) and slot.several and (use or slot.optional):
        base = [changed(Slot(slot.name), None, {"": item}, place) for item in use]
    elif not isinstance(use, str) and (use is not None or base is None):
        raise _no_part(slot, use, place)
    elif use and [use] != [one["use"] for one in listed(base) if one]:
        base = {"use": use}
    if isinstance(base, list):
        return _changed_list(slot, base, options, place)
    return _changed_options(slot, base, options, place)


def _no_part(slot: Slot, value: Any, place: str) -> InputError:
    if value is None:
        return InputError(f"{place}.use: must name a part")
    names = ", ".join(registry().parts[slot.name])
    return InputError(
        f"{place}: must name a part ({names}){' or list some' * slot.several}, not {value!r}. "
        f"Set a part's option as {place}.OPTION"
    )


def _changed_list(slot: Slot, base: list[Choice], options: Choice, place: str) -> list[Choice]:
    """A key goes to every part that has it; `NAME.KEY` to the parts of that name."""
    own: list[Choice] = [{} for _ in base]
    keys = [_keys(registry().find(slot.name, choice["use"])) for choice in base]
    for key, changes in by_first_key(options).items():
        takers = [n for n, choice in enumerate(base) if key == choice["use"] or key in keys[n]]
        if not takers:
            known = dict.fromkeys(name for of_part in keys for name in of_part)
            raise InputError(f"{place}: {unknown('key', key, known)}")
        for n in takers:
            prefix = key if key in keys[n] else ""
            own[n] |= {f"{prefix}.{rest}".strip("."): value for rest, value in changes.items()}
    return [changed(Slot(slot.name), *pair, place) for pair in zip(base, own, strict=True)]


def _changed_options(slot: Slot, base: Choice, options: Choice, place: str) -> Choice:
    part, choice = registry().find(slot.name, base["use"]), dict(base)
    inner = inner_slots(part)
    for key, changes in by_first_key(options).items():
        if key in inner:
            old = choice.get(key, part.keys[key].default)
            old = None if old is inspect.Parameter.empty else complete(inner[key], old, key)
            choice[key] = changed(inner[key], old, changes, f"{place}.{key}")
        else:
            choice |= {f"{key}.{rest}".rstrip("."): value for rest, value in changes.items()}
    return choice


def complete(slot: Slot, choice: Any, place: str) -> Any:
    """Check a choice and fill in its defaults. With `slot.several` it becomes a list."""
    choices = listed(changed(slot, None, {"": choice}, place))
    completed = [_complete(registry().find(slot.name, one["use"]), one, place) for one in choices]
    return completed if slot.several else completed[0]


def _complete(part: Part, choice: Choice, place: str) -> Choice:
    hints, inner = _type_hints(part), inner_slots(part)
    for key in choice.keys() - {"use", *_keys(part)}:
        raise InputError(f"{place} = {part.name}: {unknown('key', key, _keys(part))}")
    options = {"use": part.name}
    for key, parameter in part.keys.items():
        value = choice.get(key, parameter.default)
        if value is inspect.Parameter.empty:
            raise InputError(f"{place}.{key}: missing, and {part.name} has no default for it")
        if key in inner:
            value = complete(inner[key], value, f"{place}.{key}")
        elif key in choice:
            value = checked(f"{place}.{key}", value, hints.get(key) or _kind_of(parameter.default))
        options[key] = value
    if part.slot in _WEIGHED:
        weight = choice.get("weight", options.get("weight", 1.0))
        options["weight"] = checked(f"{place}.weight", weight, _Weight)
    return options


def parts_in(slot: str, choice: Any) -> Iterator[Part]:
    """Those of a completed choice, the inner ones too."""
    for one in listed(choice):
        yield (part := registry().find(slot, one["use"]))
        for key, inner in inner_slots(part).items():
            yield from parts_in(inner.name, one[key])


def inner_slots(part: Part) -> dict[str, Slot]:
    return marked(part, Slot)


def marked(part: Part, kind: type[_Mark]) -> dict[str, _Mark]:
    """The keys whose annotation has a mark of this kind."""
    marks = {key: getattr(hint, "__metadata__", ()) for key, hint in _type_hints(part).items()}
    return {key: mark for key in part.keys for mark in marks.get(key, ()) if isinstance(mark, kind)}


def _keys(part: Part) -> list[str]:
    return [*part.keys, *["weight"] * (part.slot in _WEIGHED)]


def _type_hints(part: Part) -> dict[str, Any]:
    try:
        return typing.get_type_hints(part.function, include_extras=True)
    except (NameError, TypeError):  # names imported only for type checkers
        return {}


def _kind_of(default: object) -> Any:
    """What an option without an annotation accepts, going by its default."""
    kinds: dict[type, Any] = {bool: bool, str: str, float: float, int: int | float}
    return kinds.get(type(default), Any)


def checked(key: str, value: Any, kind: Any) -> Any:
    try:
        adapter = _adapter(kind)
    except TypeError:  # an annotation that cannot be hashed
        adapter = _adapter.__wrapped__(kind)
    try:
        # Strict, so that `true` is no number; but TOML has only lists to fill a tuple with.
        return adapter.validate_python((value,), strict=not isinstance(value, list))[0]
    except ValidationError as error:
        reason = describe(error, ()).partition("\n")[0].partition(": ")[2]
        raise InputError(f"{key}: {reason}") from None


@lru_cache(256)
def _adapter(kind: Any) -> TypeAdapter[Any]:
    config = ConfigDict(allow_inf_nan=False, arbitrary_types_allowed=True)
    return TypeAdapter(tuple[kind], config=config)
