"""Numbers whose unit had to be assumed, and which the rest of the tables contradict.

Tables without any real unit, such as Solomon's, contradict nothing.

- A window or a shift beyond 72 hours, or a service beyond 3, may be minutes, seconds, or 830.
- Windows that all lie between 1/6 and 1 may be fractions of a day.
- Durations at which a vehicle would drive below 3 km/h may be minutes or seconds.
- Distances over 100 times those between the positions, or shorter, may be metres or miles.
- A usual leg over 5,000 km, or a `max_distance` over 20,000, may be metres.
- A leg of 0 between sites over 2 km apart may be an address that was not found.
"""

import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from lrp_deap.errors import notice, some
from lrp_deap.io.tables.cells import BRIEF, Cells
from lrp_deap.io.tables.mapping import UNKNOWN
from lrp_deap.io.tables.table import Table
from lrp_deap.io.tables.units import Units, measure_of
from lrp_deap.io.tables.vocabulary import words
from lrp_deap.model.distances import Floats, pairwise

_LONGEST_STOP, _LONGEST_DAY, _LONGEST_DRIVE = 3, 72, 15  # hours
_EARLIEST_FRACTION = 1 / 6  # 04:00, as a share of the day
_LONGEST_LEG, _LONGEST_ROUTE = 5000, 20_000  # km
_NEXT_DOOR = 2  # km, which a table in whole units may round to 0
_ROAD_SPEEDS = 3, 150  # km/h
_WIDEST_REGION = 30  # degrees
_SAMPLE = 300  # sites, for a median
_TIMED = ("window", "windows", "max_duration", "time_cost", "max_driving")  # where speed matters


class _Doubt(NamedTuple):
    table: Cells
    column: str | None
    text: str
    key: tuple[str, ...] = ()  # of its answer in a mapping, if that can have one
    guess: Any = UNKNOWN


class _Facts(NamedTuple):
    tables: Mapping[str, Table]
    sources: Mapping[str, Cells]  # by matrix
    data: dict[str, Any]
    changes: Mapping[str, Any]

    @property
    def units(self) -> Units:
        return self.tables["customers"].units

    @property
    def sites(self) -> list[dict[str, Any]]:
        return [*self.data["depots"], *self.data["customers"]]

    @property
    def on_globe(self) -> bool:
        return all(site.keys() >= {"lat", "lon"} for site in self.sites)

    @property
    def real_lengths(self) -> bool:
        return self.units.lengths or self.on_globe

    @property
    def real_hours(self) -> bool:
        speeds = [one["speed"] for one in self.data["vehicles"] if "speed" in one]
        on_roads = all(_ROAD_SPEEDS[0] < speed < _ROAD_SPEEDS[1] for speed in speeds)
        stated = self.units.clock or self.units.speeds or self.data.get("clock")
        return stated or (self.on_globe and on_roads and any(speeds))

    def straight(self, places: Any = slice(None)) -> Floats | None:
        """The distances between these sites' positions, if all have one."""
        axes = ("lat", "lon") if self.on_globe else ("x", "y")
        if not all(site.keys() >= {*axes} for site in self.sites):
            return None
        points = np.array([[site[axis] for axis in axes] for site in self.sites], float)
        return pairwise(points[places], self.on_globe, 1, "none")


def check_plausibility(
    tables: Mapping[str, Table],
    sources: Mapping[str, Cells],
    data: dict[str, Any],
    changes: Mapping[str, Any],
    *,
    vetted: bool,
) -> None:
    """Tables that `convert` wrote are `vetted`: they say what their instance said."""
    facts = _Facts(tables, sources, data, changes)
    checks = (_bare_times, _dotted_clock, _missing_speed, _degrees, _bare_distances, _bare_lengths)
    for check in (*checks, _bare_durations, _bare_loads, _zero_legs, _null_island):
        for table, column, text, key, guess in check(facts):
            if vetted:
                notice(f"{table.place(column)}: {text}.")
            elif key:
                table.ask(key, guess, column, text)
            else:
                table.fault(None, column, text)


def _unit_of(table: Table, column: str, guess: str, text: str) -> _Doubt:
    """`guess` is what the column may be, with its unit."""
    key = (table.name, "columns", table.title(column))
    return _Doubt(
        table, column, text, key if "id" in table.kinds or table.name == "orders" else (), guess
    )


def _times(facts: _Facts) -> list[tuple[Table, str, set[float]]]:
    records = (table for table in facts.tables.values() if {"id", "key"} & table.kinds.keys())
    return [(table, *column) for table in records for column in table.bare_times.items()]


