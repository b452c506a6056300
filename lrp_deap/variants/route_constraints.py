"""The rules that variants describe, as the tables that kernels read.

A table has one period where all are alike. A `scale` turns an excess into average customers.
"""

import math
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any

import numpy as np

from lrp_deap.compiling.kernels import inlined
from lrp_deap.compiling.structs import Records, Struct, array, finder, record_type, single
from lrp_deap.errors import VariantError
from lrp_deap.model.distances import Floats
from lrp_deap.model.instance import Instance
from lrp_deap.model.layouts import Mask, with_tolerance
from lrp_deap.model.network import Network, Numbers
from lrp_deap.variants.binding import Binding
from lrp_deap.variants.clock_tables import CLOCK, OF_THE_CLOCK, ClockTables
from lrp_deap.variants.meter_origin import recount
from lrp_deap.variants.pairs import PAIRED, cut_pairs, read_pairs
from lrp_deap.variants.views import Meter, Resource, Succession

TIME_WINDOW = record_type(least=float, most=float, per_stop=float, release=float)  # at a site
METER = record_type(
    per_length=float,
    starts=float,
    ends=float,
    longest=float,
    price=float,
    per_reload=float,
    rest_after=float,
    rest=float,
    is_clock=bool,
    irregular=bool,  # whether it has gaps, rests, targets or rates, which segments leave out
    scale=float,
    matrix=int,  # its place in `transit`, or −1
)
RESOURCE = record_type(
    most=float, per_length=float, scale=float, row=int, by_depot=int, each_trip=bool, divisible=bool
)
PICKUP = record_type(load=float, weight=float)

_CEILINGS = ("most", "ends", "longest", "rest_after")


class RouteConstraints(Struct):
    windows = array(TIME_WINDOW, 4)  # by period, vehicle, meter and site
    meters = array(METER, 3)  # by period, vehicle and meter
    transit = array(float, 3)
    gaps = array(float, 4)  # by meter, site, gap and end
    targets = array(float, 2)  # these four are the `ClockTables`
    turns = array(float)
    rates = array(float, 2)
    classes = array(np.int32, 2)
    resources = array(RESOURCE, 3)  # by period, vehicle and resource
    amounts = array(float, 2)  # the resources' rows, by site
    pickups = array(PICKUP, 2)  # by period and site; empty without any
    pairs = array(PAIRED)  # by site; empty without any
    usual_leg = single(float)
    kinds = array(np.int64, 3)  # by period, succession and site
    allowed = array(bool, 4)  # by period, succession, kind and kind

    def cut(
        self, periods: Numbers, sites: Numbers, dates: Numbers, depots: Numbers
    ) -> "RouteConstraints":
        """For some sites, each in the period that `dates` has for it.

        The result has one period, whose vehicles are each type in each of `periods`. Rows that are
        by depot are then by the place in `depots`.
        """

        def by_vehicle(table: Any) -> Any:
            return np.concatenate(table[periods % len(table)])[None]

        resources, rows = by_vehicle(self.resources), list[int]()
        for resource in resources.flat:
            first, resource["row"] = resource["row"], len(rows)
            rows += (first + depots).tolist() if resource["by_depot"] else [first]
        dated = self.pickups
        pickups = dated[dates % len(dated), sites][None] if len(dated) else dated
        return self.replace(
            windows=by_vehicle(self.windows.take(sites, 3)),
            meters=by_vehicle(self.meters),
            transit=np.ascontiguousarray(self.transit[:, sites[:, None], sites]),
            resources=resources,
            amounts=np.ascontiguousarray(self.amounts[np.array(rows, int)[:, None], sites]),
            pickups=pickups,
            pairs=cut_pairs(self.pairs, sites, dates),
        )


constraints_at = finder(RouteConstraints)


@inlined
def travel(
    constraints: RouteConstraints, meter: Any, origin: int, target: int, length: float
) -> float:
    given = constraints.transit[meter.matrix, origin, target] if meter.matrix >= 0 else 0.0
    return float(meter.per_length * length + given)


