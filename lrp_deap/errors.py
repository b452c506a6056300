"""The errors that a user can cause, and the wording they share."""

import traceback
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches
from pathlib import Path
from typing import SupportsInt


class InputError(ValueError):
    """A file, setting or argument is wrong. The message says where and why."""


class InputWarning(UserWarning):
    """Something that a reader or writer had to assume, or to leave aside."""


class SlowPartWarning(UserWarning):
    """A part of the search could not be compiled, and runs as plain Python."""


class UnfinishedPartWarning(UserWarning):
    """A user's part was cut off, because it went on after the time was up or after Ctrl-C."""


class UnservableError(ValueError):
    """The instance is well formed, but no plan can serve it."""


class OperatorError(RuntimeError):
    """A toolbox part raised an exception, or returned something that it may not."""


class VariantError(RuntimeError):
    """A variant's hook raised an exception, or returned something that it may not."""


class WorkerError(RuntimeError):
    """Workers could not be started or were all lost, or a task failed on one."""


_collected: ContextVar[list[str] | None] = ContextVar("notices", default=None)


@contextmanager
def collecting_notices() -> Iterator[list[str]]:
    token = _collected.set(notices := list[str]())
    try:
        yield notices
    finally:
        _collected.reset(token)


def notice(text: str) -> None:
    if (notices := _collected.get()) is not None:
        notices.append(text)
    warnings.warn(text, InputWarning, stacklevel=2)


def failure(error: BaseException, function: Callable[..., object] | str) -> str:
    """What a user's function or file raised, and on which line."""
    frames = traceback.extract_tb(error.__traceback__)
    own_file = getattr(getattr(function, "__code__", None), "co_filename", function)
    places = [
        f" at {Path(f.filename).name}, line {f.lineno}" for f in frames if f.filename == own_file
    ]
    return f"raised {type(error).__name__}{''.join(places[-1:])}: {error}"


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """Say that a name is unknown, with the nearest known one or else a list of them."""
    by_lower_case = {choice.lower(): choice for choice in known}
    nearest = get_close_matches(str(name).lower(), by_lower_case, n=1)
    if nearest:
        hint = f"did you mean {by_lower_case[nearest[0]]!r}?"
    elif by_lower_case:
        hint = f"choose from {some(list(by_lower_case.values()), 15)}"
    else:
        hint = "there are none to choose from"
    return f"unknown {kind} {name!r}; {hint}"


def some(items: list[str], most: int, separator: str = ", ") -> str:
    """Join the first few items, and count the rest."""
    rest = [f"and {len(items) - most} more"] if len(items) > most else []
    return separator.join(items[:most] + rest)


def counted(number: SupportsInt, noun: str) -> str:
    return f"{int(number):,} {noun}" + "s" * (int(number) != 1)


@contextmanager
def blaming(source: object) -> Iterator[None]:
    """Name the file or option behind any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {error}") from error.__cause__
