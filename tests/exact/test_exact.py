"""`exact`: its proofs, its bound when time runs out, and what it refuses."""

import pytest

import lrp_deap as lrp
from lrp_deap.exact.branch_and_price.tree import Tree
from lrp_deap.exact.highs import Deadline
from support import CASE_NAMES, case, optimal_plan


@pytest.mark.parametrize(
    "name",
    [pytest.param(n, marks=[pytest.mark.slow] * (n in ("one-way", "twenty"))) for n in CASE_NAMES],
)
def test_it_finds_and_proves_the_optimum_unaided(name):
    nothing, endless = lrp.Plan(routes=(), feasible=False), Deadline(lambda: 1e9, lambda: False)
    problem = lrp.Problem(case(name))
    (tree := Tree(problem.rules, problem.plan_of, nothing, endless)).run()
    assert tree.complete and tree.plan.feasible
    assert tree.plan.cost.total == pytest.approx(optimal_plan(name).cost.total, rel=1e-8)


def test_the_command_says_whether_the_proof_is_finished(cli):
    assert "an optimal plan, proven" in cli("solve", "I1", "--algorithm", "exact").out
    hurried = cli("solve", "I3", "--algorithm", "exact", "--seconds", 0.001)
    assert "unfinished" in hurried.out and "optimal" not in hurried.out


def test_it_refuses_what_is_out_of_reach(cli):
    refused = cli("solve", "I5", "--algorithm", "exact", "--with", "vehicles.truck.trips=2")
    assert refused.status == 2 and "too large for exact" in refused.err


def test_one_reliability_for_all_links_may_bind():
    changes = {"link_reliability": 0.9, "levels.gamma": 0.6}
    instance = lrp.override(case("five"), changes)
    proof = lrp.solve(instance, "exact")
    assert proof.optimal and max(len(route.customers) for route in proof.plan.routes) <= 3
