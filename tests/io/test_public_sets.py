"""Public benchmark files, judged by a checker that shares no code with ours."""

import pytest

import lrp_deap as lrp
from support import CASE_NAMES, CASES, SHARED, judge_independently, needs_shared

pytestmark = needs_shared

SETS = ("prins", "barreto", "tuzun", "akca", "schneider")


@pytest.mark.slow
@pytest.mark.parametrize("folder", SETS)
def test_every_file_solves_and_is_accepted(folder, tmp_path):
    paths = sorted((SHARED / "benchmarks" / folder).iterdir())
    assert paths
    for path in paths:
        settings = {"population": 2, "improve.steps": 40}
        plan = lrp.solve(lrp.read_instance(path), generations=2, seed=1, settings=settings).plan
        lrp.write_plan(plan, tmp_path / "plan.json")
        verdict = judge_independently(path, tmp_path / "plan.json")
        assert verdict.returncode == 0, f"{path.name}: {verdict.stdout}"


@pytest.mark.parametrize("name", CASE_NAMES)
@pytest.mark.parametrize("algorithm", ["ga", "de"])
def test_the_checker_shares_our_verdict_on_any_plan(name, algorithm, tmp_path):
    plan = lrp.solve(
        lrp.read_instance(CASES / f"{name}.json"), algorithm, generations=2, seed=1
    ).plan
    lrp.write_plan(plan, tmp_path / "plan.json")
    verdict = judge_independently(CASES / f"{name}.json", tmp_path / "plan.json")
    assert len(verdict.stdout.splitlines()[8:]) == len(plan.violations)
    assert verdict.returncode == int(not plan.feasible)
