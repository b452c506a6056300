"""Each network's cost in each future, its regret there, and where the choice would change."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from lrp_deap.decisions.noise import noise

Network = tuple[str, ...]  # its depots


class Crossing(NamedTuple):
    rival: Network
    share: float  # of the future's change, at which the rival becomes the cheaper


class Regrets:
    """`runs` has the present values that searches reached, by network and future; none if none."""

    def __init__(self, runs: Mapping[Network, Mapping[str, Sequence[float]]]) -> None:
        self._runs, self.networks = runs, list(runs)
        self.futures = list(runs[self.networks[0]])

    def cost(self, network: Network, future: str) -> float:
        return min(self._runs[network][future], default=math.inf)

    def noise(self, network: Network, future: str) -> float:
        return noise(self._runs[network][future])

    def regret(self, network: Network, future: str) -> float:
        """Above the cheapest network there. It is 0 where no network serves that future."""
        least = min(self.cost(one, future) for one in self.networks)
        return self.cost(network, future) - least if least < math.inf else 0.0

    def worst(self, network: Network) -> float:
        return max(self.regret(network, future) for future in self.futures)

    @property
    def ranking(self) -> list[Network]:
        """By the worst regret; those that fail in some future come last, by how often they do."""

        def merit(network: Network) -> tuple[bool, int, float, float]:
            regrets = [self.regret(network, future) for future in self.futures]
            finite = [one for one in regrets if one < math.inf]
            expected = self.cost(network, self.futures[0])
            return expected == math.inf, regrets.count(math.inf), max(finite, default=0), expected

        return sorted(self.networks, key=merit)

    def is_tie(self, one: Network, other: Network) -> bool:
        """Whether their worst regrets differ by no more than the runs of either do."""
        ranges = (
            self.noise(network, future) for network in (one, other) for future in self.futures
        )
        return abs(self.worst(one) - self.worst(other)) <= max(ranges)

    def crossing(self, network: Network, future: str) -> Crossing | None:
        """The first rival to overtake it, if costs go on in a straight line through this future.

        Only a rival counts whose gain on it is more than the noise.
        """
        expected, found = self.futures[0], []
        for rival in self.networks:
            lead, later = (self.cost(rival, f) - self.cost(network, f) for f in (expected, future))
            doubt = max(self.noise(one, future) for one in (network, rival))
            if 0 < lead < math.inf and later > -math.inf and lead - later > doubt:
                found.append(Crossing(rival, lead / (lead - later)))
        return min(found, key=lambda one: one.share, default=None)
