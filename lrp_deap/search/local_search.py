"""Taking a whole plan to a local optimum of some moves."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.random import Generator

from lrp_deap.evolution.problem import Problem
from lrp_deap.evolution.run import Run
from lrp_deap.pricing.tour import Tour
from lrp_deap.search.engine.journal import end_step
from lrp_deap.search.parts.table import Parts
from lrp_deap.search.regions.cutting import MOST_DEPOTS
from lrp_deap.search.regions.draft import Draft
from lrp_deap.search.regions.passes import Pass
from lrp_deap.search.regions.region import Region
from lrp_deap.search.regions.terms import Settings
from lrp_deap.search.workspaces import Workspace, workspace_for

_REGION = 1000  # customers
_whole_regions: WeakKeyDictionary[Parts, Region] = WeakKeyDictionary()


class LocalOptimum(NamedTuple):
    """Where a descent has ended."""

    tours: list[list[Tour]]  # by period
    excess: float  # over all limits, in average customers


@dataclass
class LocalSearch:
    """A descent with granular neighbourhoods. `moves` are named as a recipe names them.

    Each customer is paired with its nearest `neighbours`, and the first move that gains is made.
    """

    problem: Problem
    run: Run
    rng: Generator
    moves: Any
    neighbours: int = 20

    def descend(self, tours: list[list[Tour]], penalty: float = math.inf) -> LocalOptimum:
        """From tours by period. `penalty` is for exceeding a limit by an average customer."""
        workspace, settings = self._workspace(), Settings(neighbours=self.neighbours)
        if self._is_one_plain_region():
            region = _whole_regions.get(workspace.parts)
            wanted, dated = (workspace.rules, self.neighbours), [(0, tour) for tour in tours[0]]
            if not region or (region.rules, region.state.descent.neighbours) != wanted:
                fixed = np.random.default_rng(0)  # or a resumed run would draw other numbers
                cut = Draft(self.problem, fixed, tours).subproblem([0], 0, dated)
                region = Region(workspace.rules, cut, fixed, settings, workspace.parts.table)
                _whole_regions[workspace.parts] = region
            region.load(dated)
            self._descend(region, workspace, penalty)
            return LocalOptimum([[tour for _, tour in region.tours(latest=True)]], region.excess)
        draft, excess = Draft(self.problem, self.rng, tours), 0.0
        regions = Pass(draft, _REGION, 0, self.rng)
        while turn := regions.take():
            region = Region(workspace.rules, turn.cut, self.rng, settings, workspace.parts.table)
            self._descend(region, workspace, penalty)
            regions.give_back(turn, region.tours(latest=True))
            excess += region.excess
        return LocalOptimum([draft.tours(period) for period in range(len(tours))], excess)

    def report(self) -> None:
        """Leave the moves' counts with the run."""
        self._workspace().parts.report(self.run)

    def _workspace(self) -> Workspace:
        return workspace_for(self.problem, self.run, self.rng, {"move": self.moves}, 0)

    def _is_one_plain_region(self) -> bool:
        """Then one region serves every plan. Laying it out takes longer than a descent."""
        rules, layout = self.problem.rules, self.problem.layout
        is_small = 0 < self.problem.visits[0] <= _REGION and layout.depots <= MOST_DEPOTS
        ties = rules.has_lone_requests, rules.choices, rules.restricts_depots, rules.completion
        return is_small and layout.periods == 1 and not any(ties)

    def _descend(self, region: Region, workspace: Workspace, penalty: float) -> None:
        state = region.state
        state.totals["random"] = self.rng.integers(1, 2**63)
        state.penalties["weight"] = min(penalty, state.terms["highest_penalty"])
        with region.rules.watching():
            while not (self.run.must_stop or workspace.parts.descend(state)):
                pass
            end_step(state, 0)
