"""What a route costs and how far it breaks the rules: the one definition of both."""

from typing import NamedTuple

from lrp_deap.compiling import inlined, kernel
from lrp_deap.model.arrays import Arrays, Ints, link_risk


class Tour(NamedTuple):
    """A route by numbers, each counted from 0 in the order of the instance's lists."""

    depot: int
    vehicle: int  # its type
    customers: tuple[int, ...]


class Drive(NamedTuple):
    """What a route measures and costs."""

    length: float
    load: float
    shipped: float
    risk: float
    fuel: float
    cost: float
    violation: float


@inlined
def overshoot(amount: float, limit: float) -> float:
    """The share of an amount that lies above its limit: 0 within it, and always under 1."""
    return (amount - limit) / amount if amount > limit else 0.0


@inlined
def drive(arrays: Arrays, period: int, depot: int, vehicle_type: int, customers: Ints) -> Drive:
    """Follow a route from its depot and back."""
    length = load = shipped = haul = 0.0
    risk, here = arrays.depot_risk[period, depot], depot
    for customer in customers:
        site, demand = len(arrays.depots) + customer, arrays.demands[period, customer]
        length += arrays.distance[here, site]
        risk += link_risk(arrays, period, here, site)
        haul += demand.weight * length
        load += demand.load
        shipped += demand.shipped
        here = site
    length += arrays.distance[here, depot]
    risk += link_risk(arrays, period, here, depot)

    vehicle = arrays.vehicles[vehicle_type]
    fuel = arrays.fuel_per_length * length + arrays.fuel_per_haul * haul
    running = (vehicle.transport + vehicle.depreciation) * length + arrays.fuel_price * fuel
    violation = overshoot(load, vehicle.limit) + overshoot(risk, arrays.risk_limit)
    return Drive(length, load, shipped, risk, fuel, vehicle.fixed + running, violation)


@kernel
def measure(arrays: Arrays, period: int, depot: int, vehicle_type: int, customers: Ints) -> Drive:
    """`drive`, for callers in Python."""
    return drive(arrays, period, depot, vehicle_type, customers)
