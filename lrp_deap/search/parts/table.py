"""A recipe's parts of the search: their table for the engine, their state and their failures."""

import math
import time
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from lrp_deap.compiling.kernels import Callback, address_function
from lrp_deap.compiling.memory import call_now
from lrp_deap.compiling.polling import ask_in_loops
from lrp_deap.errors import OperatorError, UnfinishedPartWarning
from lrp_deap.evolution.choices import complete
from lrp_deap.evolution.interrupts import Overdue
from lrp_deap.evolution.problem import Problem
from lrp_deap.evolution.run import Run
from lrp_deap.model.distances import Floats
from lrp_deap.registry import Part, Slot, registry
from lrp_deap.search.engine.records import PART
from lrp_deap.search.engine.state import PartTable, State
from lrp_deap.search.engine.steps import add_up_afresh, take_steps
from lrp_deap.search.moves.descent import descend
from lrp_deap.search.parts import fields
from lrp_deap.search.parts.compilation import compile_part, run_in_python
from lrp_deap.search.parts.step import MOST_MEMORY

_COUNTS = ["calls", "seconds", "accepted", "new_bests"]
_MOMENT = 0.1  # seconds, after which the clock and Ctrl-C get their turn, however slow a step is


class Parts:
    """For one thread."""

    def __init__(self, choices: Mapping[str, Any], supplies: Mapping[str, Any]) -> None:
        listed: list[tuple[str, dict[str, Any]]] = []
        firsts = {}
        for slot in ("choose", "accept", "ruin", "recreate", "refine", "move"):
            firsts[slot] = len(listed)
            if choices.get(slot):
                several = slot not in ("choose", "accept")
                chosen = complete(Slot(slot, several), choices[slot], slot)
                listed += ((slot, one) for one in (chosen if several else [chosen]))
        self._parts = [registry().find(slot, choice["use"]) for slot, choice in listed]
        self._options = [
            {key: choice[key] for key in part.keys} | {key: supplies[key] for key in part.supplied}
            for part, (_, choice) in zip(self._parts, listed, strict=True)
        ]
        self._labels = _numbered([f"{part.slot} {part.name}" for part in self._parts])
        self._run: Run = supplies["run"]
        instance = supplies["problem"].rules.choices.visited
        self._fields = [fields.fields_of(part, instance) for part in self._parts]
        self._cut_fields: list[list[list[Any]]] = []  # by part and field
        arrays = max(sum(len(field.arrays) for field in own) for own in self._fields)
        self.table = PartTable(
            fields=np.zeros((len(listed), arrays, fields.WORDS), np.int64),
            rows=np.zeros(len(listed), PART),
            options=_numbers(self._options),
            memory=np.zeros((len(listed), MOST_MEMORY)),
            weights=_weights(self._parts, [one for _, one in listed], supplies["problem"]),
            first_recreate=firsts["recreate"],
            first_refinement=firsts["refine"],
            first_move=firsts["move"],
        )
        self._python = Callback(self._in_python)
        self._state: Any = None
        self._looping = (0, 0), 0.0  # in which step a long loop last asked, and since when
        self._error: BaseException | None = None
        # One that rests is not compiled. Should a chooser pick it all the same, it runs as Python.
        rests = [
            part.slot in ("ruin", "refine") and not weight
            for part, weight in zip(self._parts, self.table.weights, strict=True)
        ]
        self._functions = [
            None if rests[n] else compile_part(part, self._options[n], self._fields[n])
            for n, part in enumerate(self._parts)
        ]
        self.are_compiled = all(map(any, zip(rests, self._functions, strict=True)))
        self.table.rows["function"] = [(one or self._python).address for one in self._functions]
        self.table.rows["bound"] = [part.bound for part in self._parts]

    def take_steps(self, state: State, steps: int, cooling: float, advance: float) -> int:
        """Returns how many it took. Slow ones stop short only under a time budget or Ctrl-C."""
        self._take_up(state)
        add_up_afresh(state)
        first, taken = int(state.step["number"]), 0
        while True:
            state.step["deadline"] = time.perf_counter() + _MOMENT
            take_steps(state, steps - taken, cooling, advance)
            if state.step["failed"]:
                self._explain_failure(state, lambda: take_steps(state, 1, 1.0, 0.0))
            before, taken = taken, int(state.step["number"]) - first
            if taken in (before, steps) or self._run.budget.seconds or self._run.must_stop:
                return taken

    def descend(self, state: State) -> bool:
        """For a moment. Returns whether it has ended."""
        self._take_up(state)
        function = address_function(descend).address
        state.step["deadline"] = time.perf_counter() + _MOMENT
        has_ended = call_now(function, state.address)
        if state.step["failed"]:
            state.descent.round["place"] -= 1
            state.descent.tested[:] = -1
            self._explain_failure(state, lambda: call_now(function, state.address))
        return bool(has_ended or state.evaluation["failed"])

    def recall(self, run: Run) -> None:
        """Take up what the parts remember of this run."""
        remembered, rows = run.memory.get("search", {}), self.table.rows
        for label, row, memory in zip(self._labels, rows, self.table.memory, strict=True):
            numbers = remembered.get(label, ())
            memory[: row["memory_used"]] = 0
            memory[: len(numbers)], row["memory_used"] = numbers, len(numbers)

    def report(self, run: Run) -> None:
        """Leave the parts' memory and counts with the run."""
        rows = self.table.rows
        for label, row, memory in zip(self._labels, rows, self.table.memory, strict=True):
            if row["memory_used"]:
                run.memory.setdefault("search", {})[label] = memory[: row["memory_used"]].copy()
            counts = run.parts.setdefault(label, dict.fromkeys(_COUNTS, 0))
            for name in _COUNTS:
                counts[name] += row[name].item()
                row[name] = 0

    def _explain_failure(self, state: State, repeat: Callable[[], object]) -> None:
        """Repeat the step with the part as Python, which says where and why."""
        number, rows = int(state.step.part), self.table.rows
        if self._error is None:
            compiled, rows["function"][number] = rows["function"][number], self._python.address
            state.step.failed = False
            repeat()
            rows["function"][number] = compiled
        error, self._error, part = self._error, None, self._parts[number]
        if isinstance(error, Overdue):  # the run is over, and the step is undone
            state.step.failed = False
            if error.args:
                warnings.warn(f"{part.title} was cut off.", UnfinishedPartWarning, stacklevel=1)
            return
        raise error or OperatorError(
            f"{part.title} ({part.place}) failed when compiled, but not when its step was repeated "
            "as Python. Run with NUMBA_DISABLE_JIT=1 to see why"
        )

    def _take_up(self, state: State) -> None:
        ask_in_loops(self._must_leave)
        if state is self._state:
            return
        self._state = state
        self._cut_fields = [[fields.cut(one, state) for one in own] for own in self._fields]
        for rows, own in zip(self.table.fields, self._cut_fields, strict=True):
            for row, array in zip(rows, (one for field in own for one in field), strict=False):
                row[: 1 + array.ndim] = array.ctypes.data, *array.shape

    def _must_leave(self) -> bool:
        """Asked from within a long loop. One that took half the run was not merely unlucky."""
        try:
            run, step = self._run, (self._state.address, int(self._state.step["number"]))
            if self._looping[0] != step:
                self._looping = step, run.seconds
            if run.must_stop:
                is_stuck = run.seconds - self._looping[1] > min(1.0, run.seconds / 2)
                self._error = Overdue("stuck") if is_stuck else Overdue()
        except BaseException as error:  # a second Ctrl-C
            self._error = error
        return self._error is not None

    def _in_python(self, _: int) -> float:
        number = self._state.step.part
        try:
            own = list(map(fields.as_argument, self._fields[number], self._cut_fields[number]))
            return run_in_python(self._parts[number], self._state, own, self._options[number])
        except BaseException as error:  # it cannot cross the engine, so it waits here
            self._error = error
            return math.nan


def _weights(parts: list[Part], choices: list[dict[str, Any]], problem: Problem) -> Floats:
    """A ruin or a refinement that has nothing to decide here rests, but a step needs some ruin."""
    idle = np.array([one.slot in ("ruin", "refine") and not one.matters(problem) for one in parts])
    ruins = np.array([one.slot == "ruin" for one in parts])
    if idle[ruins].all():
        idle &= ~ruins
    return np.where(idle, 0.0, [choice.get("weight", 1.0) for choice in choices])


def _numbers(options: Sequence[Mapping[str, Any]]) -> Any:
    table = np.zeros((len(options), max(map(len, options))))
    for row, of_part in zip(table, options, strict=True):
        row[: len(of_part)] = [v if isinstance(v, int | float) else 0 for v in of_part.values()]
    return table


def _numbered(labels: list[str]) -> list[str]:
    """A part may stand in a list twice, with other options."""
    earlier = [labels[:place].count(label) for place, label in enumerate(labels)]
    return [f"{label} #{n + 1}" if n else label for label, n in zip(labels, earlier, strict=True)]
