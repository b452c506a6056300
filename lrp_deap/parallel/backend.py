"""What every back end offers, and the one that works in this process."""

import os
from collections.abc import Callable, Generator, Iterable
from typing import Any, NamedTuple, Protocol


class Lost(NamedTuple):
    """Stands for the result of a task that its worker could not finish."""

    reason: str


class Backend(Protocol):
    def run(
        self, function: Callable[[Any], Any], tasks: Iterable[Any]
    ) -> Generator[tuple[Any, Any], None, None]:
        """Yield each task with its result, or with `Lost`, as it ends. Closing stops the rest."""


class Serial:
    def run(
        self, function: Callable[[Any], Any], tasks: Iterable[Any]
    ) -> Generator[tuple[Any, Any], None, None]:
        for task in tasks:
            yield task, function(task)


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
