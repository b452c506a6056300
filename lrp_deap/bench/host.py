"""A process that keeps the engine loaded, and forks a copy of itself for each candidate.

Whatever a candidate does to its copy, the next starts from the same warm state within milliseconds.
"""

import gc
import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from multiprocessing.connection import Connection, Pipe, wait
from typing import Any

from lrp_deap.bench.trial import Score, Setup, Trials
from lrp_deap.bench.warm_up import warm_up
from lrp_deap.errors import WorkerError
from lrp_deap.plugins import pack, registrations

_IDLE = 600  # seconds, after which a host that nobody has closed ends by itself
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")  # forks lose others


class Host:
    """The side of the process that asks."""

    def __init__(self, setup: Setup) -> None:
        self._line, theirs = Pipe()
        self._process = subprocess.Popen(
            [sys.executable, "-m", __name__, str(theirs.fileno())],
            stdin=subprocess.DEVNULL,
            pass_fds=[theirs.fileno()],
            env=os.environ | _ONE_THREAD,
            start_new_session=True,  # Ctrl-C is for the caller, whose end closes the line
        )
        theirs.close()
        self._line.send_bytes(pack(registrations()))
        self._line.send_bytes(pack(setup))

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def ask(self, method: str, arguments: tuple[Any, ...], timeout: float | None) -> Any:
        """What a method of `Trials` returns in a fork, or a `Score` on how the fork ended."""
        try:
            self._line.send((method, arguments, timeout))
            answer = self._line.recv()
        except (EOFError, OSError):
            self.close()
            raise WorkerError("the bench's own process ended unexpectedly") from None
        except BaseException:
            self.close()  # or its answer would be taken for the next question's
            raise
        if isinstance(answer, Exception):
            raise answer
        return answer

    def close(self) -> None:
        self._line.close()
        with suppress(ProcessLookupError):
            if self.is_alive:
                os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()


def _serve(line: Connection) -> None:
    pickle.loads(line.recv_bytes())()
    setup = pickle.loads(line.recv_bytes())
    try:
        warm_up(trials := Trials(setup))
    except Exception as error:
        line.recv()
        return line.send(error)
    gc.freeze()  # or each fork's collector would copy all the memory that it looks at
    while line.poll(_IDLE):
        method, arguments, timeout = line.recv()
        work = partial(getattr(trials, method), *arguments)
        line.send(_in_a_fork(work, setup.megabytes, timeout, line))


def _in_a_fork(
    work: Callable[[], Any], megabytes: int, timeout: float | None, line: Connection
) -> Any:
    ours, theirs = Pipe(duplex=False)
    if not (child := os.fork()):
        try:
            line.close()
            _confine(megabytes)
            theirs.send(_outcome(work))
        finally:
            os._exit(0)
    theirs.close()
    with ours:
        is_ready, answer = ours in wait([ours, line], timeout), None
        with suppress(EOFError):
            answer = ours.recv() if is_ready else None
    os.kill(child, signal.SIGKILL)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    if answer is not None:
        return answer
    if not is_ready:
        return Score(fault="timeout", reason=f"took over {timeout or 0:.3g} s, compiling included")
    cause = signal.Signals(-status).name if status < 0 else f"exit status {status}"
    return Score(fault="crash", reason=f"its process ended with {cause}")


def _outcome(work: Callable[[], Any]) -> Any:
    try:
        return work()
    except Exception as error:
        return error


def _confine(megabytes: int) -> None:
    import resource

    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(resource.RLIMIT_DATA, (megabytes << 20,) * 2)
    silence = os.open(os.devnull, os.O_WRONLY)
    for stream in (sys.stdout, sys.stderr):
        os.dup2(silence, stream.fileno())


if __name__ == "__main__":
    with suppress(EOFError, ConnectionError):  # whoever asked has gone
        _serve(Connection(int(sys.argv[1])))
