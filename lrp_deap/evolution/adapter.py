"""DEAP's sequence operators, applied to one segment of a genome."""

from collections.abc import Callable
from typing import Any

from numpy.random import Generator

from lrp_deap.errors import InputError, unknown
from lrp_deap.evolution.genome import Block, Genome


def on_segment(
    operator: Callable[..., Any], segment: str = "order", **options: Any
) -> Callable[..., tuple[Genome, ...]]:
    """Make a `mate` or `mutate` part of an operator on lists, such as `tools.cxOrdered`.

    `segment` is "order", "vehicle" or "depot", and `options` go to the operator. A crossover
    acts on every period, a mutation on one drawn at random.
    """
    if segment not in Block._fields:
        raise InputError(unknown("segment", segment, Block._fields))

    def adapted(*genomes: Genome, rng: Generator, **more: Any) -> tuple[Genome, ...]:
        periods = genomes[0].layout.periods
        for period in range(periods) if len(genomes) > 1 else [int(rng.integers(periods))]:
            views = [getattr(genome.period(period), segment) for genome in genomes]
            # Most of DEAP's operators fail on one gene. They get lists, as they swap slices.
            if len(views[0]) > 1:
                results = operator(*(view.tolist() for view in views), **options, **more)
                for view, genes in zip(views, results, strict=True):
                    if len(genes) != len(view) or any(gene != int(gene) for gene in genes):
                        raise ValueError(f"the {segment} segment takes {len(view)} whole numbers")
                    view[:] = genes
        return genomes

    adapted.__name__ = getattr(operator, "__name__", "adapted")
    adapted.__doc__ = f"{adapted.__name__} on the {segment} segment."
    return adapted
