"""What each part does, beyond the properties that all share."""

from collections import Counter

import numpy as np
import pytest

import lrp_deap as lrp
from lrp_deap.compiling.kernels import kernel
from lrp_deap.operators.segment_crossover import cross_in_order, map_partially
from support import case


def toolbox_with(algorithm="hga", **settings):
    return lrp.make_toolbox(case("twenty"), algorithm, seed=1, settings=settings)


def costing(toolbox, *costs):
    population = toolbox.population(n=len(costs))
    for individual, cost in zip(population, costs, strict=True):
        individual.fitness.values = (cost,)
    return population


def costs_of(population):
    return [individual.fitness.values[0] for individual in population]


@pytest.mark.parametrize(
    ("select", "shares"),
    [
        ("roulette", [4 / 7, 2 / 7, 1 / 7]),
        ("tournament", [5 / 9, 3 / 9, 1 / 9]),
        ({"use": "rank", "pressure": 1.5}, [3 / 6, 2 / 6, 1 / 6]),
        ("everyone", [1 / 3] * 3),
    ],
)
def test_selection_favours_low_costs_as_stated(select, shares):
    toolbox = toolbox_with(select=select)
    drawn = Counter(costs_of(toolbox.select(costing(toolbox, 2, 1, 4), 6000)))
    assert [drawn[cost] / 6000 for cost in (1, 2, 4)] == pytest.approx(shares, abs=0.02)


def test_roulette_passes_over_the_dead_unless_all_are():
    toolbox = toolbox_with()
    dead = toolbox.penalty(1.0, 0.1)
    assert set(costs_of(toolbox.select(costing(toolbox, dead, 1e9, dead), 100))) == {1e9}
    assert len({id(one) for one in toolbox.select(costing(toolbox, dead, dead, dead), 100)}) == 3


@kernel
def cross(child, donor, by_order):
    scratch = np.empty(len(child), np.int32)
    if by_order:
        cross_in_order(child, donor, 3, 7, scratch)
    else:
        map_partially(child, donor, 3, 7, scratch)


@pytest.mark.parametrize(("by_order", "expected"), [(False, "423187659"), (True, "218456793")])
def test_crossovers_on_an_example_worked_by_hand(by_order, expected):
    child, donor = (np.array(list(map(int, t)), np.int32) - 1 for t in ("123456789", "452187693"))
    cross(child, donor, by_order)
    assert "".join(map(str, child + 1)) == expected


def test_pmx_exchanges_one_range_of_each_other_segment_in_every_period():
    toolbox = toolbox_with()
    one, other = toolbox.population(n=2)
    one.genes[:, 20:], other.genes[:, 20:] = 0, 1
    toolbox.mate(one, other)
    assert (one.genes[:, 20:] + other.genes[:, 20:] == 1).all()
    for period in range(3):
        for segment in one.period(period)[1:]:
            assert np.count_nonzero(np.diff(segment, prepend=0, append=0)) == 2


@pytest.mark.parametrize(
    ("mutate", "rate", "most_changed"),
    [("swap", 0.05, (2, 2, 2)), ("reset", 0.9, (2, 1, 1)), ("inversion", 0.9, (20, 0, 0))],
)
def test_a_mutation_changes_one_period_at_its_rate(mutate, rate, most_changed):
    toolbox = toolbox_with(mutate=mutate)
    parent, changes = toolbox.individual(), []
    for _ in range(3000):
        differs = toolbox.mutate(parent.clone())[0].genes != parent.genes
        assert differs.any(axis=1).sum() <= 1
        changes.append([segment.sum() for segment in np.split(differs.any(axis=0), [20, 40])])
    assert tuple(np.max(changes, axis=0)) == most_changed
    assert np.any(changes, axis=1).mean() == pytest.approx(rate, abs=0.02)


