"""A plan's violation and cost, but for what caps and a completion add."""

from typing import NamedTuple

import numpy as np

from lrp_deap.choices.choices import NONE
from lrp_deap.compiling.structs import Records
from lrp_deap.evolution.decoding import assess_genes
from lrp_deap.evolution.genome import Genome
from lrp_deap.evolution.three_segments import ThreeSegments
from lrp_deap.model.distances import Floats
from lrp_deap.model.layouts import SHIPMENT
from lrp_deap.pricing.caps import cap_excess
from lrp_deap.pricing.constraints import Constraints
from lrp_deap.pricing.service import Service, costs_across_routes
from lrp_deap.pricing.tour import DatedTour


class Tally(NamedTuple):
    violation: float
    cost: float
    shipments: Records  # by depot and period
    used: Floats  # of each cap


def tally(rules: Constraints, segments: ThreeSegments, genome: Genome) -> Tally:
    dated = []
    if rules.choices or rules.owns_fleet or rules.across:
        dated = [(t, tour) for t, tours in enumerate(segments.decode(genome)) for tour in tours]
    if rules.choices:
        violation, cost, shipments, used = _with_choices(rules, dated)
    else:
        shipments, used = (
            np.zeros(rules.arrays.depot_limits.shape, SHIPMENT),
            np.zeros(len(rules.caps)),
        )
        with rules.watching():
            violation, cost = assess_genes(
                rules.arrays, segments.slots, genome.genes, shipments, used
            )
    cost += 0 if rules.depot_evaluator else rules.kept_cost
    if rules.owns_fleet:
        cost += float(rules.owned_fleet(dated).sum(axis=0) @ rules.arrays.vehicles["owning"])
    if rules.across:
        cost += sum(costs_across_routes(rules, dated).values())
    if rules.restricts_depots or rules.depot_evaluator:
        is_open = (shipments["routes"].sum(axis=1) > 0) | rules.kept
        violation += rules.depot_violation(is_open)
        cost += rules.rebates @ ~is_open if rules.depot_evaluator else 0
        for depot in np.flatnonzero(is_open).tolist() if rules.depot_evaluator else ():
            assert rules.depot_evaluator
            more, broken = rules.depot_evaluator.appraise(depot, shipments[depot])
            violation, cost = violation + broken / (1 + broken), cost + more
    return Tally(violation, cost, shipments, used)


def _with_choices(rules: Constraints, tours: list[DatedTour]) -> Tally:
    arrays, service = rules.arrays, Service(rules, tours)
    violation, cost = sum(fault.size for fault in service.faults()), sum(service.costs().values())
    shipments, used = np.zeros(arrays.depot_limits.shape, SHIPMENT), np.zeros(len(rules.caps))
    sums = np.zeros((*shipments.shape, 4))
    for period, tour in tours:
        route = rules.measure(period, tour)
        violation, cost = violation + route.violation, cost + route.cost
        sums[tour.depot, period] += 1, route.delivered, route.shipped, route.weight
        if len(used):
            used[rules.caps_of(period, tour.depot)] += rules.uses
    for place, name in enumerate(("routes", "load", "shipped", "weight")):
        shipments[name] = sums[:, :, place]
    violation += cap_excess(shipments["shipped"].ravel(), arrays.depot_limits.ravel())
    left_out = arrays.demands["present"] & (rules.choices.need_of == NONE) & (service.stops == 0)
    cost += arrays.demands["empty_cost"][left_out].sum()
    cost += 0 if rules.depot_evaluator else arrays.openings @ shipments["routes"].any(axis=1)
    return Tally(float(violation), float(cost), shipments, used)
