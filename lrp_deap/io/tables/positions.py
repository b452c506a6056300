"""Faults in sites' positions that show only beside the other sites."""

from collections.abc import Sequence

import numpy as np

from lrp_deap.io.tables.records import Entry
from lrp_deap.io.tables.table import Table
from lrp_deap.model.distances import great_circle

_FAR = 500  # km


def check_positions(sites: Sequence[tuple[Table, Entry]], *, needed: bool) -> None:
    """They are `needed` unless a table of distances is given."""
    axes: list[str | None] = [
        next((axis for axis in ("x", "lat") if axis in e.record), None) for _, e in sites
    ]
    usual = max(("x", "lat"), key=axes.count)
    for (table, entry), axis in zip(sites, axes, strict=True):
        if axis is None and needed:
            has_column = usual in table.places
            fault = "is empty" if has_column else "is missing: give x and y, or lat and lon"
            table.fault(entry.row if has_column else None, usual, fault)
        elif axis not in (None, usual):
            table.fault(entry.row, axis, f"most sites have {usual}, and all must have the same")
    _check_swaps([site for site in sites if {"lat", "lon"} <= site[1].record.keys()])


def _check_swaps(sites: Sequence[tuple[Table, Entry]]) -> None:
    """A site is swapped if it is off the globe, or far from the rest and among them when turned."""
    if not sites:
        return
    points = np.clip([[entry.record["lat"], entry.record["lon"]] for _, entry in sites], -999, 999)
    centre = np.median(points, axis=0, keepdims=True)
    away, turned = (great_circle(way, centre)[:, 0] for way in (points, points[:, ::-1]))
    stray = (away > _FAR) & (turned < away / 5) & (turned < 4 * np.median(away) + _FAR / 10)
    for (table, entry), (lat, lon), is_stray in zip(sites, points, stray, strict=True):
        if abs(lon) <= 90 and (is_stray or 90 < abs(lat) <= 180):
            table.faults.pop((entry.row[0], "lat"), None)
            table.fault(entry.row, "lat", f"latitude {lat:g} and longitude {lon:g} seem swapped")
