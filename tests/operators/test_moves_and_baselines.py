"""Moves, encodings, the published baselines, ablations, and the table that a paper prints."""

import random
import shutil
import subprocess

import numpy as np
import pytest
from deap import algorithms, tools
from hypothesis import given, settings

import lrp_deap as lrp
from lrp_deap.registry import registry
from lrp_deap.search import LocalSearch
from lrp_deap.studies.statistics import runs_needed
from lrp_deap.testing import check_part, strategies
from support import ROOT, case, with_random_variants

MOVES = ["relocate", "swap", "two-opt", "swap-tails", "swap-star"]
ON_TOURS = {"encoding": "giant-tour", "mate": "cx-ordered", "mutate": "mut-inversion"}
QUICK = {"extends": "memetic", "population": 1, "improve.steps": 5}


@pytest.mark.kernels
@pytest.mark.parametrize("move", MOVES)
def test_each_move_gains_and_ends_at_a_local_optimum(move):
    toolbox = lrp.make_toolbox(case("twenty"), "ga", seed=1)
    problem, [genome] = toolbox.problem, toolbox.population(1)
    search = LocalSearch(problem, toolbox.run, toolbox.rng, move)
    once = search.descend(problem.tours(genome)).tours
    first, second = (
        problem.assess(problem.from_tours(t)) for t in (once, search.descend(once).tours)
    )
    assert first < problem.assess(genome) and second.cost == pytest.approx(first.cost, rel=0.02)


@pytest.mark.slow
@pytest.mark.kernels
@settings(max_examples=40)
@given(with_random_variants(customers=9), strategies.seeds)
def test_moves_keep_a_plan_whole_and_no_worse_under_any_variants(instance, seed):
    toolbox = lrp.make_toolbox(instance, "hga", seed=seed, settings={"improve": "local-search"})
    [genome] = toolbox.population(1)
    before, [after] = toolbox.problem.assess(genome), toolbox.improve(genome)
    plan = toolbox.decode(after)
    assert toolbox.problem.assess(after) <= before
    assert lrp.check(instance, plan).violations == plan.violations


@pytest.mark.slow
@pytest.mark.filterwarnings("error::lrp_deap.SlowPartWarning")
def test_a_users_move_compiles_and_keeps_rules_that_it_does_not_know():
    lrp.load_plugin(ROOT / "examples/own_move.py")
    changes = {"loop.moves": ["cross", "two-opt"]}
    result = lrp.solve(
        case("variants/all-variants"), "hgs", generations=2, seed=1, settings=changes
    )
    assert result.plan.feasible and result.plan.run["parts"]["move cross"]["accepted"][-1] > 0
    check_part("move", "cross", examples=5)


def test_a_move_that_loses_a_stop_is_named():
    @lrp.part("move")
    def losing(plan, u, v, *, rng):
        return plan.attempt(u.route, (lrp.piece(u.route, 2),))

    changes = {"improve": {"use": "local-search", "moves": "losing"}}
    with (
        pytest.raises(lrp.OperatorError, match=r"'losing'.*each stop"),
        pytest.warns(lrp.SlowPartWarning),
    ):
        lrp.solve(case("twenty"), "hga", generations=1, seed=1, settings=changes)


@pytest.mark.kernels
@pytest.mark.parametrize("name", [*registry().parts["encoding"], "sweep"])
def test_every_encoding_decodes_to_valid_plans(name):
    lrp.load_plugin(ROOT / "examples/own_encoding.py")
    check_part("encoding", name, examples=15)


def test_an_encoding_that_forgets_a_customer_fails_the_check():
    @lrp.part("encoding")
    def forgetful(*, problem):
        return lrp.Encoding(lambda rng: [0], lambda genes: [[] for _ in problem.due])

    with pytest.raises(AssertionError, match="customer"):
        check_part("encoding", "forgetful")


def test_split_finds_the_cheapest_cuts():
    instance = lrp.override(case("twenty"), {"vehicles.*.count": None})
    problem, rng = lrp.Problem(instance), np.random.default_rng(1)
    order = rng.permutation(np.flatnonzero(problem.due[0])).tolist()

    def price(stops):
        drives = (
            problem.rules.measure(0, lrp.Tour(0, v, tuple(stops)))
            for v in range(len(problem.counts))
        )
        fitting = (
            d.cost
            for d, most in zip(drives, problem.capacities, strict=True)
            if d.load <= most and d.risk <= problem.arrays.risk_limit
        )
        return min(fitting, default=np.inf)

    least = [0.0]
    for end in range(1, len(order) + 1):
        least.append(min(least[start] + price(order[start:end]) for start in range(end)))
    tours = problem.split(0, order, [0])
    assert [stop for tour in tours for stop in tour.customers] == order
    assert sum(problem.rules.measure(0, tour).cost for tour in tours) == pytest.approx(least[-1])


@pytest.mark.parametrize("crossover", [tools.cxOrdered, tools.cxPartialyMatched])
def test_deaps_crossovers_work_on_giant_tours_unwrapped(crossover):
    toolbox = lrp.make_toolbox(case("base"), "ga", seed=1, settings=ON_TOURS)
    toolbox.register("mate", crossover)
    toolbox.register("select", tools.selTournament, tournsize=3)
    random.seed(1)
    first, best = toolbox.population(20), tools.HallOfFame(1)
    start = min(map(toolbox.evaluate, first))
    algorithms.eaSimple(first, toolbox, 0.9, 0.3, 15, halloffame=best, verbose=False)
    assert toolbox.decode(best[0]).feasible and best[0].fitness.values < start


