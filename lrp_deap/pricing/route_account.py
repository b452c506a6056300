"""What the variants say of one route, in numbers and words, for a plan to show."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from lrp_deap.errors import some
from lrp_deap.model.distances import Floats
from lrp_deap.model.layouts import TOLERANCE
from lrp_deap.pricing.constraints import Constraints
from lrp_deap.pricing.route_pricing import Drive, site_of
from lrp_deap.pricing.timetable import Timetable, on_clock, timetable
from lrp_deap.pricing.tour import Tour
from lrp_deap.variants.binding import Binding
from lrp_deap.variants.clock_tables import CLOCK
from lrp_deap.variants.pairs import FIRST
from lrp_deap.variants.views import Meter, RouteView

TIMES = ("arrival", "start", "leaving")


class RouteAccount(NamedTuple):
    drive: Drive
    uses: Floats
    costs: dict[str, float]
    faults: list[str]
    outputs: dict[str, tuple[float, ...]]
    times: dict[str, float]
    amounts: Floats  # by stop, at waypoints


def sites_of(rules: Constraints, tour: Tour) -> list[int]:
    """As driven."""
    stops = (site_of(rules.arrays, tour.depot, stop) for stop in tour.stops)
    return [tour.depot, *stops, *[tour.depot] * rules.returns]


def examine(
    rules: Constraints, period: int, tour: Tour, leaves: float | None = None
) -> RouteAccount:
    """`leaves` is as `timetable` takes it, and counts only where a plan decides that."""
    with rules.watching():
        drive = rules.measure(period, tour)
        amounts = np.zeros(len(tour.stops))
        account = RouteAccount(drive, rules.uses, defaultdict(float), [], {}, {}, amounts)
        account.faults.extend([*_leg_faults(rules, period, tour), *_pair_faults(rules, tour)])
        if not (evaluator := rules.evaluator):
            return account
        for (hook, _), value in zip(evaluator.hooks, evaluator.values.tolist(), strict=True):
            if hook.kind == "cost":
                account.costs[hook.name] += value
            elif hook.kind == "rule" and value:
                account.faults.append(f"breaks {hook.variant.name} by {value:.6g}: {hook.summary}")
        view = evaluator.view()
        for number, bindings in enumerate(rules.described.meters.values()):
            is_stated = rules.described.clock and bindings[0].hook.shared == CLOCK
            _read_meter(rules, account, view, number, leaves if is_stated else None)
        amounts += evaluator.waypoint_view().amounts[:-1]
        if excess := evaluator.record["incomplete"] * rules.constraints.usual_leg:
            hook = rules.bindings("amounts")[0].hook
            account.faults.append(f"breaks {hook.variant.name} by {excess:.6g}: {hook.summary}")
        account.faults.extend(_resource_faults(rules, view, evaluator.tallies))
        for binding in rules.bindings("output"):
            values = binding.numbers(binding.on_route(view), view.customers.shape)
            account.outputs[binding.hook.name] = tuple(values.tolist())
    return account


def _leg_faults(rules: Constraints, period: int, tour: Tour) -> Iterator[str]:
    roadless, constraints = rules.arrays.network.roadless, rules.constraints
    if (trips := 1 + len(tour.reloads)) > (most := rules.arrays.vehicles["trips"][tour.vehicle]):
        yield f"makes {trips} trips, but {rules.instance.vehicles[tour.vehicle].id} may make {most}"
    sites = sites_of(rules, tour) if len(roadless) or rules.described.successions else []
    for leg in pairwise(sites):
        if len(roadless) and roadless[leg]:
            yield f"has no road from {_id(rules, leg[0])} to {_id(rules, leg[1])}"
    for leg in pairwise(site for site in sites if site < rules.arrays.first_waypoint):
        for number, (hook, _) in enumerate(rules.described.successions):
            place = period % len(constraints.kinds), number
            if not constraints.allowed[place][tuple(constraints.kinds[place][list(leg)])]:
                way = " to ".join(_id(rules, site) for site in leg)
                yield f"breaks {hook.variant.name} from {way}: {hook.summary}"


def _pair_faults(rules: Constraints, tour: Tour) -> Iterator[str]:
    sites = sites_of(rules, tour) if rules.has_pairs else []
    for trip in (list(stops) for _, stops in groupby(sites, lambda site: site == tour.depot)):
        for place, (rank, other, _, number) in enumerate(rules.constraints.pairs[trip].tolist()):
            if rank and other not in (trip[place:] if rank == FIRST else trip[:place]):
                name, side = rules.bindings("pairs")[number].hook.variant.name, rank == FIRST
                yield (
                    f"breaks {name} at {_id(rules, trip[place])}: {_id(rules, other)} must come "
                    f"{'after' if side else 'before'} it on the same trip"
                )


def _id(rules: Constraints, site: int) -> str:
    depots, customers = rules.instance.depots, rules.choices.visited.customers
    return str((depots[site] if site < len(depots) else customers[site - len(depots)]).id)


def _read_meter(
    rules: Constraints, account: RouteAccount, view: RouteView, number: int, stated: float | None
) -> None:
    bindings = list(rules.described.meters.values())[number]
    hook, dial = bindings[0].hook, rules.described.dials[number]
    assert rules.evaluator
    pauses = rules.evaluator.waypoint_view().pauses
    table = timetable(rules.constraints, number, dial, view, pauses, stated)
    meters = rules.constraints.meters[view.period % len(rules.constraints.meters), :, number]
    meter, visits = meters[view.vehicle], [call for call in table.calls if call.site != view.depot]
    visits = [call for call in visits if call.site < rules.arrays.first_waypoint]
    account.outputs[hook.name] = tuple(dial.origin + call.arrival for call in visits)
    if hook.shared == CLOCK:
        account.outputs["start"] = tuple(dial.origin + call.start for call in visits)
        account.outputs["leaving"] = tuple(dial.origin + call.leaving for call in visits)
        account.times.update(leaves=dial.origin + table.leaves, ends=dial.origin + table.ends)
    if hook.shared == CLOCK and (part := rules.described.clock.part):
        targets, prices = rules.constraints.targets[[call.site for call in table.calls]].T
        past = np.maximum([call.start for call in table.calls] - targets, 0)
        account.costs[part] += float(rules.arrays.days[view.period] * (prices @ past))
        account.outputs[part] = tuple(past[[call in visits for call in table.calls]].tolist())
    if meters["price"].any():
        price = rules.arrays.days[view.period] * meter["price"]
        account.costs[hook.shared or hook.name] += float(price * (table.ends - table.leaves))
    account.faults.extend(_meter_faults(rules, view, table, meter, bindings, dial.origin))


def _meter_faults(
    rules: Constraints,
    view: RouteView,
    table: Timetable,
    meter: np.void,
    bindings: list[Binding],
    origin: float,
) -> Iterator[str]:
    def strictest(name: str) -> str:
        described = (b.call(period=view.period, vehicles=view.vehicle) or Meter() for b in bindings)
        values = [np.min(getattr(one, name)) for one in described]
        return str(bindings[int(np.argmin(values))].hook.variant.name)

    hook = bindings[0].hook
    clock = bool(rules.instance.clock and hook.shared == CLOCK)
    if table.leaves < table.earliest - TOLERANCE:
        leaves, earliest = _told_apart(table.leaves, table.earliest, origin, clock)
        yield f"leaves at {leaves}, but may not before {earliest}"
    for call in table.late:
        arrival, most = _told_apart(call.start, call.most, origin, clock)
        yield (
            f"has {hook.name} {arrival} at {_id(rules, call.site)}, past the "
            f"{most} that {strictest('most')} allows"
        )
    for name, verb, value, zero in (
        ("ends", "ends at", table.ends, origin),
        ("longest", "lasts", table.ends - table.leaves, 0),
    ):
        if value > meter[name]:
            vehicle = rules.instance.vehicles[view.vehicle].id
            reached, most = _told_apart(value, meter[name], zero, clock)
            yield f"{verb} {reached}, past the {most} that {strictest(name)} allows {vehicle}"


def _told_apart(reading: float, limit: float, origin: float, clock: bool) -> tuple[str, str]:
    """Both, with enough digits to differ."""
    pair = origin + reading, origin + limit
    least = max(6, len(f"{abs(pair[0]):.0f}"))
    forms = [[on_clock(one, seconds=fine) for one in pair] for fine in (False, True)] * clock
    forms += ([f"{one:.{digits}g}" for one in pair] for digits in range(least, 18))
    first, second = next((form for form in forms if form[0] != form[1]), forms[-1])
    return first, second


def _resource_faults(rules: Constraints, view: RouteView, tallies: Floats) -> Iterator[str]:
    constraints, vehicle = rules.constraints, rules.instance.vehicles[view.vehicle].id
    resources = constraints.resources[view.period % len(constraints.resources), view.vehicle]
    for ((hook, _), name), resource, by_trip in zip(
        rules.described.resources, resources, tallies.T, strict=True
    ):
        used = by_trip.max() if resource["each_trip"] else by_trip[0]
        if used <= resource["most"]:
            continue
        if resource["per_length"] or resource["most"] > 1e-6:
            allowed = f"the {resource['most']:.6g} that {hook.variant.name} allows {vehicle}"
            yield f"has {name} {used:.6g}, above {allowed}"
        else:
            amounts = constraints.amounts[resource["row"] + resource["by_depot"] * view.depot]
            sites = [_id(rules, s) for s in dict.fromkeys(view.sites.tolist()) if amounts[s]]
            breach = f"breaks {hook.variant.name} at {some(sites, 5)}: {hook.summary}"
            yield f"with {vehicle} from {_id(rules, view.depot)} {breach}"
