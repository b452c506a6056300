"""A pool of local processes.

Unlike `multiprocessing`'s, its workers do not import the user's script, so that needs no
`__main__` guard; and one that dies takes only its own task with it.
"""

import os
import subprocess
import sys
import threading

from lrp_deap.parallel.crew import Crew
from lrp_deap.parallel.link import Link

_FALSE_STARTS = 3


class Pool(Crew):
    def __init__(self, size: int) -> None:
        super().__init__()
        self.size = self._most_local = size
        self._processes: list[subprocess.Popen[bytes]] = []
        self._false_starts = 0

    def close(self) -> None:
        super().close()
        for process in self._processes:
            process.kill()
            process.wait()

    def _muster(self, pending: int) -> None:
        self._processes = [process for process in self._processes if process.poll() is None]
        while len(self._processes) < min(pending, self._most_local) and not self._fault:
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", "lrp_deap.parallel.worker"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
                start_new_session=True,  # Ctrl-C is for the coordinator, which passes it on
            )
            self._processes.append(process)
            threading.Thread(target=self._mind, args=(process,), daemon=True).start()

    def _mind(self, process: "subprocess.Popen[bytes]") -> None:
        assert process.stdout and process.stdin
        link = Link(process.stdout, process.stdin)
        self._false_starts = 0 if self._attend(link) else self._false_starts + 1
        process.kill()
        status = process.wait()
        link.close()
        if self._false_starts >= _FALSE_STARTS * self._most_local:
            self._fault = self._fault or f"workers die as they start, with exit status {status}"
