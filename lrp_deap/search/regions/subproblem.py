"""A region as the rest of the plan leaves it.

A cell is a visit in a period, numbered period × visits + visit.
"""

from typing import NamedTuple

import numpy as np

from lrp_deap.choices.choices import Need
from lrp_deap.compiling.structs import Records
from lrp_deap.model.distances import Floats
from lrp_deap.model.layouts import Ints
from lrp_deap.model.network import Numbers
from lrp_deap.pricing.completion import DepotTerms
from lrp_deap.pricing.tour import DatedTour
from lrp_deap.search.regions.stretches import Stretches


class Subproblem(NamedTuple):
    """Some routes of one period, or of all where requests tie the periods together."""

    periods: list[int]
    tours: list[DatedTour]
    cells: Numbers  # those of the tours, and all others that it may visit
    loose: list[int]  # the cells that are still to be placed; of an unmet need, any one
    in_order: bool  # whether they are placed as listed
    needs: list[tuple[Need, float]]  # that it may decide anew, each with its cost above the least
    openings: dict[int, float]  # by depot on offer: what its first route here adds
    room: Floats  # by period and depot of the instance
    spare: Numbers  # by period and type of vehicle
    sent: Numbers  # the other routes, by period, depot and type of vehicle
    allowances: Floats  # by cap of the variants
    prices: Floats  # likewise
    empty_factor: float  # on the costs of empty options
    shipments: Records | None  # of the other routes, where depots' costs depend on them
    depot_terms: list[DepotTerms]  # a completion's, for each of its periods
    stretches: Stretches
    others: list[DatedTour]  # only where accounts, facilities or costs across routes call for them
    is_whole: bool  # whether it has every cell of its periods
    fleet: Ints | None = None  # by depot and type, where the owned vehicles are fixed

    def folded_cells(self, visits: int) -> Numbers:
        """With each stretch as its first."""
        hidden = [one for stretch in self.stretches.values() for one in stretch[1:]]
        return self.cells[~np.isin(self.cells % visits, hidden)] if hidden else self.cells
