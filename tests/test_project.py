"""The examples, the code in the docs and the check on import directions."""

import re
import runpy
import shlex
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


@pytest.mark.slow
@pytest.mark.usefixtures("steady_clock")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_links_lead_somewhere_and_its_code_and_commands_run(
    page, cli, tmp_path, monkeypatch
):
    """With budgets cut short. Other checks cover `make`, SCOOP, Dask and the benchmarks."""
    monkeypatch.setattr("secrets.randbelow", lambda _: 1)  # the seed, where a page gives none
    text = page.read_text()
    for target in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / target).exists()
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    for study in tmp_path.glob("examples/**/*.toml"):
        study.write_text(shortened(study.read_text()))
    names = {"__name__": "__main__"}
    for language, block in re.findall(r"```(\w+)\n(.*?)```", text, re.DOTALL):
        if file := re.match(r"# (\w+\.(py|toml))\n", block):
            (tmp_path / file[1]).write_text(shortened(block))
        elif language == "python" and "dask_jobqueue" not in block:
            exec(shortened(block), names)
        elif language == "sh":
            for line in shortened(block).replace("\\\n", "").splitlines():
                program, *arguments = shlex.split(line, comments=True) or [""]
                if program == "python" and arguments[0].startswith("examples/"):
                    subprocess.run([sys.executable, *arguments], check=True)
                if program == "lrp-deap" and not {"--scoop", "--dask"} & set(arguments):
                    result = cli(*arguments)
                    assert result.status == 0, f"{line}\n{result.err}"


def shortened(text):
    text = re.sub(
        r"((?:runs|trials)(?: = | |=))\d+", r"\g<1>2" if "[scenarios" in text else r"\g<1>1", text
    )
    text = re.sub(r"--count \d+", "--count 2", text)
    text = re.sub(r"(generations(?: = | |=))\d+", r"\g<1>1", text)
    text = re.sub(r"(?m)^((?:alpha|gamma|with\S+) = \[[\d.]+),.*\]", r"\1]", text)
    return re.sub(r"(seconds(?: = | |=))[1-9]\d*", r"\g<1>0.15", text)


@pytest.mark.parametrize(
    ("file", "line"),
    [
        ("lrp_deap/model/a.py", "from lrp_deap.evolution import loop"),
        ("lrp_deap/cli/a.py", "import lrp_deap.operators.mate"),
        ("lrp_deap/io/a.py", "from lrp_deap import solve"),
        ("operators/a.py", "from problems import generator"),
        ("operators/a.py", "from lrp_deap.search.engine.state import State"),
        ("examples/a.py", "from lrp_deap.search import region"),
        ("problems/a.py", "import operators"),
    ],
)
def test_the_import_check_refuses_a_wrong_direction(tmp_path, file, line):
    (tmp_path / file).parent.mkdir(parents=True)
    (tmp_path / file).write_text(line)
    command = [sys.executable, ROOT / ".ci/check_imports.py", tmp_path]
    assert f"{file}:1" in subprocess.run(command, capture_output=True, text=True).stderr


def test_the_core_check_refuses_a_core_that_grows_or_names_a_variant(tmp_path):
    (tmp_path / "lrp_deap/search").mkdir(parents=True)
    (tmp_path / "lrp_deap/search/a.py").write_text("backhauls = 1\n" + "a = 1\n" * 19_999)
    command = [sys.executable, ROOT / ".ci/check_core.py", tmp_path]
    complaints = subprocess.run(command, capture_output=True, text=True).stderr
    assert "the core: 20,000 lines" in complaints
    assert "a.py:1: says backhaul" in complaints
