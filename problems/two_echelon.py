"""Depots are supplied from plants, by trunk routes that are chosen along with all else.

The upper echelon is the same problem again: plants are its depots, and depots its customers.

Of a depot's `trunk_loads`, all but one are full loads of the largest trunk vehicle. Fuel, carbon
and missing roads count on trunk routes too; reliability and other variants do not.
"""

import math
import threading
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.random import Generator

from lrp_deap import (
    Addition,
    Cap,
    DepotTerms,
    Goal,
    InputError,
    Instance,
    Plan,
    PlanCompletion,
    Problem,
    Route,
    Run,
    Statement,
    Survey,
    Tour,
    TrunkRoute,
)
from lrp_deap.search import Draft, Moves, Search
from lrp_deap.variants import Listing, Number, Variant, position_fields

Schedule = tuple[tuple[Tour, ...], ...]

_STEPS = 60  # a depot, for each start
_MOST_REMEMBERED = 20_000
_PRICE_STEP = 4.0
_RUNGS = (8, -1, 0, 1, 2)  # powers of that step, from the price at which fuel doubles the cost
_SHRINKING_RATE, _FREE_RATE = 0.4, 0.25  # of the passes of the search
_SMALLEST_SHARE = 0.7
_SUPPLY_SHARE = 0.4  # of the way from a plant
_TOLERANCE = 1e-9
_AMOUNTS = ("load", "shipped", "weight")
_KEPT = ("name", "periods", "fuel", "detour", "rounding", "carbon", "period_weights")
_WORDS = {"route": "trunk route", "depot": "plant", "customer": "depot"}
_COST = Number("instance", default=0)
_PLANT = position_fields() | {
    "capacity": Number("instance", default=math.inf),
    "opening_cost": _COST,
    "operating_cost": _COST,
}
_TRUNK_VEHICLE = {
    "capacity": Number("instance", positive=True),
    "count": Number("instance", default=math.inf, whole=True),
    "fixed_cost": _COST,
    "distance_cost": Number("instance", default=1),
    "depreciation_cost": _COST,
}
variant = Variant(
    "two-echelon",
    plants=Listing("instance", _PLANT, places=True),
    trunk_vehicles=Listing("instance", _TRUNK_VEHICLE),
    trunk_loads=Number("depots", default=1, least=1, most=50, whole=True),
)


class TrunkLoads:
    """The upper echelon's customers: each depot, and then each further load that one may take.

    A depot gets as many full loads of the largest trunk vehicle as it needs, and the rest in one.
    """

    def __init__(self, instance: Instance) -> None:
        self._ids = [depot.id for depot in instance.depots]
        self.most = np.array([getattr(depot, "trunk_loads", 1) for depot in instance.depots])
        further = [(n, k) for n, most in enumerate(self.most.tolist()) for k in range(1, most)]
        self.owners = [*range(len(self._ids)), *(n for n, _ in further)]
        self.names = [*self._ids, *(f"{self._ids[n]} (load {k + 1})" for n, k in further)]
        self._turns = np.array([k for _, k in further], int)[:, None]
        fleet = [one for one in instance.trunk_vehicles if one.get("count", 1)]
        self._capacities = {one["id"]: one["capacity"] for one in fleet}

    def of(self, shipments: Any) -> Any:
        """By delivery and period, from those by depot."""
        if not len(self._turns):
            return shipments
        largest, depots, spread = (
            max(self._capacities.values()),
            len(self._ids),
            shipments[self.owners],
        )
        trucks = np.maximum(1, shipments["load"] / largest)
        full = np.minimum(np.ceil(trucks * (1 - _TOLERANCE)), self.most[:, None]) - 1
        is_needed = self._turns <= full[self.owners[depots:]]
        shares = np.concatenate([1 - full / trucks, is_needed / trucks[self.owners[depots:]]])
        for name in _AMOUNTS:
            spread[name] *= shares
        spread["routes"][depots:] = is_needed
        return spread

    def depots(self, stops: Sequence[str]) -> tuple[str, ...]:
        return tuple(self._ids[self.owners[self.names.index(name)]] for name in stops)

    def stops(self, routes: Sequence[TrunkRoute]) -> list[tuple[str, ...]]:
        """A depot's rest comes by the route that is least like a full load."""
        calls, named = Counter[tuple[int, str]](), [tuple[str, ...]()] * len(routes)
        likeness = [(-len(one.depots), self._capacities.get(one.vehicle, 0)) for one in routes]
        for place in sorted(range(len(routes)), key=likeness.__getitem__):
            for depot in routes[place].depots:
                calls[key := (routes[place].period, depot)] += 1
                name = f"{depot} (load {calls[key]})"
                named[place] += (name if name in self.names else depot,)
        return named


