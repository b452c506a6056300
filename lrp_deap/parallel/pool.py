"""A pool of local processes.

Unlike `multiprocessing`'s, its workers do not import the user's script, so that needs no
`__main__` guard; and one that dies takes only its own task with it.
"""

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Generator, Iterable
from typing import Any

import cloudpickle

from lrp_deap.parallel.backend import Lost

_ATTEMPTS = 2  # the second is for a worker that was killed from outside


class Pool:
    def __init__(self, workers: int, prepare: Callable[[], None]) -> None:
        """Each worker calls `prepare` before its first task."""
        self._size, self._prepare = workers, cloudpickle.dumps(prepare)

    def run(
        self, function: Callable[[Any], Any], tasks: Iterable[Any]
    ) -> Generator[tuple[Any, Any], None, None]:
        waiting: queue.SimpleQueue[Any] = queue.SimpleQueue()
        ended: queue.SimpleQueue[tuple[Any, Any]] = queue.SimpleQueue()
        for task in tasks:
            waiting.put(task)
        count = waiting.qsize()
        workers = [_Worker(self._prepare) for _ in range(min(self._size, count))]
        try:
            for worker in workers:
                threading.Thread(
                    target=worker.serve, args=(function, waiting, ended), daemon=True
                ).start()
            for _ in range(count):
                yield ended.get()
        finally:
            for worker in workers:
                worker.dismiss()


class _Worker:
    """One process, started again whenever it dies."""

    def __init__(self, prepare: bytes) -> None:
        self._prepare = prepare
        self._process: subprocess.Popen[bytes] | None = None
        self._dismissed = False
        self._lock = threading.Lock()

    def serve(self, function: Callable[[Any], Any], waiting: Any, ended: Any) -> None:
        with contextlib.suppress(queue.Empty):
            while not self._dismissed:
                task = waiting.get_nowait()
                try:
                    ended.put((task, self._attempt(cloudpickle.dumps((function, task)))))
                except Exception as error:  # or the pool would wait for this task for ever
                    ended.put((task, Lost(f"it could not be sent to a worker: {error!r}")))

    def dismiss(self) -> None:
        self._dismissed = True
        self._stop()

    def _attempt(self, call: bytes) -> Any:
        for _ in range(_ATTEMPTS):
            try:
                process = self._started()
                assert process.stdin and process.stdout
                pickle.dump(call, process.stdin)
                process.stdin.flush()
                return pickle.load(process.stdout)
            except (EOFError, OSError, ValueError, pickle.UnpicklingError):
                status = self._stop()
        return Lost(f"its worker died {_ATTEMPTS} times, the last with exit status {status}")

    def _started(self) -> "subprocess.Popen[bytes]":
        with self._lock:
            if self._dismissed:
                raise EOFError
            if self._process is None:
                self._process = subprocess.Popen(
                    [sys.executable, "-P", "-m", "lrp_deap.parallel.worker"],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env=os.environ
                    | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
                    start_new_session=True,  # Ctrl-C is for the parent, which then ends it
                )
                assert self._process.stdin
                pickle.dump(self._prepare, self._process.stdin)
            return self._process

    def _stop(self) -> int | None:
        with self._lock:
            process, self._process = self._process, None
        if process is None:
            return None
        process.kill()
        status = process.wait()
        for pipe in (process.stdin, process.stdout):
            with contextlib.suppress(OSError):
                assert pipe
                pipe.close()
        return status
