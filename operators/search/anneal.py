"""Simulated annealing over ruin-and-recreate steps: the kernel that Python calls."""

import math

from lrp_deap.compiling import helper, inlined, kernel

from .recreate import recreate
from .reseat import reseat
from .routes import end_step, objective, restore, store
from .ruin import ruin
from .state import NOWHERE, Search, below, uniform

_LEAST_PENALTY = 0.02  # in average legs, for an average customer too many
_FEASIBLE_SHARE = 0.5  # of the steps, at which a penalty holds steady
_ADAPTATION = 0.005  # of a penalty, each step
_RESEATING_GAIN = 2.0  # in average legs: the most that a step may count on from reseating
_BARE_TRANSFER_RATE = 0.3  # how often no ruin follows a transfer
_ROUNDING = 1e-11


@kernel
def anneal(search: Search, steps: int, temperature: float, cooling: float) -> None:
    """Take some steps. A first call takes up the routes in `best` and places those removed."""
    tally = search.tally
    if tally.routes == 0:
        _begin(search)
    for _ in range(steps):
        if search.trial.failed:
            return
        threshold = objective(tally) - temperature * math.log(1 - uniform(tally))
        accepted = _step(search, threshold) and objective(tally) < threshold
        end_step(search, not accepted)
        if accepted:
            _keep_if_best(search)
        _adapt_penalties(search)
        temperature *= cooling


@helper
def _begin(search: Search) -> None:
    for slot in range(search.tally.slots):
        restore(search, slot, search.best[slot])
    recreate(search, math.inf)
    end_step(search, False)
    _keep_if_best(search)


@inlined
def _step(search: Search, threshold: float) -> bool:
    terms, tally, depots = search.terms, search.tally, len(search.depots)
    seed = depots + below(tally, len(search.visits) - depots)
    if uniform(tally) < terms.transfer_rate:
        _transfer(search, seed)
        if uniform(tally) < _BARE_TRANSFER_RATE:
            return True
    ruin(search, seed)
    reseating = uniform(tally) < terms.reseat_rate
    if not recreate(search, threshold + (_RESEATING_GAIN * terms.leg_cost if reseating else 0.0)):
        return False
    if reseating:
        for i in range(tally.touched):
            reseat(search, int(search.touched[i]), NOWHERE)
    return True


@inlined
def _transfer(search: Search, seed: int) -> None:
    """Hand the seed's route to the depot of a route nearby, which may go the other way in turn."""
    tally, depots = search.tally, len(search.depots)
    slot = search.visits[seed].route
    home, passes = search.routes[slot].depot, below(tally, 10)
    for customer in search.nearest[seed, depots:]:
        other = search.visits[customer].route
        if search.routes[other].depot != home:
            passes -= 1
            if passes < 0:
                reseat(search, slot, search.routes[other].depot)
                if uniform(tally) < 0.5:
                    reseat(search, other, home)
                return


@inlined
def _keep_if_best(search: Search) -> None:
    tally = search.tally
    excess = tally.route_excess + tally.depot_excess
    cheaper = (
        excess <= tally.best_excess and tally.cost + _ROUNDING * abs(tally.cost) < tally.best_cost
    )
    if cheaper or excess < tally.best_excess * (1 - _ROUNDING):
        tally.best_cost, tally.best_excess, tally.best_slots = tally.cost, excess, tally.slots
        for slot in range(tally.slots):
            store(search, slot, search.best[slot])


@inlined
def _adapt_penalties(search: Search) -> None:
    """Raise a penalty while its limits are broken, and lower it while they hold."""
    terms, tally = search.terms, search.tally
    up, down = 1 + _ADAPTATION * _FEASIBLE_SHARE, 1 - _ADAPTATION * (1 - _FEASIBLE_SHARE)
    least, most = _LEAST_PENALTY * terms.leg_cost, terms.highest_penalty
    tally.depot_penalty = min(
        max(tally.depot_penalty * (up if tally.faulty_depots else down), least), most
    )
    tally.route_penalty = min(
        max(tally.route_penalty * (up if tally.faulty_routes else down), least), most
    )
