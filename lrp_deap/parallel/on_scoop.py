"""Workers on SCOOP.

SCOOP starts them and gives each one future, in which it dials the coordinator. Tasks then go over
that line and not through SCOOP's broker, which stops for good when it addresses a dead worker,
repeats long tasks, and can neither cancel a task nor tell a worker that the coordinator is gone.
"""

import contextlib
import hmac
import os
import secrets
import signal
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

from lrp_deap.errors import WorkerError
from lrp_deap.parallel import scoop_program
from lrp_deap.parallel.hosts import Cluster, find_cluster
from lrp_deap.parallel.link import GOODBYE, Link
from lrp_deap.parallel.pool import Pool

_START_SECONDS = 90
_LAUNCHES = 3


class _Dialled(Pool):
    """A pool that also takes any worker that dials in with the key."""

    def __init__(self, local: int, host: str) -> None:
        super().__init__(local)
        self._key = secrets.token_bytes(32)
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        self._server = socket.create_server((host, 0), family=family, backlog=1024)
        self._address = host, self._server.getsockname()[1]
        self._lines: set[Link] = set()
        threading.Thread(target=self._accept, daemon=True).start()

    def close(self) -> None:
        super().close()
        with contextlib.suppress(OSError):
            self._server.shutdown(socket.SHUT_RDWR)
        self._server.close()

    def _accept(self) -> None:
        with contextlib.suppress(OSError):
            while True:
                line, _ = self._server.accept()
                threading.Thread(target=self._admit, args=(line,), daemon=True).start()

    def _admit(self, line: socket.socket) -> None:
        with contextlib.suppress(OSError), line:
            line.settimeout(15)
            with line.makefile("rb", buffering=0) as raw:
                key = b"".join(raw.read(1) or b"" for _ in self._key)
            if hmac.compare_digest(key, self._key):
                with contextlib.closing(Link.over(line)) as link:
                    self._lines.add(link)
                    self._attend(link)
                    self._lines.discard(link)
                    self._dismiss(link)

    def _dismiss(self, link: Link) -> None:
        raise NotImplementedError


class RunningScoop(_Dialled):
    """For a script under `python -m scoop`. A local process stands in for the origin."""

    def __init__(self) -> None:
        import scoop

        super().__init__(1, scoop.worker.decode().rpartition(":")[0])
        self.size = scoop.SIZE
        scoop_program.summon(self._address, self._key)

    def close(self) -> None:
        for link in list(self._lines):
            self._dismiss(link)
        super().close()

    def _dismiss(self, link: Link) -> None:
        link.nudge(GOODBYE)  # it returns to SCOOP, for the rest of the script


class StartedScoop(_Dialled):
    """Starts SCOOP in a process group of its own, and again if every worker is lost."""

    def __init__(self, hostfile: Path | None, most: int | None) -> None:
        self._hostfile, self._most = hostfile, most
        cluster = find_cluster(hostfile, most)
        super().__init__(0, cluster.address)
        self._launcher: subprocess.Popen[bytes] | None = None
        self._launches = 0
        try:
            self._launch(cluster)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        super().close()
        self._end_launcher()

    def _dismiss(self, link: Link) -> None:
        link.hang_up()  # which ends its process

    def _muster(self, pending: int) -> None:
        if pending and not self._lines and not self._fault:
            if self._launches == _LAUNCHES:
                raise WorkerError(f"every worker was lost, {_LAUNCHES} times over")
            self._end_launcher()
            self._launch(find_cluster(self._hostfile, self._most))

    def _launch(self, cluster: Cluster) -> None:
        self.size, self._launches = cluster.size, self._launches + 1
        hosts = {cluster.address: 1 + cluster.local} | cluster.remote  # one more, as the origin
        self._launcher = launcher = subprocess.Popen(
            scoop_program.command(hosts, self._address),
            stdin=subprocess.PIPE,
            stdout=sys.__stderr__,
            env=os.environ | {scoop_program.KEY_VARIABLE: self._key.hex()},
            start_new_session=True,
        )
        deadline = time.monotonic() + _START_SECONDS
        while len(self._links) < self.size:
            if self._fault or launcher.poll() is not None or time.monotonic() > deadline:
                raise WorkerError(
                    self._fault
                    or f"only {len(self._links)} of SCOOP's {self.size} workers reported. Every "
                    f"host must be able to reach {cluster.address} on any port"
                )
            time.sleep(0.02)

    def _end_launcher(self) -> None:
        for link in list(self._lines):
            link.hang_up()
        if launcher := self._launcher:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(launcher.pid, signal.SIGKILL)
            launcher.communicate()
            self._launcher = None
