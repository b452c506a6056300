"""Progress on standard error: a bar on a terminal, and a few lines elsewhere."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import (
    BarColumn,
    Progress,
    SpinnerColumn,
    TaskProgressColumn,
    TextColumn,
    TimeElapsedColumn,
)

from lrp_deap.cli.terminal import notify

Report = Callable[[float, str], None]

_COMPILING_SECONDS = 4  # between two lines
_LINES = 4


@contextmanager
def progress_display() -> Iterator[Report]:
    """Yield a function that takes the share done and a few words on the state."""
    console = Console(stderr=True)
    with _bar(console) if console.is_interactive else _lines() as report:
        yield report


@contextmanager
def bound_progress(seconds: float) -> Iterator[Callable[[float, float], None]]:
    """Yield a callback for `bound`."""

    def watch(spent: float, bound: float) -> None:
        state = f"lower bound {bound:,.2f}" if math.isfinite(bound) else "no lower bound yet"
        report(min(1.0, spent / seconds), state)

    with progress_display() as report, announcing_compilation():
        yield watch


@contextmanager
def _bar(console: Console) -> Iterator[Report]:
    parts = SpinnerColumn(), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    state = TextColumn("{task.description}", markup=False)
    with Progress(*parts, state, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("starting", total=1)
        yield lambda share, words: bar.update(task, completed=share, description=words)


@contextmanager
def _lines() -> Iterator[Report]:
    printed = 0

    def report(share: float, words: str) -> None:
        nonlocal printed
        printed = min(printed, int(share * _LINES)) if share < 0.1 else printed  # a new stage
        if int(share * _LINES) > printed:
            printed = int(share * _LINES)
            notify(f"{share:4.0%}  {words}")

    yield report


@contextmanager
def announcing_compilation() -> Iterator[None]:
    """Say once, if Numba has to compile, why nothing seems to happen; and then how it gets on."""
    from lrp_deap.compiling.events import COMPILING, listening

    told: set[str | None] = set()
    started, spent, units = 0.0, 0.0, 0

    def count() -> None:
        nonlocal spent, units
        before, spent, units = spent, spent + time.perf_counter() - started, units + 1
        if spent // _COMPILING_SECONDS > before // _COMPILING_SECONDS:
            notify(f"  {units} units compiled in {spent:.0f} s")

    def announce(subject: str | None) -> None:
        nonlocal started
        started = time.perf_counter()
        if subject not in told:
            told.add(subject)
            what = subject or "the solver, for about a quarter of a minute"
            notify(f"Compiling {what}. This is done once, and is not part of the budget.")

    with listening(COMPILING, announce, count):
        yield
