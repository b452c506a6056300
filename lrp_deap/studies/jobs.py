"""The runs of a study, each named by a digest of everything that decides its result."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

from lrp_deap.digest import digest
from lrp_deap.errors import InputError, blaming
from lrp_deap.evolution.budget import Budget
from lrp_deap.evolution.recipe import BUDGET_KEYS, Exact, Recipe
from lrp_deap.evolution.recipe_files import load_algorithm, load_recipe, resolve
from lrp_deap.model.instance import Instance, version_1_form
from lrp_deap.model.overrides import override
from lrp_deap.plugins import code_digest, users_code
from lrp_deap.pricing.goal import require_objectives
from lrp_deap.studies.design import Design, find_instances, read_best_known, split_point, sweep_axes
from lrp_deap.studies.earlier import Earlier
from lrp_deap.studies.store import Entry
from lrp_deap.variants.variant import variants_of

Method = Recipe | Exact


@dataclass(frozen=True)
class Job:
    entry: Entry
    instance: Instance
    method: Method
    budget: Budget
    objectives: tuple[str, ...]


def plan_jobs(design: Design, folder: Path, earlier: Earlier) -> Iterator[Job]:
    """Every run, so that a fault in any of them shows before the first starts."""
    axes = sweep_axes(design.sweep)
    points = [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]
    methods = _methods(
        design, folder, budget_swept=any(f"set.{key}" in axes for key in BUDGET_KEYS)
    )
    best_known = read_best_known(folder / design.best_known) if design.best_known else {}
    swept_methods = [_swept(methods, split_point(point)[1]) for point in points]
    for label, original in find_instances(design.instances, folder):
        for point, of_point in zip(points, swept_methods, strict=True):
            changes = split_point(point)[0]
            if design.variants:
                changes["variants"] = list(dict.fromkeys([*original.variants, *design.variants]))
            with blaming(label):
                instance = override(original, changes)
                if design.objectives:
                    require_objectives(instance, design.objectives)
            # A published cost is no yardstick for a changed instance.
            reference = (
                best_known.get(label, best_known.get(Path(label).name))
                if instance == original
                else None
            )
            first = design.seed + (offset := earlier.seed_offset(label, point))
            shared = Entry(
                key="0",
                instance=label,
                problem=digest(
                    [instance.to_dict(), users_code([], variants_of(instance)), *design.objectives]
                ),
                point=point,
                levels=instance.levels,
                algorithm="",
                budget="",
                seed=first,
                seed_offset=offset,
                best_known=reference,
            )
            for name, method in of_point.items():
                entry = shared.model_copy(update={"algorithm": name, "budget": str(method.budget)})
                yield from _runs(
                    entry,
                    instance,
                    method,
                    range(first, first + design.runs),
                    earlier,
                    design.objectives,
                )


def _runs(
    shared: Entry,
    instance: Instance,
    method: Method,
    seeds: range,
    earlier: Earlier,
    objectives: tuple[str, ...],
) -> Iterator[Job]:
    budget = method.budget.for_instance(instance)
    settings = {key: value for key, value in method.to_table().items() if key not in BUDGET_KEYS}
    parts = method.all_parts() if isinstance(method, Recipe) else []
    code = users_code(parts, [])

    @cache
    def version_1_parts() -> tuple[Any, ...]:
        content = digest([version_1_form(instance), code_digest([], variants_of(instance))])
        return "" if objectives else content, budget.limits, code_digest(parts, [])

    def digests(table: dict[str, Any], seed: int) -> Iterator[str]:
        """Today's, and format 1's, which had none of the values that plug-ins read."""
        yield digest([shared.problem, table, budget.limits, code, seed])
        content, limits, old_code = version_1_parts()
        yield digest([content, table, limits, old_code, seed])

    for seed in seeds:
        key = next(digests(settings, seed))
        entry = shared.model_copy(update={"key": key, "digest": key, "seed": seed})
        entry = entry.model_copy(update={"key": earlier.key_of(entry, settings, digests)})
        yield Job(entry, instance, method, budget, objectives)


def _methods(design: Design, folder: Path, budget_swept: bool) -> dict[str, Method]:
    """Each algorithm with the study's budget, unless it names its own."""
    methods, shared = {}, {}
    for name, algorithm in design.algorithms.items():
        with blaming(f"algorithms.{name}"):
            method = resolve(algorithm, folder)
            has_own = isinstance(algorithm, Mapping) and any(
                key in algorithm for key in BUDGET_KEYS
            )
            # A proof keeps its own time limit, rather than be cut short by a heuristic's.
            if not has_own and isinstance(method, Recipe):
                shared[name] = method = load_algorithm(method, design.budget.limits)
            methods[name] = method
    budgets = {name: str(method.budget) or "none" for name, method in shared.items()}
    if not budget_swept and (len(set(budgets.values())) > 1 or "none" in budgets.values()):
        listed = "; ".join(f"{name}: {budget}" for name, budget in budgets.items())
        raise InputError(
            f"the recipes share no budget ({listed}). Give one of {', '.join(BUDGET_KEYS)}"
        )
    return methods


def _swept(methods: dict[str, Method], settings: dict[str, Any]) -> dict[str, Method]:
    swept = {}
    for name, method in methods.items():
        with blaming(f"sweep, for {name}"):
            swept[name] = load_recipe(method, settings) if isinstance(method, Recipe) else method
    return swept
