"""Users' parts in the compiled search: recipes, state, faults, caches, loops and ablations."""

import itertools
import random
import subprocess
import sys

import pytest

import lrp_deap as lrp
from lrp_deap.registry import registry
from lrp_deap.solving.evolve import part_curves
from lrp_deap.testing import check_part
from support import ROOT, VARIANT_CASE_NAMES, case, optimal_plan

BRIEF = {"population": 2, "improve.steps": 30}


def solve(instance="I2", algorithm="memetic", generations=2, conduct=None, **search):
    instance = lrp.read_instance(instance) if isinstance(instance, str) else instance
    settings = BRIEF | {f"improve.{key}": value for key, value in search.items()}
    return lrp.solve(
        instance, algorithm, generations=generations, seed=1, settings=settings, **conduct or {}
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", VARIANT_CASE_NAMES)
def test_every_combination_gives_valid_plans(name):
    """Each on one of the cases. `check_part` tries every part under random variants."""
    instance, optimum = case(name), optimal_plan(name).cost.total
    slots = ("ruin", "recreate", "accept")
    combinations = list(itertools.product(*(registry().parts[slot] for slot in slots)))
    random.Random(1).shuffle(combinations)
    for parts in combinations[VARIANT_CASE_NAMES.index(name) :: len(VARIANT_CASE_NAMES)]:
        plan = solve(instance, generations=0, **dict(zip(slots, parts, strict=True))).plan
        assert lrp.check(instance, plan).violations == plan.violations
        assert not plan.feasible or plan.cost.total >= optimum * (1 - 1e-9)


@pytest.mark.parametrize("algorithm", ["sisr", "alns", "ils"])
@pytest.mark.slow
def test_a_single_solution_recipe_chooses_depots(algorithm):
    near = 1.01 * optimal_plan("twenty").cost.total
    until_near = {"generations": 12, "callback": lambda run: (run.best_cost or 2 * near) <= near}
    plan = lrp.solve(case("twenty"), algorithm, seed=1, **until_near).plan
    assert plan.open_depots == optimal_plan("twenty").open_depots
    assert plan.cost.total <= near


def test_keys_reach_the_parts_of_lists():
    ruins = ["strings", {"use": "worst", "count": 12}, "random"]
    recipe = lrp.load_recipe(
        "memetic", {"improve.ruin": ruins, "improve.accept": "record-to-record"}
    )
    changes = {
        "improve.ruin.random.count": 3,
        "improve.accept.margin": 0.5,
        "improve.ruin.weight": 2,
    }
    search = lrp.load_recipe(recipe, changes).options("improve")
    assert [(one.get("count"), one["weight"]) for one in search["ruin"]] == [
        (None, 2),
        (12, 2),
        (3, 2),
    ]
    assert search["accept"] == {"use": "record-to-record", "margin": 0.5}
    assert lrp.load_recipe(recipe.to_table()).parts == recipe.parts


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("improve.ruin", "strngs", "did you mean 'strings'"),
        ("improve.ruin", [], "improve.ruin: must name a part"),
        ("improve.accept", ["annealing", "improving"], "improve.accept: must name a part"),
        ("improve.ruin.longst", 3, "did you mean 'longest'"),
        ("improve.ruin.weight", 0, "improve.ruin.weight: must be greater than 0"),
    ],
)
def test_a_wrong_key_is_named(key, value, words):
    with pytest.raises(lrp.InputError, match=words):
        lrp.load_recipe("memetic", {key: value})


def raises(plan):
    if plan.random() < 0.01:
        raise KeyError("mine")


def wrong_index(plan):
    plan.remove(-1)


def reads_past_an_array(plan):
    plan.remove(plan.nearest(0)[10**7])


def returns_a_number(plan):
    return 3


def inserts_twice(plan):
    for customer in plan.removed:
        plan.insert_best(customer)
        plan.insert_best(customer)


def says_nothing(step):
    return None


def chooses_too_far(step):
    return 0, 5


@pytest.mark.filterwarnings("ignore::lrp_deap.SlowPartWarning")
@pytest.mark.parametrize(
    ("slot", "function", "words"),
    [
        ("ruin", raises, "raised KeyError"),
        ("ruin", wrong_index, "not the number of a customer"),
        ("ruin", reads_past_an_array, "raised IndexError"),
        ("ruin", returns_a_number, "must return nothing"),
        ("recreate", inserts_twice, "on a route already"),
        ("accept", says_nothing, "must return True or False"),
        ("choose", chooses_too_far, "must return a ruin's place"),
    ],
)
def test_a_faulty_part_is_named_with_its_line(slot, function, words):
    lrp.part(slot, "mine")(function)
    with pytest.raises(lrp.OperatorError, match=words) as caught:
        solve(**{slot: "mine"})
    assert f"the {slot} part 'mine'" in str(caught.value)
    assert "test_search_parts.py, line" in str(caught.value)


def test_check_part_catches_a_faulty_ruin():
    with pytest.raises(AssertionError, match="not the number of a customer"):
        check_part("ruin", lrp.part("ruin")(wrong_index))


def test_removing_twice_and_leaving_unplaced_are_harmless():
    @lrp.part("ruin")
    def twice(plan):
        for _ in range(2):
            for customer in plan.nearest(0)[:4]:
                plan.remove(customer)

    lrp.part("recreate", "idle")(lambda plan: None)
    assert solve(ruin="twice", recreate="idle").plan.feasible


def test_a_part_that_cannot_compile_runs_as_python():
    calls = []
    lrp.part("accept", "listed")(
        lambda step: calls.append(step.number) or step.candidate < step.current
    )
    with pytest.warns(lrp.SlowPartWarning, match="the accept part 'listed'"):
        result = solve(accept="listed")
    assert result.logbook[-1]["parts"]["accept listed"]["calls"] == len(calls) > 0


