"""Ctrl-C or a scheduler's SIGTERM during a run, and parts that go on after its end."""

import _thread
import signal
import threading
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from itertools import pairwise
from types import FrameType
from typing import Any

from lrp_deap.compiling.events import COMPILING, listening
from lrp_deap.evolution.run import Run
from lrp_deap.parallel.tasks import running

_USUAL: dict[int, Any] = {signal.SIGINT: signal.default_int_handler, signal.SIGTERM: signal.SIG_DFL}
_runs: list[Run] = []  # an island's lies within the whole search's
_GRACE = 1.0  # seconds at most that a user's part has, once its run is over


class Overdue(BaseException):
    """Raised inside a user's part that goes on after Ctrl-C, or after the time is up."""


def call_part(
    function: Callable[..., Any], arguments: Sequence[Any], keys: Mapping[str, Any]
) -> Any:
    """Its frame marks where `Overdue` may be raised."""
    return function(*arguments, **keys)


@contextmanager
def terminating_like_interrupt() -> Iterator[None]:
    """Have SIGTERM raise KeyboardInterrupt, so that workers are stopped and results kept."""
    is_main = threading.current_thread() is threading.main_thread()
    if taken := is_main and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL:
        signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        if taken:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)


@contextmanager
def deferred_interrupt(run: Run, has_users_parts: bool = False) -> Iterator[None]:
    """Let the first signal end the run in good order. A second one raises at once."""
    running.append(run)
    try:
        is_main = threading.current_thread() is threading.main_thread()
        with _taking_signals(run, has_users_parts) if is_main else nullcontext():
            yield
    finally:
        running.remove(run)


@contextmanager
def _taking_signals(run: Run, has_users_parts: bool) -> Iterator[None]:
    compiling, reminded = threading.Event(), threading.Event()

    def interrupt(_: int, frame: FrameType | None) -> None:
        if reminded.is_set():
            reminded.clear()
            if not compiling.is_set() and (name := _users_part_in(frame)):
                raise Overdue(f"the part {name} was still at work when its run was over")
            return
        # Nobody should wait for the compiler after Ctrl-C.
        if run.interrupted or compiling.is_set():
            raise KeyboardInterrupt
        for one in _runs:
            one.interrupted = True

    handlers = {number: signal.getsignal(number) for number in _USUAL}
    taken = [n for n in _USUAL if handlers[n] in (_USUAL[n], signal.default_int_handler)]
    _runs.append(run)
    run.interrupted |= _runs[0].interrupted
    for number in taken:
        signal.signal(number, interrupt)
    try:
        with (
            listening(COMPILING, lambda _: compiling.set(), compiling.clear),
            _reminding(run, taken[0], reminded) if taken and has_users_parts else nullcontext(),
        ):
            yield
    finally:
        _runs.pop()
        for number in taken:
            signal.signal(number, handlers[number])


@contextmanager
def _reminding(run: Run, number: int, reminded: threading.Event) -> Iterator[None]:
    """Send the main thread a signal again and again, for as long as it outstays the run."""
    done, seconds = threading.Event(), run.budget.seconds

    def remind() -> None:
        was_over = False
        while not done.wait(_GRACE / 2):
            is_over = run.interrupted or bool(seconds and run.seconds > seconds)
            if was_over and is_over:
                reminded.set()
                if hasattr(signal, "pthread_kill"):  # which also ends a sleep
                    signal.pthread_kill(threading.main_thread().ident or 0, number)
                else:
                    _thread.interrupt_main(signal.Signals(number))
            was_over = is_over

    (watcher := threading.Thread(target=remind, daemon=True)).start()
    try:
        yield
    finally:
        done.set()
        watcher.join()


def _users_part_in(innermost: FrameType | None) -> str | None:
    """The name of the innermost part on the stack, if it is a user's."""
    for frame, caller in pairwise(one for one, _ in traceback.walk_stack(innermost)):
        if caller.f_code is call_part.__code__:
            is_ours = frame.f_globals.get("__name__", "").startswith("lrp_deap.")
            return None if is_ours else frame.f_code.co_name
    return None
