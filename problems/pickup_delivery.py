"""Vehicles also collect goods, which take room and burn fuel for the rest of the route."""

from lrp_deap import Instance
from lrp_deap.variants import Quantities, Quantity, RouteView, Variant

variant = Variant("pickup-delivery", pickup=Quantity("customers"))


@variant.shape(monotone=True)
def collect(route: RouteView, pickup: Quantities) -> None:
    load = weight = 0.0
    for stop, customer in enumerate(route.customers):
        load += pickup.load[customer]
        weight += pickup.weight[customer]
        route.loads[stop + 1] += load
        route.weights[stop + 1] += weight


@variant.validate
def only_on_visits(instance: Instance) -> None:
    for customer in instance.customers:
        pickups = getattr(customer, "pickup", None)
        for period in range(instance.periods):
            pickup = pickups[period] if type(pickups) is tuple else pickups
            if pickup and pickup.high and customer.demand_in(period) is None:
                raise ValueError(
                    f"customers.{customer.id}.pickup: period {period + 1} has a pickup, but a "
                    "demand of null, which means no visit. For a visit, write a demand of 0"
                )
