"""Windows as lengths, so that "near" can mean near in time too. Only the first meter counts."""

import numpy as np

from lrp_deap.model.distances import Floats
from lrp_deap.model.network import Numbers
from lrp_deap.pricing.constraints import Constraints

_WAITING, _LATENESS = 0.05, 2.0  # how much each counts, beside driving


class Timing:
    """Of some sites, each in its period. A time counts as the length that a route covers in it."""

    def __init__(self, rules: Constraints, periods: Numbers, sites: Numbers) -> None:
        tables = rules.constraints
        self._opens = self._stays = np.zeros(len(sites))
        self._closes, self._pace = np.full(len(sites), np.inf), 0.0
        if tables.meters.size:
            meter = tables.meters[0, 0, 0]
            unit = meter["scale"] * tables.usual_leg
            windows = tables.windows[periods % len(tables.windows), 0, 0, sites]
            self._opens, self._closes = unit * windows["least"], unit * windows["most"]
            self._stays, self._pace = unit * windows["per_stop"], unit * meter["per_length"]
        self.matters = len(np.unique(self._closes)) > 1

    def deadlines(self) -> Floats:
        """From the first on. A site without one gets the last."""
        closes = np.minimum(self._closes, self._closes[np.isfinite(self._closes)].max(initial=0))
        return np.asarray(closes - closes.min(initial=np.inf))

    def gaps(self, origins: Numbers, targets: Numbers, lengths: Floats) -> Floats:
        """The least waiting and lateness on such legs, after Vidal and others (2013)."""
        takes = self._stays[origins] + self._pace * lengths
        waiting = np.maximum(0, self._opens[targets] - takes - self._closes[origins])
        lateness = np.maximum(0, self._opens[origins] + takes - self._closes[targets])
        return np.asarray(_WAITING * waiting + _LATENESS * lateness)
