"""Every visit that a plan may make, as the customers of a larger instance.

A customer keeps its number there. After the customers come copies for visits that differ from
theirs, copies for the further trips that may share a visit, and the waypoints. So every rule of
every variant holds for these as it does for any customer.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from lrp_deap.model.compound_fields import Matrix
from lrp_deap.model.distances import Floats
from lrp_deap.model.extensible import declarations
from lrp_deap.model.fuzzy import Triangle
from lrp_deap.model.instance import Customer, Instance
from lrp_deap.model.profiles import Profiles
from lrp_deap.variants.decisions import Visit, Waypoint

_AXES = ("x", "y", "lat", "lon")


class Visits:
    """Attributes:
    owners: By visit, the number of its customer; −1 for a waypoint.
    places: By visit, its place among the instance's `place_ids`.
    demands: By visit and period; None where it cannot be made.
    facilities: By period and visit, the name of the facility that it uses.
    """

    def __init__(self, instance: Instance) -> None:
        self._instance, count = instance, len(instance.customers)
        self._records: list[Customer] = list(instance.customers)
        self.owners = list(range(count))
        self.places = [len(instance.depots) + number for number in range(count)]
        periods = range(instance.periods)
        self.demands = [[one.demand_in(t) for t in periods] for one in instance.customers]
        self.facilities: dict[tuple[int, int], str] = {}
        self._alike: dict[tuple[int, str, str], list[int]] = {}
        self._taken_over: set[int] = set()

    def number_of(self, visit: Visit) -> int:
        """Visits that differ only in their period, demand or facility share copies."""
        customer, period, changes, at, facility = visit
        if customer not in self._taken_over:
            self._taken_over.add(customer)
            self.demands[customer] = [None] * self._instance.periods
        record = self._changed(customer, changes, at)
        if (demand := record.demand_in(period)) is None:
            raise ValueError(f"customer {record.id} has no demand in period {period + 1}")
        others = {key: value for key, value in changes.items() if key != "demand"}
        unchanged = [] if others or at else [customer]
        alike = self._alike.setdefault((customer, repr(others), at), unchanged)
        for number in alike:
            known = self.demands[number][period], self.facilities.get((period, number), "")
            if known[0] is None or known == (demand, facility):
                break
        else:
            place = self._place_numbers[at] if at else self.places[customer]
            alike.append(number := self._add(record, customer, place))
        self.demands[number][period] = demand
        if facility:
            self.facilities[period, number] = facility
        return number

    def copy(self, number: int) -> int:
        twin = self._add(self._records[number], self.owners[number], self.places[number])
        self.demands[twin] = list(self.demands[number])
        for period in range(self._instance.periods):
            if facility := self.facilities.get((period, number)):
                self.facilities[period, twin] = facility
        return twin

    def add_waypoint(self, waypoint: Waypoint) -> int:
        fields = {"id": waypoint.at, "demand": None, **waypoint.fields}
        fields |= self._position(waypoint.at)
        return self._add(Customer.from_dict(fields), -1, self._place_numbers[waypoint.at])

    def in_units(self, customer: int) -> None:
        """Its share of the demand is then its quantity."""
        self.demands[customer] = [Triangle(1, 1, 1)] * self._instance.periods

    def as_instance(self) -> Instance:
        """It is not validated again, and copies keep their ids."""
        instance = self._instance
        customers = tuple(
            record.model_copy(update={"demand": tuple(demands)})
            for record, demands in zip(self._records, self.demands, strict=True)
        )
        order = np.array([*range(len(instance.depots)), *self.places])
        matrices: dict[str, Any] = {"distances": instance.given_distances}
        matrices["link_reliability"] = instance.link_reliability
        for key, field in declarations("instance").items():
            if isinstance(field, Matrix):
                matrices[key] = instance.declared(field)
        changes = {
            key: _reordered(key, matrix, order, instance)
            for key, matrix in matrices.items()
            if isinstance(matrix, np.ndarray)
        }
        for key, field in declarations("instance").items():
            if isinstance(field, Profiles) and (given := instance.declared(field)):
                changes[key] = field.for_places(given, order)
        larger = instance.model_copy(update={"customers": customers, **changes})
        larger._numbers, larger._rounded = {}, None
        return larger

    def _add(self, record: Customer, owner: int, place: int) -> int:
        self._records.append(record)
        self.owners.append(owner)
        self.places.append(place)
        self.demands.append([None] * self._instance.periods)
        return len(self._records) - 1

    def _changed(self, customer: int, changes: Mapping[str, Any], at: str) -> Customer:
        record = self._instance.customers[customer]
        if not (changes or at):
            return record
        given = {"id": record.id, "demand": 0, **changes}
        checked = dict(Customer.from_dict(given))
        return record.model_copy(
            update={key: checked.get(key) for key in changes} | (self._position(at) if at else {})
        )

    @cached_property
    def _place_numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self._instance.place_ids)}

    def _position(self, name: str) -> dict[str, Any]:
        instance = self._instance
        if (number := self._place_numbers.get(name)) is None:
            raise ValueError(f"no place has the id {name!r}")
        sites, others, axes = instance.sites, instance.other_places, instance.depots[0].axes
        place = dict(sites[number]) if number < len(sites) else others[number - len(sites)]
        position = {axis: place[axis] for axis in _AXES if place.get(axis) is not None}
        if tuple(position) != axes and instance.given_distances is None:
            raise ValueError(f"{name} needs {' and '.join(axes)}, as depots have")
        return position


def _reordered(key: str, matrix: Floats, order: Any, instance: Instance) -> Floats:
    if order.max() >= matrix.shape[-1]:
        raise ValueError(f"{key} has no row for {instance.place_ids[order.max()]}")
    return np.ascontiguousarray(matrix[..., order[:, None], order])
