"""A plan as a row for each stop, to hand to drivers."""

from itertools import accumulate
from typing import Any

from lrp_deap.io.tables.csv_files import csv_bytes
from lrp_deap.report.plan_facts import PlanFacts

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

    measures = ("period", "depot", "vehicle", "load", "distance", "fuel", "reliability")
    routes = [
        [trip.number, *(getattr(trip.route, name) for name in measures)] for trip in facts.trips
    ]
    return format_workbook(
        {
            "stops": _stops(facts),
            "routes": [["route", *measures], *routes],
            "cost": [
                ["part", "cost"],
                *facts.plan.cost.parts.items(),
                ["total", facts.plan.cost.total],
            ],
        }
    )


def _stops(facts: PlanFacts) -> list[list[Any]]:
    """`load` is aboard on leaving the stop, and `distance` is driven on reaching it."""
    outputs = list(dict.fromkeys(name for trip in facts.trips for name in trip.route.outputs))
    axes = list(facts.instance.customers[0].axes)
    rows: list[list[Any]] = [[*_HEADER, *outputs, *axes]]
    for trip in facts.trips:
        route, (lengths, loads) = trip.route, facts.legs(trip)
        demands, driven = (
            facts.rules.arrays.demands["load"][route.period - 1],
            list(accumulate(lengths)),
        )
        for stop, number in enumerate(trip.tour.customers):
            customer = facts.instance.customers[number]
            amounts = [float(demands[number]), loads[stop + 1], driven[stop]]
            amounts += (route.outputs[name][stop] for name in outputs)
            names = route.period, trip.number, route.depot, route.vehicle, stop + 1, customer.id
            position = (getattr(customer, axis) for axis in axes)
            rows.append([*names, *(round(amount, 6) for amount in amounts), *position])
    return rows
