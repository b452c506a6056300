"""An arc formulation with commodity flows.

In names, t is a period, k a type of vehicle, d a depot, c and e customers, and i and j any sites.

    open(d)          Binary. It costs the opening, and the operating in all periods.
    drive(t,k,i,j)   Binary. It costs the leg of an empty vehicle; from a depot, the fixed cost too.
    serves(t,d,c)    Binary.
    load(t,i,j)      What is aboard on the leg, at alpha_vehicle.
    weight(t,i,j)    The expected weight aboard, if fuel depends on it. It costs that fuel.
    stops(t,i,j)     The stops still to come, if some load is near 0.
    risk(t,c)        −log of the reliability up to the customer.
    start(t,c)       When service starts, counted from the first opening.

In the rows, x(i,j) is the sum of drive(t,k,i,j) over the types, and q is a customer's load.

    visit, onward       Each customer that is due is reached once, and left by the same type.
    fleet               At most `count` vehicles of a type leave the depots.
    one_depot, if_open  Each customer has one depot, and that is open.
    first, last         x(d,c) ≤ serves(d,c), and x(c,d) ≤ serves(d,c).
    same_depot          x(c,e) + x(e,c) + serves(d,c) − serves(d,e) ≤ 1.
    depot_capacity      What a depot serves, at alpha_depot, is at most its capacity × open(d).
    used, max_depots    An open depot sends out a route, unless it is kept; so many are open.
    drop_load           The load into a customer, less that out of it, is q. So no subtours.
    least_load          q(j) x(i,j) ≤ load(i,j).
    most_load           load(i,j) ≤ Σ (capacity(k) − q(i)) drive(k,i,j).
    next_risk           On a leg that is driven, the risk rises by the leg's, and stays within
                        −log γ, as in Miller, Tucker and Zemlin's constraints.
    next_start          The same for service and travel, within the windows.

Weights and stops have the same three rows as loads.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from itertools import permutations
from typing import Any

import numpy as np

from lrp_deap.errors import InputError
from lrp_deap.io.mip.names import DRIVE, labels
from lrp_deap.model.instance import Instance
from lrp_deap.pricing.arrays import link_risks
from lrp_deap.pricing.constraints import Constraints

Terms = list[tuple[int, float]]
Leg = tuple[int, int]

_VARIANTS = ("time-windows", "depot-limits")
_MOST_LEGS = 1_000_000


class CompactProgram:
    """Its variables and rows, each with a name."""

    def __init__(self, instance: Instance) -> None:
        if others := [one.name for one in instance.active_variants if one.name not in _VARIANTS]:
            raise InputError(
                f"the program cannot state the variant {', '.join(others)}. It covers the paper's "
                f"model, mixed fleets, {' and '.join(_VARIANTS)}"
            )
        if instance.periods * len(instance.vehicles) * len(instance.sites) ** 2 > _MOST_LEGS:
            raise InputError(f"the program would have more than {_MOST_LEGS:,} legs to choose from")
        self._instance, self._rules = instance, Constraints(instance)
        self._arrays = self._rules.arrays
        self._sites, self._vehicles = labels(instance)
        self._depots = range(len(instance.depots))
        self.variables: list[tuple[str, float, float, float, bool]] = []  # cost, limits, whole
        self.rows: list[tuple[str, Terms, float, float]] = []
        self._open = [self._opening(depot) for depot in self._depots]
        self._departures: list[Terms] = [[] for _ in self._depots]
        for period in range(instance.periods):
            earlier = list(map(len, self._departures))
            self._add_period(period)
            for number, site in enumerate(instance.depots):
                if hasattr(site, "max_routes"):
                    leaving = self._departures[number][earlier[number] :]
                    self._row(
                        "max_routes", [str(period + 1), number], leaving, most=site.max_routes
                    )
        for depot, opened in enumerate(self._open):
            if not self._rules.kept[depot]:
                self._row("used", [depot], [*self._departures[depot], (opened, -1)], least=0)
        if hasattr(instance, "max_depots"):
            self._row("max_depots", [], _ones(self._open), most=instance.max_depots)
        if hasattr(instance, "min_depots"):
            self._row("min_depots", [], _ones(self._open), least=instance.min_depots)

    def _name(self, kind: str, indices: Iterable[Any]) -> str:
        """A number among the indices stands for a site."""
        names = ",".join(one if isinstance(one, str) else self._sites[one] for one in indices)
        return f"{kind}({names})" if names else kind

    def _variable(
        self,
        kind: str,
        indices: Iterable[Any],
        cost: float = 0,
        least: float = 0,
        most: float = 1,
        whole: bool = False,
    ) -> int:
        self.variables.append((self._name(kind, indices), cost, least, most, whole))
        return len(self.variables) - 1

    def _row(
        self,
        kind: str,
        indices: Iterable[Any],
        terms: Terms,
        least: float = -math.inf,
        most: float = math.inf,
    ) -> None:
        self.rows.append((self._name(kind, indices), terms, least, most))

    def _opening(self, depot: int) -> int:
        status = getattr(self._instance.depots[depot], "status", None)
        size = self._rules.sizes[depot, 0]
        cost = size["opening"] + self._instance.periods * size["operating"]
        return self._variable(
            "open", [depot], cost, status in ("open", "kept"), status != "closed", True
        )

    def _add_period(self, period: int) -> None:
        first = len(self._depots)
        self._period, self._when = period, str(period + 1)
        self._demands = np.pad(self._arrays.demands[period], (first, 0), mode="edge")
        self._customers = (first + np.flatnonzero(self._demands["present"][first:])).tolist()
        self._drives = self._add_drives()
        self._add_assignments()
        capacities = [vehicle.capacity for vehicle in self._instance.vehicles]
        loads, total = self._demands["load"], self._demands["load"][self._customers].sum()
        self._add_flow("load", loads, np.minimum(capacities, total), 0)
        if per_haul := self._arrays.per_haul[0]:
            heaviest = self._demands["weight"][self._customers].sum()
            self._add_flow(
                "weight", self._demands["weight"], [heaviest] * len(capacities), per_haul
            )
        # Loads rule out subtours, unless some are lost in a solver's tolerance.
        if (loads[self._customers] <= 1e-4 * max(1, min(total, max(capacities)))).any():
            self._add_flow(
                "stops", np.ones(len(loads)), [len(self._customers)] * len(capacities), 0
            )
        if self._arrays.risk_limit < math.inf:
            self._add_risks()
        if any(hasattr(site, "window") for site in self._instance.sites):
            self._add_times()

    def _add_drives(self) -> dict[Leg, dict[int, int]]:
        """By leg and type of vehicle."""
        arrays, when, first = self._arrays, self._when, len(self._depots)
        drives: dict[Leg, dict[int, int]] = defaultdict(dict)
        into, out_of = defaultdict(list), defaultdict(list)
        for vehicle, name in enumerate(self._vehicles):
            for origin, target in permutations([*self._depots, *self._customers], 2):
                barred = len(arrays.network.roadless) and arrays.network.roadless[origin, target]
                if max(origin, target) >= first and not barred:
                    cost = arrays.per_length[vehicle] * arrays.distance[origin, target]
                    cost += arrays.vehicles["fixed"][vehicle] * (origin < first)
                    drive = self._variable(DRIVE, [when, name, origin, target], cost, whole=True)
                    drives[origin, target][vehicle] = drive
                    into[vehicle, target].append((drive, 1.0))
                    out_of[vehicle, origin].append((drive, -1.0))
            for site in self._customers:
                self._row(
                    "onward", [when, name, site], into[vehicle, site] + out_of[vehicle, site], 0, 0
                )
            departures = [[(one, 1.0) for one, _ in out_of[vehicle, d]] for d in self._depots]
            for depot, own in enumerate(departures):
                self._departures[depot] += own
            if (count := self._instance.vehicles[vehicle].count) is not None:
                self._row(
                    "fleet", [when, name], [term for own in departures for term in own], most=count
                )
        for site in self._customers:
            arrivals = [
                term for vehicle in range(len(self._vehicles)) for term in into[vehicle, site]
            ]
            self._row("visit", [when, site], arrivals, 1, 1)
        return drives

    def _driven(self, origin: int, target: int, factor: float = 1) -> Terms:
        return [(drive, factor) for drive in self._drives.get((origin, target), {}).values()]

    def _add_assignments(self) -> None:
        """A route returns to its depot, because the customers along it have the same one."""
        when, customers, shipped = self._when, self._customers, self._demands["shipped"]
        serves = {
            (d, c): self._variable("serves", [when, d, c], whole=True)
            for d in self._depots
            for c in customers
        }
        for customer in customers:
            self._row(
                "one_depot",
                [when, customer],
                _ones(serves[d, customer] for d in self._depots),
                1,
                1,
            )
        for (depot, customer), serving in serves.items():
            at = [when, depot, customer]
            self._row("if_open", at, [(serving, 1), (self._open[depot], -1)], most=0)
            self._row("first", at, [*self._driven(depot, customer), (serving, -1)], most=0)
            self._row("last", at, [*self._driven(customer, depot), (serving, -1)], most=0)
            for other in (other for other in customers if other != customer):
                linked = self._driven(customer, other) + self._driven(other, customer)
                terms = [*linked, (serving, 1), (serves[depot, other], -1)]
                self._row("same_depot", [*at, other], terms, most=1)
        for depot, record in enumerate(self._instance.depots):
            if (capacity := record.capacity_in(self._period)) is not None:
                terms = [(serves[depot, c], shipped[c]) for c in customers]
                self._row(
                    "depot_capacity",
                    [when, depot],
                    [*terms, (self._open[depot], -capacity)],
                    most=0,
                )

    def _add_flow(self, kind: str, amounts: Any, most: Any, per_length: float) -> None:
        """What is aboard on each leg. It falls by a customer's amount at that customer."""
        balances: dict[int, Terms] = defaultdict(list)
        for (origin, target), drives in self._drives.items():
            if target not in self._depots:
                at, cost = (
                    [self._when, origin, target],
                    per_length * self._arrays.distance[origin, target],
                )
                aboard = self._variable(kind, at, cost, most=math.inf)
                left = 0 if origin in self._depots else amounts[origin]
                room = [(drive, left - most[vehicle]) for vehicle, drive in drives.items()]
                self._row(f"most_{kind}", at, [(aboard, 1), *room], most=0)
                self._row(
                    f"least_{kind}",
                    at,
                    [(aboard, 1), *self._driven(origin, target, -amounts[target])],
                    least=0,
                )
                balances[target].append((aboard, 1))
                balances[origin].append((aboard, -1))
        for site in self._customers:
            self._row(
                f"drop_{kind}", [self._when, site], balances[site], amounts[site], amounts[site]
            )

    def _add_risks(self) -> None:
        limit, risks = (
            -math.log(self._instance.levels.gamma),
            link_risks(self._arrays, self._period),
        )
        steps = np.repeat(risks[None], len(self._vehicles), axis=0)
        spans = np.tile([0, limit], (len(risks), 1)).astype(float)
        spans[self._depots, 0] = self._arrays.depot_risk[self._period]
        self._add_readings("risk", steps, spans)

    def _add_times(self) -> None:
        instance, sites = self._instance, self._instance.sites
        services = np.array([getattr(site, "service", 0) for site in sites])[:, None]
        if hasattr(instance, "durations"):
            steps = np.repeat(
                [np.nan_to_num(instance.durations, posinf=0) + services],
                len(self._vehicles),
                axis=0,
            )
        else:
            speeds = np.array([getattr(one, "speed", 1) for one in instance.vehicles])
            steps = self._arrays.distance / speeds[:, None, None] + services
        spans = np.array([getattr(site, "window", (0, math.inf)) for site in sites], float)
        horizon = spans[:, 0].max() + steps.max(axis=(0, 2)).sum()
        spans = np.minimum(spans, horizon)
        # Counted from the first opening, so that a solver's tolerance is not lost in the date.
        self._add_readings("start", steps, spans - spans[spans[:, 0] > 0, 0][:1].sum())

    def _add_readings(self, kind: str, steps: Any, spans: Any) -> None:
        """Something that rises by a step on each leg, and stays within each site's span."""
        at = {c: self._variable(kind, [self._when, c], 0, *spans[c]) for c in self._customers}
        for (origin, target), drives in self._drives.items():
            # A depot's reading is the start of its span on leaving, and the end on returning.
            known = spans[origin, 0] * (origin not in at) - spans[target, 1] * (target not in at)
            highest = spans[origin, int(origin in at)] - spans[target, int(target not in at)]
            terms = [
                (at[site], sign) for site, sign in ((origin, 1.0), (target, -1.0)) if site in at
            ]
            terms += (
                (drive, highest + steps[vehicle, origin, target])
                for vehicle, drive in drives.items()
            )
            self._row(f"next_{kind}", [self._when, origin, target], terms, most=highest - known)


def _ones(variables: Iterable[int]) -> Terms:
    return [(variable, 1.0) for variable in variables]
