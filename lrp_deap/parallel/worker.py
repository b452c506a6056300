"""A process of the pool: it takes calls on standard input and answers on standard output."""

import os
import pickle
import queue
import threading
import traceback
from typing import BinaryIO

import cloudpickle

from lrp_deap.parallel.backend import Lost


def main() -> None:
    # What a task prints or reads must not mix with the messages.
    calls, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    inbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(calls, inbox), daemon=True).start()
    prepare: bytes | None = inbox.get()
    while True:
        call = inbox.get()
        try:
            if prepare:
                pickle.loads(prepare)()
                prepare = None
            function, task = pickle.loads(call)
            answer = cloudpickle.dumps(function(task))
        except Exception:
            answer = pickle.dumps(Lost(traceback.format_exc()))
        answers.write(answer)
        answers.flush()


def _listen(calls: BinaryIO, inbox: "queue.SimpleQueue[bytes]") -> None:
    """The pipe closes when the parent ends, however it ends; then so does this process."""
    try:
        while True:
            inbox.put(pickle.load(calls))
    finally:
        os._exit(0)


if __name__ == "__main__":
    main()
