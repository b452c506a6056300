"""Annealing a whole plan, region after region, within the run's budget."""

import math
from typing import NamedTuple

import numpy as np

from lrp_deap.evolution.run import Run

from .draft import Draft
from .pool import Pool
from .region import Region

_STEPS_AT_ONCE = 500  # a few milliseconds, so that the clock and Ctrl-C get their turn


class Effort(NamedTuple):
    steps: float  # for each visit
    region: int  # customers
    hot: float  # temperatures, in average legs
    cold: float


def sweep(draft: Draft, effort: Effort, run: Run) -> None:
    """Spend the steps on regions around the customers that have been searched least."""
    present = draft.arrays.demands["present"]
    steps_left = math.ceil(effort.steps * present.sum())
    for period in draft.rng.permutation(len(present)).tolist():
        searched = np.where(present[period], draft.rng.random(present.shape[1]), np.inf)
        visits = int(present[period].sum())
        regions = math.ceil(visits / effort.region)
        for _ in range(regions):
            if run.must_stop:
                return
            size = visits if regions == 1 else effort.region
            region = draft.region(period, int(searched.argmin()), size)
            steps = math.ceil(effort.steps * visits / regions)
            anneal_region(region, steps, effort, run, steps / max(steps, steps_left))
            steps_left -= steps
            Pool(draft.rules, run).add(period, region.found(latest=True) + region.found())
            searched[region.customers] += 1
            draft.periods[period] = region.tours()


def anneal_region(
    region: Region, steps: int, effort: Effort, run: Run, share_of_time: float
) -> None:
    """Cool from hot to cold over the steps, or sooner if its share of the time left runs out."""
    hot = effort.hot * region.search.terms["leg_cost"]
    fall = min(1.0, effort.cold / effort.hot)
    started, taken, progress = run.seconds, 0, 0.0
    allowed = ((run.budget.seconds or math.inf) - started) * share_of_time
    while progress < 1 and allowed > 0 and not run.must_stop:
        batch = min(_STEPS_AT_ONCE, steps - taken)
        region.anneal(batch, hot * fall**progress, fall ** (1 / steps))
        taken += batch
        run.evaluations += batch
        progress = max(taken / steps, (run.seconds - started) / allowed)
