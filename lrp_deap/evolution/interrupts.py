"""Ctrl-C during a run."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from lrp_deap.evolution.budget import around_compiling
from lrp_deap.evolution.run import Run


@contextmanager
def deferred_interrupt(run: Run) -> Iterator[None]:
    """Let the first Ctrl-C end the run in good order. A second one raises at once."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    compiling = threading.Event()

    def interrupt(*_: object) -> None:
        # Nobody should wait for the compiler after Ctrl-C.
        if run.interrupted or compiling.is_set():
            raise KeyboardInterrupt
        run.interrupted = True

    signal.signal(signal.SIGINT, interrupt)
    try:
        with around_compiling(lambda _: compiling.set(), compiling.clear):
            yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
