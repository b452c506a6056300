"""`Workers`: choosing a back end, and keeping it for as long as it is needed."""

import os
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from numbers import Integral
from pathlib import Path
from typing import Any, Self

from lrp_deap.errors import InputError
from lrp_deap.parallel.backend import Backend, Lost, Serial, usable_cores
from lrp_deap.parallel.pool import Pool


class Workers:
    """Processes to run on, for a `with` block: `count` local ones, all cores if not given.

    With `scoop`, it starts SCOOP: on the hosts of the `hostfile`, in the scheduler's allocation, or
    else on this machine. Under `python -m scoop` and without a `count`, it takes SCOOP's workers.
    """

    def __init__(
        self,
        count: int | None = None,
        *,
        scoop: bool = False,
        hostfile: str | os.PathLike[str] | None = None,
    ) -> None:
        if count is not None and (not isinstance(count, Integral) or count < 1):
            raise InputError(f"workers: must be a whole number of at least 1, not {count!r}")
        if hostfile and not scoop:
            raise InputError("a host file is for SCOOP, which must be asked for with --scoop")
        self._backend: Backend
        if under_scoop() and (scoop or count is None):
            from lrp_deap.parallel.on_scoop import RunningScoop

            self._backend = RunningScoop()
        elif scoop:
            from lrp_deap.parallel.on_scoop import StartedScoop

            self._backend = StartedScoop(Path(hostfile) if hostfile else None, count)
        else:
            count = count or usable_cores()
            self._backend = Serial() if count == 1 else Pool(count)
        self._mapper: _Mapper | None = None

    def __len__(self) -> int:
        return self._backend.size

    def map(self, function: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
        """For `toolbox.register("map", workers.map)`. A function is sent to each worker once."""
        if self._mapper is None or self._mapper.function is not function:
            self._mapper = _Mapper(function)
        tasks, results = deque(enumerate(items)), {}
        with closing(self._backend.run(self._mapper, tasks)) as ended:
            for (place, _), result in ended:
                results[place] = result.throw() if isinstance(result, Lost) else result
        return [results[place] for place in range(len(results))]

    def close(self) -> None:
        self._backend.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __reduce__(self) -> tuple[Any, ...]:
        return Workers, (1,)  # a worker has no workers of its own


class _Mapper:
    def __init__(self, function: Callable[[Any], Any]) -> None:
        self.function = function

    def __call__(self, task: tuple[int, Any]) -> Any:
        return self.function(task[1])


def under_scoop() -> bool:
    """Whether this is the main program of `python -m scoop`, and not one of its futures."""
    scoop: Any = sys.modules.get("scoop")
    current = scoop and scoop.IS_RUNNING and scoop.IS_ORIGIN and scoop._control.current
    return bool(current and current.parentId == (-1, 0))


@contextmanager
def backend_of(workers: int | Workers | None) -> Iterator[Backend]:
    """Workers that the caller gave stay open."""
    if isinstance(workers, Workers):
        yield workers._backend
    else:
        with Workers(workers) as own:
            yield own._backend
