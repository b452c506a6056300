"""When a run ends, and the clock that it goes by."""

import time
from contextlib import AbstractContextManager
from typing import Annotated

from pydantic import Field

from lrp_deap.compiling.events import LOADING, listening
from lrp_deap.model import fields
from lrp_deap.model.instance import Instance
from lrp_deap.model.record import Record


class Budget(Record):
    """Limits on a run, which ends at the first that it reaches. The last two add up."""

    generations: fields.Count | None = None
    evaluations: Annotated[fields.Count, Field(ge=1)] | None = None
    seconds: fields.Positive | None = None
    seconds_per_customer: fields.Positive | None = None
    seconds_per_visit: fields.Positive | None = None  # for each demand in each period

    @property
    def limits(self) -> dict[str, float]:
        return {name: limit for name, limit in self if limit is not None}

    @property
    def is_set(self) -> bool:
        return bool(self.seconds or self.evaluations or self.generations is not None)

    def for_instance(self, instance: Instance) -> "Budget":
        """The same limits, with any time given in plain seconds."""
        if not (self.seconds_per_customer or self.seconds_per_visit):
            return self
        customers, periods = instance.customers, range(instance.periods)
        visits = sum(one.demand_in(period) is not None for one in customers for period in periods)
        seconds = (self.seconds_per_customer or 0) * len(customers)
        seconds += (self.seconds_per_visit or 0) * max(1, visits)
        plain = min(round(seconds, 9), self.seconds or float("inf"))
        return Budget(generations=self.generations, evaluations=self.evaluations, seconds=plain)

    def __str__(self) -> str:
        units = {"seconds": "s", "seconds_per_customer": "s a customer"}
        units["seconds_per_visit"] = "s a visit"
        limits = self.limits.items()
        text = " or ".join(f"{limit:.10g} {units.get(name, name)}" for name, limit in limits)
        return text.replace("a customer or", "a customer and")


class Clock:
    """Wall-clock and CPU time since it was made, less the time that Numba compiled or loaded."""

    def __init__(self) -> None:
        self._wall, self._cpu = time.perf_counter(), time.process_time()
        self._paused_at = (0.0, 0.0)
        self.skipped = 0.0

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._wall

    @property
    def cpu_seconds(self) -> float:
        return time.process_time() - self._cpu

    def set(self, seconds: float) -> None:
        self._wall = time.perf_counter() - seconds

    def __getstate__(self) -> tuple[float]:
        """In another process it runs on from the time at which it was sent."""
        return (self.seconds,)

    def __setstate__(self, state: tuple[float]) -> None:
        Clock.__init__(self)
        self.set(state[0])

    def skipping_compilation(self) -> AbstractContextManager[object]:
        """The context within which compiling stops this clock."""
        return listening(LOADING, self._pause, self._resume)

    def _pause(self, _: object) -> None:
        self._paused_at = time.perf_counter(), time.process_time()

    def _resume(self) -> None:
        pause = time.perf_counter() - self._paused_at[0]
        self._wall, self.skipped = self._wall + pause, self.skipped + pause
        self._cpu += time.process_time() - self._paused_at[1]
