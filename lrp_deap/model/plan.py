"""A plan: the open depots and the routes, with what they cost."""

from collections import Counter
from typing import Any, Literal

from pydantic import ConfigDict, Field, FiniteFloat, model_validator

from lrp_deap.errors import InputError, counted, some
from lrp_deap.model import fields
from lrp_deap.model.instance import Levels
from lrp_deap.model.record import Record


class Cost(Record):
    """The cost by part. Variants add their own parts."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, float] = Field(init=False)
    opening: float = 0.0
    operating: float = 0.0
    vehicles: float = 0.0
    transport: float = 0.0
    depreciation: float = 0.0
    fuel: float = 0.0
    total: float = 0.0

    @property
    def parts(self) -> dict[str, float]:
        """All but the total."""
        return {part: amount for part, amount in self if part != "total"}


class Stop(Record):
    """A stop of a route whose plan decides more than the order. Its depot's id is a reload."""

    site: fields.Id
    quantity: fields.Amount | None = None  # of the expected demand
    charge: fields.Amount | None = None  # the amount at a waypoint, such as a station
    option: str | None = None  # the alternative that the visit belongs to

    @classmethod
    def at_waypoint(cls, site: str, amount: float) -> "Stop":
        return cls(site=site, charge=amount)

    @property
    def amount(self) -> float:
        """At a waypoint."""
        return self.charge or 0.0

    def require_no_amount(self, where: str) -> None:
        if self.charge:
            raise InputError(f"{where}: only a station has a charge")


class Route(Record):
    """One vehicle's route in a period counted from 1. Pricing fills in its measures."""

    period: fields.Count
    depot: fields.Id
    vehicle: fields.Id
    customers: tuple[fields.Id, ...]
    reloads: tuple[fields.Count, ...] = ()  # the customers served before each return to the depot
    stops: tuple[Stop, ...] = ()  # where given, these decide in the place of the two above
    leaves: FiniteFloat | None = None  # where a plan decides that; or else as early as it may
    distance: float | None = None
    load: float | None = None
    fuel: float | None = None
    reliability: float | None = None
    outputs: dict[str, tuple[float, ...]] = Field(default_factory=dict)  # of variants, by customer

    times: dict[str, float] = Field(default_factory=dict)  # when it leaves and ends, if timed
    clock: dict[str, tuple[str, ...]] = Field(default_factory=dict)  # the times, as on a clock

    @model_validator(mode="before")
    @classmethod
    def _stops_will_do(cls, data: Any) -> Any:
        return {"customers": (), **data} if isinstance(data, dict) and data.get("stops") else data

    def __hash__(self) -> int:
        return hash((self.period, self.depot, self.vehicle, self.customers))


class TrunkRoute(Record):
    """A route of the upper echelon, from a plant to depots."""

    period: fields.Count
    plant: fields.Id
    vehicle: fields.Id
    depots: tuple[fields.Id, ...]
    distance: float | None = None
    load: float | None = None
    fuel: float | None = None


class OpenDepot(Record):
    """What follows for a depot from its routes, where variants have a say in it."""

    id: fields.Id
    size: str | None = None
    capacity: float | None = None
    outputs: dict[str, tuple[float, ...]] = Field(default_factory=dict)  # of variants, by period


class Skip(Record):
    """An optional customer that is left out in a period."""

    period: fields.Count
    customer: fields.Id


class Plan(Record):
    """A plan as its JSON file has it. Only its routes decide anything; the rest is a record."""

    format: Literal["lrp-plan"] = "lrp-plan"
    version: Literal[1, 2] = 1  # 2 if a route has `stops`
    instance: str | None = None
    feasible: bool | None = None
    violations: tuple[str, ...] = ()
    levels: Levels | None = None
    variants: tuple[str, ...] = ()
    plugins: dict[str, str] = Field(default_factory=dict)  # by variant, if it is not built in
    overrides: dict[str, Any] = Field(default_factory=dict)
    cost: Cost = Cost()
    lower_bound: float | None = None  # on the cost of any plan
    gap: float | None = None  # the most by which it is above the optimum, as a share of that
    open_depots: tuple[fields.Id, ...] = ()
    depots: tuple[OpenDepot, ...] = ()
    facilities: tuple[str, ...] = ()  # those besides depots that it uses, such as stations
    routes: tuple[Route, ...]
    trunk_routes: tuple[TrunkRoute, ...] = ()
    skipped: tuple[Skip, ...] = ()
    run: dict[str, Any] = Field(default_factory=dict)

    @property
    def summary(self) -> str:
        """Its verdict, cost, depots and number of routes, in a line."""
        routes = counted(len(self.routes), "route")
        if self.feasible is None:
            return f"{routes}, not priced yet"
        verdict = "feasible" if self.feasible else "not feasible"
        depots = some(list(self.open_depots), 8)
        return f"{verdict}, cost {self.cost.total:,.2f}, {routes} from {depots}"

    @property
    def fleet(self) -> dict[tuple[str, str], int]:
        """By depot and type of vehicle, the most routes in one period."""
        sent = Counter((route.depot, route.vehicle, route.period) for route in self.routes)
        return {key[:2]: count for key, count in sorted(sent.items(), key=lambda item: item[1])}

    @staticmethod
    def leaving_out(calls: list[tuple[int, str]]) -> dict[str, Any]:
        """The fields that record these periods and customers."""
        return {"skipped": [Skip(period=t, customer=name) for t, name in calls]} if calls else {}

    def require_no_added_routes(self) -> None:
        if self.trunk_routes:
            raise InputError("trunk_routes: the instance has no plants")

    def __repr__(self) -> str:
        return f"<Plan: {self.summary}>"

    __str__ = __repr__
