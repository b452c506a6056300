"""The real days behind an instance whose periods are typical days."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from lrp_deap import limits
from lrp_deap.errors import InputError, counted, some
from lrp_deap.model.distances import Floats
from lrp_deap.model.typical_days import typical_days

USUAL_DAYS = 12
PREFACE = "The orders of"  # of the notice that lists the typical days
CHOOSING_DAYS = ("frequency", "patterns")  # fields that contradict dated orders


class History(NamedTuple):
    dates: tuple[str, ...]
    ids: tuple[str, ...]  # of the customers
    loads: dict[str, Floats]  # by field, such as amounts.volume; by day and id; NaN without a visit

    def add_typical_days(
        self, data: dict[str, Any], count: object, also: Sequence[str] = ()
    ) -> str:
        """Make `count` days, or "all", the periods of an instance's data. Says which they are."""
        if count != "all" and not (isinstance(count, int | float) and 1 <= count <= limits.PERIODS):
            raise InputError(
                f"orders.days: must be all, or from 1 to {limits.PERIODS}, not {count!r}"
            )
        for date in (date for date in also if date not in self.dates):
            raise InputError(
                f"orders.also: there are no orders on {date!r}; write dates as {self.dates[0]}"
            )
        wanted = int(count) if isinstance(count, int | float) else len(self.dates)
        chosen, weights = typical_days(
            list(self.loads.values()),
            _points(data["customers"]),
            wanted,
            list(map(self.dates.index, also)),
        )
        self.add_days(data, chosen.tolist())
        data |= {"period_weights": weights} if weights.max() > 1 else {}
        named = [f"{self.dates[day]} (×{n})" for day, n in zip(chosen, weights, strict=True)]
        return (
            f"{PREFACE} {counted(len(self.dates), 'day')} became these periods: {some(named, 24)}."
        )

    def add_days(self, data: dict[str, Any], days: Sequence[int]) -> None:
        """Make these days the periods of an instance's data, each standing for itself."""
        data.pop("period_weights", None)
        data["periods"] = len(days)
        if isinstance(shares := data.get("link_reliability"), np.ndarray):
            data["link_reliability"] = shares[[0] * len(days)]  # beside orders, all days are alike
        for load, table in self.loads.items():
            group, _, goods = load.partition(".")
            for record, values in zip(data["customers"], table[list(days)].T.tolist(), strict=True):
                by_day = [(0.0 if goods else None) if math.isnan(one) else one for one in values]
                record[group] = record.get(group, {}) | {goods: by_day} if goods else by_day

    def tables_of(self, field: str) -> list[Floats]:
        """Of a field, or of all the fields under it."""
        return [one for name, one in self.loads.items() if field in (name, name.partition(".")[0])]

    def to_dict(self) -> dict[str, Any]:
        """Its JSON form, with a row for each visit."""
        due = np.nonzero(~np.isnan(self.loads["demand"]))
        loads = {name: table[due].tolist() for name, table in self.loads.items()}
        visits = {"day": due[0].tolist(), "customer": due[1].tolist()}
        return {"dates": self.dates, "ids": self.ids} | visits | {"loads": loads}

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "History":
        loads = {n: np.full((len(data["dates"]), len(data["ids"])), np.nan) for n in data["loads"]}
        for name, table in loads.items():
            table[data["day"], data["customer"]] = data["loads"][name]
        return cls(tuple(data["dates"]), tuple(data["ids"]), loads)


def _points(customers: Sequence[dict[str, Any]]) -> Floats | None:
    """On a plane, if every customer has a position."""
    sites = [[one[axis] for axis in ("x", "y", "lat", "lon") if axis in one] for one in customers]
    if set(map(len, sites)) != {2}:
        return None
    points = np.array(sites, float)
    if "lat" in customers[0]:
        points[:, 1] *= np.cos(np.radians(points[:, 0].mean()))
    return points