class Described:
    """The tables, with the hook and the name behind each meter and resource."""

    def __init__(self, instance: Instance, bindings: list[Binding]) -> None:
        self._instance, self._sites = instance, (len(instance.sites),)
        self._bindings = bindings
        self.meters: dict[object, list[Binding]] = {}
        for binding in self._of("meter"):
            places = product(range(self._periods("meter")), range(len(instance.vehicles)))
            if any(binding.call(period=t, vehicles=v) is not None for t, v in places):
                self.meters.setdefault(binding.hook.shared or binding.hook, []).append(binding)
        self.resources: list[tuple[Binding, str]] = []
        self.successions = self._of("succession")
        self._transit: list[Floats] = []
        self.clock = ClockTables(self._of("meter"), len(instance.sites))
        self._windows, self._meters = windows, meters = self._read_meters()
        self._gaps = gaps = self._read_gaps()
        meters["irregular"] = np.isfinite(gaps).any(axis=(1, 2, 3))
        meters["irregular"] |= (meters["rest"] > 0) & np.isfinite(meters["rest_after"])
        meters["irregular"] |= meters["is_clock"] & bool(self.clock)
        if self.clock.rates.size and meters["rest"][meters["is_clock"]].any():
            raise VariantError(f"the meter {CLOCK!r} cannot have both rests and rates")
        self.irregular = bool(meters["irregular"].any())
        self.dials = [
            recount(windows[:, :, n], meters[:, :, n], gaps[n]) for n in range(len(self.meters))
        ]

    @property
    def barred(self) -> Mask | None:
        """The legs that a meter calls no road."""
        return np.asarray(np.isinf(self._transit).any(axis=0)) if self._transit else None

    def constraints(self, network: Network) -> RouteConstraints:
        transit = np.reshape(self._transit, (len(self._transit), *self._sites * 2))
        transit[np.isinf(transit)] = 0
        leg = _usual_leg(network)
        for place in np.ndindex(self._meters.shape):
            meter, windows = self._meters[place], self._windows[place][network.depots :]
            step = meter["per_length"] * leg + windows["per_stop"].mean()
            if meter["matrix"] >= 0:
                step += np.quantile(transit[meter["matrix"]], min(0.5, 4 / network.size))
            meter["scale"] = 1 / (step or 1)
        resources, amounts = self._read_resources(leg)
        kinds, allowed = self._read_successions()
        dials = dict(zip(self.meters, self.dials, strict=True))
        return RouteConstraints(
            windows=self._windows,
            meters=self._meters,
            transit=transit,
            gaps=self._gaps,
            **self.clock.counted_from(dials[CLOCK].origin if self.clock else 0),
            resources=resources,
            amounts=amounts,
            pickups=self._read_pickups(),
            pairs=read_pairs(self._instance, self._of("pairs")),
            usual_leg=leg or 1.0,
            kinds=kinds,
            allowed=allowed,
        )

    def _of(self, kind: str) -> list[Binding]:
        return [binding for binding in self._bindings if binding.hook.kind == kind]

    def _periods(self, kind: str) -> int:
        return self._instance.periods if any(b.varies_by_period for b in self._of(kind)) else 1

    def _read_meters(self) -> tuple[Records, Records]:
        shape = self._periods("meter"), len(self._instance.vehicles), len(self.meters)
        windows, meters = np.zeros((*shape, *self._sites), TIME_WINDOW), np.zeros(shape, METER)
        windows["most"] = meters["ends"] = meters["longest"] = meters["rest_after"] = math.inf
        windows["least"] = meters["starts"] = windows["release"] = -math.inf
        meters["matrix"], meters["is_clock"] = -1, [name == CLOCK for name in self.meters]
        for number, bindings in enumerate(self.meters.values()):
            for period, vehicle, binding in product(range(shape[0]), range(shape[1]), bindings):
                meter = binding.call(period=period, vehicles=vehicle) or Meter()
                at = period, vehicle, slice(number, number + 1)
                self._tighten(binding, _expect(binding, meter, Meter), windows[at], meters[at])
        meters["longest"] = with_tolerance(meters["longest"])
        return windows, meters

    def _read_gaps(self) -> Floats:
        """They are the same for every period and vehicle, and in order at each site."""
        tables = []
        for bindings in self.meters.values():
            table = np.empty((*self._sites, 0, 2))
            for binding in bindings:
                if np.size(gaps := (binding.call(vehicles=0) or Meter()).gaps):
                    shape = *self._sites, np.size(gaps) // (2 * self._sites[0]), 2
                    table = np.concatenate([table, binding.numbers(gaps, shape)], axis=1)
            tables.append(np.take_along_axis(table, table[:, :, :1].argsort(axis=1), axis=1))
        most = max((table.shape[1] for table in tables), default=0)
        gaps = np.full((len(tables), *self._sites, most, 2), math.inf)
        for own, table in zip(gaps, tables, strict=True):
            own[:, : table.shape[1]] = table
        return gaps

    def _tighten(self, binding: Binding, meter: Meter, windows: Records, row: Records) -> None:
        title = binding.hook.title
        fastest = self.clock.fastest if binding.hook.shared == CLOCK else 1.0
        # A meter that starts below 0 has no use for the defaults that hold a route back.
        lowest = min(0.0, float(binding.numbers(meter.least, (), self._sites).min()))
        release = np.where(meter.release, meter.release, lowest)
        meter = meter._replace(starts=meter.starts or lowest, release=release)
        for name, value in meter._asdict().items():
            if name not in ("per_leg", "gaps", *OF_THE_CLOCK):
                table = windows if name in (TIME_WINDOW.names or ()) else row
                numbers = binding.numbers(value, (), *[self._sites] * (table is windows))
                numbers /= fastest if name == "per_length" else 1.0
                is_ceiling, falls = name in _CEILINGS, name.startswith("p") and numbers.min() < 0
                if falls or not (is_ceiling or np.isfinite(numbers).all()):
                    raise VariantError(f"{title} must rise by finite amounts, never fall")
                table[name] = (np.minimum if is_ceiling else np.maximum)(table[name], numbers)
        if (windows["least"] > windows["most"]).any():
            raise VariantError(f"{title} has a `least` above its `most`")
        if np.size(meter.per_leg):
            matrix = binding.numbers(meter.per_leg, self._sites * 2) / fastest
            known = [n for n, one in enumerate(self._transit) if np.array_equal(one, matrix)]
            self._transit += [] if known else [matrix]
            row["matrix"] = known[0] if known else len(self._transit) - 1

    def _read_resources(self, leg: float) -> tuple[Records, Floats]:
        periods, vehicles = self._periods("resource"), len(self._instance.vehicles)
        found: dict[tuple[int, str], dict[tuple[int, int], tuple[Any, ...]]] = {}
        rows: dict[bytes, int] = {}
        amounts, height = [np.zeros((1, *self._sites))], 1
        bindings = enumerate(self._of("resource"))
        for (n, binding), period, vehicle in product(bindings, range(periods), range(vehicles)):
            for name, resource in _named(binding, binding.call(period=period, vehicles=vehicle)):
                most, per_length, table = self._numbers_of(binding, resource)
                if most == math.inf or not (per_length or table.any() or most < 0):
                    continue
                if (row := rows.setdefault(table.tobytes(), height)) == height:
                    amounts.append(table)
                    height += len(table)
                step = per_length * leg + (table[table > 0].mean() if table.any() else 0)
                terms = with_tolerance(most), per_length, 1 / (step or 1), row, len(table) > 1
                flags = resource.each_trip, resource.divisible
                found.setdefault((n, name), {})[period, vehicle] = terms + flags
        resources = np.zeros((periods, vehicles, len(found)), RESOURCE)
        resources["most"] = math.inf
        for number, records in enumerate(found.values()):
            for place, record in records.items():
                resources[*place, number] = record
        self.resources = [(self._of("resource")[n], name) for n, name in found]
        return resources, np.ascontiguousarray(np.concatenate(amounts))

    def _numbers_of(self, binding: Binding, resource: Resource) -> tuple[float, float, Floats]:
        """Its `most`, its `per_length`, and its `per_stop` in one row or in a row a depot."""
        shapes = (), self._sites, (len(self._instance.depots), *self._sites)
        table = np.atleast_2d(binding.numbers(resource.per_stop, *shapes) * np.ones(self._sites))
        most, per_length = (float(binding.numbers(value, ())) for value in resource[:2])
        if not 0 <= min(table.min(), per_length) <= max(table.max(), per_length) < math.inf:
            raise VariantError(f"{binding.hook.title} must use finite amounts, never negative")
        return most, per_length, table

    def _read_pickups(self) -> Records:
        periods = self._periods("pickup") if self._of("pickup") else 0
        pickups = np.zeros((periods, *self._sites), PICKUP)
        for (period, row), binding in product(enumerate(pickups), self._of("pickup")):
            load, weight = binding.numbers(binding.call(period=period), (2, *self._sites))
            if min(load.min(), weight.min()) < 0:
                raise VariantError(f"{binding.hook.title} must not be negative")
            row["load"] += load
            row["weight"] += weight
        pickups[:, : len(self._instance.depots)] = 0
        return pickups

    def _read_successions(self) -> tuple[Numbers, Mask]:
        shape = self._periods("succession"), len(self.successions)
        found = {
            (period, n): _expect(binding, binding.call(period=period), Succession)
            for period, (n, binding) in product(range(shape[0]), enumerate(self.successions))
        }
        most = max((len(np.atleast_1d(one.allowed)) for one in found.values()), default=0)
        kinds = np.zeros((*shape, *self._sites), np.int64)
        allowed = np.ones((*shape, most, most), bool)
        for place, one in found.items():
            binding, size = self.successions[place[1]], len(np.atleast_1d(one.allowed))
            allowed[place][:size, :size] = binding.numbers(one.allowed, (size, size))
            kinds[place] = binding.numbers(one.kinds, self._sites)
            if not 0 <= kinds[place].min() <= kinds[place].max() < size:
                raise VariantError(f"{binding.hook.title} has a kind that `allowed` has no row for")
        return kinds, allowed


def _expect(binding: Binding, value: Any, kind: type) -> Any:
    if not isinstance(value, kind):
        raise VariantError(f"{binding.hook.title} must return a {kind.__name__}, not {value!r:.60}")
    return value


def _named(binding: Binding, value: Any) -> Iterator[tuple[str, Resource]]:
    if binding.hook.admits:
        value = Resource(0, per_stop=binding.numbers(value, np.shape(value)) == 0)
    for name, one in (value if isinstance(value, Mapping) else {binding.hook.name: value}).items():
        yield str(name), _expect(binding, one, Resource)


def _usual_leg(network: Network) -> float:
    """To a near neighbour."""
    sample = np.unique(np.linspace(network.depots, network.size - 1, 30).astype(int)).tolist()
    ends = (network.depots + network.nearest_customers(site, 4)[-1] for site in sample)
    lengths = [network.between(*leg)[0, 0] for leg in zip(sample, ends, strict=True)]
    return float(np.median(lengths) or np.mean(lengths))
