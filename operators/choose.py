"""Choosing a step's parts: `choose(step)` returns the places of a ruin and a recreate."""

import math
from typing import Any

from lrp_deap import Step, part

from .options import Positive, Rate, Size

_LEAST_WEIGHT = 0.02  # of the recipe's, so that no part dies out


@part("choose")
def weighted(step: Step) -> tuple[int, int]:
    """In fixed proportion to each part's `weight`."""
    return _spin(step, step.ruin_weights), _spin(step, step.recreate_weights)


@part("choose")
def adaptive(
    step: Step,
    *,
    segment: Size = 500,
    reaction: Rate = 0.1,
    best_score: Positive = 33,
    better_score: Positive = 9,
    accepted_score: Positive = 13,
) -> tuple[int, int]:
    """By weights that follow each part's scores, segment by segment (Ropke and Pisinger)."""
    ruins, count = len(step.ruin_weights), len(step.ruin_weights) + len(step.recreate_weights)
    memory = step.memory(3 * count)
    weights, scores, uses = memory[:count], memory[count : 2 * count], memory[2 * count :]
    if step.number:
        for used in (step.ruin, ruins + step.recreate):
            scores[used] += (0.0, accepted_score, better_score, best_score)[step.outcome]
            uses[used] += 1
    for i in range(count if step.number % segment == 0 else 0):
        given = step.ruin_weights[i] if i < ruins else step.recreate_weights[i - ruins]
        if uses[i] and weights[i]:
            weights[i] += reaction * (given * scores[i] / uses[i] - weights[i])
        weights[i] = max(weights[i], _LEAST_WEIGHT * given) if weights[i] else given
        scores[i] = uses[i] = 0.0
    return _spin(step, weights[:ruins]), _spin(step, weights[ruins:])


@part("choose")
def bandit(step: Step, *, exploration: Positive = 0.1, decay: Rate = 0.9999) -> tuple[int, int]:
    """The pair with the highest upper confidence bound on its chance to improve (UCB).

    The bound is multiplied by both parts' weights.
    """
    recreates = len(step.recreate_weights)
    count = len(step.ruin_weights) * recreates
    memory = step.memory(2 * count)
    gains, pulls = memory[:count], memory[count:]
    if step.number:
        gains[step.ruin * recreates + step.recreate] += step.outcome >= 2
        pulls[step.ruin * recreates + step.recreate] += 1
    total = 1.0
    for arm in range(count):
        gains[arm] *= decay
        pulls[arm] *= decay
        total += pulls[arm]
    choice, highest, doubt = 0, -1.0, exploration * math.sqrt(2 * math.log(total))
    for arm in range(count):
        tried = pulls[arm] + 1e-9
        bound = gains[arm] / tried + doubt / math.sqrt(tried)
        bound *= step.ruin_weights[arm // recreates] * step.recreate_weights[arm % recreates]
        if bound > highest:
            choice, highest = arm, bound
    return choice // recreates, choice % recreates


def _spin(step: Step, weights: Any) -> int:
    if len(weights) == 1:
        return 0
    left = 0.0
    for weight in weights:
        left += weight
    left *= step.random()
    for place in range(len(weights) - 1):
        left -= weights[place]
        if left < 0:
            return place
    return len(weights) - 1
