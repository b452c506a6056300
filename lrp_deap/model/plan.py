"""A plan: the open depots and the routes, with what they cost."""

from typing import Any, Literal

from pydantic import ConfigDict, Field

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


class Route(Record):
    """One vehicle's trip in a period counted from 1. Pricing fills in its measures."""

    period: fields.Count
    depot: fields.Id
    vehicle: fields.Id
    customers: tuple[fields.Id, ...]
    distance: float | None = None
    load: float | None = None
    fuel: float | None = None
    reliability: float | None = None
    outputs: dict[str, tuple[float, ...]] = Field(default_factory=dict)  # of variants, by customer

    def __hash__(self) -> int:
        return hash((self.period, self.depot, self.vehicle, self.customers))


class Plan(Record):
    """A plan as its JSON file has it. Only `routes` decides anything; the rest is a record."""

    format: Literal["lrp-plan"] = "lrp-plan"
    version: Literal[1] = 1
    instance: str | None = None
    feasible: bool | None = None
    violations: tuple[str, ...] = ()
    levels: Levels | None = None
    variants: tuple[str, ...] = ()
    plugins: dict[str, str] = Field(default_factory=dict)  # by variant, if it is not built in
    overrides: dict[str, Any] = Field(default_factory=dict)
    cost: Cost = Cost()
    open_depots: tuple[fields.Id, ...] = ()
    routes: tuple[Route, ...]
    run: dict[str, Any] = Field(default_factory=dict)
