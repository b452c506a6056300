"""Distances between positions."""

from collections.abc import Callable
from typing import Literal, get_args

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Rounding = Literal["none", "nearest", "up", "down", "tenths", "thousandths", "nearest-tenth"]

EARTH_RADIUS_KM = 6371.0088
ROUNDINGS: tuple[Rounding, ...] = get_args(Rounding)
_ROWS_AT_ONCE = 64  # keeps the temporary arrays small beside the matrix
_ROUNDED: dict[Rounding, Callable[[Floats], Floats]] = {
    "none": np.asarray,
    "nearest": lambda lengths: np.floor(lengths + 0.5),
    "up": np.ceil,
    "down": np.floor,
    "tenths": lambda lengths: np.floor(10 * lengths) / 10,
    "thousandths": lambda lengths: np.floor(1000 * lengths + 0.5) / 1000,
    "nearest-tenth": lambda lengths: np.floor(10 * lengths + 0.5) / 10,
}


def pairwise(
    points: Floats, on_globe: bool, detour: float, rounding: Rounding, count: int | None = None
) -> Floats:
    """From the first `count` points, or from all, to all."""
    origins, metric = points[:count], great_circle if on_globe else euclidean
    matrix = np.empty((len(origins), len(points)))
    for first in range(0, len(origins), _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        matrix[rows] = _ROUNDED[rounding](metric(origins[rows], points) * detour)
    matrix.flags.writeable = False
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
