"""A DEAP toolbox, filled from a recipe."""

import inspect
import random
import secrets
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
from deap import base

from lrp_deap.compiling.kernels import seed_compiled_code
from lrp_deap.errors import InputError, OperatorError
from lrp_deap.evolution.choices import listed
from lrp_deap.evolution.evaluation import Evaluate
from lrp_deap.evolution.genome import FITNESSES, Individual, Keys
from lrp_deap.evolution.guards import Guard
from lrp_deap.evolution.problem import Problem
from lrp_deap.evolution.recipe import Recipe
from lrp_deap.evolution.recipe_files import Algorithm, load_recipe
from lrp_deap.evolution.recoding import Recoder
from lrp_deap.evolution.run import Run
from lrp_deap.model import fields
from lrp_deap.model.instance import Instance
from lrp_deap.model.plan import Plan
from lrp_deap.registry import SLOTS, SUPPLIED, VARYING_SLOTS, registry


class Toolbox(base.Toolbox):  # type: ignore[misc]
    """A DEAP toolbox with a function for each slot.

    Whatever is registered in a slot gets `rng`, `problem` and `run` if it asks for them, and has
    its results checked. DEAP's loops know no `improve`, so outside a run `mate` and `mutate` apply
    it to their children.

    Attributes:
        evaluate: From an individual to a tuple of its cost, or of its penalty.
        population: From a size, by default the recipe's, to new individuals.
        decode: From an individual to its `Plan`.
        encode: From a `Plan` to an individual.
        problem: The `Problem`.
        run: The `Run`.
        rng: The numpy generator that the seed fixes.
        recipe: The `Recipe`.
    """

    def __init__(self, problem: Problem, recipe: Recipe, seed: int | None) -> None:
        super().__init__()
        self.seed = choose_seed(seed)
        self.recipe = recipe
        self.rng = np.random.default_rng(self.seed)
        self.problem = problem
        self.run = Run(self.problem, recipe.population)
        self.replaced: dict[str, str] = {}  # the slots that no longer hold the recipe's part
        self.run.search_parts = recipe.search_parts
        self._swapped: set[str] = set()  # those of them that do not merely wrap it
        self._recoder = recipe.encoding and Recoder(problem, recipe.encoding)
        self.register("clone", Individual.clone)
        self.register("population", self._population)
        self.register("individual", self._individual)
        self._evaluate = Evaluate(self.problem)
        self.evaluate = partial(self._evaluate)  # `register` would copy its attributes
        self.register("decode", self.problem.decode)
        self.register("encode", self._encode)
        for slot in SLOTS:
            steps = [self._from_recipe(slot, choice) for choice in listed(recipe.parts[slot])]
            self._fill(slot, steps[0] if len(steps) == 1 else partial(_in_turn, steps))

    def register(
        self, alias: str, function: Callable[..., Any], *args: Any, **options: Any
    ) -> None:
        """As DEAP's: make `function`, with these arguments, the toolbox's `alias`."""
        named = function.func if isinstance(function, partial) else function
        name = getattr(named, "__name__", type(named).__name__)
        if alias in SLOTS:
            self._fill(alias, self._guarded(alias, name, function, args, options))
        else:
            super().register(alias, function, *args, **options)
        if alias in (*SLOTS, "evaluate"):
            self.replaced[alias] = name
            self._swapped.add(alias)
        if alias == "improve":
            self.run.search_parts = {}

    def decorate(self, alias: str, *decorators: Callable[..., Any]) -> None:
        """As DEAP's. The wrapper is given every keyword argument that the part takes."""
        takes_stage = _takes_stage(getattr(self, alias))
        unchanged = set(self._swapped), self.run.search_parts
        super().decorate(alias, *decorators)
        self._swapped, self.run.search_parts = unchanged
        if takes_stage:
            getattr(self, alias).func.takes_stage = True

    @property
    def has_users_parts(self) -> bool:
        """Whether any of its parts is not built in."""
        return bool(self.replaced) or not all(part.built_in for part in self.recipe.all_parts())

    def require_effect(self) -> None:
        """Refuse a function that was registered in a slot which the loop never calls."""
        if not {"loop", "crossover_rate"} & self._swapped:
            self.recipe.require_calls(self._swapped)

    def seed_compiled_parts(self) -> None:
        """From where `rng` stands, so that a run which is resumed draws the same."""
        seed_compiled_code(zlib.crc32(repr(self.rng.bit_generator.state).encode()))

    def evaluate_all(self, individuals: Sequence[Individual]) -> None:
        """Give a fitness to those that lack one, through `map`, and count all as evaluations."""
        changed = [individual for individual in individuals if not individual.fitness.valid]
        with self._telling(None):
            for one, values in zip(changed, self.map(self.evaluate, changed), strict=True):
                _require_fitness(values, len(self._fitted(one).fitness.weights))
                one.fitness.values = values
                self.run.notice(one)
        self.run.evaluations += len(individuals)

    @contextmanager
    def _telling(self, run: Run | None) -> Iterator[None]:
        before, self._evaluate.run = self._evaluate.run, run
        try:
            yield
        finally:
            self._evaluate.run = before

    def _from_recipe(self, slot: str, choice: Mapping[str, Any]) -> "partial[Any]":
        part = registry().find(slot, choice["use"])
        function, options = part.function, {key: choice[key] for key in part.keys}
        if self._recoder and part.genome not in ("any", self.recipe.genome):
            if slot == "initialize":
                return self._guarded(slot, "create", self._recoder.create, (), {})
            if slot not in VARYING_SLOTS:
                raise InputError(f"{slot} = {part.name} works only on three-segment genomes")
            function = self._recoder.lent_to(part)
        return self._guarded(slot, part.name, function, (), options)

    def _guarded(
        self, slot: str, name: str, function: Callable[..., Any], args: Any, options: Any
    ) -> "partial[Any]":
        wanted = inspect.signature(function).parameters
        supplied = {key: getattr(self, key) for key in SUPPLIED if key in wanted}
        guard = Guard(slot, name, function, self.problem.layout, self.run.calls)
        if slot in ("mate", "mutate"):
            guard.then = self._improve_outside_a_run
        return partial(guard, *args, **(supplied | options))

    def _fill(self, slot: str, function: Any) -> None:
        if slot == "penalty":
            self._evaluate.penalty = function
        if slot == "loop":
            function = partial(self._generation, function)
        function.__name__ = slot
        setattr(self, slot, function)

    def _generation(self, loop: Callable[..., Any], *arguments: Any) -> Any:
        with self._telling(self.run):
            return loop(*arguments)

    def _improve_outside_a_run(self, children: Any) -> Any:
        if self.run.budget.is_set:
            return children
        return tuple(self.improve(child)[0] for child in children)

    def _encode(self, plan: Plan) -> Individual:
        genome = self.problem.encode(plan)
        if self._recoder and self.recipe.genome == "sequence":
            return self._recoder.encode(genome)
        return Keys.of(genome) if self.recipe.genome == "keys" else genome

    def _individual(self) -> Individual:
        return self._population(1)[0]

    def _population(self, n: int | None = None) -> list[Individual]:
        return list(map(self._fitted, self.initialize(self.recipe.population if n is None else n)))

    def _fitted(self, individual: Individual) -> Individual:
        """Parts make individuals with one value of fitness, and a front needs more."""
        if len(individual.fitness.weights) < (count := len(self.problem.objectives)):
            individual.fitness = FITNESSES[count]()
        return individual


