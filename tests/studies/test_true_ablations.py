"""A swapped part never runs, a setting takes effect or is refused, and budgets hold."""

import os
import signal
import subprocess
import time
from contextlib import suppress

import numpy as np
import pytest

import lrp_deap as lrp
from lrp_deap.evolution.choices import inner_slots, listed
from lrp_deap.registry import SLOTS, registry
from support import COMMAND, case, wait_until

RECIPES = sorted(registry().recipes)
SMALL = {"population": 4}
# For each slot, parts of which the first that a recipe lacks and that fits it is swapped in.
OTHERS = {
    "initialize": ["random", "depot-sets", "random-keys"],
    "select": ["tournament"],
    "partner": ["neighbour", "random"],
    "mate": ["order", "pmx"],
    "crossover_rate": ["falling"],
    "mutate": ["none", "swap"],
    "improve": ["none", "local-search"],
    "survive": ["elitism"],
    "penalty": ["death", "graded"],
    "loop": ["ea-simple"],
    "ruin": ["nearby"],
    "recreate": ["regret"],
    "refine": [[]],
    "accept": ["record-to-record"],
    "choose": ["bandit"],
    "move": ["two-opt"],
}


def places_in(recipe):
    """Each slot's key, with its name and the parts that stand there."""
    for slot in SLOTS:
        yield slot, slot, recipe.parts[slot]
        for choice in listed(recipe.parts[slot]):
            for key, inner in inner_slots(registry().find(slot, choice["use"])).items():
                yield f"{slot}.{key}", inner.name, choice[key]


def labels_in(slot, choice):
    for one in listed(choice):
        yield f"{slot} {one['use']}"
        for key, inner in inner_slots(registry().find(slot, one["use"])).items():
            yield from labels_in(inner.name, one[key])


def swapped(recipe, key, slot, old):
    """None if every other part is refused."""
    for other in OTHERS[slot]:
        if [other] != [one["use"] for one in listed(old)]:
            try:
                return lrp.load_recipe(recipe, {key: other})
            except lrp.InputError as error:
                assert "cannot take effect" in str(error) or "works on" in str(error)
    return None


@pytest.mark.slow
@pytest.mark.parametrize("name", RECIPES)
def test_only_what_the_recipe_names_runs_whichever_part_is_swapped(name):
    original, instance = lrp.load_recipe(name, SMALL), case("twenty")
    if original.parts["mutate"]["use"] == "depot-move":
        original = lrp.load_recipe(original, {"mutate.rate": 0.1, "mutate.squeeze_rate": 0.9})
    for key, value in {
        "improve.steps": 10,
        "improve.count": 5,
        "initialize.algorithm": "sisr-2020",
    }.items():
        with suppress(lrp.InputError):  # where it has the key, this makes it quick
            original = lrp.load_recipe(original, {key: value})
    objectives = ("cost", "emissions") if name.startswith("nsga2") else ("cost",)
    for key, slot, old in places_in(original):
        if recipe := swapped(original, key, slot, old):
            toolbox = lrp.make_toolbox(instance, recipe, seed=1, objectives=objectives)
            calls = lrp.evolve(toolbox, generations=2).calls
            called = {label.partition(" #")[0] for label, count in calls.items() if count}
            named = {label for one in SLOTS for label in labels_in(one, recipe.parts[one])}
            inner = f"{recipe.parts['initialize'].get('algorithm')}: "
            assert {label for label in called if not label.startswith(inner)} <= named, key


def test_route_removal_searches_with_the_recipes_own_ruin_and_is_counted():
    settings = SMALL | {"improve.ruin": "nearby", "mutate.rate": 0, "mutate.squeeze_rate": 1}
    instance = lrp.override(case("twenty"), {"vehicles.*.capacity": "*1.5"})
    steps = {}
    for rate in (0, 1):
        own = settings | {"mutate.squeeze_rate": rate, "improve.steps": 1}
        calls = lrp.solve(instance, generations=4, seed=1, settings=own).calls
        assert [label for label in calls if label.startswith("ruin")] == ["ruin nearby"]
        steps[rate] = calls["ruin nearby"]
    assert steps[1] > 2 * steps[0]


def test_no_search_runs_once_improve_is_replaced_in_the_toolbox():
    toolbox = lrp.make_toolbox(case("twenty"), seed=1, settings=SMALL | {"mutate.squeeze_rate": 1})
    toolbox.register("improve", lambda genome: (genome,))
    assert not [label for label in lrp.evolve(toolbox, generations=4).calls if "ruin" in label]


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("hgs", {"select": "tournament"}),
        ("hgs", {"partner": "best"}),
        ("hgs", {"survive": "elitism"}),
        ("hgs", {"crossover_rate.rate": 0.5}),
        ("hga", {"loop": "ea-simple", "survive": "elitism"}),
        ("sisr-2020", {"mate": "pmx"}),
    ],
)
def test_a_setting_that_cannot_take_effect_is_refused(name, settings):
    for algorithm, changes in ((name, settings), ({"extends": name} | settings, None)):
        with pytest.raises(lrp.InputError, match="cannot take effect"):
            lrp.load_recipe(algorithm, changes)