@variant.completion
class trunk_network(PlanCompletion):
    upper: Problem

    def __init__(self, instance: Instance, goal: Goal | None, caps: Sequence[Cap]) -> None:
        super().__init__(instance, goal, caps)
        on_fuel = goal and goal.on_fuel(instance)  # no other objective counts up there
        self.upper = upper = Problem(upper_instance(instance), goal=on_fuel, vetted=True)
        self._deliveries = TrunkLoads(instance)
        self._most_loads = upper.capacities[upper.counts > 0].max() * self._deliveries.most
        self.most_load = self._most_loads.max()
        self.most_shipped = upper.depot_capacities.max()
        places = enumerate(cap.among(upper.caps) for cap in caps)
        self._shared = {mine: theirs for mine, theirs in places if theirs is not None}
        self._priced = {0.0: (upper, Run(upper))}  # by the price on emissions
        self._known: dict[tuple[bytes, float | Schedule], Addition | None] = {}
        self._lock = threading.RLock()

    def complete(self, shipments: Any, used: Any, own: Schedule | None, keep_own: bool) -> Addition:
        def merit(trunks: Addition) -> tuple[float, float]:
            return trunks.violation + self.cap_excess(used + trunks.used), trunks.cost

        shipments = self._deliveries.of(_rounded(shipments))
        kept = None if own is None else self._recall(shipments, own)
        if kept and keep_own and not merit(kept)[0]:
            return kept
        return min(filter(None, (kept, *self._fresh(shipments, used))), key=merit)

    def read(self, plan: Plan) -> list[tuple[int, Tour]]:
        routes = [
            Route(period=one.period, depot=one.plant, vehicle=one.vehicle, customers=stops)
            for one, stops in zip(
                plan.trunk_routes, self._deliveries.stops(plan.trunk_routes), strict=True
            )
        ]
        try:
            return self.upper.number(routes)
        except InputError as error:
            raise InputError(f"in trunk_routes, where plants are the depots: {error}") from None

    def statement(self, shipments: Any, used: Any, tours: Sequence[tuple[int, Tour]]) -> Statement:
        with self._lock:
            self.upper.set_demands(self._deliveries.of(shipments))
            costs, faults, theirs, fields = self.upper.statement(tours)
        reworded = [
            f"{_WORDS.get(kind, kind)} {rest}".replace("visited", "supplied")
            for kind, _, rest in (fault.partition(" ") for fault in faults)
        ]
        measures = {"period", "vehicle", "distance", "load", "fuel"}
        routes = [
            TrunkRoute(
                plant=one.depot,
                depots=self._deliveries.depots(one.customers),
                **one.model_dump(include=measures),
            )
            for one in fields["routes"]
        ]
        return Statement(costs, reworded, self._lowered(theirs), {"trunk_routes": routes})

    def depot_terms(self, added: Addition) -> list[DepotTerms]:
        return [self._of_depots(_terms(self.upper, tours)) for tours in added.tours]

    def _of_depots(self, terms: DepotTerms) -> DepotTerms:
        """A depot that takes several loads is not held to the route that brings its last."""
        depots, several = len(self._most_loads), np.flatnonzero(self._deliveries.most > 1)
        pools = terms.pools[:depots].copy()
        pools[several, 0] = np.where(
            pools[several, 0] < 0, -1, len(terms.capacities) + np.arange(len(several))
        )
        capacities = np.append(terms.capacities, self._most_loads[several])
        return DepotTerms(terms.fixed[:depots], terms.per_weight[:depots], pools, capacities)

    def steering(self, shipments: Any, used: Any, rng: Generator) -> list[DepotTerms]:
        """Held to the trunk routes of a smaller demand, depots find loads that fit fewer."""
        draw, trunks = rng.random(), self.complete(shipments, used, None, False)
        if draw < _SHRINKING_RATE:
            shrunk, share = shipments.copy(), rng.uniform(_SMALLEST_SHARE, 1)
            for name in _AMOUNTS:
                shrunk[name] *= share
            leaner = self.complete(shrunk, used, None, False)
            held = [_holds(self.upper, tours) for tours in leaner.tours]
            trunks = leaner if (held >= shipments["shipped"].sum(axis=0)).all() else trunks
        terms = self.depot_terms(trunks)
        return list(map(self._unshared, terms)) if draw > 1 - _FREE_RATE else terms

    def opening_costs(self, days: float) -> Any:
        """Trunk routes are shared, so a depot pays for a part of the way from its nearest plant."""
        arrays, plants = self.upper.arrays, self.upper.layout.depots
        ways = arrays.network.between(range(plants), range(plants, arrays.network.size)).min(axis=0)
        return _SUPPLY_SHARE * days * arrays.per_length.min() * ways[: len(self._most_loads)]

    def _unshared(self, terms: DepotTerms) -> DepotTerms:
        """As if each depot had the largest trunk vehicle and the largest plant to itself."""
        largest = np.column_stack([self._most_loads, np.full(len(terms.fixed), self.most_shipped)])
        pools = np.arange(largest.size).reshape(largest.shape)
        return terms._replace(pools=pools, capacities=largest.ravel())

    def _fresh(self, shipments: Any, used: Any) -> Iterator[Addition]:
        """The cheapest routes; and while those pass a cap, those at a price on emissions."""
        shared = np.isin(range(len(used)), list(self._shared))

        def fit(trunks: Addition) -> bool:
            return not self.cap_excess(np.where(shared, used + trunks.used, -math.inf))

        cheapest = self._recall(shipments, 0.0)
        assert cheapest
        yield cheapest
        if fit(cheapest) or not cheapest.fuel:
            return
        level = round(math.log((abs(cheapest.cost) or 1) / cheapest.fuel, _PRICE_STEP))
        for rung in _RUNGS:
            cleaner = self._recall(shipments, _PRICE_STEP ** (level + rung))
            assert cleaner
            yield cleaner
            # The first is the cleanest, so no other fits where it does not.
            if fit(cleaner) != (rung == _RUNGS[0]):
                return

    def _recall(self, shipments: Any, source: float | Schedule) -> Addition | None:
        """Given routes, or those found at a price. None if they supply other depots."""
        with self._lock:
            if len(self._known) > _MOST_REMEMBERED:
                self._known.clear()
            if (key := (shipments.tobytes(), source)) not in self._known:
                self.upper.set_demands(shipments)
                if isinstance(source, float):
                    self._known[key] = self._added(self._routed(shipments, source))
                else:
                    with suppress(InputError):
                        self._known[key] = self._added(source)
            return self._known.setdefault(key, None)

    def _routed(self, shipments: Any, price: float) -> Schedule:
        if price not in self._priced:
            steered = self.upper.steered(Goal({"emissions": price}))
            self._priced[price] = steered, Run(steered)
        problem, run = self._priced[price]
        problem.set_demands(shipments)
        return tuple(map(tuple, route_trunks(problem, run)))

    def _added(self, tours: Schedule) -> Addition:
        upper = self.upper
        violation, cost, _, used = upper.tally(upper.from_tours(tours))
        dated = ((period, tour) for period, own in enumerate(tours) for tour in own)
        fuel = sum(upper.arrays.days[t] * upper.rules.measure(t, tour).fuel for t, tour in dated)
        return Addition(cost, violation, tours, fuel, self._lowered(used))

    def _lowered(self, theirs: Any) -> Any:
        """From the uses of the upper echelon's caps to those of the plan's."""
        used = np.zeros(len(self.caps))
        used[list(self._shared)] = theirs[list(self._shared.values())]
        return used


