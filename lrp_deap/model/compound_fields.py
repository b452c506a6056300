"""Fields that hold several values: ids, named amounts, matrices and lists of records."""

import math
import reprlib
from collections import Counter, namedtuple
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cache, cached_property, partial
from itertools import product
from typing import Any, Literal

import numpy as np

from lrp_deap.errors import InputError, unknown
from lrp_deap.model import fields
from lrp_deap.model.declarations import Bound, Declaration, Number, Window
from lrp_deap.model.record import unknown_keys


@dataclass(frozen=True)
class Ids(Declaration):
    """Ids `of` depots, customers or vehicles. Hooks get a flag for each, all if none is given."""

    of: Literal["depots", "customers", "vehicles"]

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.of not in (lists := ("depots", "customers", "vehicles")):
            raise InputError(unknown("list", self.of, lists))

    def check(self, value: Any) -> tuple[str, ...]:
        return tuple(
            dict.fromkeys(map(fields.identifier, value if fields.is_list(value) else [value]))
        )

    def require_fit(self, value: Any, instance: Any) -> None:
        known = instance.numbers(self.of)
        for name in (name for name in value if name not in known):
            raise ValueError(unknown(self.of.removesuffix("s"), name, known))

    def bind(self, values: Sequence[Any], instance: Any) -> Bound:
        known = instance.numbers(self.of)
        flags = np.ones((len(values), len(known)), bool)
        for row, names in zip(flags, values, strict=True):
            if names is not None:
                row[:], row[[known[name] for name in names]] = False, True
        return Bound(None, [flags])


@dataclass(frozen=True)
class Amounts(Declaration):
    """Numbers by name, as in {"volume": 12}, and the `default` for a name that one lacks.

    Hooks get a named tuple with an array for each name; its `names` has them as written. With
    `of_demand` they measure a customer's goods, and grow when its demand is multiplied.
    """

    _: KW_ONLY
    default: float = 0
    by_period: bool = False
    of_demand: bool = False

    @property
    def dated(self) -> bool:
        return self.by_period

    @cached_property
    def _each(self) -> Number:
        return Number(self.on, default=self.default, by_period=self.by_period)

    def check(self, value: Any) -> dict[str, Any]:
        if not isinstance(value, Mapping):
            raise ValueError(f'must be like {{"volume": 12}}, not {reprlib.repr(value)}')
        return {
            fields.identifier(name): _part(name, self._each.check, v) for name, v in value.items()
        }

    def require_fit(self, value: Any, instance: Any) -> None:
        for name, amount in value.items():
            _part(name, partial(self._each.require_fit, instance=instance), amount)

    def with_demand(self, value: Any, factor: float) -> Any:
        return fields.times(value, factor) if self.of_demand else value

    def bind(self, values: Sequence[Any], instance: Any) -> Bound:
        given = [value or {} for value in values]
        names = tuple(sorted({name for value in given for name in value}))
        arrays = [
            self._each.bind([value.get(name) for value in given], instance).arrays[0]
            for name in names
        ]
        return Bound(_named_tuple(names), arrays)


@dataclass(frozen=True, eq=False)
class Details(Amounts):
    """A few numbers under one key, each declared in `columns`, as in {"initial": 20}.

    Hooks get a named tuple with an array for each, and the flag `given`. One that is `by_period`
    comes with all periods.
    """

    columns: Mapping[str, Number]

    @property
    def dated(self) -> bool:
        return False

    def check(self, value: Any) -> dict[str, Any]:
        if not isinstance(value, Mapping):
            raise ValueError(f"must be an object with the keys {', '.join(self.columns)}")
        if fault := unknown_keys(value, list(self.columns)):
            raise ValueError(fault)
        return {
            key: _part(key, column.check, value[key])
            for key, column in self.columns.items()
            if value.get(key) is not None
        }

    def bind(self, values: Sequence[Any], instance: Any) -> Bound:
        arrays = (
            column.bind([(value or {}).get(key) for value in values], instance).arrays[0]
            for key, column in self.columns.items()
        )
        given = np.array([value is not None for value in values])
        return Bound(
            _named_tuple((*self.columns, "given")), [*(one.T.copy() for one in arrays), given]
        )


