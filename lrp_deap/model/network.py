"""The lengths of legs, from a matrix or from positions, and who is near whom."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lrp_deap.compiling.kernels import inlined, kernel
from lrp_deap.compiling.structs import Struct, array, single
from lrp_deap.model.distances import EARTH_RADIUS_KM, ROUNDINGS, Floats
from lrp_deap.model.instance import Instance
from lrp_deap.model.layouts import Mask

Numbers = NDArray[np.int64]

_MOST_TABULATED = 1500  # sites, whose matrix is still quicker than computing each leg
_NONE, _NEAREST, _UP, _DOWN, _TENTHS, _THOUSANDTHS, _NEAREST_TENTH = range(len(ROUNDINGS))


class Network(Struct):
    """Sites are numbered depots first. A missing road counts as the longest leg."""

    matrix = array(float, 2, writable=False)  # empty where lengths are computed as needed
    roadless = array(bool, 2, writable=False)  # empty where there is a road for every leg
    points = array(float, 2, writable=False)  # in space; on the globe, on the unit sphere
    depots = single(int)
    returns = single(bool)
    on_globe = single(bool)
    detour = single(float)
    rounding = single(int)

    @classmethod
    def of(cls, instance: Instance, barred: Mask | None = None) -> "Network":
        """`barred` legs have no road either."""
        matrix, points = np.empty((0, 0)), np.empty((0, 3))
        if (
            instance.given_distances is not None
            or len(instance.sites) <= _MOST_TABULATED
            or barred is not None
        ):
            matrix = np.ascontiguousarray(instance.distance_matrix())
        else:
            points = _in_space(instance.positions(), instance.on_globe)
        roadless = np.isinf(matrix) | (False if barred is None else barred)
        if roadless.any():
            matrix = np.where(roadless, matrix[~roadless].max(initial=0), matrix)
            np.fill_diagonal(roadless, False)
            np.fill_diagonal(matrix, 0)
        return cls(
            roadless=roadless if roadless.any() else np.zeros((0, 0), bool),
            matrix=matrix,
            points=points,
            depots=len(instance.depots),
            returns=instance.returns,
            on_globe=instance.on_globe,
            detour=instance.detour,
            rounding=ROUNDINGS.index(instance.rounding or "none"),
        )

    @property
    def size(self) -> int:
        return len(self.matrix) or len(self.points)

    @cached_property
    def longest(self) -> float:
        """No leg is longer."""
        if len(self.matrix):
            return float(self.matrix.max())
        span = math.pi * EARTH_RADIUS_KM if self.on_globe else math.hypot(*np.ptp(self.points, 0))
        return float(span * self.detour + 1)

    def between(self, origins: ArrayLike, targets: ArrayLike) -> Floats:
        """A row for each origin."""
        rows, columns = (np.array(sites, np.int64, ndmin=1) for sites in (origins, targets))
        if len(self.matrix):
            return np.asarray(self.matrix[rows[:, None], columns])
        lengths = np.empty((len(rows), len(columns)))
        _fill_lengths(self, rows, columns, lengths)
        return lengths

    def along(self, sites: list[int]) -> list[float]:
        return [float(self.between(*sites[i : i + 2])[0, 0]) for i in range(len(sites) - 1)]

    def nearest_customers(self, site: int, count: int) -> Numbers:
        """By their numbers among the customers, the nearest first; a customer before all others."""
        count = min(count, self.size - self.depots)
        if len(self.matrix):
            lengths = self.matrix[site, self.depots :].copy()
            if site >= self.depots:
                lengths[site - self.depots] = -1
            return np.asarray(lengths.argsort(kind="stable")[:count])
        found = np.atleast_1d(self._tree.query(self.points[site], count)[1])
        own = [site - self.depots] if site >= self.depots else []
        return np.concatenate([own, found[found != site - self.depots]]).astype(np.int64)[:count]

    def nearest_among(self, sites: Numbers, others: Numbers, count: int) -> Numbers:
        """For each of `sites`, the places in `others` of the nearest, in order."""
        count = min(count, len(others))
        if len(self.matrix):
            chunks = np.array_split(sites, 1 + len(sites) * len(others) // 4_000_000)
            ranked = (self.between(others, chunk).T.argsort(kind="stable") for chunk in chunks)
            return np.concatenate([places[:, :count] for places in ranked])
        found = _tree_of(self.points[others]).query(self.points[sites], count)[1]
        return np.asarray(found, np.int64).reshape(len(sites), count)

    @cached_property
    def _tree(self) -> Any:
        return _tree_of(self.points[self.depots :])


@inlined
def leg_length(network: Network, origin: int, target: int) -> float:
    if len(network.matrix):
        return float(network.matrix[origin, target])
    square = 0.0
    for axis in range(3):
        square += (network.points[origin, axis] - network.points[target, axis]) ** 2
    length = math.sqrt(square)
    if network.on_globe:
        length = 2 * EARTH_RADIUS_KM * math.asin(min(1.0, length / 2))
    return _rounded(length * network.detour, network.rounding)


@inlined
def lacks_road(network: Network, origin: int, target: int) -> bool:
    return bool(len(network.roadless) > 0 and network.roadless[origin, target])


@inlined
def _rounded(length: float, rounding: int) -> float:
    if rounding == _NONE:
        return length
    if rounding == _UP:
        return float(np.ceil(length))
    in_tenths = rounding in (_TENTHS, _NEAREST_TENTH)
    scale = 10.0 if in_tenths else 1000.0 if rounding == _THOUSANDTHS else 1.0
    half = 0.0 if rounding == _DOWN or rounding == _TENTHS else 0.5  # noqa: SIM109
    return float(np.floor(scale * length + half) / scale)


@kernel
def _fill_lengths(network: Network, origins: Numbers, targets: Numbers, lengths: Floats) -> None:
    for row in range(len(origins)):
        for column in range(len(targets)):
            lengths[row, column] = leg_length(network, origins[row], targets[column])


def _in_space(positions: Floats, on_globe: bool) -> Floats:
    if not on_globe:
        return np.column_stack([positions, np.zeros(len(positions))])
    lat, lon = np.radians(positions.T)
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def _tree_of(points: Floats) -> Any:
    from scipy.spatial import KDTree

    return KDTree(points)
