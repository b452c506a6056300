"""Who moves between islands, when, and where to."""

from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from lrp_deap.evolution.genome import Individual
from lrp_deap.model import fields
from lrp_deap.model.record import Record


class Migration(Record):
    interval: Annotated[fields.Count, Field(ge=1)] = 25  # generations
    migrants: fields.Count = 2  # that an island takes in
    topology: Literal["ring", "complete", "random"] = "ring"

    def sources(self, island: int, islands: int, seed: Sequence[int]) -> list[int]:
        """The islands from whose best this one takes its migrants."""
        if self.topology == "complete":
            return [other for other in range(islands) if other != island]
        back = 1 if self.topology == "ring" else np.random.default_rng(seed).integers(1, islands)
        return [int(island - back) % islands]


def best_first(individuals: Sequence[Individual]) -> list[Individual]:
    return sorted(individuals, key=_fitness, reverse=True)


def settle_in(population: list[Individual], migrants: Sequence[Individual]) -> None:
    """Migrants that are new take the places of the worst, but never that of the best."""
    worst = sorted(range(len(population)), key=lambda place: _fitness(population[place]))[:-1]
    for migrant in migrants:
        if worst and migrant not in population:
            population[worst.pop(0)] = migrant


def _fitness(individual: Individual) -> tuple[float, ...]:
    return tuple(individual.fitness.wvalues)
