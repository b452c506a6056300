"""What the engine must know of a region: which features it has, and what may be pruned."""

import math
from typing import Any, NamedTuple

from lrp_deap.compiling.routines import addresses_of
from lrp_deap.pricing.constraints import Constraints
from lrp_deap.search.engine.state import NOWHERE, State
from lrp_deap.search.moves.descent import descend_after_step
from lrp_deap.search.regions.editor import hook_number
from lrp_deap.search.regions.subproblem import Subproblem
from lrp_deap.search.requests.deciding import decide
from lrp_deap.search.requests.revising import reconsider, settle
from lrp_deap.search.rules.depot_costs import book_depot, price_depot
from lrp_deap.search.rules.measures import measure_variants
from lrp_deap.search.rules.pairs import find_pair, free_pairs, insert_pair
from lrp_deap.search.rules.places import find_under_variants
from lrp_deap.search.rules.waypoints import complete_routes

_GRANULAR_SIZE = 25  # customers a route, from which trying every leg costs more than it finds
_NEIGHBOURS = 10  # on whose routes a customer is tried first
_GRANULAR_NEIGHBOURS = 20  # the same where routes are long, or beside which alone it is tried


class Settings(NamedTuple):
    """What a search asks of the engine, besides its parts."""

    removals: float = 7
    new_route_rate: float = 0.02
    overload: float = 0  # in average customers, by which a vehicle may be overfull on the way
    neighbours: int = 20  # that moves pair a customer with
    hard: bool = False  # whether no limit of a route is ever passed that could be kept
    exhaustive: bool = False  # whether an insertion tries every place
    slowing_penalties: bool = False  # whether penalties adapt ever more slowly as the search cools


def terms_of(
    rules: Constraints, state: State, cut: Subproblem, settings: Settings
) -> dict[str, Any]:
    visits = state.visits[len(state.depots) : state.sites]
    vehicles, choices = state.vehicles, rules.choices
    routed = sum(len(tour.customers) for _, tour in cut.tours)
    has_long_routes = routed > _GRANULAR_SIZE * len(cut.tours) > 0
    neighbours = _GRANULAR_NEIGHBOURS if has_long_routes else _NEIGHBOURS
    is_deciding_all = cut.needs and cut.is_whole
    usual = max(1.0, rules.usual_visits[cut.periods].sum() if is_deciding_all else len(visits))
    demands = rules.usual_demands.ravel()[cut.cells]
    goods = max(demands["load"].sum(), demands["shipped"].sum())
    goods += state.constraints.pairs["load"].sum()
    load_unit = goods / (usual if cut.is_whole else len(demands)) or 1.0
    leeway = settings.overload * load_unit if rules.monotone("shape") else math.inf
    by_trip, hauling = rules.loads_by_trip, vehicles["per_haul"].max() > 0
    priced = cut.shipments is not None or bool(cut.depot_terms)
    tracking = len(state.accounts) > 0 or bool(choices.facilities)
    follows = rules.follows_routes
    judged = (rules.asks_hooks and not rules.resources) or rules.described.irregular
    is_monotone = rules.monotone("shape", "cost", "rule", "limit") and not rules.across
    slack = 0.0 if is_monotone else math.inf
    rebates = (min(0.0, one["opening"].min()) for one in (state.facilities, state.depots))
    opening_slack = slack - sum(rebates)
    depot_hooks = (hook for hook, _ in rules.bindings("depot_cost"))
    may_fall = (
        choices.waypoints
        or not state.accounts["is_rule"].all()
        or (priced and not all(h.monotone or h.additive for h in depot_hooks))
    )
    has_empty = (state.requests.rows["empty"] != NOWHERE).any()
    costs_unseen = slack or rules.bindings("shape", "cost") or cut.prices.any() or choices.waypoints
    is_directed = hauling or len(state.risk) or by_trip
    is_metric = rules.instance.given_distances is None and not by_trip
    functions = {
        "find_under_variants": follows and find_under_variants,
        "measure_variants": follows and measure_variants,
        "book_depot": priced and book_depot,
        "price_depot": priced and price_depot,
        "reconsider": cut.needs and reconsider,
        "decide": cut.needs and decide,
        "settle": cut.needs and settle,
        "complete_routes": choices.waypoints and complete_routes,
        "find_pair": rules.has_pairs and find_pair,
        "insert_pair": rules.has_pairs and insert_pair,
        "free_pairs": rules.has_pairs and free_pairs,
        "descend": state.parts.first_refinement and len(state.descent.order) and descend_after_step,
    }
    mendable = has_empty or rules.described.successions or len(rules.arrays.network.roadless)
    return {
        **addresses_of({name: one for name, one in functions.items() if callable(one)}),
        "completing_hook": hook_number(rules, "complete"),
        "hauling": hauling,
        "returns": rules.returns,
        "reloads": rules.has_reloads,
        "by_trip": by_trip,
        "has_empty_options": has_empty,
        "tracking": tracking,
        "judged": judged,
        "careful": judged and bool(costs_unseen or rules.described.clock),
        "ordered": rules.is_ordered,
        "reversible": state.arriving is state.distance and not is_directed,
        "remeasured": bool(
            state.uses.shape[1] > 1 or tracking or choices.waypoints or rules.across
        ),
        "monotone": not (slack or mendable or priced or may_fall),
        "slack": slack,
        "opening_slack": opening_slack,
        "step_slack": math.inf if may_fall or (state.choices["price"] < 0).any() else opening_slack,
        "least_per_length": vehicles["per_length"].min(),
        "least_per_haul": vehicles["per_haul"].min() * is_metric,
        "least_fixed": vehicles["fixed"].min() - vehicles["owning"].max(),
        "exhaustive": settings.exhaustive,
        "granular": has_long_routes
        and not (cut.loose or follows or has_empty or settings.exhaustive),
        "neighbours": min(len(visits), round(neighbours * len(visits) / usual)),
        "load_unit": load_unit,
        "per_load_unit": 1 / load_unit,
        "largest_load": math.inf if by_trip else vehicles["limit"].max() + leeway,
        "largest_limit": vehicles["limit"].max(),
        "leeway": leeway,
        "fixed_fleet": cut.fleet is not None,
        "hard": settings.hard,
        "slowing_penalties": settings.slowing_penalties,
        "usual_visits": usual,
        "removals": settings.removals,
        "new_route_rate": settings.new_route_rate,
    }
