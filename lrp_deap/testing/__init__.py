"""Hypothesis strategies and checks for people who write parts. Install `lrp-deap[testing]`."""

from lrp_deap.testing.parts import check_part
from lrp_deap.testing.strategies import genomes, instances

__all__ = ["check_part", "genomes", "instances"]