def _bare_times(facts: _Facts) -> Iterator[_Doubt]:
    bare = _times(facts) if facts.real_hours else []
    windows = [one for one in bare if one[1].startswith("window")]
    times = set().union(*(own for *_, own in windows)) or {0.0}
    # The columns of windows go together, since the ones that open may all be early.
    on_clock = max(times) <= 2400 and all(time % 100 in (0, 15, 30, 45) for time in times)
    unit = "hhmm" if on_clock else "seconds" if max(times) > 2880 else "minutes"
    for table, column, own in windows:
        if max(times) > _LONGEST_DAY:
            likely = "a time such as 08:30" if on_clock else unit
            text = f"{max(own):g} would be {max(own):g} hours, and may be {likely}"
            yield _unit_of(table, column, f"{column} ({unit})", text)
        elif min(times) >= _EARLIEST_FRACTION and max(times) <= 1:
            text = f"{max(own):g} would be {max(own):g} hours, and may be a fraction of a day"
            yield _unit_of(table, column, f"{column} (days)", text)
    for table, column, own in (one for one in bare if one not in windows):
        if (largest := max(own)) > (_LONGEST_STOP if column in BRIEF else _LONGEST_DAY):
            unit = "seconds" if largest > (180 if column in BRIEF else 2880) else "minutes"
            text = f"would be up to {largest:g} hours, and may be {unit}"
            yield _unit_of(table, column, f"{column} ({unit})", text)


def _dotted_clock(facts: _Facts) -> Iterator[_Doubt]:
    """Hours would be written 8.5 or 8.25, and hardly 8.30."""
    windows = [one for one in _times(facts) if one[1].startswith("window")]
    times = set().union(*(own for *_, own in windows))
    minutes = {round(time % 1 * 100, 6) for time in times}
    if (
        times
        and 1 < max(times) <= 24
        and minutes - {0, 25, 50}
        and minutes <= {*range(0, 60, 5), 59}
    ):
        for table, column, _ in windows:
            text = "may be on the clock (hh.mm), where 8.30 is half past eight, or in hours (h)"
            yield _unit_of(table, column, f"{column} (hh.mm)", text)


def _missing_speed(facts: _Facts) -> Iterator[_Doubt]:
    data = facts.data
    slow = [vehicle["id"] for vehicle in data["vehicles"] if "speed" not in vehicle]
    timed = any(key in one for one in (*facts.sites, *data["vehicles"]) for key in _TIMED)
    to_come = any(re.fullmatch(r"durations|vehicles\..*speed", key) for key in facts.changes)
    real = facts.units.clock or facts.real_lengths
    if slow and timed and real and not ("durations" in data or to_come):
        text = f'times matter, but {some(slow, 3)} has no speed. Give one, such as "50 km/h"'
        yield _Doubt(facts.tables["vehicles"], "speed", text, ("vehicles", "fill", "speed"))


def _degrees(facts: _Facts) -> Iterator[_Doubt]:
    """A plane's origin lies among its sites, and the globe's far from them."""
    placed = [table for table in facts.tables.values() if {"x", "y"} <= table.bare_lengths.keys()]
    if not placed or "distances" in facts.sources or facts.straight([0]) is None or facts.on_globe:
        return
    points = np.array([(site["x"], site["y"]) for site in facts.sites])
    farthest, extent = np.abs(points).max(axis=0), np.ptp(points, axis=0).max()
    fits = farthest.max() <= 180 and farthest.min() <= 90 and (points.round(1) != points).any()
    near = extent < min(_WIDEST_REGION, farthest.max() / 2)
    if fits and (near or (facts.real_lengths and extent < _NEXT_DOOR)):
        axes = ("lon", "lat") if farthest[1] <= 90 else ("lat", "lon")
        for table in placed:
            for column, axis in zip("xy", axes, strict=True):
                text = f'may be degrees. If it is a length, answer "{column} (km)"'
                yield _unit_of(table, column, axis, text)


def _bare_distances(facts: _Facts) -> Iterator[_Doubt]:
    if not ((source := facts.sources.get("distances")) and source.bare_lengths):
        return
    given = facts.data["distances"][np.ix_(sample := _sample(facts), sample)]
    ratio = _median_ratio(given, facts.straight(sample)) if facts.on_globe else 1.0
    if ratio > 100 or ratio < 0.9:
        unit = "metres" if ratio > 100 else "miles"
        text = f"has {ratio:.4g} times the km between the positions, and may be in {unit}"
        yield _Doubt(source, None, text, ("distances", "unit"), unit)
    elif facts.units.lengths and (usual := _median_ratio(given, 1.0)) > _LONGEST_LEG:
        text = f"a usual leg of {usual:g} may be in metres"
        yield _Doubt(source, None, text, ("distances", "unit"), "metres")


def _bare_lengths(facts: _Facts) -> Iterator[_Doubt]:
    if not (facts.units.lengths or (facts.on_globe and facts.real_hours)):
        return
    straight = None if "distances" in facts.sources else facts.straight(_sample(facts))
    usual = 0 if straight is None else _median_ratio(straight, 1.0)
    for table in facts.tables.values():
        for axis in sorted({"x", "y"} & table.bare_lengths.keys()) if usual > _LONGEST_LEG else ():
            text = f"the sites are about {usual:,.0f} apart, which may be metres: {axis} (m)"
            yield _unit_of(table, axis, f"{axis} (m)", text)
        if (longest := table.bare_lengths.get("max_distance", 0)) > _LONGEST_ROUTE:
            yield _unit_of(table, "max_distance", "max_distance (m)", f"{longest:g} may be metres")


