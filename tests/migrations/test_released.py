"""What each release wrote, and what was written against it, still works."""

import runpy
import shutil

import pytest

import lrp_deap as lrp
from lrp_deap.evolution.recipe_files import todays_forms
from support import ROOT, case

RELEASED = ROOT / "tests/released"


@pytest.fixture
def old(tmp_path):
    return shutil.copytree(RELEASED, tmp_path / "old")


def progress_of(start):
    seen = []
    results = start(seen.append)
    return seen[0].total - seen[0].reused, results


def test_a_study_opens_and_carries_on_without_running_again(old):
    before = lrp.read_study(old / "study").runs
    for _ in range(2):
        to_do, results = progress_of(
            lambda watch: lrp.run_study(
                old / "study.toml", old / "study", workers=1, progress=watch
            )
        )
        assert (to_do, results.runs) == (0, before)


def test_an_ablation_carries_on_without_running_again(old):
    pair = {"algorithm": {"extends": "hga", "population": 4}, "against": "hga"}
    to_do, _ = progress_of(
        lambda watch: lrp.ablate(
            ["I1"], old / "ablation", **pair, runs=2, generations=2, progress=watch
        )
    )
    assert to_do == 0


@pytest.mark.parametrize(
    ("algorithm", "instance", "settings"),
    [
        ("hga", "I1", {"population": 4, "mutate": "join-neighbour"}),
        ("memetic", RELEASED / "tiny.dat", {"population": 3}),
    ],
)
def test_a_checkpoint_carries_on(old, algorithm, instance, settings):
    lrp.load_plugin(old / "examples/own_operator.py")
    seen = []
    lrp.solve(
        lrp.read_instance(instance),
        algorithm,
        generations=6,
        settings=settings,
        checkpoint=old / f"checkpoint-{algorithm}",
        callback=lambda run: seen.append(run.generation),
    )
    assert seen == [3, 4, 5, 6]


@pytest.mark.parametrize(("name", "instance"), [("hga", "I1"), ("memetic", RELEASED / "tiny.json")])
def test_a_plan_keeps_its_cost_and_its_settings_are_a_recipe(old, name, instance):
    lrp.load_plugin(old / "examples/own_operator.py")
    plan = lrp.read_plan(old / f"plan-{name}.json")
    assert lrp.check(lrp.read_instance(instance), plan).violations == plan.violations
    assert lrp.load_recipe(plan.run["settings"]).population == plan.run["settings"]["population"]


@pytest.mark.parametrize("name", ["deap_toolbox", "from_arrays"])
def test_a_script_runs(name, capsys):
    runpy.run_path(str(RELEASED / "examples" / f"{name}.py"), run_name="__main__")
    assert "," in capsys.readouterr().out


def test_the_variants_and_the_recipe_work(cli):
    examples = RELEASED / "examples"
    plugins = [
        x
        for name in ("route_length", "separate_goods")
        for x in ("--plugin", examples / f"{name}.py")
    ]
    fields = ["--with", "max_length=900", "--with", "customers.C1.goods=food"]
    assert cli("solve", "I1", *plugins, *fields, "--generations", 1).status == 0
    assert (
        cli("solve", examples / "bakery.json", "--algorithm", examples / "elitist_hga.toml").status
        == 0
    )


def test_a_retired_key_opens_in_a_stored_recipe_and_is_refused_as_a_setting():
    stored = {"extends": "memetic", "improve": {"spread": 3, "reseat_rate": 0.5}}
    assert lrp.load_recipe(stored).options("improve")["refine"][0]["weight"] == 0.5
    with pytest.warns(lrp.InputWarning, match="mutate.borrow_rate no longer"):
        lrp.load_recipe({"extends": "memetic", "mutate.borrow_rate": 0.4})
    with pytest.raises(lrp.InputError, match="list the ruin hand-over"):
        lrp.load_recipe("memetic", {"improve.transfer_rate": 0.1})


