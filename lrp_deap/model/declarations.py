"""The kinds of field that a variant can declare: how each is checked, and what its hooks get."""

import math
import reprlib
from collections import namedtuple
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cache
from typing import Any, Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from lrp_deap.errors import InputError, unknown
from lrp_deap.model import fields
from lrp_deap.model.fuzzy import Triangle

Owner = Literal["customers", "depots", "sites", "vehicles", "instance"]
Values = NDArray[Any]  # by owner; or by period and owner


class Windows(NamedTuple):
    """A `Window` as hooks get it."""

    opens: NDArray[np.float64]
    closes: NDArray[np.float64]


class Quantities(NamedTuple):
    """A `Quantity` as hooks get it."""

    load: NDArray[np.float64]  # what it takes of a vehicle's capacity
    weight: NDArray[np.float64]  # its expected value


class Bound(NamedTuple):
    """A field's values in one instance, as hooks get them."""

    bundle: Any  # the named tuple that holds its arrays, or None for a single one
    arrays: list[Values]  # each by owner; that of a field that varies, by period first


@dataclass(frozen=True)
class Declaration:
    on: Owner
    _: KW_ONLY
    group: str | None = None  # the instance's key that it stands under
    key: str = ""  # in an instance, if that is not the name by which hooks take it

    def __post_init__(self) -> None:
        if self.on not in get_args(Owner):
            raise InputError(unknown("owner of a field", self.on, get_args(Owner)))
        if self.group and self.on != "instance":
            raise InputError(f"only the instance's fields have groups, not those of {self.on}")

    @property
    def owners(self) -> tuple[str, ...]:
        return ("depots", "customers") if self.on == "sites" else (self.on,)

    @property
    def required(self) -> bool:
        return False

    @property
    def dated(self) -> bool:
        """Whether it may differ by period. Its arrays are then by period first."""
        return False

    @property
    def bundle(self) -> Any:
        """The named tuple in which hooks get it, if it has several arrays."""
        return None

    def check(self, value: Any) -> Any:
        """The value as an instance keeps it. Raises ValueError."""
        raise NotImplementedError

    def require_fit(self, value: Any, instance: Any) -> None:
        """Raise ValueError if a checked value does not go with the rest of the instance."""

    def with_demand(self, value: Any, factor: float) -> Any:
        """A customer's checked value, once its demand has been multiplied."""
        return value

    def bind(self, values: Sequence[Any], instance: Any) -> Bound:
        return Bound(
            self.bundle, self.arrays(values, instance.periods, instance.levels.alpha_vehicle)
        )

    def arrays(self, values: Sequence[Any], periods: int, alpha: float) -> list[Values]:
        """The checked values, with None where there is none, as hooks get them."""
        raise NotImplementedError


@dataclass(frozen=True)
class Number(Declaration):
    """A number. Without a `default` it must be given. With `hours`, a table may say 00:30.

    With `by_period` it may also be a list, and a hook gets the value of its route's period.
    """

    _: KW_ONLY
    default: float | None = None
    least: float = 0
    most: float = fields.LARGEST
    positive: bool = False
    whole: bool = False
    hours: bool = False
    by_period: bool = False

    @property
    def required(self) -> bool:
        return self.default is None

    @property
    def dated(self) -> bool:
        return self.by_period

    def check(self, value: Any) -> Any:
        if not (self.by_period and fields.is_list(value)):
            return self._check_one(value)
        return fields.once_or_by_period(
            lambda one: None if one is None and not self.required else self._check_one(one), value
        )

    def require_fit(self, value: Any, instance: Any) -> None:
        fields.require_periods(value, instance.periods)

    def _check_one(self, value: Any) -> float:
        number = fields.number(value, self.least, self.most)
        if self.positive and number <= 0:
            raise ValueError(f"must be above 0, not {number:g}")
        return fields.whole(number, self.least, self.most) if self.whole else number

    def arrays(self, values: Sequence[Any], periods: int, alpha: float) -> list[Values]:
        absent = self.default or 0
        rows = [
            [
                absent if (one := fields.in_period(value, period)) is None else one
                for value in values
            ]
            for period in range(periods if self.by_period else 1)
        ]
        return [np.array(rows if self.by_period else rows[0], dtype=float)]


