"""Distances between sites."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from lrp_deap.model.instance import Instance

Floats = NDArray[np.float64]

EARTH_RADIUS_KM = 6371.0088
_ROWS_AT_ONCE = 64  # keeps the temporary arrays small beside the matrix


def distance_matrix(instance: Instance) -> Floats:
    """The given distances, or else those between the positions, times the detour."""
    if instance.distances is not None:
        return instance.distances
    axes = instance.depots[0].axes
    points = np.array([[getattr(site, axis) for axis in axes] for site in instance.sites])
    matrix = pairwise(points, euclidean if axes == ("x", "y") else great_circle)
    matrix *= instance.detour
    matrix.flags.writeable = False
    return matrix


def pairwise(points: Floats, metric: Callable[[Floats, Floats], Floats]) -> Floats:
    matrix = np.empty((len(points), len(points)))
    for first in range(0, len(points), _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        matrix[rows] = metric(points[rows], points)
    return matrix


def euclidean(origins: Floats, targets: Floats) -> Floats:
    across, up = origins[:, :1] - targets[:, 0], origins[:, 1:] - targets[:, 1]
    return np.sqrt(across * across + up * up)


def great_circle(origins: Floats, targets: Floats) -> Floats:
    lat1, lon1 = np.radians(origins[:, :1]), np.radians(origins[:, 1:])
    lat2, lon2 = np.radians(targets.T)
    across = np.cos(lat1) * np.cos(lat2) * np.sin((lon2 - lon1) / 2) ** 2
    haversine = np.minimum(np.sin((lat2 - lat1) / 2) ** 2 + across, 1)
    return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(haversine)))
