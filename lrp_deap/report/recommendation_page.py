"""A recommendation as one page for a director, and the same figures as a workbook."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from lrp_deap.io.tables.workbook import format_workbook
from lrp_deap.model.overrides import override
from lrp_deap.report.cost_to_serve import METHOD, cost_to_serve
from lrp_deap.report.plan_facts import PlanFacts
from lrp_deap.report.rendering import render
from lrp_deap.report.table import Column, Table
from lrp_deap.report.territories import main_depots, territory_map

_MONEY = "{:,.0f}"
_DEAREST, _MOST_FAULTS = 10, 15  # rows on the page; the workbook has all


class Sheet(NamedTuple):
    name: str
    title: str
    columns: Sequence[Column]
    rows: Sequence[Mapping[str, Any]]

    def table(self, most: int | None = None) -> Table:
        return Table.of(self.name.replace(" ", "-"), self.title, self.columns, self.rows[:most])

    def grid(self) -> list[list[Any]]:
        cells = ([row.get(str(one.keys)) for one in self.columns] for row in self.rows)
        return [[one.title for one in self.columns], *cells]


def recommendation_files(found: Any) -> dict[str, str | bytes]:
    plan, replay = found.plans[found.network], found.replays.get(found.network)
    changes = {k: v for k, v in plan.overrides.items() if found.instance.overrides.get(k) != v}
    facts = PlanFacts(override(found.instance, changes), plan)
    if replay:
        homes, serving = main_depots(_every_day(replay), replay.year), replay.days
    else:
        homes = main_depots(facts.instance, plan)
        serving = cost_to_serve(PlanFacts(found.outlook.running(facts.instance), plan))
    sheets = [
        _depots(found, facts, homes, serving.depots),
        networks_sheet(found),
        _parts(found),
        _futures(found),
        _turning_points(found),
        Sheet(
            "days that fail",
            "",
            [Column("fault", "what falls short")],
            [{"fault": one} for one in (replay.days.violations if replay else ())],
        ),
        _customers(facts, homes, serving.customers),
    ]
    shown = {"days that fail": _MOST_FAULTS, "cost to serve": _DEAREST}
    page = render(
        "recommendation.html",
        found=found,
        instance=found.instance,
        money=found.money(found.network),
        now=found.today and found.money(found.today),
        replay=replay,
        map=territory_map(facts, homes, found.outlook.today),
        colours=facts.colours,
        names=facts.names,
        tables={one.name: one.table(shown.get(one.name)) for one in sheets},
        regrets=_regret_grid(found),
        served=sum(row["cost"] for row in serving.customers),
        serving_method=METHOD,
    )
    summary = [["recommendation"], [found.headline], *([line] for line in found.reasons)]
    grids = {"summary": summary} | {one.name: one.grid() for one in sheets if one.rows}
    return {"report.html": page, "report.xlsx": format_workbook(grids)}


def _every_day(replay: Any) -> Any:
    return override(replay.instance, {"orders.days": "all"})


def networks_sheet(found: Any) -> Sheet:
    """By the typical days, for all alike."""
    money, regrets, rows = found.outlook.money, found.regrets, []
    now = found.today and money(found.plans[found.today])
    for number, network in enumerate(regrets.ranking, 1):
        notes = ["recommended"] * (number == 1) + ["today"] * (network == found.outlook.today)
        row = {
            "number": number,
            "network": found.named(network) + "".join(f" ({n})" for n in notes),
        }
        if network in found.plans:
            own = money(found.plans[network])
            row |= own._asdict() | {"worst": _finite(regrets.worst(network))}
            if now and network != found.today:
                row |= {"saving": now.yearly - own.yearly, "payback": _finite(own.payback(now))}
        rows.append(row)
    columns = [
        Column("number", "no.", "{:d}"),
        Column("network", "network"),
        Column("once", "once", _MONEY),
        Column("yearly", "a year", _MONEY),
        Column("saving", "saves a year", _MONEY),
        Column("payback", "payback, years", "{:.1f}"),
        Column("present_value", "present value", _MONEY),
        Column("worst", "worst regret", _MONEY),
    ]
    title = "The networks" + ", by typical days" * bool(found.replays)
    return Sheet("networks", title, columns, rows)


def _finite(value: float) -> float | None:
    return value if value < math.inf else None


def _depots(found: Any, facts: PlanFacts, homes: dict[str, str], costs: Sequence[Any]) -> Sheet:
    replay, customers = found.replays.get(found.network), Counter(homes.values())
    peaks = {one.depot: one for one in replay.days.peaks} if replay else {}
    fleet, rows = (replay.year if replay else facts.plan).fleet, []
    for row in (row for row in costs if row["depot"]):
        name, peak = row["depot"], peaks.get(row["depot"])
        vehicles = ", ".join(
            f"{n} {kind}" for (home, kind), n in sorted(fleet.items()) if home == name
        )
        rows.append(
            row
            | {"name": facts.names[name], "customers": customers[name], "fleet": vehicles}
            | (peak.model_dump(include={"date", "ships", "capacity"}) if peak else {})
        )
    columns = [
        Column("name", "depot"),
        Column("customers", "customers", "{:,d}"),
        Column("fleet", "most vehicles"),
        Column("date", "busiest day"),
        Column("ships", "ships then", _MONEY),
        Column("capacity", "capacity", _MONEY),
        Column("cost", "cost", _MONEY),
    ]
    return Sheet("depots", "The depots", columns, rows)


def _parts(found: Any) -> Sheet:
    def yearly(network: Any) -> dict[str, float]:
        replay = found.replays.get(network)
        parts = (replay.year if replay else found.plans[network]).cost.parts
        own = {
            k: found.outlook.horizons * v for k, v in parts.items() if k not in ("opening", "exit")
        }
        return own | {"total": found.money(network).yearly}

    then, now = (
        yearly(found.network),
        yearly(found.today) if found.today not in (None, found.network) else {},
    )
    rows = [
        {"part": part, "then": then.get(part, 0.0)}
        | (
            {"now": now.get(part, 0.0), "saving": now.get(part, 0.0) - then.get(part, 0.0)}
            if now
            else {}
        )
        for part in sorted(now | then, key="total".__eq__)
        if then.get(part) or now.get(part)
    ]
    columns = [
        Column("part", "cost a year"),
        Column("now", "today", _MONEY),
        Column("then", "recommended", _MONEY),
        Column("saving", "saving", _MONEY),
    ]
    return Sheet("yearly costs", "Where the money goes", columns, rows)


def _futures(found: Any) -> Sheet:
    figures = (
        Column(key, key.replace("_", " "), _MONEY) for key in ("present_value", "regret", "noise")
    )
    return Sheet(
        "futures",
        "",
        [Column("network", "network"), Column("future", "future"), *figures],
        found.rows,
    )


def _regret_grid(found: Any) -> list[tuple[str, list[dict[str, Any]]]]:
    """A row for each future, with a cell for each network."""
    return [
        (name, [row for row in found.rows if row["future"] == name])
        for name in found.regrets.futures
    ]


def _turning_points(found: Any) -> Sheet:
    said = {one.name: one.said for one in found.futures}
    rows = [
        {"future": name, "point": point, "changes": said[name]}
        for name, point in found.turning_points.items()
    ]
    columns = [
        Column("future", "future"),
        Column("point", "when the choice changes"),
        Column("changes", "changes"),
    ]
    return Sheet("turning points", "How far a figure must move", columns, rows)


def _customers(facts: PlanFacts, homes: dict[str, str], costs: Sequence[Any]) -> Sheet:
    rows = [row | {"home": facts.names.get(homes.get(row["customer"], ""))} for row in costs]
    columns = [
        Column("name", "customer"),
        Column("customer", "id"),
        Column("home", "main depot"),
        Column("visits", "visits", _MONEY),
        Column("demand", "demand", _MONEY),
        Column("cost", "cost", _MONEY),
        Column("per_unit", "a unit", "{:,.3f}"),
    ]
    return Sheet(
        "cost to serve", "Cost to serve", columns, sorted(rows, key=lambda row: -row["cost"])
    )
