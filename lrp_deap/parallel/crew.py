"""The coordinator's side of any workers: handing out tasks, and again when a worker is lost.

A task is with one worker at a time, and a lost worker's line is closed, so no result comes twice.
"""

import contextlib
import pickle
import queue
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from lrp_deap.errors import WorkerError
from lrp_deap.parallel.backend import Lost, Results
from lrp_deap.parallel.link import BROKEN, FUNCTION, HURRY, TASK, Link, versions
from lrp_deap.plugins import pack, registrations

_ATTEMPTS = 3  # after that the task itself is what kills its workers
_GRACE = 0.6  # seconds for a hurried task to return


@dataclass
class _Ticket:
    task: Any
    function: tuple[bytes, bytes]
    ended: "queue.SimpleQueue[tuple[Any, Any]]"
    dropped: threading.Event
    attempts: int = 0


class Crew:
    """Subclasses bring workers, and give each a thread that calls `_attend`."""

    size: int

    def __init__(self) -> None:
        self._tickets: queue.SimpleQueue[_Ticket | None] = queue.SimpleQueue()
        self._links: set[Link] = set()
        self._function: tuple[object, tuple[bytes, bytes]] = None, (b"", b"")
        self._fault: str | None = None
        self._closed, self._announcer = False, iter([True])

    def run(
        self, function: Callable[[Any], Any], tasks: deque[Any], hurry: Callable[[], bool] = bool
    ) -> Results:
        if self._closed:
            raise WorkerError("these workers have been closed")
        if function is not self._function[0]:
            self._function = function, (pack(registrations()), pack(function))
        ended: queue.SimpleQueue[tuple[Any, Any]] = queue.SimpleQueue()
        dropped, pending, deadline = threading.Event(), 0, float("inf")
        try:
            while (pending or (tasks and not dropped.is_set())) and time.monotonic() < deadline:
                while tasks and not dropped.is_set():
                    self._tickets.put(_Ticket(tasks.popleft(), self._function[1], ended, dropped))
                    pending += 1
                if not dropped.is_set() and hurry():
                    self._drop(dropped)
                    deadline = time.monotonic() + _GRACE
                self._muster(pending)
                if self._fault:
                    raise WorkerError(self._fault)
                with contextlib.suppress(queue.Empty):
                    task, result = ended.get(timeout=0.05)
                    pending -= 1
                    if not (dropped.is_set() and isinstance(result, Lost)):
                        yield task, result
        finally:
            if pending and not dropped.is_set():
                self._drop(dropped)

    def close(self) -> None:
        self._closed = True
        self._tickets.put(None)

    def _muster(self, pending: int) -> None:
        """See to it that there are workers for the pending tasks, or set `_fault`."""
        raise NotImplementedError

    def _drop(self, dropped: threading.Event) -> None:
        dropped.set()
        for link in list(self._links):
            link.nudge(HURRY)

    def _attend(self, link: Link) -> bool:
        """Keep a worker busy until it is lost or the crew closes. False if it never answered."""
        try:
            theirs, host = link.receive()
        except BROKEN:
            return False
        if theirs != versions():
            self._fault = f"a worker on {host} has {theirs}, but this is {versions()}"
            return False
        self._links.add(link)
        known = None
        while not self._closed and (ticket := self._tickets.get()):
            try:
                result = None
                if ticket.function is not known and not ticket.dropped.is_set():
                    content = (*ticket.function, next(self._announcer, False))
                    result = _call(link, ticket, FUNCTION, content)
                    known = None if result else ticket.function
                ticket.ended.put((ticket.task, result or _perform(link, ticket)))
            except BROKEN:
                self._retry(ticket, host)
                break
        else:
            self._tickets.put(None)  # for the next thread
            return True
        self._links.discard(link)
        return True

    def _retry(self, ticket: _Ticket, host: str) -> None:
        if ticket.attempts < _ATTEMPTS and not ticket.dropped.is_set():
            self._tickets.put(ticket)
        else:
            reason = f"{ticket.attempts} workers died while running it, the last on {host}"
            ticket.ended.put((ticket.task, Lost(reason)))


def _perform(link: Link, ticket: _Ticket) -> Any:
    if ticket.dropped.is_set():
        return Lost("it was dropped")
    try:
        content = pack(ticket.task)  # only now, so that a clock in it is up to date
    except WorkerError as error:
        return Lost(str(error))
    return _call(link, ticket, TASK, content)


def _call(link: Link, ticket: _Ticket, kind: str, content: Any) -> Any:
    link.send((kind, content))
    link.receive()
    ticket.attempts += 1
    answer = link.receive()
    ticket.attempts -= 1
    try:
        return pickle.loads(answer)
    except Exception as error:
        return Lost(f"its result could not be read: {error!r}")
