"""Vehicles do not return: there is no distance, fuel, risk or deadline for the way back."""

from lrp_deap.variants import Variant

variant = Variant("open-routes", returns=False)
