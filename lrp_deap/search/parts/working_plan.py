"""What ruin and recreate parts see of the search. Each method runs compiled and as Python."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lrp_deap.compiling.structs import facade
from lrp_deap.search.engine import insertion as inserting, journal, reassignment, route_edits
from lrp_deap.search.engine.state import NEW_ROUTE, NOWHERE, UNVISITED, State
from lrp_deap.search.parts.step import PartView

Numbers = NDArray[np.int64]
_NO_CUSTOMER = "not the number of a customer of the working plan; see plan.customers"
_NO_ROUTE = "not the number of a route of the working plan; see plan.routes"
_NO_DEPOT = "not the number of a depot of the working plan; see plan.depots"
_NO_VEHICLE = "not the number of a type of vehicle; see plan.vehicles"
_NO_SITE = "not the number of a site of the working plan"
_UNROUTED = "the customer is on no route"
_ROUTED = "the customer is on a route already"


class Insertion(NamedTuple):
    """A place for a customer, for `WorkingPlan.insert`."""

    cost: float  # what it adds, penalties included; infinite where there is no such place
    route: int  # −1 for a new route, and −2 for its request's empty alternative
    customer: int
    leg: int
    vehicle: int
    version: int


@facade
class WorkingPlan(PartView):
    """The routes of one region, while a step changes them.

    Its sites are numbered afresh, depots first. A region lies in one period, unless requests tie
    periods together: then a customer or a depot has a number for each. It keeps costs, penalties,
    variants and undo right, and a wrong number raises IndexError. Arrays that it returns hold for
    the current call.
    """

    _struct: State

    @property
    def customers(self) -> range:
        """The customers' numbers. They start after the depots'."""
        return range(len(self._struct.depots), self._struct.sites)

    @property
    def depots(self) -> range:
        """The depots' numbers, open or not."""
        return range(len(self._struct.depots))

    @property
    def vehicles(self) -> range:
        """The numbers of the types of vehicle."""
        return range(self._struct.types)

    @property
    def routes(self) -> Numbers:
        """The numbers of the routes that have customers."""
        state, count = self._struct, 0
        journal.refresh_all(state)
        numbers = self._numbers(state.totals.routes)
        for slot in range(state.totals.slots):
            if state.routes[slot].size:
                numbers[count] = slot
                count += 1
        return numbers

    @property
    def changed_routes(self) -> Numbers:
        """The numbers of the routes that this step has changed, some of which may be empty."""
        numbers = self._numbers(self._struct.step.touched)
        for i in range(len(numbers)):
            numbers[i] = self._struct.touched[i]
        return numbers

    @property
    def removed(self) -> Numbers:
        """The customers that wait to be inserted, in the order of removal. You may sort it."""
        state, count = self._struct, 0
        numbers = self._numbers(state.step.waiting)
        for i in range(state.step.removed):
            if state.visits[state.removed[i]].route == NOWHERE:
                numbers[count] = state.removed[i]
                count += 1
        return numbers

    @property
    def period(self) -> int:
        """The period, from 0; of several, the first."""
        return int(self._struct.periods[0])

    @property
    def removals(self) -> float:
        """How many customers a ruin should remove on average: the key `improve.removals`."""
        return float(self._struct.terms.removals)

    @property
    def mean_route_size(self) -> float:
        """Customers for each route."""
        state = self._struct
        return float(max(1.0, state.terms.usual_visits / max(1, state.totals.routes)))

    @property
    def hopeless(self) -> bool:
        """Whether the step will be rejected whatever follows, so that a recreate may return."""
        state = self._struct
        return bool(state.step.stale == 0 and state.totals.cost > state.step.bound)

    def random_customer(self) -> int:
        """Any customer, each as likely. For a visit that was not chosen, the nearest that was."""
        state = self._struct
        seed, state.step.seed = state.step.seed, NOWHERE
        if seed == NOWHERE:
            seed = len(state.depots) + self.below(state.sites - len(state.depots))
        if len(state.choices) and state.visits[seed].route == UNVISITED:
            for other in self.nearest(seed):
                if state.visits[other].route >= 0:
                    return int(other)
        return int(seed)

    def nearest(self, site: int) -> NDArray[np.int32]:
        """All customers, from the nearest to a site on. A customer is the first of its own.

        Under windows, two customers count as farther apart the worse their times fit together.
        """
        table, deciding = self._struct.nearest, self._struct.step.deciding
        row: NDArray[np.int32] = table[(len(table) - 1) * deciding, self._site(site)]
        return row

    def nearest_depots(self, site: int) -> NDArray[np.int32]:
        """The depots of its period, from the nearest to a site on."""
        row: NDArray[np.int32] = self._struct.nearest_depots[self._site(site)]
        return row

    def distance(self, origin: int, target: int) -> float:
        """From one site to another."""
        return float(self._struct.distance[self._site(origin), self._site(target)])

    def has_road(self, origin: int, target: int) -> bool:
        """Whether any route may drive from one site straight to another. It is provisional."""
        state = self._struct
        leg = self._site(origin), self._site(target)
        return bool(len(state.risk) == 0 or state.risk[leg] <= state.terms.risk_limit)

    def demand(self, customer: int) -> float:
        """What a customer takes of a vehicle's capacity."""
        return float(self._visit(customer).load)

    def remoteness(self, customer: int) -> float:
        """The length of the round trip from the nearest depot in use."""
        return float(self._visit(customer).remoteness)

    def site(self, number: int) -> int:
        """The number that a site has in `instance.sites`."""
        return int(self._struct.visits[self._site(number)].original)

    def route_of(self, customer: int) -> int:
        """A customer's route, or −1 if it is on none."""
        return int(max(NOWHERE, self._visit(customer).route))

    def stops(self, route: int) -> Numbers:
        """A route's customers, in order. The array stays as it is when you remove them."""
        state, count = self._struct, 0
        numbers = self._numbers(self._slot(route).size)
        for i in range(len(numbers)):
            stop = state.stops[route, i + 1]
            numbers[count] = stop
            count += int(stop < state.sites and state.visits[stop].route == route)
        return numbers[:count]

    def is_ruined(self, route: int) -> bool:
        """Whether this step has removed a customer from a route."""
        return bool(self._slot(route).ruined)

    def depot_of(self, route: int) -> int:
        """The depot that a route leaves from."""
        return int(self._route(route).depot)

    def vehicle_of(self, route: int) -> int:
        """The type of a route's vehicle."""
        return int(self._struct.vehicles[self._route(route).vehicle].kind)

    def room(self, route: int) -> float:
        """The capacity that a route has left; negative if it is overloaded."""
        found = self._route(route)
        return float(self._struct.vehicles[found.vehicle].limit - found.load)

    def is_open(self, depot: int) -> bool:
        """Whether a route of the working plan leaves from a depot."""
        journal.refresh_all(self._struct)
        return bool(self._facility(depot).users > 0)

    def saving(self, customer: int) -> float:
        """What removing a customer saves in distance, fuel and vehicles; 0 if it is on no route."""
        if self._visit(customer).route < 0:
            return 0.0
        return route_edits.removal_saving(self._struct, customer)

    def remove(self, customer: int) -> None:
        """Take a customer off its route, or reconsider one that is left out. Twice does nothing.

        In most steps a request loses all its visits with this one, and one of them waits for all.
        """
        self._visit(customer)
        journal.remove(self._struct, customer)

    def best_insertion(
        self, customer: int, blink: float = 0.0, only: int = -1, but: int = -1
    ) -> Insertion:
        """The cheapest place for a removed customer: anywhere, `only` on a route, or on all `but`.

        For either, −3 stands for a new route. Each place is overlooked with the chance `blink`.
        """
        state, found = self._struct, self._struct.insertion
        self._waiting(customer)
        if only != NOWHERE and only != NEW_ROUTE:
            self._slot(only)
        may_go = only == NOWHERE and inserting.is_undecided(state, customer)
        ceiling = inserting.empty_option_cost(state, customer) if may_go else np.inf
        inserting.find_insertion(state, customer, blink, only, but, ceiling)
        if ceiling < np.inf and found.cost >= ceiling:
            return Insertion(ceiling, UNVISITED, customer, 0, 0, 0)
        version = state.routes[found.slot].version if found.slot >= 0 else 0
        return Insertion(found.cost, found.slot, customer, found.leg, found.vehicle, version)

    def insert(self, place: Insertion) -> None:
        """Make an insertion. If its route has changed since it was found, the best one is made.

        A request takes a cheaper alternative instead, if it has one.
        """
        cost, route, customer, leg, vehicle, version = place
        self._waiting(customer)
        inserting.insert_if_current(self._struct, customer, route, leg, vehicle, version, cost)

    def insert_best(self, customer: int, blink: float = 0.0) -> None:
        """Insert a removed customer where it costs least."""
        self._waiting(customer)
        inserting.insert_best(self._struct, customer, blink)

    def try_insert(self, customer: int, blink: float = 0.0) -> bool:
        """Like `insert_best`, but quicker: on False the step is lost, so the part returns."""
        self._waiting(customer)
        return inserting.insert_unless_lost(self._struct, customer, blink) == 1

    def insert_after(self, customer: int, other: int) -> None:
        """Insert a removed customer directly after another."""
        self._waiting(customer)
        journal.refresh_all(self._struct)
        visit = self._routed(other)
        route, leg = self._struct.routes[visit.route], visit.position
        lowest = -self._struct.terms.highest_penalty  # so that no alternative beats it
        self.insert(Insertion(lowest, visit.route, customer, leg, route.vehicle, route.version))

    def link(self, customer: int, other: int) -> None:
        """Make two customers adjacent: by 2-opt, or by exchanging two routes' tails (2-opt*)."""
        self._routed(customer)
        self._routed(other)
        route_edits.link(self._struct, customer, other)

    def move_route(self, route: int, depot: int = -1) -> None:
        """Let a route leave from a depot, or from the best, at its best point and direction."""
        period, depots = self._route(route).period, self._struct.nearest_depots.shape[1]
        if depot != NOWHERE:
            depot = period * depots + self._depot(depot).facility
        reassignment.reassign(self._struct, route, depot)

    def change_vehicle(self, route: int, vehicle: int) -> bool:
        """Give a route another type, trading with a route that has it if none is spare."""
        if not 0 <= vehicle < self._struct.types:
            raise IndexError(_NO_VEHICLE)
        found = self._route(route)
        vehicle += found.period * self._struct.types
        return bool(found.size and route_edits.change_vehicle(self._struct, route, vehicle) == 1)

    def favour(self, depot: int) -> None:
        """Let this step's insertions open a depot as if that were free. The step still pays."""
        found = self._facility(depot)
        found.bias, self._struct.step.biased = -max(0.0, found.setup), True

    def avoid(self, depot: int) -> None:
        """Keep this step's insertions from opening a depot."""
        found = self._facility(depot)
        found.bias, self._struct.step.biased = self._struct.terms.highest_penalty, True

    def _numbers(self, size: int) -> Numbers:
        step, scratch = self._struct.step, self._struct.scratch
        if step.scratch_used + size > len(scratch):
            return np.empty(size, np.int64)
        step.scratch_used += size
        numbers: Numbers = scratch[step.scratch_used - size : step.scratch_used]
        return numbers

    def _site(self, site: int) -> int:
        if not 0 <= site < self._struct.sites:
            raise IndexError(_NO_SITE)
        return site

    def _visit(self, customer: int) -> Any:
        if not len(self._struct.depots) <= customer < self._struct.sites:
            raise IndexError(_NO_CUSTOMER)
        return self._struct.visits[customer]

    def _routed(self, customer: int) -> Any:
        if self._visit(customer).route < 0:
            raise ValueError(_UNROUTED)
        return self._struct.visits[customer]

    def _waiting(self, customer: int) -> None:
        if self._visit(customer).route != NOWHERE:
            raise ValueError(_ROUTED)

    def _depot(self, depot: int) -> Any:
        if not 0 <= depot < len(self._struct.depots):
            raise IndexError(_NO_DEPOT)
        return self._struct.depots[depot]

    def _facility(self, depot: int) -> Any:
        return self._struct.facilities[self._depot(depot).facility]

    def _slot(self, route: int) -> Any:
        if not 0 <= route < self._struct.totals.slots:
            raise IndexError(_NO_ROUTE)
        return self._struct.routes[route]

    def _route(self, route: int) -> Any:
        found = self._slot(route)
        journal.refresh(self._struct, route)
        return found
