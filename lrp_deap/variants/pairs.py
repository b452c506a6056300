"""Stops that share a trip, in order: their table, and following it along a route."""

from typing import Any

import numpy as np

from lrp_deap.compiling.kernels import inlined
from lrp_deap.compiling.structs import Records, record_type
from lrp_deap.errors import VariantError
from lrp_deap.model.instance import Instance
from lrp_deap.model.network import Numbers
from lrp_deap.variants.binding import Binding
from lrp_deap.variants.evaluation_record import is_depot
from lrp_deap.variants.views import Pairs

UNPAIRED, FIRST, SECOND = range(3)
# By site. The other is −1 without one, and in a region that lacks it.
PAIRED = record_type(rank=int, other=int, load=float, hook=int)


def read_pairs(instance: Instance, bindings: list[Binding]) -> Records:
    """Empty without any."""
    table = np.zeros(len(instance.sites), PAIRED)
    table["other"], customers = -1, range(len(instance.depots), len(table))
    for number, binding in enumerate(bindings):
        if not isinstance(pairs := binding.call(), Pairs):
            raise VariantError(f"{binding.hook.title} must return Pairs, not {pairs!r:.60}")
        shape = (np.size(pairs.first),)
        first, second = (binding.numbers(sites, shape).astype(int) for sites in pairs[:2])
        ends, load = np.append(first, second), binding.numbers(pairs.load, (), shape)
        if not np.isin(ends, customers).all() or (load < 0).any():
            raise VariantError(f"{binding.hook.title} must pair customers, with no negative load")
        if len(set(ends)) < len(ends) or table["rank"][ends].any():
            raise VariantError(f"{binding.hook.title} has a site that is in two pairs")
        for rank, own, other in ((FIRST, first, second), (SECOND, second, first)):
            for name, value in zip(PAIRED.names or (), (rank, other, load, number), strict=True):
                table[name][own] = value
    return table if table["rank"].any() else table[:0]


def cut_pairs(table: Records, sites: Numbers, dates: Numbers) -> Records:
    """For a region's stops, each a site in some period."""
    if not len(table):
        return table
    own, calls = table[sites], zip(dates.tolist(), sites.tolist(), strict=True)
    stops = {call: stop for stop, call in enumerate(calls)}
    others = zip(dates.tolist(), own["other"].tolist(), strict=True)
    own["other"] = [stops.get(call, -1) for call in others]
    return own


@inlined
def carry(evaluation: Any, pairs: Any, sites: Any, loads: Any, weights: Any) -> int:
    """Add the pairs' loads to the legs between their stops. Returns how many lack their other."""
    lonely = 0
    for i in range(1, evaluation.size + 1 if len(pairs) else 0):
        pair, j = pairs[sites[i]], i
        lonely += int(pair.rank != UNPAIRED)
        while pair.rank == FIRST and not is_depot(evaluation, sites[j]):
            if sites[j] == pair.other:
                lonely -= 2
                break
            loads[j] += pair.load
            weights[j] += pair.load
            j += 1
    return abs(lonely)
