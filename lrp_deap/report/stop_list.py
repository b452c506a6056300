"""A plan as a row for each stop, to hand to drivers."""

from collections.abc import Iterator
from itertools import accumulate
from typing import Any

from lrp_deap.io.tables.csv_files import csv_bytes
from lrp_deap.io.tables.stops import DECIDED, SKIPPED
from lrp_deap.model.plan import Route
from lrp_deap.pricing.stop_numbering import stops_of
from lrp_deap.report.cost_to_serve import cost_to_serve
from lrp_deap.report.plan_facts import PlanFacts, Trip

_HEADER = [
    "period",
    "route",
    "depot",
    "vehicle",
    "stop",
    "customer",
    "delivered",
    "load",
    "distance",
]


def stops_csv(facts: PlanFacts) -> bytes:
    return csv_bytes(_stops(facts))


def stops_xlsx(facts: PlanFacts) -> bytes:
    from lrp_deap.io.tables.workbook import format_workbook

    return format_workbook(plan_tables(facts))


def plan_tables(facts: PlanFacts) -> dict[str, list[list[Any]]]:
    """Each is a header, and then its rows."""
    measures = ("period", "depot", "vehicle", "load", "distance", "fuel", "reliability")
    routes = [
        [trip.number, *(getattr(trip.route, name) for name in measures)] for trip in facts.trips
    ]
    costs = [*facts.plan.cost.parts.items(), ("total", facts.plan.cost.total)]
    serving = zip(("customer_costs", "depot_costs"), cost_to_serve(facts), strict=True)
    tables: dict[str, list[list[Any]]] = {
        "stops": _stops(facts),
        "routes": [["route", *measures], *routes],
        "cost": [["part", "cost"], *map(list, costs)],
    }
    return tables | {
        name: [list(rows[0]), *(list(row.values()) for row in rows)]
        for name, rows in serving
        if rows
    }


def _stops(facts: PlanFacts) -> list[list[Any]]:
    """`load` is aboard on leaving the stop, and `distance` is driven on reaching it."""
    outputs = list(dict.fromkeys(name for trip in facts.trips for name in trip.route.outputs))
    axes = list(facts.instance.customers[0].axes)
    stops = [stop for trip in facts.trips for stop in trip.route.stops]
    decided = [key for key in DECIDED if any(getattr(stop, key) is not None for stop in stops)]
    leaves = ["leaves"] * any(trip.route.leaves is not None for trip in facts.trips)
    rows: list[list[Any]] = [[*_HEADER, *decided, *outputs, *axes, *leaves]]
    for trip in facts.trips:
        own = _route_rows(facts, trip, decided, outputs, axes)
        rows += ([*row, *[trip.route.leaves] * len(leaves)] for row in own)
    for number, trunk, _ in facts.trunks:
        names = trunk.period, number, trunk.plant, trunk.vehicle
        rows += ([*names, stop, depot] for stop, depot in enumerate(trunk.depots, 1))
    rows += ([skip.period, SKIPPED, None, None, None, skip.customer] for skip in facts.plan.skipped)
    rows = [row + [None] * (len(rows[0]) - len(row)) for row in rows]
    if any(key != name for key, name in facts.names.items()):
        place = _HEADER.index("customer")
        return [[*rows[0], "name"], *([*row, facts.names[row[place]]] for row in rows[1:])]
    return rows


def _route_rows(
    facts: PlanFacts, trip: Trip, decided: list[str], outputs: list[str], axes: list[str]
) -> Iterator[list[Any]]:
    """A reload has a row of its own, at the depot, and so has a stop at a station."""
    route, (lengths, loads), instance = trip.route, facts.legs(trip), facts.instance
    delivered, served = facts.delivered(trip, "load"), 0
    stops = zip(trip.tour.stops, stops_of(route), trip.sites[1:], accumulate(lengths), strict=False)
    for position, (number, stop, site, driven) in enumerate(stops, 1):
        amounts = [float(delivered[served]) if number >= 0 else 0.0, loads[position], driven]
        shown = [_output(route, name, served) if number >= 0 else None for name in outputs]
        other = site - len(instance.sites)
        place = instance.other_places[other] if other >= 0 else dict(instance.sites[site])
        yield [
            *(route.period, trip.number, route.depot, route.vehicle, position, stop.site),
            *(round(one, 6) for one in amounts),
            *(getattr(stop, key) for key in decided),
            *shown,
            *(place.get(axis) for axis in axes),
        ]
        served += number >= 0


def _output(route: Route, name: str, served: int) -> str | float:
    return (
        route.clock[name][served] if name in route.clock else round(route.outputs[name][served], 6)
    )
