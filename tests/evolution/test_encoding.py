import copy
import pickle

import numpy as np
import pytest
from hypothesis import given, strategies as st

import lrp_deap as lrp
from lrp_deap.testing import genomes, instances
from support import CASE_NAMES, case, optimal_plan

pytestmark = pytest.mark.kernels


@pytest.mark.parametrize(
    ("order", "first", "second"),
    [([1, 2, 3, 4, 5], ("C1", "C4"), ("C2", "C3")), ([4, 3, 5, 2, 1], ("C4", "C1"), ("C3", "C2"))],
)
def test_the_papers_example_decodes_as_described(order, first, second):
    problem = lrp.Problem(case("five"))
    genes = np.array([[*order, 1, 2, 2, 1, 3, 1, 1, 2]], dtype=np.int32) - 1
    routes = problem.decode(lrp.Genome(problem.layout, genes)).routes
    assert [(r.depot, r.customers) for r in routes] == [
        ("D1", first),
        ("D1", second),
        ("D2", ("C5",)),
    ]


@given(st.data(), instances(), st.sampled_from(["hga", "de"]))
def test_encoding_then_decoding_keeps_a_plan(data, instance, algorithm):
    toolbox = lrp.make_toolbox(instance, algorithm)
    plan = toolbox.decode(data.draw(genomes(instance)))
    again = toolbox.decode(toolbox.encode(plan))
    assert set(again.routes) == set(plan.routes)
    assert again.cost.total == pytest.approx(plan.cost.total)


@given(st.data(), instances())
def test_evaluation_agrees_with_the_plan(data, instance):
    problem, genome = lrp.Problem(instance), data.draw(genomes(instance))
    plan, (violation, cost) = problem.decode(genome), problem.assess(genome)
    assert plan.feasible == (violation == 0)
    assert cost == pytest.approx(plan.cost.total)
    assert cost < problem.cost_ceiling


@pytest.mark.parametrize("name", CASE_NAMES)
def test_the_optimum_has_a_genome(name):
    toolbox, plan = lrp.make_toolbox(case(name), "hga"), optimal_plan(name)
    assert toolbox.evaluate(toolbox.encode(plan)) == pytest.approx((plan.cost.total,))


def test_an_unlimited_fleet_has_a_vehicle_for_each_customer():
    assert (
        lrp.Problem(lrp.override(case("base"), {"vehicles.truck.count": None})).layout.vehicles
        == 12
    )


def test_a_plan_that_no_genome_stands_for_is_refused():
    toolbox = lrp.make_toolbox(case("five"), "hga")
    alone = [lrp.Route(period=1, depot="D1", vehicle="truck", customers=[f"C{i}"]) for i in "12345"]
    with pytest.raises(lrp.InputError, match="more routes than the fleet"):
        toolbox.encode(lrp.Plan(routes=alone))
    with pytest.raises(lrp.InputError, match="each customer with a demand once"):
        toolbox.encode(lrp.Plan(routes=alone[:2]))


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda one: pickle.loads(pickle.dumps(one))])
def test_a_copy_is_equal_and_independent(duplicate):
    toolbox = lrp.make_toolbox(case("base"), "hga", seed=1)
    genome = toolbox.individual()
    genome.fitness.values = (5.0,)
    twin = duplicate(genome)
    assert twin == genome
    assert twin.fitness.values == (5.0,)
    twin.period(0).order[:] = twin.period(0).order[::-1]
    del twin.fitness.values
    assert twin != genome
    assert genome.fitness.valid