@dataclass(frozen=True)
class Patterns(Declaration):
    """Sets of periods, each a list or {"periods", "demand"}. Only hooks on the instance read it."""

    holds_demand = True  # so that its customer needs none of its own

    def check(self, value: Any) -> list[Any]:
        if not fields.is_list(value) or not len(value):
            raise ValueError(f"must be a list such as [[1, 3], [2, 4]], not {reprlib.repr(value)}")
        return [_part(f"#{n}", self._pattern, one) for n, one in enumerate(value, 1)]

    def require_fit(self, value: Any, instance: Any) -> None:
        for pattern in value:
            periods = pattern["periods"] if isinstance(pattern, dict) else pattern
            if max(periods) > instance.periods:
                raise ValueError(
                    f"{periods} lies outside the instance's `periods`, which are {instance.periods}"
                )

    def with_demand(self, value: Any, factor: float) -> Any:
        return [
            one | {"demand": fields.times(one["demand"], factor)} if isinstance(one, dict) else one
            for one in value
        ]

    def _pattern(self, pattern: Any) -> Any:
        if isinstance(pattern, Mapping):
            if fault := unknown_keys(pattern, ["periods", "demand"]):
                raise ValueError(fault)
            periods, demand = (
                _part("periods", self._pattern, pattern.get("periods")),
                pattern.get("demand"),
            )
            if demand is None:
                return periods
            if not fields.is_list(demand) or len(demand) != len(periods):
                raise ValueError(f"demand: needs a value for each of its {len(periods)} period(s)")
            amounts = (_part("demand", fields.triangle, one) for one in demand)
            return {
                "periods": periods,
                "demand": [q.mode if q.low == q.high else list(q) for q in amounts],
            }
        if not fields.is_list(pattern) or not len(pattern):
            raise ValueError(f"must be a list of periods, not {reprlib.repr(pattern)}")
        periods = [fields.whole(period, 1, fields.LARGEST) for period in pattern]
        if len(set(periods)) < len(periods):
            raise ValueError(f"{periods} has a period twice")
        return periods


@dataclass(frozen=True)
class Series(Declaration):
    """A positive number for each period, 1 if none is given. Hooks get them all, as an array."""

    on: Literal["instance"] = "instance"

    def check(self, value: Any) -> tuple[float, ...]:
        if not fields.is_list(value):
            raise ValueError(
                f"must be a list with a number for each period, not {reprlib.repr(value)}"
            )
        return tuple(Number(self.on, positive=True, by_period=True).check(value))

    def require_fit(self, value: Any, instance: Any) -> None:
        fields.require_periods(value, instance.periods)

    def bind(self, values: Sequence[Any], instance: Any) -> Bound:
        return Bound(None, [np.array([values[0] or [1] * instance.periods], float)])


@dataclass(frozen=True)
class Intervals(Declaration):
    """Several windows. Hooks get an array by owner, window and end, filled up with infinity.

    They come in order, and those that overlap are joined.
    """

    def check(self, value: Any) -> tuple[tuple[float, float], ...]:
        if not fields.is_list(value) or not len(value):
            raise ValueError(f"must be a list of [opens, closes], not {reprlib.repr(value)}")
        return tuple(map(Window(self.on).check, value))

    def bind(self, values: Sequence[Any], instance: Any) -> Bound:
        table = np.full((len(values), max(len(value or [0]) for value in values), 2), math.inf)
        for row, windows in zip(table, values, strict=True):
            last = -1
            for opens, closes in sorted(windows or [(0, math.inf)]):
                if last < 0 or opens > row[last, 1]:
                    row[last := last + 1] = opens, closes
                row[last, 1] = max(row[last, 1], closes)
        return Bound(None, [table])


@dataclass(frozen=True)
class Matrix(Declaration):
    """A square matrix by site, like `distances`: null is infinite. Else it is empty."""

    on: Literal["instance"] = "instance"
    _: KW_ONLY
    hours: bool = False

    def check(self, value: Any) -> Any:
        return fields.matrix(value)

    def require_fit(self, value: Any, instance: Any) -> None:
        sites, places = len(instance.sites), len(instance.place_ids)
        if value.shape not in ((sites, sites), (places, places)):
            found = " × ".join(map(str, value.shape))
            raise ValueError(
                f"must be {places} × {places} (sites × sites, depots first), not {found}"
            )

    def bind(self, values: Sequence[Any], instance: Any) -> Bound:
        sites = len(instance.sites)
        matrix = np.empty((0, 0)) if values[0] is None else values[0][:sites, :sites]
        return Bound(None, [np.ascontiguousarray(matrix)[None]])


