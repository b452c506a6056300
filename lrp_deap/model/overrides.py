"""Changing an instance by dotted keys."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from copy import deepcopy
from fnmatch import fnmatchcase
from typing import Any

import numpy as np

from lrp_deap.errors import InputError, unknown
from lrp_deap.model.extensible import declarations
from lrp_deap.model.fields import times
from lrp_deap.model.history import CHOOSING_DAYS, PREFACE, History
from lrp_deap.model.instance import Instance

_Change = tuple[int, str, float | None]  # a customer's number, its field, and the factor if any
_DAYS, _ALSO = "orders.days", "orders.also"
_FACTOR = re.compile(r"[*×x] ?(\d*\.?\d+(?:[eE][-+]?\d+)?)")


def override(instance: Instance, changes: Mapping[str, Any]) -> Instance:
    """A copy with keys such as `levels.gamma` or `depots.D3.capacity` changed.

    An id may be a pattern, as in `customers.*.demand`, and a value such as `"*1.2"` multiplies.
    A demand's further loads are multiplied with it. Plans of the copy record the changes.
    """
    if not changes:
        return instance
    data, record = instance.to_dict(), instance.overrides
    history, notices = deepcopy(instance._history), instance.notices
    of_customers = _by_customer(data["customers"], changes)
    for key, value in sorted(changes.items(), key=lambda change: change[0] not in (_DAYS, _ALSO)):
        if key in (_DAYS, _ALSO):
            if not history:
                raise InputError(f"{key}: the instance has no orders")
            others = (text for text in notices if not text.startswith(PREFACE))
            asked = {_DAYS: instance.periods} | instance.overrides | dict(changes)
            also = [str(date) for date in np.atleast_1d(asked.get(_ALSO, ()))]
            notices = (*others, history.add_typical_days(data, asked[_DAYS], also))
        elif not _assign(data, key, deepcopy(value), key):
            raise InputError(f"{key}: has no number to multiply")
        elif key in ("customers", "periods", "period_weights"):
            history = None
        earlier = record.pop(key, None)
        if earlier is None or (factor := factor_in(value)) is None:
            record[key] = value
        else:
            record[key] = (
                f"*{once * factor}" if (once := factor_in(earlier)) else times(earlier, factor)
            )
    history = _followed(history, list(_with_goods(data["customers"], of_customers)))
    changed = Instance.from_dict(data)
    changed._overrides, changed._road_map, changed._history = record, instance._road_map, history
    changed._fleet_order = instance.fleet_order if "vehicles" not in changes else []
    changed._notices = tuple(
        text for text in notices if not any(f"--with {key}=" in text for key in changes)
    )
    return changed


def _by_customer(customers: list[dict[str, Any]], changes: Mapping[str, Any]) -> list[_Change]:
    numbers, prefix = {id(one): number for number, one in enumerate(customers)}, "customers."
    found = []
    for key in (key for key in changes if key.startswith(prefix) and "customers" not in changes):
        with suppress(InputError):  # which making the change reports, unless it has a new id
            chosen, field = _chosen(customers, key.removeprefix(prefix), key)
            found += [(numbers[id(one)], field, factor_in(changes[key])) for one in chosen]
    return found


def _with_goods(customers: list[dict[str, Any]], given: list[_Change]) -> Iterator[_Change]:
    """The changes; and after each factor on a demand, those that follow from it, which it makes.

    A load that has a change of its own is left to that.
    """
    declared = declarations("customers")
    own = {change[:2] for change in given}
    for number, field, factor in given:
        yield number, field, factor
        if field != "demand" or factor is None:
            continue
        for name in (
            one for one in declared if one in customers[number] and (number, one) not in own
        ):
            old = customers[number][name]
            new = declared[name].with_demand(old, factor)
            if isinstance(new, dict) and new != old:
                goods = [key for key in new if (number, f"{name}.{key}") not in own]
                new = old | {key: new[key] for key in goods}
                yield from ((number, f"{name}.{key}", factor) for key in goods)
            customers[number][name] = new


def _followed(history: History | None, changes: Sequence[_Change]) -> History | None:
    """None where a load was set anew, so that the orders no longer describe the customers."""
    for number, field, factor in changes:
        if history and field in CHOOSING_DAYS:
            raise InputError(f"{field}: would leave out some of the orders, which have dates")
        for table in history.tables_of(field) if history else ():
            if factor is None:
                return None
            table[:, number] *= factor
    return history


def _assign(node: Any, path: str, value: Any, key: str) -> bool:
    """Returns whether there was anything to set."""
    if isinstance(node, list) and all(isinstance(item, dict) and "id" in item for item in node):
        items, rest = _chosen(node, path, key)
        return bool(sum(_assign(item, rest, value, key) for item in items))
    if not isinstance(node, dict):
        raise InputError(f"{key}: {key.removesuffix(f'.{path}')} has no fields; set it whole")
    name, _, rest = path.partition(".")
    if rest:
        # Copied, because a site's `extra` is shared with the original instance.
        child = dict(found) if isinstance(found := node.get(name, {}), dict) else found
        if done := _assign(child, rest, value, key):
            node[name] = child
        return done
    old, factor = node.get(name), factor_in(value)
    if factor is None or isinstance(old, str) or (old is None and value.startswith("x")):
        node[name] = value
    elif old is not None:
        node[name] = times(old, factor)
    return name in node or factor is None


def _chosen(items: list[dict[str, Any]], path: str, key: str) -> tuple[list[dict[str, Any]], str]:
    """The records that a path starts with, and the rest of it."""
    # An id may hold dots or stars of its own, so the longest one that fits comes first.
    if fitting := [item for item in items if path.startswith(f"{item['id']}.")]:
        item = max(fitting, key=lambda item: len(item["id"]))
        return [item], path.removeprefix(f"{item['id']}.")
    pattern, _, rest = path.partition(".")
    ids = [item["id"] for item in items]
    matching = [item for item in items if fnmatchcase(item["id"], pattern)]
    if path in ids or (matching and not rest):
        raise InputError(f"{key}: name one of its fields, as in {key}.FIELD")
    if not matching:
        raise InputError(f"{key}: {unknown('id', pattern, ids)}")
    return matching, rest


def factor_in(value: Any) -> float | None:
    match = _FACTOR.fullmatch(value) if isinstance(value, str) else None
    return float(match[1]) if match else None
