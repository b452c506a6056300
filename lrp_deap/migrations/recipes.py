"""Recipes that earlier releases stored, which state the keys and defaults of their time."""

from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import Any

from lrp_deap.errors import InputError, notice

# By slot and part: each key that is gone, with its default and what takes its place.
_RETIRED: dict[tuple[str, str], dict[str, tuple[Any, str]]] = {
    ("improve", "ruin-recreate"): {
        "spread": (3, "remove it"),
        "repairs": (3, "remove it"),
        "transfer_rate": (0.02, "list the ruin hand-over under improve.ruin instead"),
        "reseat_rate": (0.3, "set improve.refine.weight instead"),
    },
    ("mutate", "depot-move"): {"borrow_rate": (0.15, "remove it")},
}
# The keys of the loop `memetic` that other parts had, each with that part's slot and name.
_MOVED = {
    "large": ("initialize", "depot-sets"),
    "patience": ("survive", "race"),
    "partition_every": ("improve", "ruin-recreate"),
    "best_periods": ("improve", "ruin-recreate"),
}
_STRINGS = {"use": "strings", "longest": 10, "split_rate": 0.5, "stay_rate": 0.8, "weight": 1.0}
_TAILS = {"use": "tails", "reach": 12, "weight": 0.15}
# By key, the released default and today's.
_CHANGED: dict[str, tuple[Any, Any]] = {
    "migration": (
        {"interval": 3, "migrants": 1, "topology": "ring"},
        {"interval": 1, "topology": "complete"},
    ),
    "improve.hot": (0.3, 0.6),
    "improve.partition_every": (4, 2),
    "improve.ruin": (
        [_STRINGS, _TAILS, {"use": "vehicle", "weight": 0.1}],
        [_STRINGS, _TAILS, {"use": "vehicle", "weight": 0.4}, "road-chain"],
    ),
}


def without_retired_keys(table: dict[str, Any]) -> dict[str, Any]:
    """Of a stored recipe. It states every default, so only another value gets a notice."""
    for choice, slot, key, (default, step) in _retired_in(table):
        value = choice.pop(key)
        if key == "reseat_rate":
            choice["refine"] = [{"use": "reassign-routes", "weight": value}] if value else []
        elif value != default:
            notice(f"The key {slot}.{key} no longer has any effect; {step}.")
    return table


def with_keys_moved_to_loop(table: dict[str, Any]) -> dict[str, Any]:
    """`generational` did all that `memetic` does, where the recipe had the part for it."""
    moved = {
        key: choice.pop(key)
        for key, place in _MOVED.items()
        for choice in _choices_of(table, *place)
        if key in choice
    }
    if not moved and ("loop" in table or not _choices_of(table, *_MOVED["patience"])):
        return table
    loop = table.get("loop", {"use": "generational"})
    if loop["use"] == "generational":
        absent = (key for key, place in _MOVED.items() if not _choices_of(table, *place))
        keys = {key: False if key == "best_periods" else 0 for key in absent} | moved
        loop = {"use": "memetic"} | keys if any(keys.get(key, True) for key in _MOVED) else loop
    elif loop["use"] == "memetic":
        loop = loop | moved
    else:
        for key in filter(moved.get, moved):
            notice(f"The key {_MOVED[key][0]}.{key} has an effect only under loop = memetic.")
    return table | {"loop": loop}


def refuse_retired_keys(table: dict[str, Any]) -> None:
    for _, slot, key, (_, step) in _retired_in(table):
        raise InputError(f"{slot}.{key}: no longer has any effect; {step}")


def updated_defaults(saved: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """Each way to bring stored settings to today's defaults, since a user may have chosen any."""
    is_released = any(_retired_in(saved))
    keys = [key for key, (old, _) in _CHANGED.items() if is_released and _value(saved, key) == old]
    if saved.get("islands", 1) not in (1, None):
        keys = [key for key in keys if key != "migration"]
    for count in range(len(keys), -1, -1):
        for some in combinations(keys, count):
            yield {key: _CHANGED[key][1] for key in some}


def updated_loops(saved: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """The same for the loop, which a command that swapped a part leaves as its algorithm has it."""
    yield {}
    has_moved = any(key in one for key, at in _MOVED.items() for one in _choices_of(saved, *at))
    if has_moved and _value(saved, "loop.use") in (None, "generational"):
        yield {"loop": "generational"}
        usual = {"large": 400, "patience": 6, "partition_every": 2, "best_periods": True}
        absent = (key for key, place in _MOVED.items() if not _choices_of(saved, *place))
        yield {"loop": {"use": "memetic"} | {key: usual[key] for key in absent}}


def budget_as_saved(
    limits: dict[str, float], saved: dict[str, float], customers: int
) -> dict[str, float]:
    """A run carries on with the default that it began with, which went by the customers alone."""
    each = limits.get("seconds_per_customer", 0) + limits.get("seconds_per_visit", 0)
    return saved if saved == {"seconds": round(each * customers, 9)} else limits


def _retired_in(table: Mapping[str, Any]) -> Iterator[tuple[Any, str, str, tuple[Any, str]]]:
    for (slot, part), keys in _RETIRED.items():
        for choice in _choices_of(table, slot, part):
            yield from ((choice, slot, key, keys[key]) for key in keys if key in choice)


def _choices_of(table: Mapping[str, Any], slot: str, part: str) -> list[dict[str, Any]]:
    chosen = table.get(slot)
    listed = chosen if isinstance(chosen, list) else [chosen]
    return [one for one in listed if isinstance(one, dict) and one.get("use") == part]


def _value(table: Any, dotted: str) -> Any:
    for key in dotted.split("."):
        table = table.get(key) if isinstance(table, Mapping) else None
    return table