def upper_instance(instance: Instance) -> Instance:
    """Each depot has a demand of 0 for now."""
    data = instance.to_dict()
    deliveries = TrunkLoads(instance)
    upper: dict[str, Any] = {key: data[key] for key in _KEPT if key in data} | {
        "levels": dict(instance.levels) | {"gamma": 0},
        "depots": list(instance.plants),
        "vehicles": list(instance.trunk_vehicles),
        "customers": [
            {"id": name, "demand": 0} | {axis: getattr(depot, axis) for axis in depot.axes}
            for name, depot in zip(
                deliveries.names, (instance.depots[n] for n in deliveries.owners), strict=True
            )
        ],
    }
    if instance.given_distances is not None:
        order = [
            *(instance.place_ids.index(one["id"]) for one in instance.plants),
            *deliveries.owners,
        ]
        upper["distances"] = instance.given_distances[np.ix_(order, order)]
    try:
        return Instance.from_dict(upper)
    except InputError as error:
        raise InputError(f"the upper echelon, where plants are the depots: {error}") from None


def route_trunks(upper: Problem, run: Run) -> list[list[Tour]]:
    """The search itself, briefly. It sees one period at a time, so periods share a first plant."""
    periods, _ = upper.due.shape
    plants = range(upper.layout.depots)
    rng = np.random.default_rng(0)
    parts = [{"use": "nearby", "weight": 2}, "depot"], "greedy", "annealing", "weighted"
    moves, refine = Moves(removals=3, new_route_rate=0.1), {"use": "reassign-routes", "weight": 0.7}
    search = Search(upper, run, rng, *parts, hot=1, refine=refine, moves=moves, pool=False)
    found = []
    for first in [[], *([plant] for plant in plants if periods > 1 and len(plants) > 1)]:
        draft = Draft(upper, rng)
        for period in range(periods):
            draft.insert(
                period, prepaid=first, barred=[p for p in plants if first and p != first[0]]
            )
        search.sweep(draft, _STEPS)
        found.append(draft.genome())
    return upper.tours(min(found, key=upper.assess))


