"""An instance as evolution sees it: genomes in, costs and plans out."""

import json
import math
import secrets
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lrp_deap.compiling.structs import Records
from lrp_deap.errors import InputError, OperatorError, VariantError, failure
from lrp_deap.evolution.genome import Chromosome, Encoding, Genome, Individual
from lrp_deap.evolution.splitting import split
from lrp_deap.evolution.tallying import Tally, tally
from lrp_deap.evolution.three_segments import ThreeSegments
from lrp_deap.evolution.validity import find_fault
from lrp_deap.model.distances import Floats
from lrp_deap.model.instance import Instance
from lrp_deap.model.layouts import Ints, Mask
from lrp_deap.model.plan import Plan, Route
from lrp_deap.pricing.caps import cap_excess
from lrp_deap.pricing.completion import Addition, Statement
from lrp_deap.pricing.constraints import Constraints
from lrp_deap.pricing.fuel_rates import FuelRates, fuel_rates
from lrp_deap.pricing.goal import Goal, require_objectives
from lrp_deap.pricing.objectives import objective_values
from lrp_deap.pricing.plan_pricing import price, statement
from lrp_deap.pricing.servable import require_servable
from lrp_deap.pricing.stop_numbering import number_routes, with_copies
from lrp_deap.pricing.tour import DatedTour, Schedule, Tour
from lrp_deap.registry import registry

_MOST_REMEMBERED = 500  # individuals that are slow to decode


class Assessment(NamedTuple):
    """Compares as a plan's merit does: fewer broken rules first, then lower cost."""

    violation: float  # 0 exactly when the plan is feasible
    cost: float


