"""A set of depots, with its estimated cost."""

from typing import NamedTuple

import numpy as np

from lrp_deap.facilities.radial_estimate import RadialCosts, estimate, packing_cost, regrets
from lrp_deap.model.distances import Floats
from lrp_deap.model.layouts import Ints, Mask

PRICING_ROUNDS = 20


class DepotSet(NamedTuple):
    """A set of open depots."""

    estimate: float  # of its cost, opening included
    is_open: Mask
    prices: Floats  # Lagrangian, on each depot's capacity
    packing: float  # the part of the estimate that comes from depots being almost full
    driving: float = 0.0  # and the part that comes from the way to the customers


def appraise(radial: RadialCosts, is_open: Mask, prices: Floats, rounds: int) -> DepotSet:
    prices = prices * is_open
    haul = estimate(radial, is_open, prices, rounds)
    packing = packing_cost(radial, is_open, haul)
    fixed = (radial.openings[is_open] + radial.last_routes).sum()
    return DepotSet(float(haul + packing + fixed), is_open, prices, packing, haul)


def appraise_afresh(radial: RadialCosts, is_open: Mask) -> DepotSet:
    return appraise(radial, is_open, np.zeros(len(is_open)), PRICING_ROUNDS)


def homes_and_regrets(radial: RadialCosts, depots: DepotSet) -> tuple[Ints, Floats]:
    homes, losses = np.empty(len(radial.needs), np.int32), np.empty(len(radial.needs))
    regrets(radial, depots.is_open, depots.prices, homes, losses)
    return homes, losses
