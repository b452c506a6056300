"""The line between the coordinator and one worker, over pipes or a socket."""

import contextlib
import pickle
import socket
import sys
import threading
from typing import IO, Any

from lrp_deap import __version__

FUNCTION, TASK, HURRY, GOODBYE = "function", "task", "hurry", "goodbye"
BROKEN = (EOFError, OSError, ValueError, pickle.UnpicklingError)
# The kernel gives a silent host up after about 15 s, however busy the processes at both ends are.
_PATIENCE = {"TCP_KEEPIDLE": 5, "TCP_KEEPINTVL": 2, "TCP_KEEPCNT": 5, "TCP_USER_TIMEOUT": 15_000}


def versions() -> str:
    """What both ends must share, since functions travel as Python's byte code."""
    return f"lrp-deap {__version__} on Python {sys.version_info.major}.{sys.version_info.minor}"


class Link:
    def __init__(self, reader: IO[bytes], writer: IO[bytes], line: socket.socket | None = None):
        self._reader, self._writer, self._line = reader, writer, line
        self._writing = threading.Lock()

    @classmethod
    def over(cls, line: socket.socket) -> "Link":
        line.settimeout(None)
        line.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        for option, value in (_PATIENCE | {"TCP_NODELAY": 1}).items():
            if hasattr(socket, option):
                line.setsockopt(socket.IPPROTO_TCP, getattr(socket, option), value)
        return cls(line.makefile("rb"), line.makefile("wb"), line)

    def send(self, message: Any) -> None:
        with self._writing:
            pickle.dump(message, self._writer)
            self._writer.flush()

    def nudge(self, kind: str) -> None:
        """Send a word if the line is free and whole."""
        if not self._writing.locked():
            with contextlib.suppress(*BROKEN):
                self.send((kind, None))

    def receive(self) -> Any:
        return pickle.load(self._reader)

    def hang_up(self) -> None:
        """From any thread: make a socket's `receive` fail at both ends."""
        if self._line:
            with contextlib.suppress(OSError):
                self._line.shutdown(socket.SHUT_RDWR)

    def close(self) -> None:
        self.hang_up()
        for end in (self._writer, self._reader, self._line):
            with contextlib.suppress(OSError):
                if end:
                    end.close()
