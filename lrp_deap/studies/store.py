"""A study's folder: what was asked for in `study.json`, and each finished run in `runs/`."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from lrp_deap.errors import InputError, blaming, notice
from lrp_deap.io.output import format_json, write_atomically
from lrp_deap.io.text import parse_json, read_text
from lrp_deap.model.bound import Bound
from lrp_deap.model.instance import Levels
from lrp_deap.model.plan import Plan
from lrp_deap.model.record import Record


class Entry(Record):
    """One run that the study asks for. Entries with the same key share one outcome."""

    key: str = Field(pattern="^[0-9a-f]+$")
    instance: str
    problem: str  # a digest of the instance as the sweep changed it
    point: dict[str, Any]
    levels: Levels
    algorithm: str
    budget: str
    seed: int
    seed_offset: int = 0  # of its case, above the design's seeds
    digest: str | None = None  # of all that decides its result; the key, unless format 1 named it
    best_known: float | None = None
    lower_bound: float | None = None


class Swap(Record):
    """In an ablation, `variant` is `host` with the other recipe's value for one key."""

    key: str
    host: str
    variant: str
    own: str
    other: str
    parts: tuple[str, ...] = ()  # each with its slot, those that differ between the two


class Published(Record):
    """What a paper reports of one algorithm on one file."""

    file: str
    algorithm: str
    best: float | None = None
    mean: float | None = None
    seconds: float | None = None


class Manifest(Record):
    format: Literal["lrp-study"] = "lrp-study"
    version: Literal[1, 2] = 2
    name: str
    notes: tuple[str, ...] = ()
    ablated: tuple[str, ...] = ()  # the one or two recipes that an ablation starts from
    swaps: tuple[Swap, ...] = ()
    factorial: dict[str, tuple[str, ...]] = Field(default_factory=dict)  # by recipe, its changes
    published: tuple[Published, ...] = ()
    objectives: tuple[str, ...] = ()  # where the runs seek fronts
    entries: tuple[Entry, ...]


class Outcome(Record):
    """How a run ended: with a plan, with the reason that none can exist, or with an error."""

    format: Literal["lrp-run"] = "lrp-run"
    version: Literal[1, 2] = 2
    plan: Plan | None = None
    unservable: str | None = None
    error: str | None = None
    host: str | None = None
    seconds: float | None = None
    cpu_seconds: float | None = None
    generations: int | None = None
    evaluations: int | None = None
    curve: tuple[float | None, ...] = ()  # the best cost at even shares of the budget, 0 to 1
    trail: tuple[tuple[float, float], ...] = ()  # the seconds and the cost of each new best
    front: tuple[tuple[float, ...], ...] = ()
    parts: dict[str, dict[str, list[float]]] = Field(default_factory=dict)  # their counts, likewise
    calls: dict[str, int] = Field(default_factory=dict)  # of every part; empty where not recorded


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._manifest = folder / "study.json"
        self._damaged: set[str] = set()

    @property
    def has_manifest(self) -> bool:
        return os.path.exists(self._manifest)  # noqa: PTH110 (which never raises)

    def begin(self, manifest: Manifest) -> None:
        """Claim the folder. Runs that an earlier design left stay, but are not reported."""
        if self.has_manifest:
            self.read_manifest()  # so that someone else's study.json is not overwritten
        try:
            (self.folder / "runs").mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"{self.folder}: cannot be a study's folder: {error.strerror}"
            ) from None
        write_atomically(self._manifest, format_json(manifest.model_dump()))

    def read_manifest(self) -> Manifest:
        try:
            with blaming(self._manifest):
                return Manifest.from_dict(parse_json(read_text(self._manifest)))
        except InputError as error:
            if (self.folder / "runs").is_dir():
                error.add_note("Remove that file, and run the study again: its runs are reused.")
            raise

    def save(self, key: str, outcome: Outcome) -> None:
        write_atomically(self._path(key), format_json(outcome.model_dump()))

    def load(self, key: str) -> Outcome | None:
        """None for a run that is yet to be done, or whose file is damaged."""
        if not os.path.lexists(path := self._path(key)):
            return None
        try:
            return Outcome.from_dict(parse_json(read_text(path)))
        except InputError as error:
            if key not in self._damaged:
                reason = str(error).partition("\n")[0]
                notice(f"{path} is damaged, so its run counts as not done: {reason}.")
            self._damaged.add(key)
            return None

    def saved_bound(self, problem: str, seconds: float) -> float | None:
        """One that had at least this long, or that is proven."""
        with suppress(InputError, LookupError, TypeError, ValueError):
            saved = parse_json(read_text(self._path(f"bound-{problem}")))
            if saved["seconds"] >= seconds or saved["optimal"]:
                return float(saved["lower_bound"])
        return None

    def save_bound(self, problem: str, seconds: float, bound: Bound) -> None:
        saved = {"lower_bound": bound.lower_bound, "seconds": seconds, "optimal": bound.optimal}
        write_atomically(self._path(f"bound-{problem}"), format_json(saved))

    def _path(self, key: str) -> Path:
        return self.folder / "runs" / f"{key}.json"