@pytest.mark.parametrize(
    ("stored", "loop"),
    [
        ({"extends": "memetic", "survive.patience": 2}, ("memetic", 2, True, 2, 400)),
        ({"extends": "sisr", "initialize": {"large": 9}}, ("memetic", 0, True, 0, 9)),
        (
            {"extends": "hga", "improve": {"use": "ruin-recreate", "partition_every": 3}},
            ("memetic", 3, True, 0, 0),
        ),
        ({"extends": "sisr-2020", "initialize.large": 0}, ("generational",)),
    ],
)
def test_the_keys_that_moved_to_the_loop_keep_their_effect(stored, loop):
    assert tuple(lrp.load_recipe(stored).parts["loop"].values()) == loop


def test_a_copy_of_the_released_default_recipe_keeps_its_loop():
    copied = lrp.load_recipe("memetic").to_table()
    del copied["loop"]
    assert lrp.load_recipe(copied).parts == lrp.load_recipe("memetic").parts


@pytest.mark.parametrize(
    ("algorithm", "settings"),
    [("memetic", {"survive": "elitism"}), ("hga", {"improve": "ruin-recreate"})],
)
def test_released_settings_with_a_swapped_part_stand_for_the_same_command(algorithm, settings):
    asked = lrp.load_recipe(algorithm, settings)
    stored = asked.to_table() | {"loop": {"use": "generational"}}
    stored["improve"] |= {"partition_every": 2, "best_periods": True}
    assert asked.parts in [one.parts for one in todays_forms(stored)]


def test_what_the_second_release_stored_opens_and_carries_on(old):
    second = old / "second"
    to_do, results = progress_of(
        lambda watch: lrp.run_study(
            second / "study.toml", second / "study", workers=1, progress=watch
        )
    )
    assert (to_do, len(results.runs)) == (0, 4)
    assert lrp.read_instance(second / "tables") == case("variants/all-variants")
    instance, seen = case("misreads/two-plants"), []
    assert lrp.check(instance, lrp.read_plan(second / "plan.json")).violations == ()
    saved = {"settings": {"population": 2}, "checkpoint": second / "checkpoint"}
    lrp.solve(instance, generations=4, callback=lambda run: seen.append(run.generation), **saved)
    assert seen == [3, 4]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("instance", "plugin", "options"),
    [
        ("towns", "own_ruin.py", ["--set", "improve.ruin=corridor"]),
        ("towns", "particle_swarm.py", ["--algorithm", "de", "--set", "loop=swarm"]),
        ("towns", "location_inventory.py", ["--with", "stock_cost=150"]),
        ("wholesaler.xlsx", "own_operator.py", []),
    ],
)
def test_the_second_releases_examples_work(cli, instance, plugin, options):
    examples = RELEASED / "second/examples"
    arguments = examples / instance, "--plugin", examples / plugin, "--generations", 1
    assert "total" in cli("solve", *arguments, *options).out


def test_only_a_releases_settings_stand_for_other_defaults(tmp_path):
    ring = {"migration": {"interval": 3, "topology": "ring"}}
    saved = {"generations": 1, "seed": 1, "checkpoint": tmp_path}
    lrp.solve(case("five"), settings=ring, **saved)
    with pytest.raises(lrp.InputError, match="recipe"):
        lrp.solve(case("five"), **saved)


@pytest.mark.parametrize(("algorithm", "cost"), [("memetic", 81.9972), ("de", 225.5203)])
def test_a_checkpoint_with_fewer_genes_opens_with_its_plans(old, algorithm, cost):
    instance = lrp.read_instance(old / "third/vans.json")
    assert lrp.Problem(instance).layout.customers > 39
    settings = {"population": 4} | ({"improve.steps": 10} if algorithm == "memetic" else {})
    saved = {"settings": settings, "checkpoint": old / f"third/checkpoint-{algorithm}"}
    plan = lrp.solve(instance, algorithm, generations=1, **saved).plan
    assert plan.cost.total == pytest.approx(cost)
