"""Where the sites lie and how far apart they are, as fields that any hook or part may take."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from lrp_deap.compiling.kernels import INTERPRETED
from lrp_deap.compiling.structs import facade, finder
from lrp_deap.model.declarations import Bound, Declaration
from lrp_deap.model.distances import Floats
from lrp_deap.model.network import Network, lacks_road, leg_length

_NO_SITE = "not the number of a site"


class Positions(NamedTuple):
    """The field `position`, by site. On the globe, x is the longitude. NaN where there is none."""

    x: Floats
    y: Floats


@facade
class Distances:
    """The field `distance`. It needs no matrix, so it suits an instance of any size."""

    _struct: Network

    def __init__(self, network: Network) -> None:
        self._struct = network

    def between(self, origin: int, target: int) -> float:
        """The length of the leg from one site to another; infinite where there is no road."""
        network = self._struct
        size = max(len(network.matrix), len(network.points))
        if not (0 <= origin < size and 0 <= target < size):
            raise IndexError(_NO_SITE)
        if lacks_road(network, origin, target):
            return math.inf
        return leg_length(network, origin, target)


class PositionField(Declaration):
    def bind(self, values: Sequence[Any], instance: Any) -> Bound:
        columns = instance.positions().T
        return Bound(Positions, list(columns[:: -1 if instance.on_globe else 1].copy()))


class DistanceField(Declaration):
    def bind(self, values: Sequence[Any], instance: Any) -> Bound:
        network = Network.of(instance)
        return Bound(_AtAddress(Distances(network)), [np.array([network.address])])


class _AtAddress:
    """It keeps the network alive for as long as compiled code may use its address."""

    def __init__(self, distances: Distances) -> None:
        self._distances = distances
        self.compiled = self if INTERPRETED else finder(Distances)

    def __call__(self, address: int) -> Distances:
        return self._distances
