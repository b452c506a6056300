"""Which depot sets enter the race: the estimate proposes, and routed plans correct it.

After Arnold and Sörensen (2021), a few sets are routed briefly. A Bayesian regression of their real
costs on the estimate then ranks the rest again.
"""

from collections.abc import Sequence

import numpy as np

from lrp_deap.search import DepotSet

_CONSIDERED = 400  # of the sets, the most promising
# Standard deviations before any set is routed. The first three are shares of a plan's cost.
_NOISE, _OF_A_DEPOT, _OF_THEIR_NUMBER = 0.015, 0.015, 0.03
_OF_THE_SLOPE = 0.4


class Ranking:
    """It hands out each set once: in turn by the estimate, and by what has been learnt."""

    def __init__(self, sets: Sequence[DepotSet]) -> None:
        self._sets = sets[:_CONSIDERED]
        self._waiting = list(range(len(self._sets)))
        self._places = {one.is_open.tobytes(): place for place, one in enumerate(self._sets)}
        self._costs: dict[int, float] = {}

    def __bool__(self) -> bool:
        return bool(self._waiting)

    def take(self) -> DepotSet:
        has_learnt = len(self._costs) > 1 and (len(self._sets) - len(self._waiting)) % 3 > 0
        place = int(self._hopes()[self._waiting].argmin()) if has_learnt else 0
        return self._sets[self._waiting.pop(place)]

    def learn(self, depots: DepotSet, cost: float) -> None:
        self._costs[self._places[depots.is_open.tobytes()]] = cost

    def _hopes(self) -> np.ndarray:
        """For each set, its expected cost less one standard deviation."""
        routed, costs = list(self._costs), np.array(list(self._costs.values()))
        scale = abs(costs.min()) or 1.0
        estimates = np.array([one.estimate for one in self._sets]) / scale
        driving = np.array([one.driving for one in self._sets]) / scale
        is_open = np.array([one.is_open for one in self._sets])
        features = np.column_stack(
            [
                np.ones(len(estimates)),
                _OF_THE_SLOPE * (driving - driving[routed].mean()),
                _OF_THEIR_NUMBER * is_open.sum(axis=1) / is_open[routed].sum(axis=1).mean() ** 0.5,
                _OF_A_DEPOT * is_open / is_open[routed].sum(axis=1).mean() ** 0.5,
            ]
        )
        known = features[routed] / _NOISE
        covariance = np.linalg.inv(known.T @ known + np.eye(features.shape[1]))
        weights = covariance @ known.T @ (costs / scale - estimates[routed]) / _NOISE
        doubts = np.sqrt(((features @ covariance) * features).sum(axis=1))
        return np.asarray(estimates + features @ weights - doubts)