@dataclass(frozen=True)
class CustomerId(Declaration):
    """As a column of a `Listing`, a customer's id. Hooks get its number among the sites."""

    on: Literal["instance"] = "instance"

    @property
    def required(self) -> bool:
        return True

    def check(self, value: Any) -> str:
        return fields.identifier(value)

    def require_fit(self, value: Any, instance: Any) -> None:
        Ids("instance", "customers").require_fit([value], instance)


@dataclass(frozen=True, eq=False)
class Listing(Declaration):
    """A list of records, each with an `id` and these `columns`. In tables it has its own.

    Hooks get a named tuple with an array for each `Number` and `CustomerId`, filled up with NaN.
    Records that are `places` have rows in the instance's matrices, after the sites.
    """

    columns: Mapping[str, Number | Window | CustomerId]
    _: KW_ONLY
    places: bool = False

    def check(self, value: Any) -> tuple[dict[str, Any], ...]:
        if not fields.is_list(value) or not len(value):
            raise ValueError(f"must be a list with at least one entry, not {reprlib.repr(value)}")
        records = tuple(_part(f"#{n}", self._record, record) for n, record in enumerate(value, 1))
        [(name, times)] = Counter(record["id"] for record in records).most_common(1)
        if times > 1:
            raise ValueError(f"duplicate id {name!r}, used {times} times")
        return records

    def require_fit(self, value: Any, instance: Any) -> None:
        for record, (key, column) in product(value, self.columns.items()):
            if isinstance(column, CustomerId):
                fit = partial(column.require_fit, instance=instance)
                _part(f"{record['id']}.{key}", fit, record[key])

    def bind(self, values: Sequence[Any], instance: Any) -> Bound:
        def number(record: Any, key: str, column: Declaration) -> Any:
            if isinstance(column, Number):
                return record.get(key, column.default)
            return len(instance.depots) + sites[record[key]]

        # Of a customer's copies, which keep its id, the first is itself.
        sites = {one.id: n for n, one in reversed(list(enumerate(instance.customers)))}
        numbers = {key: one for key, one in self.columns.items() if not isinstance(one, Window)}
        shape = len(numbers), len(values), max(len(value or ()) for value in values)
        table = np.full(shape, math.nan)
        for owner, records in enumerate(values):
            for n, record in enumerate(records or ()):
                table[:, owner, n] = [number(record, *column) for column in numbers.items()]
        return Bound(_named_tuple(tuple(numbers)), list(table))

    def _record(self, record: Any) -> dict[str, Any]:
        keys = ["id", *self.columns]
        if not isinstance(record, Mapping):
            raise ValueError(f"must be an object with the keys {', '.join(keys)}")
        if fault := unknown_keys(record, [*keys, "extra"]):
            raise ValueError(fault)
        checked = {"id": _part("id", fields.identifier, record.get("id"))}
        for key, column in self.columns.items():
            if record.get(key) is not None:
                checked[key] = _part(key, column.check, record[key])
            elif column.required:
                raise ValueError(f"{key}: is missing")
        return checked | ({"extra": dict(record["extra"])} if record.get("extra") else {})


def _part(place: str, check: Any, value: Any) -> Any:
    try:
        return check(value)
    except ValueError as error:
        raise ValueError(f"{place}: {error}") from None


@cache
def _named_tuple(names: tuple[str, ...]) -> Any:
    bundle: Any = namedtuple("Named", names, rename=True)  # type: ignore[misc]
    bundle.names = names  # type: ignore[attr-defined]
    return bundle


def position_fields() -> dict[str, Any]:
    """`x`, `y`, `lat` and `lon`, for a `Listing` of places."""
    coordinate = Number("instance", default=math.nan, least=-1e15)
    return dict.fromkeys(("x", "y", "lat", "lon"), coordinate)
