"""A plan from a list of stops: one that we wrote, or the routes that a planner drives today."""

from itertools import accumulate
from pathlib import Path
from typing import Any

from lrp_deap.choices.choices import KINDS as CHOICE_KINDS
from lrp_deap.errors import InputError, unknown
from lrp_deap.io.tables.cells import raise_faults
from lrp_deap.io.tables.csv_files import parse_csv
from lrp_deap.io.tables.records import read_period
from lrp_deap.io.tables.shared_ids import depot_alias
from lrp_deap.io.tables.sheet import Row, Sheet, normal
from lrp_deap.io.tables.table import Table, header_score
from lrp_deap.model.instance import Instance
from lrp_deap.model.plan import Plan
from lrp_deap.variants.variant import variants_of

SKIPPED = "skipped"  # in the place of a route
DECIDED = ("quantity", "charge", "option")


def csv_sheet(text: str, path: Path) -> Sheet:
    return parse_csv(text, path.name, header_score("stops"))


def workbook_sheet(raw: bytes) -> Sheet:
    """The sheet named stops, or else the first."""
    from lrp_deap.io.tables.workbook import read_workbook

    sheets = read_workbook(raw)
    sheet = sheets[max(sheets, key=lambda name: normal(name) == "stops")]
    if sheet.hidden and sheet.hidden.rows:
        raise InputError(f"{sheet.label}: hides {sheet.hidden.description}; show or delete that")
    return sheet


def read_stops(sheet: Sheet, instance: Instance | None, *, known_ids: bool) -> Plan:
    """With an instance of one type of vehicle, the list need not name it."""
    only_vehicle = instance.vehicles[0].id if instance and len(instance.vehicles) == 1 else None
    table = Table(sheet, "stops")
    table.settle(["route", "depot", "customer", *["vehicle"] * (not only_vehicle)])
    raise_faults([table] * (not table.usable))
    if instance:
        _call_depots_as_instance_does(table, instance)
    groups: dict[tuple[int, str | None], list[Row]] = {}
    for row in table.rows:
        if normal(table.text(row, "route")) == SKIPPED:
            continue
        for column in table.places.keys() & {"period", "route", "stop", "customer"}:
            if table.cell(row, column) is None:
                table.fault(row, column, "is empty")
        groups.setdefault((read_period(table, row) or 1, table.text(row, "route")), []).append(row)
    if instance and known_ids:
        _check_ids(table, instance)
    decided = _decided_columns(table, instance)
    routes = [_route(table, key[0], rows, only_vehicle, decided) for key, rows in groups.items()]
    raise_faults([table])
    plants = set(instance.place_ids[len(instance.sites) :] if instance else ())
    trunks = [
        {
            "period": r["period"],
            "plant": r["depot"],
            "vehicle": r["vehicle"],
            "depots": r.get("customers") or [stop["site"] for stop in r.get("stops", ())],
        }
        for r in routes
        if r["depot"] in plants
    ]
    routes = [route for route in routes if route["depot"] not in plants]
    return Plan.from_dict({"routes": routes} | ({"trunk_routes": trunks} if trunks else {}))


def _call_depots_as_instance_does(table: Table, instance: Instance) -> None:
    place, depots = table.places["depot"], instance.numbers("depots")
    for n, row in enumerate(table.rows):
        if (name := table.text(row, place) or "") not in depots and depot_alias(name) in depots:
            table.rows[n] = row[0], [*row[1][:place], depot_alias(name), *row[1][place + 1 :]]


def _decided_columns(table: Table, instance: Instance | None) -> list[str]:
    """A planner's own list may have a quantity or a charge that decides nothing."""
    variants = variants_of(instance) if instance else ()
    kinds = {hook.kind for variant in variants for hook in variant.hooks}
    deciding = "delivered" in table.others or not kinds.isdisjoint(CHOICE_KINDS)
    named = {
        column for column, place in table.places.items() if normal(table.titles[place]) != "cost"
    }
    return [column for column in DECIDED if column in named] if deciding else []


def _route(
    table: Table, period: int, rows: list[Row], only_vehicle: str | None, decided: list[str]
) -> dict[str, Any]:
    route: dict[str, Any] = {"period": period}
    for column, otherwise in (("depot", None), ("vehicle", only_vehicle)):
        named = [(row, name) for row in rows if (name := table.text(row, column))]
        route[column] = named[0][1] if named else otherwise
        if route[column] is None:
            table.fault(rows[0], column, "is empty")
        for row, name in named:
            if name != route[column]:
                table.fault(row, column, f"differs from row {named[0][0][0]}, of the same route")
    times = [time for row in rows if (time := table.number(row, "leaves")) is not None]
    route |= {"leaves": times[0]} if times else {}
    order: dict[float, Row] = {}
    for row in rows:
        place = table.number(row, "stop")
        if (other := order.setdefault(row[0] if place is None else place, row)) is not row:
            table.fault(row, "stop", f"is the same as in row {other[0]}, of the same route")
    rows = [order[place] for place in sorted(order)]
    names = [table.text(row, "customer") for row in rows]
    # A list may start and end at the depot, and a row for it on the way is a reload.
    customers = [name for name in names if name != route["depot"]]
    served = accumulate(name != route["depot"] for name in names)
    returns = {count for count, name in zip(served, names, strict=True) if name == route["depot"]}
    reloads = sorted(returns - {0, len(customers)})
    if decided and customers:
        away = [n for n, name in enumerate(names) if name != route["depot"]]
        return route | {
            "stops": [_stop(table, row, decided) for row in rows[away[0] : away[-1] + 1]]
        }
    return route | {"customers": customers} | ({"reloads": reloads} if reloads else {})


def _stop(table: Table, row: Row, decided: list[str]) -> dict[str, Any]:
    values = {key: (table.text if key == "option" else table.number)(row, key) for key in decided}
    return {"site": table.text(row, "customer")} | {
        k: v for k, v in values.items() if v is not None
    }


def _check_ids(table: Table, instance: Instance) -> None:
    lists = {"depot": instance.depots, "vehicle": instance.vehicles, "customer": instance.sites}
    plants = instance.place_ids[len(instance.sites) :]
    for column, records in lists.items():
        ids = dict.fromkeys([*(one.id for one in records), *plants * (column == "customer")])
        for row in (row for row in table.rows if table.text(row, "depot") not in plants):
            if (name := table.text(row, column)) and name not in ids and len(table.faults) < 100:
                table.fault(row, column, unknown(column, name, ids))
