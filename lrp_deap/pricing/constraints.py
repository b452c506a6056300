"""An instance with its arrays and its variants' hooks: all that a plan is judged by."""

import math
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lrp_deap.choices.choices import Choices
from lrp_deap.compiling.structs import Records
from lrp_deap.errors import InputError, VariantError
from lrp_deap.model.distances import Floats
from lrp_deap.model.instance import Instance
from lrp_deap.model.layouts import LIMIT, SHIPMENT, TOLERANCE, Mask, with_tolerance
from lrp_deap.model.network import Network
from lrp_deap.pricing.arrays import build_arrays, with_rates
from lrp_deap.pricing.caps import Cap
from lrp_deap.pricing.completion import PlanCompletion
from lrp_deap.pricing.goal import Goal
from lrp_deap.pricing.route_pricing import Drive, measure
from lrp_deap.pricing.tour import Tour
from lrp_deap.variants.across_routes import AcrossEvaluator
from lrp_deap.variants.binding import Binding, by_amount, field_arrays
from lrp_deap.variants.depot_evaluation import DepotEvaluator, read_sizes
from lrp_deap.variants.evaluator import KINDS, Evaluator
from lrp_deap.variants.hook import Hook
from lrp_deap.variants.route_constraints import Described
from lrp_deap.variants.route_evaluator import RouteEvaluator
from lrp_deap.variants.variant import variants_of

_MOST_REMEMBERED = 100_000  # sets of depots
_PROBES, _PROBE_SIZE = 30, 6  # routes, and their customers
_DESCRIBED = "meter", "resource", "succession", "pickup", "pairs", "trips"
FOLLOWED = {"shape", "cost", "rule", *_DESCRIBED}  # hooks, of which any makes `follows_routes` true
_UNWATCHED = nullcontext()


