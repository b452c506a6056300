"""What it costs to get from today's network to another, and what that is worth over the years."""

import datetime
import math
from typing import Any, NamedTuple

from lrp_deap.errors import InputError, unknown
from lrp_deap.model.instance import Instance
from lrp_deap.model.overrides import override
from lrp_deap.model.plan import Plan

_ONCE = "opening", "exit"  # the cost parts
_ABOUT_A_YEAR = range(330, 401)  # days


class Money(NamedTuple):
    once: float
    yearly: float
    present_value: float

    def payback(self, today: "Money") -> float:
        """In years, without interest; infinite if it never pays back."""
        outlay, saving = self.once - today.once, today.yearly - self.yearly
        return max(0.0, outlay) / saving if saving > 0 else math.inf


class Outlook(NamedTuple):
    today: tuple[str, ...]  # the depots that stand already
    years: int
    interest: float
    horizons: float  # of the instance, in a year

    @classmethod
    def of(cls, instance: Instance, today: Any, years: int, interest: float) -> "Outlook":
        """By default, today's depots are those that are kept, or cost something to leave."""
        if not (isinstance(years, int) and 1 <= years <= 100 and 0 <= interest < 1):
            raise InputError("years must be from 1 to 100, and interest a share, such as 0.08")
        ids = instance.numbers("depots")
        for name in (name for name in today or () if name not in ids):
            raise InputError(f"today: {unknown('depot', name, ids)}")
        standing = (
            one.id
            for one in instance.depots
            if (
                one.id in today
                if today
                else getattr(one, "exit_cost", 0) or getattr(one, "status", "") == "kept"
            )
        )
        return cls(tuple(standing), years, interest, _horizons_a_year(instance))

    @property
    def annuity(self) -> float:
        """The present value of 1 at the end of each year."""
        return sum((1 + self.interest) ** -year for year in range(1, self.years + 1))

    def spread(self, instance: Instance) -> Instance:
        """With once-only costs spread over the years, so that its best plan has the least value."""
        return self._scaled(instance, 1 / (self.annuity * self.horizons))

    def running(self, instance: Instance) -> Instance:
        """Without the once-only costs."""
        return self._scaled(instance, 0.0)

    def money(self, plan: Plan) -> Money:
        """Of a plan for the instance that is `spread`."""
        once, worth = sum(plan.cost.parts.get(p, 0.0) for p in _ONCE), self.annuity * self.horizons
        return Money(
            worth * once, self.horizons * (plan.cost.total - once), worth * plan.cost.total
        )

    def _scaled(self, instance: Instance, factor: float) -> Instance:
        """What today's depots cost to open has been paid."""
        changes: dict[str, Any] = {}
        for depot in instance.depots:
            opening = 0.0 if depot.id in self.today else factor
            costs = [("opening_cost", depot.opening_cost, opening)]
            costs.append(("exit_cost", getattr(depot, "exit_cost", 0), factor))
            for size in getattr(depot, "sizes", ()):
                costs.append(
                    (f"sizes.{size['id']}.opening_cost", size.get("opening_cost"), opening)
                )
            changes |= {f"depots.{depot.id}.{key}": by * cost for key, cost, by in costs if cost}
        for plant in (one for one in getattr(instance, "plants", ()) if one.get("opening_cost")):
            changes[f"plants.{plant['id']}.opening_cost"] = factor * plant["opening_cost"]
        return override(instance, changes)


def _horizons_a_year(instance: Instance) -> float:
    """An instance without orders is taken to be a year."""
    if not instance._history:
        return 1.0
    first, last = (datetime.date.fromisoformat(instance._history.dates[end]) for end in (0, -1))
    days = 7 * math.ceil(((last - first).days + 1) / 7)  # the weekend after the last order counts
    return 1.0 if days in _ABOUT_A_YEAR else 365.25 / days
