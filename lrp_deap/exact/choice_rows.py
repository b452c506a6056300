"""The rows that hold a program's routes to the requests, accounts and facilities of an instance."""

import math
from collections import Counter
from collections.abc import Callable
from itertools import combinations_with_replacement

import numpy as np

from lrp_deap.errors import InputError
from lrp_deap.exact.program import Program, Terms, ones
from lrp_deap.model.layouts import with_tolerance
from lrp_deap.pricing.constraints import Constraints
from lrp_deap.variants.hook import Hook

Serving = Callable[..., Terms]  # the routes that make a visit, from a depot if one is given
_MOST_TOTALS = 200_000  # of one account


def beyond_any_program(rules: Constraints) -> list[Hook]:
    """Also a completion that supplies a depot several times in a period."""
    upper = rules.completion and rules.completion.upper
    repeats = upper and upper.layout.customers != rules.depot_count
    kinds = "across_routes", "closed_cost", "pairs", *["completion"] * bool(repeats)
    return [binding.hook for binding in rules.bindings(*kinds)]


def require_no_amounts(rules: Constraints) -> None:
    """A program over sets of visits knows no quantities, charges or costs across routes."""
    hooks = beyond_any_program(rules)
    if names := [*rules.choices.variants_with_amounts, *(hook.variant.name for hook in hooks)]:
        raise InputError(f"exact cannot handle the variant {', '.join(names)}. Use memetic instead")


def add_choices(rules: Constraints, program: Program, serving: Serving) -> None:
    choices, demands = rules.choices, rules.arrays.demands
    for need in choices.needs:
        flags = {program.flag(option.cost): option.cells for option in need.options}
        program.require(ones(flags), 1, 1)
        for cell in need.cells:
            asking = (flag for flag, cells in flags.items() if cell in cells)
            program.require(serving(divmod(cell, demands.shape[1])) + ones(asking, -1), 0, 0)
    for number in range(len(choices.accounts)):
        _add_account(rules, program, serving, number)
    for number, (facility, _) in enumerate(choices.facilities):
        used, held = program.flag(facility.cost), [Terms() for _ in demands]
        for period, one in np.argwhere(choices.facility_of == number).tolist():
            routes = serving((period, one))
            program.require([*routes, (used, -1)], most=0)
            held[period] += [(route, demands["load"][period, one]) for route, _ in routes]
        program.require([*(one for row in held for one in ones(r for r, _ in row)), (used, -1)], 0)
        for terms in held if facility.capacity < math.inf else ():
            program.require(terms, most=with_tolerance(facility.capacity))


def _add_account(rules: Constraints, program: Program, serving: Serving, number: int) -> None:
    """The program chooses among all the totals that the account can have."""
    accounts, depots = rules.choices.accounts, len(rules.arrays.depots)
    column, is_rule = int(accounts.hook_of[number]), accounts.is_rule[number]
    own = accounts.of_visit[:, column] == number
    visits = np.argwhere(rules.arrays.demands["present"] & own).tolist()
    if math.comb(len(visits) + depots, depots) > _MOST_TOTALS:
        raise InputError(
            f"this instance is too large for exact: {accounts.bindings[column].hook.title} has "
            f"more than {_MOST_TOTALS:,} possible totals. Use memetic instead"
        )
    totals = {}
    for homes in combinations_with_replacement(range(-1, depots), len(visits)):
        counts = tuple(map(homes.count, range(depots)))
        if not ((value := accounts.value(column, counts)) and is_rule):
            totals[program.flag(value)] = counts
    program.require(ones(totals), 1, 1)
    for depot in range(depots):
        using = {flag: counts[depot] for flag, counts in totals.items() if counts[depot]}
        routes = [serving(visit, depot) for visit in visits]
        made: Counter[int] = Counter(route for terms in routes for route, _ in terms)
        program.require([*made.items(), *((flag, -n) for flag, n in using.items())], 0, 0)
        for terms in routes:  # these only tighten the relaxation
            program.require(terms + ones(using, -1), most=0)