@dataclass(frozen=True)
class Window(Declaration):
    """A pair, which hooks get as `.opens` and `.closes`; by default from 0 and without end."""

    @property
    def bundle(self) -> Any:
        return Windows

    def check(self, value: Any) -> tuple[float, float]:
        if not fields.is_list(value) or len(value) != 2:
            raise ValueError(f"must be [opens, closes], not {reprlib.repr(value)}")
        opens, closes = map(fields.number, value)
        if opens > closes:
            later = f"{int(closes + 24)}:{round(closes % 1 * 60):02}"
            hint = f"; over midnight, write the closing as {closes + 24:g}, or in a table {later}"
            raise ValueError(
                f"opens at {opens:g}, after it closes at {closes:g}" + hint * (opens <= 24)
            )
        return opens, closes

    def arrays(self, values: Sequence[Any], periods: int, alpha: float) -> list[Values]:
        return list(np.array([value or (0, math.inf) for value in values], dtype=float).T.copy())


@dataclass(frozen=True)
class Quantity(Declaration):
    """An amount in any form of `demand`: crisp or a triangle, once or by period; else 0.

    Hooks get its `.load` at `alpha_vehicle`, and its expected `.weight`.
    """

    @property
    def bundle(self) -> Any:
        return Quantities

    @property
    def dated(self) -> bool:
        return True

    def check(self, value: Any) -> Any:
        return fields.once_or_by_period(fields.triangle, value)

    def require_fit(self, value: Any, instance: Any) -> None:
        if type(value) is tuple and len(value) != instance.periods:
            raise ValueError(
                f"a list needs one entry for each of the {instance.periods} period(s), not "
                f"{len(value)}. Write a triangle for all periods as {fields.TRIANGLE_FORM}, "
                "or one for each period as [[1, 2, 3], ...]"
            )

    def arrays(self, values: Sequence[Any], periods: int, alpha: float) -> list[Values]:
        nothing = Triangle(0, 0, 0)
        rows = [
            [fields.in_period(value, period) or nothing for value in values]
            for period in range(periods)
        ]
        loads = [[amount.load(alpha) for amount in amounts] for amounts in rows]
        weights = [[amount.expected for amount in amounts] for amounts in rows]
        return [np.array(loads, dtype=float), np.array(weights, dtype=float)]


@dataclass(frozen=True)
class Choice(Declaration):
    """One of a few words. Hooks get a flag for each, as in `goods.food[site]`."""

    words: Sequence[str]

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.words, str) or not self.words:
            raise InputError(f"a choice takes a list of words, not {self.words!r}")
        _flags(tuple(self.words))

    @property
    def bundle(self) -> Any:
        return _flags(tuple(self.words))

    def check(self, value: Any) -> str:
        if not isinstance(value, str) or value not in self.words:
            raise ValueError(unknown("choice", value, self.words))
        return value

    def arrays(self, values: Sequence[Any], periods: int, alpha: float) -> list[Values]:
        return [np.array([value == word for value in values]) for word in self.words]


@dataclass(frozen=True)
class Flag(Declaration):
    """True or false. Hooks get false where there is none."""

    def check(self, value: Any) -> bool:
        if not isinstance(value, bool | np.bool_):
            raise ValueError(f"must be true or false, not {reprlib.repr(value)}")
        return bool(value)

    def arrays(self, values: Sequence[Any], periods: int, alpha: float) -> list[Values]:
        return [np.array(list(map(bool, values)))]


@dataclass(frozen=True)
class Label(Declaration):
    """Any text. Hooks get a number from 1 for each different text, and 0 where there is none."""

    def check(self, value: Any) -> str:
        return fields.identifier(value)

    def arrays(self, values: Sequence[Any], periods: int, alpha: float) -> list[Values]:
        codes = {text: code for code, text in enumerate(dict.fromkeys([None, *values]))}
        return [np.array([codes[value] for value in values], dtype=np.int64)]


@cache
def _flags(words: tuple[str, ...]) -> Any:
    try:
        return namedtuple("Flags", [word.replace("-", "_") for word in words])
    except ValueError as error:
        raise InputError(f"a choice's words must be usable as Python names. {error}") from None
