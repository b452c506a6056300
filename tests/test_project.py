"""The examples, the code in the docs and the check on import directions."""

import re
import runpy
import shutil
import subprocess
import sys

import pytest

import lrp_deap as lrp
from lrp_deap.testing import check_part
from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("name", ["deap_toolbox", "from_arrays"])
def test_an_example_script_prints_its_result(name, capsys):
    runpy.run_path(str(ROOT / "examples" / f"{name}.py"), run_name="__main__")
    assert re.search(r"\d,\d{3}", capsys.readouterr().out)


def test_the_example_recipe_solves_the_example_instance(cli):
    recipe = ROOT / "examples/elitist_hga.toml"
    assert (
        cli("solve", ROOT / "examples/bakery.json", "--algorithm", recipe, "--seed", 1).status == 0
    )


def test_the_example_operator_passes_its_checks():
    lrp.load_plugin(ROOT / "examples/own_operator.py")
    check_part("mutate", "join-neighbour")


@pytest.mark.parametrize(
    "page", [p for p in PAGES if "```python" in p.read_text()], ids=lambda p: p.name
)
def test_the_python_in_the_docs_runs(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL)
    (tmp_path / "page.py").write_text("\n".join(blocks))
    runpy.run_path("page.py", run_name="__main__")


@pytest.mark.parametrize(
    ("file", "line"),
    [
        ("lrp_deap/model/a.py", "from lrp_deap.evolution import loop"),
        ("lrp_deap/cli/a.py", "import lrp_deap.operators.mate"),
        ("lrp_deap/io/a.py", "from lrp_deap import solve"),
        ("operators/a.py", "from ..problems import generator"),
        ("problems/a.py", "import operators"),
    ],
)
def test_the_import_check_refuses_a_wrong_direction(tmp_path, file, line):
    (tmp_path / file).parent.mkdir(parents=True)
    (tmp_path / file).write_text(line)
    command = [sys.executable, ROOT / ".ci/check_imports.py", tmp_path]
    assert f"{file}:1" in subprocess.run(command, capture_output=True, text=True).stderr
