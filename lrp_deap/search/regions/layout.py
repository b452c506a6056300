"""Laying a region out in the engine's arrays."""

import math
from typing import Any, NamedTuple

import numpy as np

from lrp_deap.compiling.structs import Records
from lrp_deap.model.distances import Floats
from lrp_deap.model.layouts import SHIPMENT
from lrp_deap.model.network import Numbers
from lrp_deap.pricing.constraints import Constraints
from lrp_deap.search.engine import penalties, records
from lrp_deap.search.engine.state import NOWHERE, UNVISITED, Descent, PartTable, Sites, State
from lrp_deap.search.moves.pieces import MOST_PIECES
from lrp_deap.search.regions.choice_layout import lay_out_choices
from lrp_deap.search.regions.editor import editor_of
from lrp_deap.search.regions.geometry import Geometry, Stops, geometry_of
from lrp_deap.search.regions.stretches import Folding
from lrp_deap.search.regions.subproblem import Subproblem
from lrp_deap.search.regions.terms import Settings, terms_of
from lrp_deap.variants.durations import DURATIONS
from lrp_deap.variants.evaluation_record import EVALUATION, ROWS
from lrp_deap.variants.evaluator import Evaluator
from lrp_deap.variants.route_constraints import RouteConstraints

_LEG_PRICE_ROWS = 3


class Layout(NamedTuple):
    state: State
    stops: Stops
    stop_of: Numbers  # by cell; NOWHERE outside the region


def lay_out(
    rules: Constraints, cut: Subproblem, settings: Settings, parts: PartTable | None
) -> Layout:
    arrays, stops, parts = rules.arrays, Stops.of(rules, cut), parts or PartTable()
    offered, periods = np.array(list(cut.openings)), np.array(cut.periods)
    stop_of = np.full(arrays.demands.size, NOWHERE)
    stop_of[stops.cells] = np.arange(stops.depots, stops.visits_end)
    folding = Folding(rules, cut.periods[0], cut.stretches, stops.sites)
    constraints = _constraints(rules, stops, periods)
    folding.add_constraints(constraints)
    geometry = geometry_of(rules, cut, stops, folding)
    visits = _visits(rules, cut, stops, geometry)
    visits["folded"] = folding.lengths
    folding.add_demands(visits)
    choices, other_facilities = lay_out_choices(rules, cut, stops, visits, stop_of)
    # A route holds any number of customers once the fleet is short and it is overloaded.
    longest = int(np.bincount(stops.places[stops.visits], minlength=1).max())
    waypoints = len(rules.choices.waypoints)  # it may pass each on its way out, and again back
    width = longest * (1 + rules.has_reloads + 3 * bool(waypoints)) + 2 * waypoints + 16
    slots = len(stops.cells) + 2
    buckets, bucket_of = _buckets(rules, cut, stops)
    depots, pools = _depots(cut)
    evaluators = {
        "evaluation": rules.evaluator,
        "resource_evaluation": rules.resources,
        "across_evaluation": rules.across,
        "account_evaluation": rules.accounts,
        "depot_evaluation": cut.shipments is not None and rules.depot_evaluator,
        "editing": editor_of(rules),
    }
    owners = offered[: len(offered) * rules.owns_fleet]
    sent = cut.sent if cut.fleet is None else np.concatenate([cut.sent, cut.fleet[None]])
    state = State(
        **_route_tables(rules, constraints, slots, width),
        **_following(rules, constraints, stops, width),
        **_descent(parts, stops, slots, width, settings.neighbours),
        **_across_routes(rules, cut, slots),
        **geometry.tables,
        **choices,
        **{name: one.record for name, one in evaluators.items() if isinstance(one, Evaluator)},
        penalties=np.zeros(penalties.KINDS, records.PENALTY),
        parts=parts,
        sites=stops.visits_end,
        reloads=stops.waypoints_end,
        types=len(arrays.vehicles),
        periods=periods,
        visits=visits,
        site_of=stops.sites,
        facilities=np.concatenate([_facilities(rules, cut), other_facilities]),
        depots=depots,
        vehicles=_vehicles(rules, cut, constraints),
        sent=np.ascontiguousarray(sent[:, owners].transpose(1, 2, 0)),
        removed=np.zeros(len(stops.cells), np.uint32),
        scratch=np.empty(8 * max(width, slots), np.int64),
        constraints=constraints,
        buckets=buckets,
        bucket_of=bucket_of,
        constant_uses=_constant_uses(rules, cut),
        shipments=np.zeros((0, 0), SHIPMENT) if cut.shipments is None else cut.shipments[offered],
        pools=pools,
    )
    limits = {"risk_limit": geometry.risk_limit, "risk_unit": geometry.risk_unit}
    for name, value in (limits | terms_of(rules, state, cut, settings)).items():
        state.terms[name] = value
    state.pools["unit"] = state.terms["load_unit"]
    state.stores["unit"], state.insertion["facility"] = state.terms["load_unit"], NOWHERE
    return Layout(state, stops, stop_of)


