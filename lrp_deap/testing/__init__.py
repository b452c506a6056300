"""Strategies and checks for authors of parts and variants. Install `lrp-deap[testing]`."""

from lrp_deap.testing.parts import check_part
from lrp_deap.testing.strategies import genomes, instances
from lrp_deap.testing.variants import check_variant

__all__ = ["check_part", "check_variant", "genomes", "instances"]
