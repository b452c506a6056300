"""The exported mixed-integer program, solved by HiGHS from its file."""

import re
import shutil
import subprocess

import highspy
import pytest
from hypothesis import given, settings, strategies as st

import lrp_deap as lrp
from brute_force import cheapest_cost
from lrp_deap.testing import instances
from support import CASES, case, optimal_plan


def solved(instance, folder, extension="mps"):
    """The optimum, or None. The solution is left in a.sol."""
    lrp.write_instance(instance, folder / f"a.{extension}")
    highs = highspy.Highs()
    for option, value in {"output_flag": False, "mip_rel_gap": 0.0}.items():
        highs.setOptionValue(option, value)
    assert highs.readModel(str(folder / f"a.{extension}")) != highspy.HighsStatus.kError
    highs.run()
    highs.writeSolution(str(folder / "a.sol"), 0)
    optimal = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue() if optimal else None


@pytest.mark.parametrize("extension", ["mps", "lp"])
def test_five_is_solved_and_its_solution_is_a_plan(cli, tmp_path, extension):
    optimum = optimal_plan("five").cost.total
    assert solved(case("five"), tmp_path, extension) == pytest.approx(optimum)
    checked = cli("check", CASES / "five.json", "a.sol")
    assert checked.status == 0 and f"{optimum:,.2f}" in checked.out


@settings(max_examples=40)
@given(st.data())
def test_its_optimum_is_the_instances(tmp_path, data):
    variants = data.draw(st.sets(st.sampled_from(["time-windows", "depot-limits"])))
    instance = data.draw(instances(customers=4, depots=2, periods=2, variants=sorted(variants)))
    optimum = cheapest_cost(instance)
    assert solved(instance, tmp_path) == (optimum and pytest.approx(optimum, rel=1e-6, abs=1e-5))
    if optimum:
        plan = lrp.check(instance, lrp.read_plan(tmp_path / "a.sol", instance))
        assert plan.feasible and plan.cost.total == pytest.approx(optimum, rel=1e-6, abs=1e-5)


@pytest.mark.parametrize(
    "form",
    [
        "{} {}",
        '<variable name="{}" index="7" value="{}"/>',
        "  7 {}   {}   12.5",
        "{}  {} \t(obj:3)",
    ],
)
def test_any_ids_and_other_solvers_files_are_read(tmp_path, form):
    names = {f"customers.C{n}.id": name for n, name in enumerate(["a b", "a,b", "沈阳", "Köln"], 1)}
    instance = lrp.override(case("five"), names | {"periods": case("five").periods})
    optimum, path = solved(instance, tmp_path, "lp"), tmp_path / "a.sol"
    pairs = re.findall(r"(?m)^(drive\S+) (\S+)$", path.read_text())
    path.write_text("\n".join(form.format(*pair) for pair in pairs))
    assert lrp.check(instance, lrp.read_plan(path, instance)).cost.total == pytest.approx(optimum)


def test_other_variants_are_refused_by_name(cli):
    refused = cli("convert", CASES / "five.json", "a.lp", "--variant", "open-routes")
    assert refused.status == 2 and "open-routes" in refused.err


@pytest.mark.skipif(not shutil.which("cbc"), reason="CBC is not installed")
@pytest.mark.parametrize("extension", ["mps", "lp"])
def test_a_second_solver_finds_the_same_optimum(tmp_path, extension):
    lrp.write_instance(case("five"), program := tmp_path / f"a.{extension}")
    subprocess.run(["cbc", program, "solve", "solution", tmp_path / "a.sol"], check=True)
    plan = lrp.check(case("five"), lrp.read_plan(tmp_path / "a.sol", case("five")))
    assert plan.feasible and plan.cost.total == pytest.approx(optimal_plan("five").cost.total)
