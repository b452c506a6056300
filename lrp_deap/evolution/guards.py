"""Wrappers that hold each part to its slot's contract, and name the part that breaks it."""

import inspect
import math
import reprlib
from collections import Counter
from collections.abc import Callable
from numbers import Real
from typing import Any

from lrp_deap.errors import OperatorError, VariantError, failure
from lrp_deap.evolution.genome import Individual, Layout
from lrp_deap.evolution.interrupts import call_part
from lrp_deap.evolution.validity import find_fault
from lrp_deap.registry import STAGE, VARYING_SLOTS

_SEQUENCES = (tuple, list)


class Guard:
    def __init__(
        self,
        slot: str,
        name: str,
        function: Callable[..., Any],
        layout: Layout,
        calls: Counter[str],
    ) -> None:
        self._calls, self._label = calls, f"{slot} {name}"
        self._slot, self._function, self._layout = slot, function, layout
        self._culprit, self.__name__ = f"the {slot} operator {name!r}", name
        self.then: Callable[[Any], Any] | None = None
        self.takes_stage = STAGE in inspect.signature(function).parameters

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        self._calls[self._label] += 1
        if not self.takes_stage:
            options.pop(STAGE, None)
        if varies := self._slot in VARYING_SLOTS:
            priced = {
                (one.genes.tobytes(), one.trunks): one.fitness.wvalues
                for one in arguments
                if isinstance(one, Individual)
            }
        try:
            result = call_part(self._function, arguments, options)
        except VariantError:
            raise
        except Exception as error:
            if isinstance(error, OperatorError) and str(error).startswith("the "):
                raise  # an inner part's, which names it
            raise OperatorError(f"{self._culprit} {_failure(error, self._function)}") from error
        if fault := _CHECKS[self._slot](result, self._layout):
            raise OperatorError(f"{self._culprit} {fault}")
        if varies:
            # A fitness goes with the genes that earned it, so a stale one cannot survive.
            for child in result:
                child.fitness.wvalues = priced.get((child.genes.tobytes(), child.trunks), ())
        return self.then(result) if self.then else result


def _failure(error: Exception, function: Callable[..., Any]) -> str:
    text = failure(error, function)
    if isinstance(error, TypeError) and (getattr(function, "__module__", "") or "").startswith(
        "deap."
    ):
        text += ". To apply a sequence operator to a genome, wrap it in lrp_deap.on_segment"
    return text


def _individual(result: object, layout: Layout) -> str | None:
    fault = find_fault(result, layout)
    return fault and f"returned an invalid genome: {fault}"


def _offspring(count: int, example: str) -> Callable[[object, Layout], str | None]:
    def check(result: object, layout: Layout) -> str | None:
        if not isinstance(result, _SEQUENCES) or len(result) != count:
            return f"must return {example}, not a {type(result).__name__}"
        return _individual(result[0], layout) or (
            _individual(result[1], layout) if count > 1 else None
        )

    return check


def _population(result: object, layout: Layout) -> str | None:
    if not isinstance(result, _SEQUENCES) or not result:
        return f"must return a list of at least one individual, not {reprlib.repr(result)}"
    return next(filter(None, (_individual(one, layout) for one in result)), None)


def _rate(result: Any, _: Layout) -> str | None:
    valid = isinstance(result, Real) and 0 <= float(result) <= 1
    return None if valid else f"must return a number from 0 to 1, not {reprlib.repr(result)}"


def _finite(result: object, _: Layout) -> str | None:
    valid = isinstance(result, float | Real) and math.isfinite(result)
    return None if valid else f"must return a finite number, not {reprlib.repr(result)}"


_CHECKS: dict[str, Callable[[Any, Layout], str | None]] = {
    "initialize": _population,
    "select": _population,
    "partner": _individual,
    "mate": _offspring(2, "a tuple of two genomes"),
    "crossover_rate": _rate,
    "mutate": _offspring(1, "a tuple of one genome, as in `return (genome,)`"),
    "improve": _offspring(1, "a tuple of one genome, as in `return (genome,)`"),
    "survive": _population,
    "penalty": _finite,
    "loop": _population,
}
