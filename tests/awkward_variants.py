"""Variants on which no solver may prune, and a limit for each depot and period."""

from lrp_deap.variants import Number, Variant

rebate = Variant("rebate", rebate=Number("instance"))
minimum_load = Variant("minimum-load", least_load=Number("instance", most=8))
depot_mileage = Variant("depot-mileage", mileage=Number("depots", default=60))


@rebate.cost
def refund(route, rebate):
    return -rebate if len(route.customers) >= 3 else 0.0


@minimum_load.rule
def full_enough(route, least_load):
    return least_load - route.load


@depot_mileage.limit(at_most="mileage", each_depot=True, each_period=True, monotone=True)
def driven(route):
    return route.length
