"""A field with factors that change over the day, for each class of leg."""

import reprlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Literal, NamedTuple

import numpy as np

from lrp_deap.model import fields
from lrp_deap.model.declarations import Bound, Declaration, Number, Values
from lrp_deap.model.record import unknown_keys

_FACTORS = Number("instance", positive=True)


class ByTime(NamedTuple):
    """`Profiles` as hooks get them. All are empty where the instance has none."""

    times: Values
    factors: Values  # by class and stretch
    classes: Values  # by site and site, or empty


@dataclass(frozen=True)
class Profiles(Declaration):
    """The `times` at which stretches of the day begin, and a list of `factors` for each class.

    The matrix `classes` may give each leg's class, from 0. In tables the field has its own, with a
    column of factors for each class that `links` names.
    """

    on: Literal["instance"] = "instance"

    def check(self, value: Any) -> dict[str, Any]:
        if not isinstance(value, Mapping) or not value.keys() >= {"times", "factors"}:
            raise ValueError('must be like {"times": [0, 8], "factors": [[1, 0.6]]}')
        if fault := unknown_keys(value, ByTime._fields):
            raise ValueError(fault)
        times, rows = _row("times", value["times"], fields.number), value["factors"]
        if any(later <= earlier for earlier, later in pairwise(times)):
            raise ValueError(f"times: must rise, unlike {reprlib.repr(list(times))}")
        factors = _row("factors", rows, lambda row: _row("each class", row, _FACTORS.check))
        if any(len(row) != len(times) for row in factors):
            raise ValueError(f"factors: each class needs one for each of the {len(times)} times")
        if value.get("classes") is None:
            return {"times": times, "factors": factors}
        classes = fields.matrix(value["classes"])
        if not np.isin(classes, range(len(factors))).all():
            raise ValueError(f"classes: must be whole numbers from 0 to {len(factors) - 1}")
        return {"times": times, "factors": factors, "classes": _nested(classes)}

    def require_fit(self, value: Any, instance: Any) -> None:
        sizes = len(instance.sites), len(instance.place_ids)
        if (size := len(value.get("classes", instance.sites))) not in sizes:
            raise ValueError(f"classes: must have a row for each of {sizes[0]} sites, not {size}")

    def for_places(self, value: Any, order: Values) -> Any:
        """For sites that stand at these of the instance's places."""
        if "classes" not in value:
            return value
        if order.max() >= len(value["classes"]):
            raise ValueError(f"{self.key}.classes needs a row for every place that is visited")
        return value | {"classes": _nested(np.array(value["classes"])[order[:, None], order])}

    def bind(self, values: Sequence[Any], instance: Any) -> Bound:
        given, sites = values[0] or {}, len(instance.sites)
        times, factors = (np.array(given.get(key, ()), float) for key in ("times", "factors"))
        classes = np.array(given.get("classes", np.empty((0, 0))), np.int64)[:sites, :sites]
        return Bound(ByTime, [times[None], np.atleast_2d(factors)[None], classes.copy()[None]])


def _row(name: str, value: Any, check: Any) -> tuple[Any, ...]:
    if not fields.is_list(value) or not len(value):
        raise ValueError(f"{name}: must be a list, not {reprlib.repr(value)}")
    try:
        return tuple(map(check, value))
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def _nested(matrix: Values) -> tuple[tuple[int, ...], ...]:
    return tuple(map(tuple, matrix.astype(int).tolist()))