@pytest.mark.parametrize(
    ("schedule", "expected"),
    [
        ("rising", [0.1, 0.3, 0.5, 0.7, 0.9]),
        ("falling", [0.9, 0.7, 0.5, 0.3, 0.1]),
        ("constant", [0.9] * 5),
    ],
)
def test_rates_follow_the_share_of_the_budget(schedule, expected):
    toolbox, rates = toolbox_with(crossover_rate=schedule), []
    lrp.evolve(toolbox, generations=4, callback=lambda _: rates.append(toolbox.crossover_rate()))
    assert rates == pytest.approx(expected)


def test_the_success_driven_rate_follows_success():
    toolbox, rates = toolbox_with(crossover_rate="success-driven"), []
    toolbox.run.generation = 1
    for toolbox.run.success in (0.5, 0.5, 0.0):
        rates.append(toolbox.crossover_rate())
    assert rates == pytest.approx([0.54, 0.58, 0.54])


@pytest.mark.parametrize(
    ("survive", "expected"),
    [("replace", [4, 9, 2]), ("elitism", [4, 1, 2]), ("one-to-one", [4, 1, 2])],
)
def test_survival(survive, expected):
    toolbox = toolbox_with(survive=survive)
    assert (
        costs_of(toolbox.survive(costing(toolbox, 5, 1, 3), costing(toolbox, 4, 9, 2))) == expected
    )


@pytest.mark.slow
def test_the_race_narrows_and_keeps_its_leader():
    sizes, leaders = [], []

    def watch(run):
        sizes.append(len(run.population))
        leaders.append(min(costs_of(run.population)))

    lrp.solve(
        case("twenty"), generations=6, seed=1, settings={"survive.finalists": 2}, callback=watch
    )
    assert sizes == sorted(sizes, reverse=True)
    assert sizes[0] > sizes[-1] == 2
    assert leaders == sorted(leaders, reverse=True)


def test_the_graded_penalty_ranks_by_violation_behind_every_feasible_plan():
    penalty = toolbox_with(penalty="graded").penalty
    assert 2e5 < penalty(9e5, 0.1) < penalty(1e5, 0.2)


def test_partners():
    toolbox = toolbox_with(partner="neighbour")
    parents = costing(toolbox, 3, 1, 2, 4)
    assert costs_of([toolbox.partner(parents, index) for index in range(4)]) == [1, 3, 4, 2]
    assert costs_of([toolbox_with().partner(parents, 0)]) == [1]
    anyone = toolbox_with(partner="random").partner
    assert set(costs_of([anyone(parents, 0) for _ in range(50)])) == {1, 2, 4}


@pytest.mark.parametrize(
    ("strategy", "expected"),
    [("rand", {0.35, 0.4, 0.45, 0.55, 0.6, 0.65}), ("current-to-best", {0.2, 0.25, 0.35, 0.4})],
)
def test_the_differential_donor(strategy, expected):
    toolbox = toolbox_with("de", partner={"strategy": strategy, "scale": 0.5, "adapt_rate": 0})
    parents = costing(toolbox, 9, 1, 9, 9)
    for parent, key in zip(parents, (0.2, 0.4, 0.5, 0.6), strict=True):
        parent.genes[:] = key
    keys = {round(toolbox.partner(parents, 0).genes[0, 0], 9) for _ in range(100)}
    assert keys == expected


def test_a_depot_move_changes_the_open_depots():
    toolbox = toolbox_with("memetic", mutate={"rate": 1})
    parent = toolbox.individual()
    sets = {toolbox.decode(toolbox.mutate(parent.clone())[0]).open_depots for _ in range(20)}
    assert len(sets - {toolbox.decode(parent).open_depots}) > 1


def test_route_exchange_passes_routes_on():
    toolbox = toolbox_with(mate="route-exchange")
    one, other = toolbox.population(n=2)
    mine, theirs = (set(toolbox.decode(parent).routes) for parent in (one, other))
    child = set(toolbox.decode(toolbox.mate(one, other)[0]).routes)
    assert child & (theirs - mine)
