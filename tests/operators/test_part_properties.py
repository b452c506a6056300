"""Every registered part has the shared properties, and the checks catch a part that lacks one."""

import itertools

import pytest

import lrp_deap as lrp
from lrp_deap.registry import registry
from lrp_deap.testing import check_part

pytestmark = [pytest.mark.kernels, pytest.mark.slow]


@pytest.mark.parametrize(
    ("slot", "name"), [(slot, name) for slot, parts in registry().parts.items() for name in parts]
)
def test_every_registered_part(slot, name):
    runs_searches = name in ("ends", "hybrid-genetic-search")
    check_part(slot, name, examples=2 if runs_searches else 12)


@pytest.mark.parametrize(
    ("slot", "name", "options"),
    [
        ("partner", "differential", {"strategy": "rand", "scale": 5.0}),
        ("mutate", "depot-move", {"rate": 1}),
        ("improve", "ruin-recreate", {"region": 2}),
    ],
)
def test_options_far_from_the_defaults(slot, name, options):
    check_part(slot, name, options=options)


def repeats_a_customer(genome):
    genome.period(0).order[0] = genome.period(0).order[-1]
    return (genome,)


def invents_a_depot(genome):
    genome.period(0).depot[0] = genome.layout.depots
    return (genome,)


def spoils_the_best(genome, *, run):
    run.best.period(0).order[:] = run.best.period(0).order[::-1]
    return (genome,)


def shuffles(genome, *, rng):
    rng.shuffle(genome.period(0).order)
    return (genome,)


def ignores_the_seed(genome, calls=itertools.count()):  # noqa: B008
    genome.period(0).depot[:] = next(calls) // 7 % genome.layout.depots
    return (genome,)


def edits_the_selected(population, k):
    population[0].period(0).vehicle[:] = 0
    return population[:k]


@pytest.mark.parametrize(
    ("slot", "function", "fault"),
    [
        ("mutate", repeats_a_customer, "not a permutation"),
        ("mutate", invents_a_depot, "not the number of a depot"),
        ("mutate", spoils_the_best, "modified the best"),
        ("mutate", ignores_the_seed, "does not repeat"),
        ("improve", shuffles, "worsened"),
        ("select", edits_the_selected, "old fitness|modified"),
    ],
)
def test_a_faulty_part_is_caught(slot, function, fault):
    with pytest.raises(AssertionError, match=fault):
        check_part(slot, lrp.part(slot)(function))