def _rounded(shipments: Any) -> Any:
    """Sums in another order must not matter."""
    shipments = shipments.copy()
    for name in _AMOUNTS:
        fractions, powers = np.frexp(shipments[name])
        shipments[name] = np.ldexp(np.round(fractions, 13), powers)
    shipments["routes"] = shipments["routes"] > 0
    return shipments


def _holds(upper: Problem, tours: Sequence[Tour]) -> float:
    carried = np.zeros(upper.layout.depots)
    for tour in tours:
        carried[tour.depot] += upper.capacities[tour.vehicle]
    return float(np.minimum(carried, upper.depot_capacities).sum())


def _terms(upper: Problem, tours: Sequence[Tour]) -> DepotTerms:
    """Each trunk route is a pool of loads, and each plant one of shipments."""
    arrays, plants, depots = upper.arrays, upper.layout.depots, upper.layout.customers
    everyone, between = plants + np.arange(depots), arrays.network.between
    fixed, driven = np.full(depots, np.inf if tours else 0.0), np.zeros(depots)
    pools = np.full((depots, 2), -1)
    idle = ~np.isin(range(depots), [depot for tour in tours for depot in tour.customers])
    for number, tour in enumerate(tours):
        path = np.array([tour.depot, *np.add(tour.customers, plants), tour.depot])
        legs, per_length = between(path[:-1], path[1:]).diagonal(), arrays.per_length[tour.vehicle]
        # A depot that is not supplied yet would join the trunk route that passes nearest.
        detours = between(path[:-1], everyone) + between(everyone, path[1:]).T - legs[:, None]
        joining = idle & (per_length * detours.min(axis=0) < fixed)
        fixed[joining] = per_length * detours.min(axis=0)[joining]
        driven[joining] = between(tour.depot, everyone)[0, joining]
        own = list(tour.customers)
        fixed[own] = per_length * (legs[:-1] + legs[1:] - between(path[:-2], path[2:]).diagonal())
        fixed[own] += arrays.vehicles["fixed"][tour.vehicle] * (len(own) == 1)
        driven[own] = legs[:-1].cumsum()
        pools[joining] = pools[own] = plants + number, tour.depot
    capacities = np.append(upper.depot_capacities, upper.capacities[[t.vehicle for t in tours]])
    return DepotTerms(fixed, arrays.per_haul.max() * driven, pools, capacities)


@variant.obstacles
def unsupplied(survey: Survey) -> Iterator[str]:
    instance = survey.instance
    fleet = [(one["capacity"], one.get("count", math.inf)) for one in instance.trunk_vehicles]
    largest = max(capacity for capacity, count in fleet if count)
    most = TrunkLoads(instance).most
    counted = "their trunk_loads" if most.max() > 1 else "one trunk delivery each"
    plants = sum(plant.get("capacity", math.inf) for plant in instance.plants)
    for period in range(instance.periods):
        loads, shipped = (survey.required(amount, period) for amount in ("load", "shipped"))
        for holder, needs, holds in (
            ("all plants together hold", shipped, plants),
            ("all trunk vehicles together hold", loads, sum(map(math.prod, fleet))),
            (
                f"with {counted}, the depots get at most",
                loads,
                most[list(survey.depots)].sum() * largest,
            ),
        ):
            if _passes(needs.sum(), holds):
                yield f"period {period + 1} needs {needs.sum():g}, but {holder} {holds:g}"
                break
        else:
            for number in np.flatnonzero(_passes(loads, most.max() * largest)):
                name = instance.customers[number].id
                yield f"customer {name} needs more than the {largest:g} of a trunk vehicle"


def _passes(amount: Any, limit: float) -> Any:
    return amount > limit + _TOLERANCE * max(1.0, limit)


@variant.validate
def has_both_lists(instance: Instance) -> None:
    for key, other in (("plants", "trunk_vehicles"), ("trunk_vehicles", "plants")):
        if not hasattr(instance, key):
            raise ValueError(f"{key}: is missing; two echelons need them, beside {other}")
    if not any(vehicle.get("count", 1) for vehicle in instance.trunk_vehicles):
        raise ValueError("trunk_vehicles: every count is 0")
    axes = instance.depots[0].axes
    for plant in instance.plants:
        own = tuple(axis for axis in ("x", "y", "lat", "lon") if axis in plant)
        if own != axes and (own or instance.given_distances is None):
            raise ValueError(
                f"plants.{plant['id']}: needs {' and '.join(axes) or 'no position'}, "
                "as the depots have"
            )