def _bare_durations(facts: _Facts) -> Iterator[_Doubt]:
    source = facts.sources.get("durations")
    if not (source and source.bare_times and (facts.real_hours or facts.real_lengths)):
        return
    among = np.ix_(sample := _sample(facts), sample)
    hours, lengths = facts.data["durations"][among], facts.data.get("distances")
    lengths = facts.straight(sample) if lengths is None else lengths[among]
    usual = _median_ratio(hours, 1.0)
    # Where lengths are known, a long drive is no contradiction, but a crawl is.
    if facts.real_lengths and lengths is not None:
        speed = _median_ratio(lengths, hours)
        wrong, in_seconds = speed < _ROAD_SPEEDS[0], 60 * speed < _ROAD_SPEEDS[0]
    else:
        wrong = hours.max(where=np.isfinite(hours), initial=0) > _LONGEST_DRIVE
        in_seconds = usual > 60 * _LONGEST_STOP
    if wrong:
        text = f"a usual leg would take {usual:g} hours, which may be minutes or seconds"
        yield _Doubt(source, None, text, ("durations", "unit"), "s" if in_seconds else "min")


def _bare_loads(facts: _Facts) -> Iterator[_Doubt]:
    """Beside a capacity in kg, a `demand` is in kg too. `Qty` or `Pallets` may not be."""
    if not (unit := facts.units.first.get("load")):
        return
    plain = ("demand", "quantity", "capacity", "payload", measure_of(unit), f"{measure_of(unit)}s")
    for table in facts.tables.values():
        stated = table.unit_of.keys() | table.unit_places.keys() | table.mapped
        for column in sorted({"demand", "capacity"} & table.places.keys() - stated):
            title = table.title(column)
            if not any(str(cell)[-1].isdigit() for cell in table.filled(column)):
                continue
            if set(words(title).split("_")).isdisjoint(plain) or title.casefold() == "qty":
                text = f"has no unit, and may be in another than {unit}"
                yield _unit_of(table, column, f"{column} ({unit})", text)
            else:
                notice(f"{table.place(column)}: has no unit, and is read in {unit}, as others are.")


def _zero_legs(facts: _Facts) -> Iterator[_Doubt]:
    """A routing service gives zeros for an address that it cannot place."""
    sites, depots = facts.sites, len(facts.data["depots"])
    for name in facts.sources.keys() & {"distances", "durations"}:
        zero = facts.data[name][: len(sites), : len(sites)] == 0
        np.fill_diagonal(zero, False)
        zero[:depots, :depots] = False  # no route drives these
        involved = np.flatnonzero(zero.any(axis=0) | zero.any(axis=1))
        wrong = zero[np.ix_(involved, involved)]
        if facts.real_lengths and (straight := facts.straight(involved)) is not None:
            wrong &= straight > _NEXT_DOOR
        else:  # then only a customer that is next to everything
            wrong &= ((wrong.sum(axis=1) == len(sites) - 1) & (involved >= depots))[:, None]
            wrong &= len(sites) > 2 and bool(facts.data[name].any())
        if wrong.any():
            worst = int((wrong.sum(axis=0) + wrong.sum(axis=1)).argmax())
            others = [sites[n]["id"] for n in involved[wrong[worst] | wrong[:, worst]]]
            yield _Doubt(
                facts.sources[name],
                None,
                f"the site {sites[involved[worst]]['id']} has a "
                f"{name[:-1]} of 0 to {some(others, 4)}, far from it. Was its address not found? "
                "Give the real values, or `none` for no road",
            )


def _null_island(facts: _Facts) -> Iterator[_Doubt]:
    if facts.on_globe and "distances" not in facts.sources:
        lost = [site["id"] for site in facts.sites if site["lat"] == site["lon"] == 0]
        offsets = [abs(site["lat"]) + abs(site["lon"]) for site in facts.sites]
        if lost and min(filter(None, offsets), default=0) > 5:
            yield _Doubt(
                facts.tables["customers"],
                None,
                f"{some(lost, 5)}: latitude 0 and longitude 0 is in the ocean, far from the other "
                "sites. Was the address not found?",
            )


def _sample(facts: _Facts) -> Any:
    return np.arange(0, len(facts.sites), 1 + len(facts.sites) // _SAMPLE)


def _median_ratio(above: Any, below: Any) -> float:
    """Over the legs where both are positive and finite; NaN if there is none."""
    with np.errstate(all="ignore"):
        ratios = np.divide(above, below)
    ratios = ratios[np.isfinite(ratios) & (ratios > 0)]
    return float(np.median(ratios)) if len(ratios) else np.nan