def _descent(parts: PartTable, stops: Stops, slots: int, width: int, near: int) -> dict[str, Any]:
    if parts.first_move == len(parts.rows):
        return {}
    descent = Descent(
        neighbours=near,
        pieces=np.zeros(MOST_PIECES, records.PIECE),
        prefixes=np.empty((slots, width), records.PREFIX),
        summed=np.full(slots, -1),
        detours=np.zeros((slots, len(stops.sites), 3), records.DETOUR),
        tested=np.zeros(stops.visits_end, np.int64),
        order=np.zeros(len(stops.cells), np.int64),
        stops=np.zeros((4, width), np.uint32),
    )
    return {"descent": descent}


def _route_tables(
    rules: Constraints, constraints: RouteConstraints, slots: int, width: int
) -> dict[str, Any]:
    trips = width if rules.has_reloads else 1
    saved = {
        "routes": np.zeros(slots, records.ROUTE),
        "legs": np.empty((slots, width), records.LEG),
        "loadings": np.empty((slots * rules.loads_by_trip, width), records.LOADING),
        "durations": np.empty((slots, constraints.meters.shape[2], width), DURATIONS),
        "tallies": np.empty((slots, trips, constraints.resources.shape[2])),
    }
    resources = rules.resources.hooks if rules.resources else []
    fields = max((len(one.hook.state._fields) for one in resources), default=0)
    return {
        **saved,
        **{f"saved_{name}": np.empty_like(values) for name, values in saved.items()},
        "stops": np.zeros((slots, width), np.uint32),
        "touched": np.zeros(slots, np.uint32),
        "saved": np.empty((slots, width + 2), np.uint32),
        "best": np.empty((slots, width + 2), np.uint32),
        "candidates": np.zeros(2 * slots, np.uint32),
        "leg_prices": np.empty((_LEG_PRICE_ROWS, width)),
        "trials": np.zeros((2, width), np.uint32),
        "uses": np.zeros((slots, len(rules.arrays.limits) * rules.asks_hooks + 1)),
        "calls": np.zeros((slots, len(rules.choices.waypoints)), bool),
        "resource_states": np.empty((slots, len(resources), 2 * fields * width)),
        "extended": np.full(slots, -1),
    }


def _following(
    rules: Constraints, constraints: RouteConstraints, stops: Stops, width: int
) -> dict[str, Any]:
    """For the rules that variants describe, by the region's own numbers."""
    if not (rules.evaluator and rules.follows_routes):
        return {}
    sites, rows = np.zeros(width, np.int64), np.zeros((ROWS, width))
    whole = np.array([rules.evaluator.record], EVALUATION)
    own = whole[0]
    own.itself, own.constraints, own.legs = whole.ctypes.data, constraints.address, rows.ctypes.data
    own.asked = own.sites = sites.ctypes.data
    own.room, own.depot_count, own.first_reload = width, stops.depots, stops.waypoints_end
    own.has_reloads, own.by_leg = rules.has_reloads, rules.loads_by_trip
    own.for_search, own.failed = True, False
    return {"following": own, "followed_stops": sites, "followed_legs": rows}


def _across_routes(rules: Constraints, cut: Subproblem, slots: int) -> dict[str, Any]:
    periods, hooks = cut.periods if rules.across else [], len(rules.bindings("measure"))
    others = np.full((len(periods), hooks, len(cut.others)), math.nan)
    for rows, period in zip(others, periods, strict=True):
        measures = rules.measures([tour for when, tour in cut.others if when == period], period)
        rows[:, : measures.shape[1]] = measures
    return {
        "measures": np.zeros((slots, hooks)),
        "other_measures": others,
        "across_costs": np.column_stack([rules.arrays.days[periods], np.zeros(len(periods))]),
    }


def _constraints(rules: Constraints, stops: Stops, periods: Numbers) -> RouteConstraints:
    if not rules.follows_routes:
        return rules.constraints
    sites, days = stops.sites, rules.arrays.days[periods]
    constraints = rules.constraints.cut(periods, sites, stops.periods, sites[: stops.depots])
    constraints.meters["price"] *= np.repeat(days, len(rules.arrays.vehicles))[:, None]
    constraints.transit[:, :, : stops.depots * (not rules.returns)] = 0
    return constraints


