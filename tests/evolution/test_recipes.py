import os

import pytest

import lrp_deap as lrp
from support import ROOT, run_command


def test_a_file_extends_a_recipe(tmp_path):
    (tmp_path / "mine.toml").write_text(
        'extends = "hga"\npopulation = 50\n'
        'select = { use = "tournament", size = 3 }\nmutate.reset_rate = 0'
    )
    (tmp_path / "timed.toml").write_text('extends = "mine.toml"\nseconds = 2')
    table = lrp.load_recipe(tmp_path / "timed.toml").to_table()
    assert table["select"] == {"use": "tournament", "size": 3}
    assert table["mutate"] == {"use": "two-phase", "swap_rate": 0.05, "reset_rate": 0}
    assert (table["population"], table["seconds"], table.get("generations")) == (50, 2, None)


def test_settings_apply_in_any_order_and_a_new_part_drops_the_old_options():
    recipe = lrp.load_recipe(
        "ga", {"select.size": 3, "select": "tournament", "mutate": "inversion"}
    )
    assert recipe.options("select") == {"size": 3}
    assert recipe.options("mutate") == {"rate": 0.9}


@pytest.mark.parametrize(
    ("algorithm", "settings", "message"),
    [
        ("memtic", {}, "did you mean 'memetic'"),
        ("hga", {"selct": "rank"}, "did you mean 'select'"),
        ("hga", {"select": "turnament"}, "did you mean 'tournament'"),
        ("hga", {"mutate.reset_rat": 1}, "did you mean 'reset_rate'"),
        ("hga", {"mutate.reset_rate": 1.5}, "mutate.reset_rate: must be less than or equal to 1"),
        ("hga", {"mutate.reset_rate": "often"}, "mutate.reset_rate: must be a number"),
        ("hga", {"mutate.reset_rate": True}, "mutate.reset_rate: must be a number"),
        ("hga", {"population": 0}, "population: must be greater than or equal to 1"),
        ("hga", {"crossover_rate": 0.5}, "must name a part"),
        ("hga", {"seconds": float("nan")}, "seconds: must be a finite number"),
        ("hga", {"mate": "binomial"}, "binomial works on random keys, but initialize = random"),
        ("de", {"improve": "ruin-recreate"}, "works on three-segment genomes"),
        ("de", {"partner.strategy": "best"}, "'rand' or 'current-to-best'"),
        ({"population": 5}, {}, "missing; give each, or use extends"),
    ],
)
def test_a_wrong_recipe_is_refused(algorithm, settings, message):
    with pytest.raises(lrp.InputError, match=message):
        lrp.load_recipe(algorithm, settings)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('extends = "bad.toml"', "leads back to itself"),
        ("select = ", "not valid TOML"),
        ('extend = "hga"', "'extends'"),
    ],
)
def test_a_wrong_recipe_file_is_named(tmp_path, text, message):
    (tmp_path / "bad.toml").write_text(text)
    with pytest.raises(lrp.InputError, match=f"bad.toml: .*{message}"):
        lrp.load_recipe(tmp_path / "bad.toml")


def test_a_plugin_adds_a_part(cli):
    plugin = ("--plugin", ROOT / "examples/own_operator.py")
    assert "Put a customer on the vehicle" in cli("list", *plugin).out
    assert (
        cli("solve", "I1", "--algorithm", "hga", *plugin, "--set", "mutate=join-neighbour").status
        == 0
    )


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("x = (", "mine.py: SyntaxError"),
        ("\nimport nothing_of_the_kind", "mine.py, line 2: ModuleNotFoundError"),
        ("from lrp_deap import part\n@part('mutat')\ndef f(g): ...", "did you mean 'mutate'"),
        ("from lrp_deap import part\n@part('mutate')\ndef swap(g): ...", "'swap' exists already"),
    ],
)
def test_a_broken_plugin_is_named(cli, tmp_path, source, message):
    (tmp_path / "mine.py").write_text(source)
    result = cli("list", "--plugin", "mine.py")
    assert result.status == 2
    assert message in result.err


def test_an_installed_package_adds_parts_and_recipes_through_its_entry_point(tmp_path):
    (tmp_path / "calm.toml").write_text('extends = "hga"\nmutate = "rest"\ngenerations = 3')
    (tmp_path / "their_parts.py").write_text(
        "import pathlib, lrp_deap\n"
        "lrp_deap.part('mutate', 'rest')(lambda genome: (genome,))\n"
        "lrp_deap.register_recipe(pathlib.Path(__file__).with_name('calm.toml'))"
    )
    (record := tmp_path / "their_parts-1.0.dist-info").mkdir()
    (record / "METADATA").write_text("Metadata-Version: 2.1\nName: their-parts\nVersion: 1.0\n")
    (record / "entry_points.txt").write_text("[lrp_deap.plugins]\ntheirs = their_parts\n")
    result = run_command(
        "solve",
        "I1",
        "--algorithm",
        "calm",
        "--seed",
        1,
        env=os.environ | {"PYTHONPATH": str(tmp_path)},
    )
    assert result.returncode == 0, result.stderr
    assert "3 generations" in result.stdout