@pytest.mark.parametrize(
    ("algorithm", "changes"), [("ga", ON_TOURS), ("hgs", {"loop.offspring": 5})]
)
@pytest.mark.slow
def test_islands_and_checkpoints_carry_any_encoding(tmp_path, algorithm, changes):
    def solve(**more):
        how = {"generations": 6, "seed": 1, "islands": 2, "settings": changes | {"population": 6}}
        return lrp.solve(case("twenty"), algorithm, **how, **more).plan

    solve(checkpoint=tmp_path, callback=lambda run: run.generation >= 3)
    assert solve(checkpoint=tmp_path) == solve()


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["hgs", "sisr-2020", "alns-2006"])
def test_a_published_baseline_finds_good_routes_by_itself(algorithm):
    instance = lrp.override(case("base"), {"fuel": None})
    near = 1.005 * lrp.solve(instance, "exact", seed=1).plan.cost.total
    until_near = {"generations": 10, "callback": lambda run: (run.best_cost or 2 * near) <= near}
    plan = lrp.solve(instance, algorithm, seed=1, **until_near).plan
    assert plan.feasible and plan.cost.total <= near
    borrowed = {part.name for part in lrp.load_recipe(algorithm).all_parts()}
    assert not borrowed & {
        "race",
        "route-exchange",
        "depot-move",
        "ruin-recreate",
        "reassign-routes",
    }


@pytest.mark.slow
def test_ablate_changes_only_what_is_named_and_can_matter(cli, tmp_path):
    (tmp_path / "known.csv").write_text("file,best_known\nI1,45000\n")
    budget = "--evaluations", 2000, "--runs", 2, "--workers", 1, "--best-known", "known.csv"
    run = cli(
        "ablate", "I1", "--algorithm", "memetic", "--only", "tails,vehicle", *budget, "--out", "a"
    )
    results = lrp.read_study(tmp_path / "a")
    assert results.algorithms == ["memetic", "without improve.ruin=tails"]
    assert "cannot matter on I1: without improve.ruin=vehicle" in run.out
    assert "That will take about" in run.err and results.summary[0]["gap"] > 0
    assert (
        "did you mean 'tails'"
        in cli("ablate", "I1", "--algorithm", "memetic", "--only", "tail", "--out", "b").err
    )


@pytest.mark.slow
def test_a_factorial_ablation_finds_the_main_effects_and_the_interaction(tmp_path):
    how = {
        "only": ["improve", "survive"],
        "factorial": True,
        "generations": 3,
        "runs": 3,
        "workers": 1,
    }
    few = {"extends": "ga", "population": 6}
    other = few | {"improve": "local-search", "survive": "elitism"}
    results = lrp.ablate(["I2"], tmp_path, algorithm=few, against=other, **how)
    means = [row["mean"] for row in results.summary]
    contrasts = np.array([[-1, 1, -1, 1], [-1, -1, 1, 1], [1, -1, -1, 1]]) @ means * 50 / means[0]
    assert [row["change"] for row in results.interactions] == pytest.approx(contrasts)
    assert results.interactions[0]["change"] < 0 and (tmp_path / "tables/factorial.md").exists()


def test_a_narrower_lead_needs_more_runs():
    base = list(range(10))
    wide, narrow = (runs_needed(base, [cost + lead for cost in base], 0.05) for lead in (3, 1))
    assert 10 < wide < narrow and runs_needed(base, base, 0.05) is None


@pytest.fixture
def paper(tmp_path):
    (tmp_path / "theirs.csv").write_text("file,algorithm,best,seconds\nI1,A & B_2,45000,9\n")
    study = {"instances": ["I1", "I2"], "runs": 2, "generations": 1}
    study |= {"algorithms": {"ga": {"extends": "ga", "population": 4}, "memetic": QUICK}}
    return lrp.run_study(
        study | {"published": tmp_path / "theirs.csv"}, tmp_path / "out", workers=1
    )


@pytest.mark.slow
def test_the_papers_table_sets_published_figures_beside_ours(paper, visit):
    lines = (paper.folder / "tables/results.md").read_text().splitlines()
    assert (
        "memetic best | memetic mean | memetic gap % | memetic time s | A \\& B\\_2† best"
        in lines[0]
    )
    assert lines[2].startswith("| I1 |") and "**45,000**" in lines[2] and lines[3].count("**") == 4
    assert "| 2 / 0 / 0 |" in lines[5] and "| 1 / 0 / 0 |" in lines[5]
    page = visit(paper.folder / "report.html")
    assert page.locator("#results b").count() == 4
    assert page.locator("img[alt*='time to target']").count() == 1


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
def test_the_papers_table_compiles_alone_and_in_a_document(paper):
    folder = paper.folder / "tables"
    (folder / "paper.tex").write_text(
        r"\documentclass{article}\begin{document}\input{results}\end{document}"
    )
    for name in ("results", "paper"):
        subprocess.run(
            ["pdflatex", "-halt-on-error", name], cwd=folder, check=True, capture_output=True
        )
        assert (folder / f"{name}.pdf").exists()