def _visits(rules: Constraints, cut: Subproblem, stops: Stops, geometry: Geometry) -> Records:
    visits, own = np.zeros(len(stops.sites), records.VISIT), stops.visits
    demands, first = rules.arrays.demands.ravel()[stops.cells], len(rules.arrays.depots)
    visits["original"] = stops.sites
    visits["original"][own] = first + rules.choices.owners[stops.sites[own] - first]
    visits["period"], visits["route"] = stops.places, UNVISITED
    for field in ("load", "shipped", "weight"):
        visits[field][own] = demands[field]
    in_use = {tour.depot for _, tour in cut.tours}
    homes = [i for i, (d, cost) in enumerate(cut.openings.items()) if d in in_use or cost <= 0]
    visits["remoteness"][: own.stop] = geometry.round_trips[:, homes or slice(None)].min(axis=1)
    return visits


def _vehicles(rules: Constraints, cut: Subproblem, constraints: RouteConstraints) -> Records:
    fleet, rates = rules.arrays.vehicles, rules.arrays.rates[cut.periods]
    vehicles = np.zeros(rates.shape, records.VEHICLE)
    vehicles["period"], vehicles["kind"] = np.indices(vehicles.shape)
    for name in ("fixed", "per_length", "per_haul"):
        vehicles[name] = rates[name]
    for name in ("limit", "owning", "trips"):
        vehicles[name] = fleet[name]
    vehicles["spare"], vehicles = cut.spare[cut.periods], vehicles.ravel()
    firsts: dict[bytes, int] = {}
    for kind in range(len(vehicles) if constraints.meters.size else 0):
        timing = constraints.meters[0, kind].tobytes() + constraints.windows[0, kind].tobytes()
        vehicles["timing"][kind] = firsts.setdefault(timing, kind)
    return vehicles


def _facilities(rules: Constraints, cut: Subproblem) -> Records:
    facilities, sites = np.zeros(len(cut.openings), records.FACILITY), list(cut.openings)
    facilities["site"] = sites
    facilities["opening"] = facilities["setup"] = list(cut.openings.values())
    if cut.shipments is not None:
        cheapest = np.nanmin(rules.sizes["opening"] + rules.sizes["operating"], axis=1)
        facilities["setup"] += ~cut.shipments["routes"][sites].any(axis=1) * cheapest[sites]
    if cut.depot_terms:
        facilities["setup"] += cut.depot_terms[0].fixed[sites]
    return facilities


def _depots(cut: Subproblem) -> tuple[Records, Records]:
    """Also the completion's pools that they draw on."""
    depots = np.zeros((len(cut.periods), len(cut.openings)), records.DEPOT)
    sites = list(cut.openings)
    depots["period"], depots["facility"] = np.indices(depots.shape)
    depots["limit"] = np.maximum(cut.room[cut.periods][:, sites], 0)
    depots["load_pool"] = depots["shipping_pool"] = NOWHERE
    capacities: list[float] = []
    for row, terms in zip(depots, cut.depot_terms, strict=False):
        row["opening"], row["per_weight"] = terms.fixed[sites], terms.per_weight[sites]
        numbers = np.where(terms.pools < 0, NOWHERE, terms.pools + len(capacities))
        row["load_pool"], row["shipping_pool"] = numbers[sites].T
        capacities += terms.capacities.tolist()
    pools = np.zeros(len(capacities), records.BUCKET)
    pools["cap"] = np.maximum(capacities, 0)
    return depots.ravel(), pools


def _constant_uses(rules: Constraints, cut: Subproblem) -> Floats:
    uses = rules.constant_uses[cut.periods]
    by_vehicle = uses.reshape(len(cut.periods) * uses.shape[1], uses.shape[2])
    return np.ascontiguousarray(by_vehicle[:, : 0 if rules.asks_hooks else None])


def _buckets(rules: Constraints, cut: Subproblem, stops: Stops) -> tuple[Records, Sites]:
    """The caps that the region's routes count against, and which of them for each depot."""
    if not rules.caps:
        return np.zeros(0, records.BUCKET), np.zeros((stops.depots, 0), np.uint32)
    periods, sites = stops.periods[: stops.depots, None], stops.sites[: stops.depots, None]
    of_depots = rules.caps_of(periods, sites)
    caps, bucket_of = np.unique(of_depots, return_inverse=True)
    buckets = np.zeros(len(caps), records.BUCKET)
    buckets["cap"], buckets["price"] = cut.allowances[caps], cut.prices[caps]
    shares = np.abs(rules.arrays.caps[caps]) / max(1, rules.usual_visits.sum())
    buckets["unit"] = np.where((shares > 1e-9) & (shares < math.inf), shares, 1)
    return buckets, bucket_of.reshape(of_depots.shape).astype(np.uint32)