def test_a_checkpoint_carries_the_parts_memory(tmp_path):
    whole = solve(algorithm="alns", generations=6).plan
    stop = {"checkpoint": tmp_path, "callback": lambda run: run.generation == 4}
    solve(algorithm="alns", generations=6, conduct=stop)
    assert solve(algorithm="alns", generations=6, conduct={"checkpoint": tmp_path}).plan == whole


@pytest.mark.slow
def test_a_study_notices_a_changed_dict(tmp_path):
    rates = {"swap": 0.1}
    lrp.part("crossover_rate", "looked-up")(lambda: rates["swap"])
    algorithms = {"mine": {"extends": "hga", "crossover_rate": "looked-up"}}
    study, reused = {"instances": ["I1"], "algorithms": algorithms, "runs": 1, "generations": 1}, []
    for rates["swap"] in (0.1, 0.1, 0.9):
        lrp.run_study(study, tmp_path, workers=1, progress=lambda now: reused.append(now.reused))
    assert reused == [0, 0, 1, 0, 0]


@pytest.mark.slow
def test_a_second_start_compiles_nothing_and_an_edit_is_noticed(tmp_path):
    (tmp_path / "sizes.py").write_text("FIRST = 0\n")
    (tmp_path / "mine.py").write_text(
        "import lrp_deap, sizes\n"
        "@lrp_deap.part('ruin')\n"
        "def mine(plan):\n"
        "    plan.remove(plan.nearest(0)[sizes.FIRST])\n"
    )
    command = [sys.executable, "-B", "-m", "lrp_deap", "solve", "I1", "--generations", "0"]
    command += ["--plugin", "mine.py", "--set", "improve.ruin=mine", "--set", "population=2"]
    runs = [subprocess.run(command, cwd=tmp_path, capture_output=True, text=True) for _ in "12"]
    assert runs[1].returncode == 0
    assert "Compiling" not in runs[1].stderr
    (tmp_path / "sizes.py").write_text("FIRST = 1000\n")
    assert (
        "IndexError" in subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stderr
    )


@pytest.mark.slow
def test_a_cached_part_stays_compiled_under_another_module_name(tmp_path):
    (tmp_path / "mine.py").write_text(
        "import lrp_deap\n"
        "@lrp_deap.part('ruin')\n"
        "def mine(plan):\n"
        "    plan.remove(plan.random_customer())\n"
    )
    solve = "lrp.solve(lrp.generate('I1'), generations=0, settings={'improve.ruin': 'mine'})"
    for load in ("import mine", "lrp.load_plugin('mine.py')"):
        program = f"import lrp_deap as lrp; {load}; {solve}"
        run = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True)
        assert run.returncode == 0 and b"SlowVariantWarning" not in run.stderr


def test_improve_runs_its_list_in_turn():
    order = []
    for name in "ab":
        lrp.part("improve", name)(lambda genome, *, mark=name: order.append(mark) or (genome,))
    settings = {"improve": ["a", "ruin-recreate", "b"], "improve.steps": 5, "population": 1}
    lrp.solve(lrp.generate("I1"), generations=1, settings=settings)
    assert order == list("abab")


@pytest.mark.parametrize("loop", ["ea-simple", "ea-mu-plus-lambda", "ea-mu-comma-lambda"])
def test_deaps_loops_improve_and_keep_to_a_budget(loop):
    settings = {"loop": loop, "population": 4, "initialize": "random", "improve.steps": 4}
    result = lrp.solve(lrp.generate("I3"), evaluations=3000, seed=1, settings=settings)
    assert result.plan.feasible
    assert result.logbook[-1]["best"] < (result.logbook[0]["best"] or float("inf"))
    assert result.evaluations < 3500


def test_the_example_swarm_joins_a_study(tmp_path):
    study = {
        "instances": ["I1"],
        "plugins": [ROOT / "examples/particle_swarm.py"],
        "algorithms": {"swarm": {"extends": "de", "loop": "swarm", "penalty": "graded"}},
        "runs": 1,
        "generations": 40,
    }
    [row] = lrp.run_study(study, tmp_path, workers=1).runs
    assert (row["feasible"], row["evaluations"]) == (True, 41 * 20)


@pytest.mark.slow
def test_an_ablation_leaves_out_each_part_and_idea(tmp_path):
    recipe = lrp.load_recipe("alns", BRIEF)
    results = lrp.ablate(["I1"], tmp_path, algorithm=recipe, runs=1, generations=1, workers=1)
    tried = {(row["key"], row["own"], row["other"]) for row in results.effects}
    assert {
        ("improve.ruin", "worst", "left out"),
        ("improve.choose", "adaptive", "weighted"),
    } < tried
    assert ("improve.overload_rate", "0.3", "0.0") in tried
    assert sum(r["calls"] for r in results.search_parts if r["part"] == "ruin worst") > 0
    assert (tmp_path / "figures/search-1.png").exists()
    assert f"No effect is shown for {len(tried)} changes." in (tmp_path / "report.html").read_text()


def test_a_parts_counts_rise_within_a_generation():
    result = lrp.solve(lrp.generate("I1"), "sisr", generations=2, seed=1)
    calls = part_curves(result.logbook)["ruin strings"]["calls"]
    assert calls == sorted(set(calls))
    assert calls[-1] == result.logbook[-1]["parts"]["ruin strings"]["calls"]


def test_with_one_differing_key_no_row_comes_twice(tmp_path):
    pair = {"algorithm": {"extends": "hga", "select": "rank"}, "against": "hga"}
    results = lrp.ablate(["I1"], tmp_path, **pair, runs=2, generations=2, workers=1)
    assert (len(results.summary), len(results.comparisons), len(results.effects)) == (2, 1, 1)
