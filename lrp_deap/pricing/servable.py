"""Reasons, found before any search, why no plan can serve an instance.

Each is a proof. An instance that passes may still have no feasible plan.
"""

from collections.abc import Iterator

import numpy as np

from lrp_deap.errors import UnservableError, some
from lrp_deap.model.distances import Floats
from lrp_deap.pricing.arrays import Arrays, link_risks
from lrp_deap.pricing.constraints import Constraints
from lrp_deap.pricing.route_account import examine
from lrp_deap.pricing.survey import Survey, obstacles, shortest_paths
from lrp_deap.pricing.tour import Tour


def require_servable(rules: Constraints) -> None:
    instance = rules.instance
    reasons = [
        reason
        for period in range(instance.periods)
        if rules.required[period].any()
        for find in (_too_large, _roadless, _unreachable, _too_much)
        for reason in find(rules, period)
    ]
    reasons = reasons or [*obstacles(rules), *_without_alternative(rules)] or [*_ruled_out(rules)]
    if reasons:
        raise UnservableError(f"no plan can serve {instance.name}:\n  " + some(reasons, 10, "\n  "))


def _too_large(rules: Constraints, period: int) -> Iterator[str]:
    instance, arrays = rules.instance, rules.arrays
    in_service = arrays.vehicles[arrays.vehicles["count"] > 0]
    if not len(in_service):
        yield f"period {period + 1} has customers, but the fleet has no vehicles"
        return
    for kind, field, level, largest in (
        ("vehicle", "load", instance.levels.alpha_vehicle, in_service["limit"].max()),
        ("depot", "shipped", instance.levels.alpha_depot, arrays.depot_limits[:, period].max()),
    ):
        needs = Survey(rules).required(field, period)
        for number in np.flatnonzero(needs > largest):
            yield (
                f"customer {instance.customers[number].id} fits no {kind} in period {period + 1}: "
                f"it needs {needs[number]:g} at alpha_{kind} {level:g}, "
                f"and the largest holds {round(largest, 6):g}"
            )


def _too_much(rules: Constraints, period: int) -> Iterator[str]:
    for holder, field, holds in (
        ("all depots together hold", "shipped", rules.arrays.depot_limits[:, period].sum()),
        ("the whole fleet holds", "load", _fleet_holds(rules)),
    ):
        if (needs := Survey(rules).required(field, period).sum()) > holds:
            yield f"period {period + 1} needs {needs:g}, but {holder} {round(holds, 6):g}"


def _fleet_holds(rules: Constraints) -> float:
    """By the instance's own counts: the arrays' stop at the number of customers."""
    fleet = rules.arrays.vehicles
    counts = [np.inf if one.count is None else one.count for one in rules.instance.vehicles]
    return float(fleet["limit"] @ (counts * fleet["trips"]))


def _roadless(rules: Constraints, period: int) -> Iterator[str]:
    network = rules.arrays.network
    if not len(network.roadless):
        return
    usable = np.append(np.ones(network.depots, bool), rules.arrays.demands["present"][period])
    usable[rules.arrays.first_waypoint :] = True
    ways = [("to", network.roadless), ("back from", network.roadless.T)][: 1 + rules.returns]
    for word, roadless in ways:
        reached = frontier = np.arange(network.size) < network.depots
        while frontier.any():
            frontier = ~roadless[frontier].all(axis=0) & usable & ~reached
            reached = reached | frontier
        for number in np.flatnonzero(rules.required[period] & ~reached[network.depots :]):
            name = rules.instance.customers[number].id
            yield f"no road leads {word} customer {name} in period {period + 1}"


def _ruled_out(rules: Constraints) -> Iterator[str]:
    """A customer that breaks a rule alone does so on any route, unless a detour is a short cut."""
    instance, arrays = rules.instance, rules.arrays
    if not rules.evaluator or not rules.monotone("shape", "rule"):
        return
    depots, fleet = len(arrays.depots), np.flatnonzero(arrays.vehicles["count"]).tolist()
    relaxed: Constraints | None = None
    for period, number in np.argwhere(rules.required).tolist():
        if rules.partners(number) != number:  # which is never alone
            continue
        nearest = arrays.network.between(range(depots), depots + number)[:, 0].argsort().tolist()
        tours = (Tour(depot, vehicle, (number,)) for depot in nearest for vehicle in fleet)
        if not all(_breach(relaxed or rules, period, tour) for tour in tours):
            continue
        relaxed = relaxed or _with_short_cuts(rules)
        tours = (Tour(depot, vehicle, (number,)) for depot in nearest for vehicle in fleet)
        breaches = {tour: _breach(relaxed, period, tour) for tour in tours}
        if all(breaches.values()):
            # The nearest miss says most about the cause.
            faults = {tour: _lone_faults(relaxed, period, tour) for tour in list(breaches)[:200]}
            tour = min(faults, key=lambda one: (*_gravity(faults[one]), breaches[one]))
            yield (
                f"customer {instance.customers[number].id} fits no route in period {period + 1}: "
                f"even alone from {instance.depots[tour.depot].id}, its route {faults[tour][0]}"
            )