class Constraints:
    def __init__(self, instance: Instance, goal: Goal | None = None) -> None:
        self.instance, self.returns, self.goal = instance, instance.returns, goal
        self.depot_count = len(instance.depots)
        hooks = [hook for variant in variants_of(instance) for hook in variant.hooks]
        hooks = [one for hook in hooks for one in by_amount(hook, instance)]
        hooks += goal.hooks(instance) if goal else ()
        if goal and goal.surcharge is not None:
            hooks = [hook for hook in hooks if hook.kind not in ("cost", "limit")]
        self.choices = Choices(instance, hooks)
        visited = self.choices.visited
        self._bindings = [
            Binding.of(hook, visited)
            for hook in hooks
            if hook.kind != "limit" or np.isfinite(_allowed(hook, instance)).any()
        ]
        for kind, what in (("complete", "routes"), ("completion", "plans")):
            if len(completing := self.bindings(kind)) > 1:
                titles = " and ".join(binding.hook.variant.name for binding in completing)
                raise VariantError(f"only one variant may complete {what}, but {titles} do")
        self.caps: list[Cap] = []
        limits = np.array([self._add_caps(b.hook) for b in self.bindings("limit")], LIMIT)
        caps = with_tolerance(np.array([cap.amount for cap in self.caps]))
        self.described = Described(visited, self._bindings)
        network = Network.of(visited, self.described.barred)
        self.constraints = self.described.constraints(network)
        self._require_plain_pairs()
        arrays = build_arrays(visited, network, self.choices.first_waypoint)
        self.arrays = arrays.replace(limits=limits, caps=caps)
        self.sizes = read_sizes(instance, self.bindings("sizes"))
        self.completion: PlanCompletion | None = None
        for hook, _ in self.bindings("completion"):
            assert hook.setup
            with hook.blamed():
                self.completion = hook.setup(instance, goal, self.caps)
        self.kept = np.zeros(len(instance.depots), bool)  # open even without a route
        self._describe_periods()
        self._describe_fleet()
        self._describe_depots()
        if goal:
            self.arrays = goal.applied_to(self.arrays, instance)
            self.sizes["opening"] += goal.prices.get("depots", 0)
        self.arrays = with_rates(self.arrays)
        self.evaluator: RouteEvaluator | None = None
        self.depot_evaluator: DepotEvaluator | None = None
        self.across: AcrossEvaluator | None = None
        self.accounts: AcrossEvaluator | None = None
        self.editor: Evaluator | None = None  # the search attaches it, for hooks that change routes
        self.resources: RouteEvaluator | None = None  # where they price places in constant time
        self._attach_evaluators()
        self.restricts_depots = bool(self.bindings("depots"))
        self._depot_violations: dict[bytes, float] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Constraints, (self.instance, self.goal)  # addresses mean nothing in another process

    def for_another_thread(self) -> "Constraints":
        """A copy with memory of its own for the hooks."""
        twin = object.__new__(Constraints)
        vars(twin).update(vars(self))
        twin.editor = None
        twin._attach_evaluators()
        return twin

    def _require_plain_pairs(self) -> None:
        pairs, choices = self.constraints.pairs[self.depot_count :], self.choices
        for visit in np.flatnonzero(~choices.is_plain.all(axis=0) | choices.divisible):
            if len(pairs) and (pair := pairs[choices.owners[visit]])["rank"]:
                pairing = self.bindings("pairs")[pair["hook"]].hook.variant.name
                deciding = (h for h in choices.hooks if h.kind in ("requests", "divisible"))
                raise InputError(
                    f"customer {choices.visited.customers[visit].id} cannot have both {pairing} "
                    f"and {' or '.join(sorted({hook.variant.name for hook in deciding}))}"
                )

    def _describe_periods(self) -> None:
        arrays = self.arrays
        for binding in self.bindings("days"):
            arrays.days[:] *= binding.numbers(binding.call(), arrays.days.shape)
        self.choices.complete_demands(arrays.demands, arrays.days)

    def _describe_fleet(self) -> None:
        fuel = self.instance.fuel
        for number, vehicle in enumerate(self.arrays.vehicles):
            for binding in self.bindings("trips"):
                trips = binding.numbers(binding.call(vehicles=number), ())
                vehicle["trips"] = max(vehicle["trips"], min(trips, self.choices.first_waypoint))
            for binding in self.bindings("owning"):
                vehicle["owning"] += binding.numbers(binding.call(vehicles=number), ())
            for binding in self.bindings("fuel"):
                rates = binding.numbers(binding.call(vehicles=number), (2,))
                for name, rate in zip(("fuel_per_haul", "fuel_per_length"), rates, strict=True):
                    vehicle[name] = fuel.gradient * rate if fuel and rate >= 0 else vehicle[name]

    def _describe_depots(self) -> None:
        """Heuristics reckon with a depot's largest size, at its cost."""
        depots, every = self.arrays.depots, slice(len(self.kept))
        for binding in self.bindings("kept"):
            flags = binding.call(depots=every, sites=every)
            self.kept |= binding.numbers(flags, (), self.kept.shape) > 0
        self.sizes["operating"] *= self.arrays.days.mean()
        largest = self.sizes[range(len(depots)), self.sizes["limit"].argmax(axis=1)]
        opening, operating = largest["opening"], self.instance.periods * largest["operating"]
        depots["opening"], depots["operating"] = opening * ~self.kept, operating * ~self.kept
        depots["limit"], self.kept_cost = largest["limit"], float((opening + operating) @ self.kept)
        self.closed_costs: dict[str, Floats] = {}  # by part and depot
        for binding in self.bindings("closed_cost"):
            costs = binding.numbers(binding.call(depots=every, sites=every), (), self.kept.shape)
            self.closed_costs[binding.hook.name] = costs * ~self.kept
        # Every plan pays these, and a depot that opens gets its own back.
        self.rebates: Floats = sum(self.closed_costs.values(), np.zeros(len(depots)))
        depots["opening"] -= self.rebates
        self.kept_cost += float(self.rebates.sum())
        self.arrays.depot_limits[:] = self.arrays.depot_limits.clip(max=largest["limit"][:, None])

    def _attach_evaluators(self) -> None:
        arrays = self.arrays
        if self.bindings(*KINDS, *_DESCRIBED, "output", "objective"):
            tables = arrays.vehicles, arrays.days, self.constraints
            facts = {"first_waypoint": arrays.first_waypoint, "has_amounts": self.has_amounts}
            visited, hooks = self.choices.visited, self.bindings(*KINDS)
            self.evaluator = RouteEvaluator(visited, hooks, *tables, facts)
            quick = all(one.hook.meets for one in hooks) and not self.choices.waypoints
            if self.asks_hooks and quick and self.evaluator.compiled:
                self.resources = RouteEvaluator(visited, hooks, *tables, facts)
            if across := self.bindings("across_routes"):
                self.across = AcrossEvaluator(across, arrays.network.size + 1)
            arrays = arrays.replace(evaluation=self.evaluator.record)
        if self.choices.accounts:
            self.accounts = AcrossEvaluator(self.choices.accounts.bindings, len(arrays.depots))
        if self.bindings("sizes", "depot_cost", "depot_rule", "depot_output"):
            hooks = self.bindings("depot_cost", "depot_rule")
            self.depot_evaluator = DepotEvaluator(self.instance, hooks, self.sizes, self.kept)
            arrays = arrays.replace(depot_evaluation=self.depot_evaluator.record)
        vars(arrays)["evaluators"] = self.evaluator, self.depot_evaluator  # which it points into
        self.arrays = arrays

    @property
    def has_amounts(self) -> bool:
        return self.choices.has_quantities or bool(self.choices.waypoints)

    @cached_property
    def asks_hooks(self) -> bool:
        """Whether the search must ask the hooks about each route, and cannot merely count them."""
        return not all(one.hook.constant for one in self.bindings(*KINDS))

    @cached_property
    def follows_routes(self) -> bool:
        """Whether the search must follow each route, for hooks or for described rules."""
        return self.asks_hooks or bool(self.bindings(*_DESCRIBED))

    @cached_property
    def constant_uses(self) -> Floats:
        """By period, type of vehicle and limit, a route's use of those that are `constant`."""
        is_constant = [one.hook.constant for one in self.bindings("limit")]
        uses = np.zeros((*self.arrays.rates.shape, len(is_constant)))
        for period, vehicle in np.ndindex(uses.shape[:2]) if any(is_constant) else ():
            self.measure(period, Tour(0, vehicle, (0,)))
            uses[period, vehicle] = self.uses * is_constant
        return uses

    @cached_property
    def has_reloads(self) -> bool:
        return bool((self.arrays.vehicles["trips"] > 1).any())

    @property
    def has_pairs(self) -> bool:
        return len(self.constraints.pairs) > 0

    def partners(self, customers: Any) -> NDArray[np.int64]:
        """For each customer, the other of its pair; or itself."""
        others = self.constraints.pairs["other"][self.depot_count :] - self.depot_count
        own = others[customers] if self.has_pairs else -1
        return np.where(own < 0, customers, own)

    @cached_property
    def loads_by_trip(self) -> bool:
        """Whether loads differ by trip, or rise on the way."""
        return self.has_reloads or len(self.constraints.pickups) > 0 or self.has_pairs

    @cached_property
    def owns_fleet(self) -> bool:
        return bool(self.arrays.vehicles["owning"].any())

    def owned_fleet(self, tours: Iterable[tuple[int, Tour]]) -> NDArray[np.int64]:
        """By depot and type of vehicle, the most routes in one period."""
        driven = np.zeros((self.instance.periods, len(self.kept), len(self.arrays.vehicles)), int)
        for period, tour in tours:
            driven[period, tour.depot, tour.vehicle] += 1
        return np.asarray(driven.max(axis=0))

    @cached_property
    def has_lone_requests(self) -> bool:
        """Whether any has an empty alternative."""
        return bool(np.isfinite(self.arrays.demands["empty_cost"][self.choices.is_plain]).any())

    @property
    def required(self) -> Mask:
        """By period and customer, whether it must be visited."""
        demands = self.arrays.demands
        return np.asarray(demands["present"] & np.isinf(demands["empty_cost"]))

    def shipments(self, tours: Iterable[tuple[int, Tour]]) -> Records:
        """By depot and period."""
        shipments = np.zeros((len(self.arrays.depots), self.instance.periods), SHIPMENT)
        for period, tour in tours:
            demands = self.arrays.demands[period][list(tour.customers)]
            cell = shipments[tour.depot, period]
            cell["routes"] += 1
            for name in ("load", "shipped", "weight"):
                cell[name] += demands[name] @ tour.shares
        return shipments

    @cached_property
    def usual_demands(self) -> Records:
        """`arrays.demands`, with each need spread evenly over the visits that could meet it."""
        demands = self.arrays.demands.copy() if self.choices.needs else self.arrays.demands
        cells = demands.ravel()
        for need in self.choices.needs:
            shares = np.zeros(len(need.cells))
            for option in need.options:
                shares += np.isin(need.cells, option.cells) / len(need.options)
            shares += need.quantities.least_total / len(shares) if need.quantities else 0
            for name in ("load", "shipped", "weight"):
                cells[name][list(need.cells)] *= shares
            has_empty = any(not option.cells for option in need.options)
            cells["empty_cost"][list(need.cells)] = need.options[-1].cost if has_empty else math.inf
            cells["present"][list(need.cells)] = shares > 0
        return np.asarray(demands)

    @cached_property
    def usual_visits(self) -> Floats:
        """By period, about how many visits a plan makes."""
        counts = (self.arrays.demands["present"] & self.choices.is_plain).sum(axis=1) * 1.0
        for need in self.choices.needs:
            cells = [cell for option in need.options for cell in option.cells] or need.cells
            periods = np.array(cells) // len(self.choices.owners)
            np.add.at(counts, periods, 1 / (len(need.options) or 2))
        return np.asarray(counts)

    @cached_property
    def is_ordered(self) -> bool:
        """Whether the order of a route's stops is what makes it feasible."""
        by_rule = self.described.meters or self.described.successions or self.has_pairs
        return bool(by_rule or self.has_reloads)

    @cached_property
    def per_length(self) -> Floats:
        """By type of vehicle, with what variants' costs add to a unit of length on short routes."""
        arrays, depots, added, driven = self.arrays, self.depot_count, 0.0, 0.0
        if self.bindings("cost") or self.constraints.meters["price"].any():
            assert self.evaluator
            due = np.argwhere(arrays.demands["present"])
            for period, seed in due[:: 1 + len(due) // _PROBES].tolist():
                near = arrays.network.nearest_customers(depots + seed, _PROBE_SIZE)
                home = int(arrays.network.between(range(depots), depots + seed).argmin())
                tour = Tour(home, 0, tuple(near[arrays.demands["present"][period, near]].tolist()))
                driven += arrays.days[period] * self.measure(period, tour).length
                added += abs(float(self.evaluator.record["cost"]))
        return np.asarray(arrays.per_length + added / (driven or 1))

    @cached_property
    def cost_ceiling(self) -> float:
        """A cost above that of any plan, were it not for variants' shapes and costs."""
        arrays, longest = self.arrays, self.arrays.network.longest
        vehicles = arrays.vehicles
        heaviest = self.usual_demands["weight"].sum(axis=1).max()
        leg = longest * (self.per_length + arrays.per_haul * heaviest).max()
        route = (vehicles["fixed"] + vehicles["owning"]).max() + 2 * leg
        routes = np.maximum(arrays.days, 1) @ arrays.demands["present"].sum(axis=1) * route
        unvisited = arrays.demands["empty_cost"][np.isfinite(arrays.demands["empty_cost"])].sum()
        return (
            float(1.001 * (routes + unvisited + np.abs(arrays.openings).sum() + self.kept_cost))
            or 1.0
        )

    def bindings(self, *kinds: str) -> list[Binding]:
        return [one for kind in kinds for one in self._bindings if one.hook.kind == kind]

    def completing(self) -> AbstractContextManager[None]:
        """Around calls of the `completion`, so that a failure names its variant."""
        return self.bindings("completion")[0].hook.blamed()

    def set_demands(self, shipments: Records) -> None:
        """By customer and period."""
        demands = self.arrays.demands
        demands["present"] = shipments["routes"].T > 0
        for name in ("load", "shipped", "weight"):
            demands[name] = shipments[name].T
        if self.evaluator:
            self.evaluator.forget()

    def monotone(self, *kinds: str) -> bool:
        """Whether solvers may prune on all hooks of these kinds."""
        return all(binding.hook.monotone for binding in self.bindings(*kinds))

    def watching(self) -> AbstractContextManager[object]:
        """Around kernels that follow routes: one thread at a time, and a hook's failure raised."""
        evaluators = self.evaluator, self.depot_evaluator, self.across, self.accounts, self.editor
        active = [one for one in evaluators if one]
        return _all_of(active) if active[1:] else active[0] if active else _UNWATCHED

    def measure(self, period: int, tour: Tour) -> Drive:
        stops, amounts = np.array(tour.stops, np.int32), np.array(tour.amounts, float)
        with self.watching():
            return measure(self.arrays, period, tour.depot, tour.vehicle, stops, amounts)

    def measures(self, tours: list[Tour], period: int) -> Floats:
        """By cost across routes, and by tour."""
        rows = np.zeros((len(self.bindings("measure")), len(tours)))
        for column, tour in zip(rows.T, tours, strict=True):
            assert self.evaluator
            self.measure(period, tour)
            column[:] = self.evaluator.values[-len(rows) - len(self.arrays.limits) :][: len(rows)]
        return rows

    @property
    def uses(self) -> Floats:
        """How much the route last measured uses of each limit."""
        values = self.evaluator.values if self.evaluator else np.empty(0)
        return values[len(values) - len(self.arrays.limits) :].copy()

    def caps_of(self, period: Any, depot: Any) -> NDArray[np.int64]:
        """Which cap of each limit a route counts against; for many routes, give columns."""
        limits = self.arrays.limits
        offsets = limits["by_depot"] * depot + limits["by_period"] * period
        return np.asarray(limits["first"] + offsets)

    def depot_violation(self, is_open: Mask) -> float:
        if not self.restricts_depots:
            return 0.0
        if len(self._depot_violations) > _MOST_REMEMBERED:
            self._depot_violations.clear()
        key = is_open.tobytes()
        if (known := self._depot_violations.get(key)) is None:
            total = sum(float(amounts.sum()) for _, amounts in self.depot_faults(is_open))
            known = self._depot_violations[key] = total
        return known

    def depot_faults(self, is_open: Mask) -> Iterator[tuple[Hook, Floats]]:
        """Each broken rule on the open depots, with how far: in all, or by depot."""
        depots = slice(len(is_open))
        for binding in self.bindings("depots"):
            value = binding.call(is_open | self.kept, depots=depots, sites=depots)
            amounts = binding.numbers(value, (), is_open.shape)
            if (amounts > TOLERANCE).any():
                yield binding.hook, np.where(amounts > TOLERANCE, np.minimum(amounts, 1e30), 0)

    def required_depots(self) -> dict[int, str]:
        """Those that break a rule by being closed, even with all others open; and the rule."""
        depots = np.arange(len(self.arrays.depots) * self.restricts_depots)
        return dict.fromkeys(np.flatnonzero(self.kept).tolist(), "it is kept") | {
            depot: hook.summary[:1].lower() + hook.summary[1:]
            for depot in depots.tolist()
            for hook, amounts in self.depot_faults(depots != depot)
            if amounts.ndim and amounts[depot]
        }

    def _add_caps(self, hook: Hook) -> tuple[int, int, int]:
        instance, first = self.instance, len(self.caps)
        allowed = np.broadcast_to(_allowed(hook, instance), len(instance.depots))
        depots = list(range(len(allowed))) if hook.each_depot else [None]
        for period in range(instance.periods) if hook.each_period else [None]:
            self.caps += (Cap(hook, depot, period, float(allowed[depot or 0])) for depot in depots)
        return first, hook.each_depot, hook.each_period * len(depots)


@contextmanager
def _all_of(contexts: Iterable[AbstractContextManager[object]]) -> Iterator[None]:
    with ExitStack() as stack:
        for context in contexts:
            stack.enter_context(context)
        yield


def _allowed(hook: Hook, instance: Instance) -> Any:
    if not isinstance(hook.at_most, str):
        return np.array([min(hook.at_most, math.inf)])
    return field_arrays(hook, hook.at_most, instance).arrays[0][0, : len(instance.depots)]
