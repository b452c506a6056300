"""What every back end offers, and the one that works in this process."""

import os
from collections import deque
from collections.abc import Callable, Generator
from typing import Any, NamedTuple, NoReturn, Protocol

from lrp_deap.errors import InputError, OperatorError, UnservableError, VariantError, WorkerError

Results = Generator[tuple[Any, Any], None, None]
OWN_ERRORS = (InputError, OperatorError, UnservableError, VariantError)


class Lost(NamedTuple):
    """Stands for the result of a task that its worker could not finish."""

    reason: str
    error: Exception | None = None  # if it is one of ours

    def throw(self) -> NoReturn:
        if self.error is None:
            raise WorkerError(f"a task failed on a worker:\n{self.reason}")
        self.error.add_note(f"On the worker:\n{self.reason}")
        raise self.error


class Backend(Protocol):
    size: int

    def run(
        self, function: Callable[[Any], Any], tasks: deque[Any], hurry: Callable[[], bool] = bool
    ) -> Results:
        """Yield each task with its result, or with `Lost`, as it ends. Closing stops the rest.

        The caller may add tasks on the way. Once `hurry` is true no task starts, and those that
        are running get a Ctrl-C and a moment to return.
        """

    def close(self) -> None: ...


class Serial:
    size = 1

    def run(
        self, function: Callable[[Any], Any], tasks: deque[Any], hurry: Callable[[], bool] = bool
    ) -> Results:
        while tasks and not hurry():
            task = tasks.popleft()
            yield task, function(task)

    def close(self) -> None:
        """There is nothing to end."""


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
