"""All that a run needs to carry on between two generations, here or elsewhere."""

import random
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from lrp_deap.evolution.toolbox import Toolbox

State = dict[str, Any]
_COPIED = ("generation", "evaluations", "success", "memory", "parts", "networks")


def capture(toolbox: Toolbox) -> State:
    run = toolbox.run
    return {name: getattr(run, name) for name in _COPIED} | {
        "calls": dict(run.calls),
        "population": run.population,
        "best": run.best,
        "incumbent": run.incumbent,
        **({"front": run.front} if run.front else {}),
        "finished": run.progress >= 1,
        "rng": toolbox.rng.bit_generator.state,
        "random": random.getstate(),
        "numpy": np.random.get_state(),
    }


def restore(toolbox: Toolbox, state: State) -> None:
    run = toolbox.run
    for name in _COPIED:
        setattr(run, name, state.get(name, {}))  # earlier releases saved fewer
    run.calls.update(state.get("calls", {}))
    run.population = [individual.clone() for individual in state["population"]]
    for one in (state["incumbent"], *state.get("front", ())):
        run.notice(one)
    run.best = state["best"]
    toolbox.rng.bit_generator.state = state["rng"]
    random.setstate(state["random"])
    np.random.set_state(state["numpy"])


@contextmanager
def seeded_globals(toolbox: Toolbox) -> Iterator[None]:
    """DEAP's operators draw from `random`, and many others from `numpy.random`."""
    theirs = random.getstate(), np.random.get_state()
    seed = int(toolbox.rng.integers(2**32))
    random.seed(seed)
    np.random.seed(seed)
    try:
        yield
    finally:
        random.setstate(theirs[0])
        np.random.set_state(theirs[1])