def _gravity(faults: list[str]) -> tuple[int, bool]:
    """The fault of an assignment rule says least about the cause."""
    return len(faults), any(fault.startswith("with ") for fault in faults)


def _without_alternative(rules: Constraints) -> Iterator[str]:
    demands, fleet = rules.arrays.demands, rules.arrays.vehicles
    if rules.choices.needs and rules.monotone("shape"):
        largest = fleet["limit"][fleet["count"] > 0].max(initial=0)
        heavy = (demands["load"] > largest) & ~demands["divisible"]
        for need in rules.choices.needs:
            if need.options and all(heavy.flat[list(one.cells)].any() for one in need.options):
                yield (
                    f"{need.name} fits no vehicle, whichever visits it gets: "
                    f"the largest holds {round(largest, 6):g}"
                )


def _with_short_cuts(rules: Constraints) -> Constraints:
    """A copy in which each leg to or from a depot is as short as any way there."""
    network, constraints = rules.arrays.network, rules.constraints
    relaxed, matrix, roadless = rules.for_another_thread(), network.matrix, network.roadless
    if len(matrix) and (rules.instance.given_distances is not None or len(roadless)):
        roads = np.where(roadless, np.inf, matrix) if len(roadless) else matrix
        shortest = _shortened(roads, network.depots)
        matrix = np.where(np.isinf(shortest), matrix, shortest)
        network = network.replace(matrix=matrix, roadless=np.zeros((0, 0), bool))
    transit, allowed = constraints.transit.copy(), np.ones_like(constraints.allowed)
    for times in transit:
        times[:] = _shortened(times, network.depots)
    relaxed.constraints = constraints.replace(
        transit=transit, allowed=allowed, rates=np.ones_like(constraints.rates)
    )
    relaxed.arrays = rules.arrays.replace(network=network)
    return relaxed.for_another_thread()


def _shortened(matrix: Floats, depots: int) -> Floats:
    shortened = matrix.copy()
    shortened[:depots] = shortest_paths(matrix, range(depots))
    shortened[:, :depots] = shortest_paths(matrix.T, range(depots)).T
    return shortened


def _breach(rules: Constraints, period: int, tour: Tour) -> float:
    """Of what company cannot mend."""
    assert rules.evaluator
    with rules.watching():
        rules.measure(period, tour)
        verdict = rules.evaluator.record
        if verdict["incomplete"] and rules.choices.waypoints:  # which a waypoint may mend
            return 0.0
        return float(sum(verdict[name] for name in ("rule_excess", "limit_excess", "overload")))


def _lone_faults(rules: Constraints, period: int, tour: Tour) -> list[str]:
    account = examine(rules, period, tour)
    overloaded = account.drive.load > rules.arrays.vehicles["limit"][tour.vehicle]
    too_heavy = [f"loads {account.drive.load:g}, more than it holds"] if overloaded else []
    return account.faults + too_heavy or ["breaks a rule"]


def _unreachable(rules: Constraints, period: int) -> Iterator[str]:
    instance, arrays = rules.instance, rules.arrays
    if arrays.risk_limit == np.inf:
        return
    is_waypoint = np.arange(arrays.demands.shape[1]) >= rules.choices.first_waypoint
    present = np.flatnonzero(arrays.demands["present"][period] | is_waypoint)
    risks = _least_risks(arrays, period, present)
    for number, risk in zip(present, risks, strict=True):
        if risk > arrays.risk_limit and rules.required[period, number]:
            yield (
                f"customer {instance.customers[number].id} cannot be reached at gamma "
                f"{instance.levels.gamma:g} in period {period + 1}: "
                f"no route through it is more reliable than {np.exp(-risk):.4g}"
            )


def _least_risks(arrays: Arrays, period: int, customers: np.ndarray) -> Floats:
    """For each customer, a lower bound on a route's risk; any value within the limit will do."""
    own = arrays.depot_risk[period]
    links, depots = link_risks(arrays, period), len(own)
    sites, back = customers + depots, arrays.network.returns
    if arrays.link_risk.shape[1] == 1:
        return np.asarray((own + back * links[0, :depots]).min() + links[0, sites])
    outward, homeward = own[:, None] + links[:depots, sites], back * links[sites, :depots].T
    least: Floats = (outward + homeward).min(axis=0)
    if (least <= arrays.risk_limit).all():
        return least
    # A detour over other customers can be more reliable than the direct link.
    legs, both_ways = np.full((depots + len(sites),) * 2, np.inf), np.zeros(outward.shape)
    between = links[np.ix_(sites, sites)]
    for first, onward in (outward, between), (homeward, between.T):
        legs[:, depots:] = np.vstack([first, onward])
        both_ways += shortest_paths(legs, range(depots))[:, depots:]
    return np.asarray(both_ways.min(axis=0))