def _in_turn(
    steps: Sequence[Callable[..., Any]], individual: Individual, **options: Any
) -> tuple[Individual]:
    for step in steps:
        (individual,) = step(individual, **options)
    return (individual,)


def _takes_stage(tool: "partial[Any]") -> bool:
    steps = tool.args[0] if tool.func is _in_turn else [tool]
    return any(getattr(step.func, "takes_stage", False) for step in steps)


def _require_fitness(values: object, count: int) -> None:
    if not isinstance(values, tuple | list) or len(values) != count or any(v != v for v in values):
        wanted = "one number" if count == 1 else f"{count} numbers"
        raise OperatorError(f"evaluate must return a tuple of {wanted}, not {values!r}")


def choose_seed(seed: int | None) -> int:
    return secrets.randbelow(2**31) if seed is None else fields.seed(seed)


def make_toolbox(
    instance: Instance | Problem,
    algorithm: Algorithm = "memetic",
    *,
    seed: int | None = None,
    settings: Mapping[str, Any] | None = None,
    objectives: Sequence[str] = ("cost",),
) -> Toolbox:
    """A `deap.base.Toolbox` with the algorithm's parts, for `evolve` or for DEAP's own loops.

    A seed also seeds the `random` module, from which those loops draw. With two or three
    `objectives`, a fitness has a value for each.
    """
    recipe = load_recipe(algorithm, settings)
    problem = (
        instance if isinstance(instance, Problem) else Problem(instance, objectives=objectives)
    )
    toolbox = Toolbox(problem, recipe, seed)
    if seed is not None:
        random.seed(toolbox.seed)
        toolbox.seed_compiled_parts()
    return toolbox
