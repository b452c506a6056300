"""What a plan's network comes to when every real day of the orders is routed on it."""

from typing import Any, Self

from pydantic import Field

from lrp_deap.digest import digest
from lrp_deap.errors import InputError, counted, some
from lrp_deap.model.instance import Instance
from lrp_deap.model.plan import Plan
from lrp_deap.model.record import Record

_KEY = "real_days"


def is_sample(instance: Instance) -> bool:
    """Whether its periods are only some of the days of its orders."""
    return bool(instance._history) and len(instance._history.dates) > instance.periods


class Peak(Record):
    """A depot's busiest day."""

    depot: str
    date: str
    ships: float
    capacity: float | None  # that the plan gives it
    size: str | None  # that all days need, if it has sizes


class RealDays(Record):
    of: str  # a digest of the instance and the network
    days: int
    total: float
    violations: list[str]
    failing: list[str] = Field(default_factory=list)  # the dates
    peaks: list[Peak]
    customers: list[dict[str, Any]]  # these two are the cost to serve
    depots: list[dict[str, Any]]

    @staticmethod
    def subject(instance: Instance, plan: Plan) -> str:
        network = [plan.open_depots, [one.size for one in plan.depots]]
        return digest([instance.to_dict(), instance._history, network])

    @classmethod
    def recorded(cls, instance: Instance, run: dict[str, Any], plan: Plan) -> Self | None:
        """The one in a plan's `run`, if it is for these very orders and this network."""
        try:
            found = cls.from_dict(run[_KEY])
        except (InputError, KeyError):
            return None
        return found if found.of == cls.subject(instance, plan) else None

    def added_to(self, plan: Plan) -> Plan:
        return plan.model_copy(update={"run": plan.run | {_KEY: self.model_dump()}})

    @property
    def holds(self) -> bool:
        """Whether the network serves every day, at the sizes that the plan gives its depots."""
        return not (self.violations or any(map(_is_over, self.peaks)))

    def sentences(self) -> list[str]:
        lines = [f"Routed on this network, all {counted(self.days, 'day')} cost {self.total:,.2f}."]
        for peak in self.peaks:
            line = f"{peak.depot} ships the most on {peak.date}: {peak.ships:,.10g}"
            line += f", of {peak.capacity:,.10g}" if peak.capacity is not None else ""
            needs = f". It needs the size {peak.size}" if peak.size and _is_over(peak) else ""
            lines.append(f"{line}{needs}.")
        if self.violations:
            days = f"{len(self.failing):,} of the days" if self.failing else "Some days"
            lines.append(f"{days} fail: {some(self.violations, 5, '; ')}.")
        return lines


def _is_over(peak: Peak) -> bool:
    return peak.capacity is not None and peak.ships > peak.capacity * (1 + 1e-9)
