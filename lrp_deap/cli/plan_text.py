"""A plan as text: the verdict, the open depots, the cost by part and the routes."""

import lrp_deap as lrp
from lrp_deap.cli.terminal import columns
from lrp_deap.errors import some

_MOST_VIOLATIONS_SHOWN = 25
_MOST_ROUTES_SHOWN = 40
_MOST_RIVALS_SHOWN = 5


def describe_plan(plan: "lrp.Plan", instance: "lrp.Instance") -> str:
    heading = "Cost" if plan.feasible else "Cost of these routes, which are not feasible"
    costs = [(part, f"{amount:,.2f}") for part, amount in plan.cost.parts.items() if amount]
    costs.append(("total", f"{plan.cost.total:,.2f}"))
    sections = [
        f"Open depots: {_depots(plan, instance) or 'none'}",
        f"{heading}\n{columns(costs, '<>')}",
        f"Routes\n{_routes(plan, bool(instance.clock))}",
    ]
    if rivals := _rivals(plan):
        sections.insert(2, rivals)
    if plan.trunk_routes:
        sections.append(f"Trunk routes\n{_trunks(plan)}")
    if plan.facilities:
        sections.append(f"Also uses: {some(list(plan.facilities), 100)}")
    if plan.skipped:
        when = " in period {}" * (instance.periods > 1)
        sections.append(
            f"Skipped: {some([s.customer + when.format(s.period) for s in plan.skipped], 100)}"
        )
    if instance.notices:
        sections.append("\n  ".join(["Passed over or assumed in reading", *instance.notices]))
    if plan.variants:
        sections.insert(0, f"Variants: {', '.join(plan.variants)}")
    if plan.violations:
        broken = some(list(plan.violations), _MOST_VIOLATIONS_SHOWN, "\n  ")
        sections.append(f"Broken rules, and how far each would have to give way\n  {broken}")
    return "\n\n".join(sections)


def _depots(plan: "lrp.Plan", instance: "lrp.Instance") -> str:
    notes = {depot.id: [f"size {depot.size}"] * bool(depot.size) for depot in plan.depots}
    for site in (site for site in instance.depots if site.shown_name != site.id):
        notes.setdefault(site.id, []).insert(0, site.shown_name)
    for depot in (depot for depot in plan.depots if "is_open" in depot.outputs):
        periods = [str(period) for period, flag in enumerate(depot.outputs["is_open"], 1) if flag]
        notes[depot.id].append(f"open in period{'s' * bool(periods[1:])} {', '.join(periods)}")
    return ", ".join(
        name + (f" ({'; '.join(notes[name])})" if notes.get(name) else "")
        for name in plan.open_depots
    )


def _rivals(plan: "lrp.Plan") -> str:
    from lrp_deap.model.rivals import CAVEAT, rivals_of

    rows = [
        (some(list(one.depots), 12), f"{one.cost:,.2f}", f"{one.above:+.2%}", str(one.searches))
        for one in rivals_of(plan.run, plan)[:_MOST_RIVALS_SHOWN]
    ]
    table = columns([("depots", "cost", "above", "searches"), *rows], "<>>>")
    return f"Other networks that were routed\n{table}\n  {CAVEAT}" if rows else ""


def _routes(plan: "lrp.Plan", clock: bool) -> str:
    from lrp_deap.pricing.timetable import on_clock
    from lrp_deap.report.itinerary import itinerary

    timed, time = any(route.times for route in plan.routes), on_clock if clock else "{:,.1f}".format
    header = ["#", "period", "depot", "vehicle", "load", "distance", "reliability"]
    rows = [
        (
            str(number),
            str(route.period),
            route.depot,
            route.vehicle,
            f"{route.load:,.1f}",
            f"{route.distance:,.1f}",
            f"{route.reliability:.3f}",
            *map(time, route.times.values()),
            itinerary(route, {}, ">"),
        )
        for number, route in enumerate(plan.routes[:_MOST_ROUTES_SHOWN], 1)
    ]
    more = len(plan.routes) - len(rows)
    table = columns(
        [(*header, *["leaves", "ends"] * timed, "customers"), *rows], f">><<>>>{'>>' * timed}<"
    )
    return table + f"\n  and {more:,} more; --out writes them all" * bool(more)


def _trunks(plan: "lrp.Plan") -> str:
    rows = [
        (
            str(one.period),
            one.plant,
            one.vehicle,
            f"{one.load:,.1f}",
            f"{one.distance:,.1f}",
            " > ".join(one.depots),
        )
        for one in plan.trunk_routes
    ]
    return columns([("period", "plant", "vehicle", "load", "distance", "depots"), *rows], "><<>><")