class Problem:
    """An instance as parts see it. They ask for it with a keyword argument named `problem`.

    Customers, depots and types of vehicle are each numbered from 0, in the instance's order. Sites
    are the depots and then the customers. Its arrays are read-only. Where a plan has choices,
    further "customers" follow: copies for visits that differ or that trips share, and waypoints.

    Attributes:
        instance: The `Instance`.
        objectives: Their names; only "cost" unless a front is sought.
        layout: The numbers of `periods`, `customers`, `vehicles` and `depots` in a genome.
        due: By period and customer, whether there is a demand, or a visit could be chosen.
        visits: By period, about how many visits a plan makes.
        loads: By period and customer, what the demand takes of a vehicle's capacity.
        skip_costs: By period and customer; infinite where it may not be left out.
        optional: By period and customer, whether a visit may be left out by itself.
        capacities: By type of vehicle.
        counts: By type of vehicle, how many a period may use.
        owning_costs: By type of vehicle, what a depot pays for each that it needs at once.
        depot_capacities: By depot; infinite where there is none.
        depot_sizes: By depot, the capacities that it can have.
        opening_costs: By depot, with the operating cost of all periods.
        caps: Each `Cap` that the variants' limits set.
        timed: Whether a meter, such as time, runs along routes.
        arrays: Its `distance` is the matrix of all sites, built when first asked for.
    """

    def __init__(
        self,
        instance: Instance,
        *,
        objectives: Sequence[str] = ("cost",),
        goal: Goal | None = None,
        vetted: bool = False,
    ) -> None:
        self.instance, self.objectives = instance, tuple(objectives)
        if self.objectives != ("cost",):
            require_objectives(instance, self.objectives)
        self.rules = Constraints(instance, goal)
        self.arrays = arrays = self.rules.arrays
        self.caps = self.rules.caps
        if not vetted:
            require_servable(self.rules)
        self._segments, counts = ThreeSegments(self.rules), arrays.vehicles["count"]
        self.layout, self.visits = self._segments.layout, _read_only(self.rules.usual_visits)
        self._encodings: dict[str, Encoding] = {}
        self._remembered: dict[tuple[str, bytes], Any] = {}
        self.skip_costs = _read_only(arrays.demands["empty_cost"])
        is_plain = arrays.demands["present"] & self.rules.choices.is_plain
        self.optional = _read_only(is_plain & np.isfinite(self.skip_costs))
        self.depot_sizes = [sorted(row[row >= 0].tolist()) for row in self.rules.sizes["limit"]]
        self.due, self.loads = (_read_only(arrays.demands[key]) for key in ("present", "load"))
        self.capacities, self.counts = _read_only(arrays.vehicles["limit"]), _read_only(counts)
        self.owning_costs = _read_only(arrays.vehicles["owning"])
        self.depot_capacities = _read_only(arrays.depots["limit"])
        self.opening_costs = _read_only(arrays.openings)
        self.timed = bool(self.rules.described.meters)
        self._token = secrets.token_hex()

    def __reduce__(self) -> tuple[Any, ...]:
        return _received, (self._token, self.instance, self.objectives, self.rules.goal)

    def steered(self, goal: Goal) -> "Problem":
        """The same genomes under other prices and caps. It has the one objective, cost."""
        return Problem(self.instance, goal=goal, vetted=True)

    def relaxed(self, prices: Floats) -> "Problem | None":
        """The same genomes with a price on each cap of the variants, which then do not bind.

        That is searched several times as fast. None unless the caps, and the variants' route costs,
        are in proportion to fuel.
        """
        if (rates := self._fuel_rates) is None:
            return None
        surcharge = rates.cost + float(prices @ rates.uses)
        return self.steered(replace(self.rules.goal or Goal(), surcharge=surcharge))

    @cached_property
    def _fuel_rates(self) -> FuelRates | None:
        return fuel_rates(self.rules)

    def values(self, individual: Individual, names: Sequence[str] = ()) -> tuple[float, ...]:
        """Its value of each of the problem's `objectives`, or of those named."""
        added_fuel = self._addition(individual).fuel if self.rules.completion else 0
        tours, cost = self.tours(individual), self.assess(individual).cost
        return objective_values(self.rules, names or self.objectives, tours, cost, added_fuel)

    def distance(self, origin: int, target: int) -> float:
        """The length of the leg from one site to another."""
        sites = range(self.arrays.network.size)
        return float(self.arrays.network.between(sites[origin], sites[target])[0, 0])

    def neighbours(self, customer: int, count: int = 10) -> NDArray[np.int64]:
        """The other customers that are nearest to one, in order."""
        site = self.layout.depots + range(self.layout.customers)[customer]
        return np.asarray(self.arrays.network.nearest_customers(site, count + 1)[1:])

    @cached_property
    def cost_ceiling(self) -> float:
        """A cost above that of any plan. Nothing bounds a variant's, so those get wide room."""
        kinds = "shape", "cost", "sizes", "depot_cost", "completion", "trips", "across_routes"
        unbounded = (
            self.rules.bindings(*kinds)
            or self.rules.choices
            or self.rules.constraints.meters["price"].any()
        )
        return self.rules.cost_ceiling * (1e6 if unbounded else 1)

    @cached_property
    def longest_leg_cost(self) -> float:
        """What the longest leg costs an empty vehicle: a scale for penalties and temperatures."""
        return (
            float(
                self.arrays.network.longest * self.rules.per_length.max() * self.arrays.days.mean()
            )
            or 1.0
        )

    @cached_property
    def positions(self) -> Floats:
        """By site: x and y, or latitude and longitude; NaN where the instance has none."""
        return _read_only(self.rules.choices.visited.positions())

    @property
    def has_requests(self) -> bool:
        """Whether a plan chooses some of its visits, or their quantities."""
        return bool(self.rules.choices.needs)

    @cached_property
    def has_empty_alternatives(self) -> bool:
        """Whether some request can be met without any visit."""
        options = (one for need in self.rules.choices.needs for one in need.options)
        return self.rules.has_lone_requests or any(not one.cells for one in options)

    @property
    def lacks_roads(self) -> bool:
        """Whether some legs have no road. It is provisional."""
        return len(self.arrays.network.roadless) > 0

    def assess(self, individual: Individual) -> Assessment:
        """Its `violation`, 0 exactly when it is feasible, and its `cost`. Less is better."""
        violation, cost, _, used = sums = self.tally(individual)
        if self.rules.completion:
            added = self._addition(individual, sums)
            violation, cost, used = (
                violation + added.violation,
                cost + added.cost,
                used + added.used,
            )
        return Assessment(violation + cap_excess(used, self.arrays.caps), cost)

    def trunks(self, individual: Individual) -> Schedule | None:
        """The routes that a completion adds to its plan, such as trunk routes; None without one.

        Under one objective, they are the better of its own `trunks` and freshly routed ones.
        Under several, its own hold for as long as they are feasible.
        """
        return self._addition(individual).tours if self.rules.completion else None

    def _addition(self, individual: Individual, sums: Tally | None = None) -> Addition:
        assert self.rules.completion
        _, _, shipments, used = sums or self.tally(individual)
        keep_own = len(self.objectives) > 1
        with self.rules.completing():
            return self.rules.completion.complete(shipments, used, individual.trunks, keep_own)

    def tally(self, individual: Individual) -> Tally:
        genome = self.genome(individual)
        if not self.rules.choices:
            return tally(self.rules, self._segments, genome)
        known: Tally = self._recall("", genome, lambda: tally(self.rules, self._segments, genome))
        return known

    def decode(self, individual: Individual) -> Plan:
        """The plan of an individual, priced and checked."""
        tours = [
            (period, tour)
            for period, of_period in enumerate(self.tours(individual))
            for tour in sorted(of_period, key=lambda tour: tour.depot)
        ]
        added = enumerate(self.trunks(individual) or ())
        return price(self.rules, tours, [(period, one) for period, own in added for one in own])

    def set_demands(self, shipments: Records) -> None:
        """For a completion whose `upper` problem this is: its customers now need these."""
        self.rules.set_demands(shipments)

    def number(self, routes: Sequence[Route]) -> list[DatedTour]:
        """A plan's routes as tours, each with its period."""
        return number_routes(self.rules, routes)

    def statement(self, tours: Sequence[DatedTour]) -> Statement:
        """Of these tours, each with its period. Its one field is `routes`; caps are not checked."""
        return statement(self.rules, tours)

    def plan_of(self, tours: list[DatedTour]) -> Plan:
        """For the exact methods: the whole plan of these routes, priced and checked."""
        if not self.rules.completion:
            return price(self.rules, tours)
        try:
            return self.decode(self.from_tours(self._by_period(tours)))
        except InputError:  # no genome holds them, as they leave a visit out or pass the fleet
            return Plan(routes=(), feasible=False)

    def encode(self, plan: Plan) -> Genome:
        """The genome of a plan that visits each customer as due and keeps to the fleet."""
        tours = with_copies(self.rules.choices, self.number(plan.routes))
        genome = self.from_tours(self._by_period(tours))
        if self.rules.completion and (added := self.rules.completion.read(plan)):
            genome.trunks = self._by_period(added)
        return genome

    def _by_period(self, dated: list[tuple[int, Tour]]) -> Schedule:
        periods = range(self.layout.periods)
        for period in (period for period, _ in dated if period not in periods):
            raise InputError(f"the instance has no period {period + 1}")
        return tuple(tuple(tour for when, tour in dated if when == period) for period in periods)

    def tours(self, individual: Individual) -> list[list[Tour]]:
        """The routes of each period."""
        return self._segments.decode(self.genome(individual))

    def from_tours(self, tours: Sequence[Sequence[Tour]]) -> Genome:
        """The genome with these routes in each period."""
        return self._segments.encode(tours)

    def genome(self, individual: Individual) -> Genome:
        """An individual of any encoding in three segments. Copy it before you change it."""
        if fault := find_fault(individual, self.layout):
            raise OperatorError(f"an individual is invalid: {fault}")
        if not isinstance(individual, Chromosome):
            return individual.segments()
        genes = self._recall(individual.encoding, individual, lambda: self._decoded(individual))
        genome = Genome(self.layout, genes)
        genome.trunks = individual.trunks
        return genome

    def complete(self, wanted: Mask) -> Mask:
        """By period and customer, what to visit: all that is `due`, but for choices.

        Each request gets the alternative that is nearest to the visits that are `wanted`.
        """
        choices = self.rules.choices
        return choices.completed(self.due & (wanted | choices.is_plain))

    def split(
        self, period: int, order: ArrayLike, depots: ArrayLike = (), penalty: float = math.inf
    ) -> list[Tour]:
        """The cheapest tours that serve customers in this order, from some `depots` or from all.

        That is Prins's Split. It may leave optional customers out. A vehicle may be overloaded at
        the `penalty` for each average customer too many, and is where the fleet is too small.
        """
        order, depots = np.array(order, np.int32), np.array(depots, np.int32)
        depots = depots if len(depots) else np.arange(self.layout.depots, dtype=np.int32)
        for name, numbers, count in (
            ("customer", order, self.layout.customers),
            ("depot", depots, self.layout.depots),
        ):
            if len(numbers) and not 0 <= numbers.min() <= numbers.max() < count:
                raise InputError(f"split: a {name}'s number must be from 0 to {count - 1}")
        if np.bincount(order, minlength=1).max() > 1:
            raise InputError("split: the order has a customer twice")
        return split(self.rules, range(self.layout.periods)[period], order, depots, penalty)

    def encoding(self, choice: str) -> Encoding:
        """For the toolbox: that of a recipe's choice, given as JSON."""
        if choice not in self._encodings:
            options = json.loads(choice)
            part = registry().find("encoding", options.pop("use"))
            made = part.function(**options, **dict.fromkeys(part.supplied[:1], self))
            if not isinstance(made, Encoding):
                raise OperatorError(f"{part.title} must return an Encoding, not {made!r:.60}")
            self._encodings[choice] = made
        return self._encodings[choice]

    def _decoded(self, chromosome: Chromosome) -> Ints:
        decode = self.encoding(chromosome.encoding).decode
        try:
            return self.from_tours(decode(chromosome.genes.copy())).genes
        except VariantError:
            raise
        except Exception as error:
            name = json.loads(chromosome.encoding)["use"]
            raise OperatorError(f"the encoding {name!r} {failure(error, decode)}") from error

    def _recall(self, kind: str, individual: Individual, work: Callable[[], Any]) -> Any:
        if (known := self._remembered.get(key := (kind, individual.genes.tobytes()))) is None:
            if len(self._remembered) > _MOST_REMEMBERED:
                self._remembered.clear()
            known = self._remembered[key] = work()
        return known


def _read_only(array: NDArray[Any]) -> NDArray[Any]:
    view = array.view()
    view.flags.writeable = False
    return view


def _received(
    token: str,
    instance: Instance,
    objectives: tuple[str, ...],
    goal: Goal | None,
    latest: dict[str, Problem] = {},  # noqa: B006
) -> Problem:
    """A `map` sends the problem anew with each task, and building it takes far longer than one."""
    if (problem := latest.get(token)) is None:
        latest.clear()
        problem = latest[token] = Problem(instance, objectives=objectives, goal=goal, vetted=True)
        problem._token = token
    return problem