def test_so_is_a_function_in_a_slot_that_the_loop_ignores():
    toolbox = lrp.make_toolbox(case("five"), "hgs", seed=1)
    toolbox.register("select", lambda population, k: population[:k])
    with pytest.raises(lrp.InputError, match="never calls it"):
        lrp.evolve(toolbox, generations=1)


def test_the_bandit_follows_the_weights():
    ruins = ["strings", {"use": "strings", "weight": 0.05}, "vehicle"]
    settings = {"improve.ruin": ruins, "improve.choose": "bandit"}
    calls = lrp.solve(case("twenty"), "sisr-2020", generations=1, seed=1, settings=settings).calls
    assert calls["ruin strings"] > 10 * calls["ruin strings #2"] and not calls["ruin vehicle"]


@pytest.mark.slow
def test_an_ablation_gives_no_verdict_on_a_part_that_was_never_called(tmp_path):
    base = {"extends": "sisr-2020", "improve.steps": 2, "improve.ruin": ["strings"]}
    idle = base | {"improve.ruin": ["strings", "road-chain"]}
    results = lrp.ablate(
        [case("five")], tmp_path, algorithm=idle, against=base, runs=5, generations=1, workers=1
    )
    assert [(row["verdict"], row["change"]) for row in results.effects] == [("never called", None)]
    assert "were never called" in (tmp_path / "report.html").read_text()


def test_the_search_stops_at_a_budget_of_evaluations():
    result = lrp.solve(case("twenty"), "sisr-2020", evaluations=100, seed=1)
    assert result.calls["ruin strings"] == 100


@pytest.mark.filterwarnings("ignore::lrp_deap.SlowPartWarning", "ignore:.*cut off")
@pytest.mark.parametrize(
    ("key", "more"), [("improve.ruin", {}), ("improve.moves", {"improve": "local-search"})]
)
def test_a_slow_part_is_not_called_again_and_again_after_the_time_is_up(key, more):
    late = []

    def slow(plan, *stops, run):
        late.append(run.must_stop)
        time.sleep(0.02)
        return False if stops else None

    lrp.solve(case("twenty"), "sisr-2020", seconds=0.3, settings=more | {key: slow})
    assert late and sum(late) <= 45  # one customer's pairs


def compiled_for_ever(plan):
    while plan.random() >= 0:
        pass


def for_ever(genome):
    while True:
        time.sleep(100)


@pytest.mark.slow
@pytest.mark.parametrize("settings", [{"improve.ruin": compiled_for_ever}, {"mutate": for_ever}])
def test_an_endless_part_is_cut_off_when_the_time_is_up(settings):
    with pytest.warns(lrp.UnfinishedPartWarning):
        result = lrp.solve(case("twenty"), "sisr-2020", seconds=1.5, seed=1, settings=settings)
    assert result.plan.routes


ENDLESS = """
from pathlib import Path
from lrp_deap import part

@part("ruin")
def endless(plan{more}):
    while plan.random() >= 0:
        pass

@part("choose")
def announce(step, run):
    Path("started").touch()
    return 0, 0
"""


@pytest.mark.slow
@pytest.mark.parametrize("more", ["", ", run"], ids=["compiled", "as Python"])
def test_one_ctrl_c_ends_an_endless_part_and_keeps_the_plan(tmp_path, more):
    (tmp_path / "endless.py").write_text(ENDLESS.format(more=more))
    options = "--plugin endless.py --algorithm sisr-2020 --generations 9 --out plan.json "
    options += "--set improve.ruin=endless --set improve.choose=announce"
    with subprocess.Popen([*COMMAND, "solve", "I1", *options.split()], cwd=tmp_path) as process:
        try:
            wait_until((tmp_path / "started").exists)
            os.kill(process.pid, signal.SIGINT)
            assert process.wait(120) == 130
        finally:
            process.kill()
    assert lrp.read_plan(tmp_path / "plan.json").routes


def by_numpy(plan):
    for _ in range(4):
        plan.remove(len(plan.depots) + np.random.randint(len(plan.customers)))


@pytest.mark.slow
def test_a_compiled_part_that_draws_from_numpy_follows_the_seed():
    def counts(seed):
        settings = {"improve.ruin": by_numpy, "improve.steps": 20}
        return lrp.solve(
            case("twenty"), "sisr-2020", generations=2, seed=seed, settings=settings
        ).plan

    assert counts(1) == counts(1) != counts(2)


def test_settings_take_functions_also_in_a_list_and_tell_two_of_one_name_apart():
    def with_rate(rate):
        return lambda: rate

    names = [
        lrp.load_recipe("hga", {"crossover_rate": with_rate(r)}).part("crossover_rate")
        for r in (0, 1)
    ]
    assert [part.function() for part in names] == [0, 1] and names[0].name != names[1].name
    recipe = lrp.load_recipe(
        "memetic", {"improve.ruin": ["strings", {"use": by_numpy, "weight": 2}]}
    )
    assert [one["weight"] for one in recipe.parts["improve"]["ruin"]] == [1, 2]
