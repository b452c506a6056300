"""The plan's report: one HTML file that needs no other."""

from functools import partial
from typing import Any

import numpy as np

from lrp_deap.model.rivals import CAVEAT, rivals_of
from lrp_deap.report import decisions
from lrp_deap.report.colours import RISK_COLOURS
from lrp_deap.report.cost_to_serve import METHOD, cost_to_serve
from lrp_deap.report.drawing import drawing_of
from lrp_deap.report.itinerary import itinerary
from lrp_deap.report.plan_facts import PlanFacts
from lrp_deap.report.rendering import render
from lrp_deap.report.stress_tables import stress_summary, stress_tables
from lrp_deap.report.table import Column, Table
from lrp_deap.report.timeline import timeline

_MOST_ROWS = 1500  # of routes, in a period


def plan_html(facts: PlanFacts) -> str:
    plan, periods = facts.plan, range(1, facts.instance.periods + 1)
    demands = (one.demand_in(t - 1) for one in facts.instance.customers for t in periods)
    return render(
        "plan.html",
        facts=facts,
        plan=plan,
        instance=facts.instance,
        periods=periods,
        risky=bool(facts.instance.levels.gamma) or any(r.reliability != 1 for r in plan.routes),
        fuzzy=any(one.low < one.high for one in demands if one),
        most_rows=_MOST_ROWS,
        parts={part: amount for part, amount in plan.cost.parts.items() if amount},
        drawing=drawing_of([facts]),
        timelines={period: timeline(facts, period) for period in periods},
        calendar=decisions.calendar(facts),
        stocks=decisions.stocks(facts),
        batteries={period: decisions.batteries(facts, period) for period in periods},
        itinerary=partial(itinerary, names=facts.names, arrow="→"),
        stress_tables=stress_tables(facts.stress) if facts.stress else [],
        stress_summary=stress_summary(facts.stress) if facts.stress else "",
        risk_colours=RISK_COLOURS,
        saving=facts.today and _saving_table(facts.today.rows(plan)),
        rivals=_rivals_table(facts),
        serving=_serving_tables(facts),
        serving_method=METHOD,
        curve=_curve(facts.convergence),
        search=_search_parts(facts.run.get("parts")),
    )


def _rivals_table(facts: PlanFacts) -> Table:
    rows = [
        one._asdict() | {"depots": ", ".join(facts.names.get(name, name) for name in one.depots)}
        for one in rivals_of(facts.run, facts.plan)
    ]
    columns = (
        Column("depots", "depots"),
        Column("cost", "cost", "{:,.2f}"),
        Column("above", "above this plan", "{:+.2%}"),
        Column("searches", "searches", "{:,d}"),
    )
    return Table.of("rivals", "Other networks that were routed", columns, rows)._replace(
        note=CAVEAT
    )


def _saving_table(rows: list[dict[str, Any]]) -> Table:
    amounts = (Column(key, key, "{:,.2f}") for key in ("today", "plan", "saving"))
    return Table.of(
        "saving", "The saving against today", [Column("part", "cost part"), *amounts], rows
    )


def _serving_tables(facts: PlanFacts) -> list[Table]:
    """The dearest customers first."""
    customers, depots = cost_to_serve(facts)
    columns = [
        *(Column(key, key, "{:,.0f}") for key in ("visits", "demand")),
        *(
            Column(key, key, "{:,.2f}")
            for key in ("routes", "depots", "shared", "skipped", "cost")
            if any(abs(row[key]) >= 0.005 for row in customers)
        ),
        Column("per_unit", "for a unit", "{:,.2f}"),
    ]
    dearest = sorted(customers, key=lambda row: -row["cost"])[:_MOST_ROWS]
    which = "By customer" + f", the {_MOST_ROWS:,} dearest" * (len(dearest) < len(customers))
    return [
        Table.of("depot-costs", "By depot", [Column("name", "depot"), *columns], depots),
        Table.of("customer-costs", which, [Column("name", "customer"), *columns], dearest),
    ]


def _search_parts(recorded: Any) -> list[dict[str, Any]]:
    """Each part's totals, and each count's course as a line in a box of 100 by 20."""
    try:
        curves = {
            str(label): {str(name): np.array([0, *curve], float) for name, curve in counts.items()}
            for label, counts in recorded.items()
        }
    except (AttributeError, TypeError, ValueError):  # no record, or one that was edited
        return []

    def line(curve: Any) -> str:
        heights = 20 - 20 * curve / (curve.max() or 1)
        return " ".join(
            f"{100 * n / max(1, len(curve) - 1):.0f},{y:.1f}" for n, y in enumerate(heights)
        )

    return [
        {"label": label, "counts": {name: (one[-1], line(one)) for name, one in counts.items()}}
        for label, counts in curves.items()
    ]


def _curve(convergence: list[tuple[float, float]]) -> dict[str, Any] | None:
    """A path of steps in a box of 100 by 100."""
    if not convergence:
        return None
    first, last = convergence[0][1], convergence[-1][1]
    steps = [
        (100 * share, 100 * (first - cost) / (first - last or 1)) for share, cost in convergence
    ]
    path = f"M{steps[0][0]:.2f} 0" + "".join(f"H{x:.2f}V{y:.2f}" for x, y in steps)
    found = next(share for share, cost in convergence if cost == last)
    return {"path": path, "first": first, "last": last, "found": found}
