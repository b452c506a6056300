"""The options that several commands share, and what they do."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

import lrp_deap as lrp
from lrp_deap.cli.terminal import notify
from lrp_deap.errors import InputError, blaming


def _instance_option(*names: str, metavar: str, help: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help, rich_help_panel="Changing the instance")


def _parallel_option(*names: str, help: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, metavar=metavar, help=help, rich_help_panel="Running in parallel")


InstanceName = Annotated[
    str, typer.Argument(metavar="INSTANCE", help="A file, a folder of CSV files, or I1 to I5.")
]
PlanPath = Annotated[
    Path, typer.Argument(metavar="PLAN", help="A plan in JSON, a list of stops, or a .sol file.")
]
PLAN_FILES = typer.Option(
    "--out", metavar="FILE", help="Any of .json, .html, .png, .svg, .geojson, .csv and .xlsx."
)
INSTANCE_FILES = "A .json or .xlsx file, a folder for CSV files, or a .mps or .lp program."
InstanceOut = Annotated[
    Path,
    typer.Option("--out", metavar="FILE", help="A .json or .xlsx file, or a folder for CSV files."),
]
Plugins = Annotated[
    list[Path] | None,
    typer.Option("--plugin", metavar="FILE.py", help="Run this file first, to register its parts."),
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change the recipe: select=tournament."),
]
Seconds = Annotated[float | None, typer.Option(metavar="S", help="Search for this long.")]
Generations = Annotated[
    int | None, typer.Option(metavar="N", help="Run this many generations; a seed then repeats.")
]
StudyFolder = Annotated[
    Path,
    typer.Option("--out", metavar="DIR", help="For the results. Runs already there are reused."),
]
Islands = Annotated[
    int | None,
    _parallel_option(metavar="N", help="Populations; with --seconds, one a worker if not given."),
]
Folder = Annotated[Path, typer.Option("--out", metavar="DIR", help="For the results.")]
Algorithm = Annotated[str, typer.Option(metavar="NAME|RECIPE.toml", help="See `lrp-deap list`.")]
Seed = Annotated[int | None, typer.Option(metavar="N", help="Drawn at random if not given.")]
Instances = Annotated[list[str], typer.Argument(metavar="INSTANCE...", help="Files, or I1 to I5.")]


def _level(help: str) -> Any:
    return _instance_option(metavar="LEVEL", help=help)


@dataclass
class Parallel:
    workers: Annotated[
        int | None, _parallel_option(metavar="N", help="Cores; if not given, all that can be used.")
    ] = None
    scoop: Annotated[
        bool,
        _parallel_option("--scoop", help="Start SCOOP: here, on the hosts, or in the allocation."),
    ] = False
    hostfile: Annotated[
        Path | None,
        _parallel_option(metavar="FILE", help="For --scoop: a line HOST WORKERS for each."),
    ] = None
    dask: Annotated[
        str | None, _parallel_option(metavar="ADDRESS", help="Join this Dask scheduler.")
    ] = None

    @property
    def given(self) -> bool:
        return self != Parallel()

    def start(self) -> "lrp.Workers":
        if self.scoop:
            notify(
                "Starting SCOOP. Whoever can reach its ports can run code: on one machine "
                "that is its users, and on several the whole network."
            )
        return lrp.Workers(self.workers, scoop=self.scoop, hostfile=self.hostfile, dask=self.dask)


@dataclass
class Reading:
    """How instances are read and changed."""

    plugins: Plugins = None
    overrides: Annotated[
        list[str] | None,
        _instance_option(
            "--with",
            metavar="KEY=VALUE",
            help="Set any field: depots.D3.capacity=900, or 'customers.*.demand=*1.2'.",
        ),
    ] = None
    variants: Annotated[
        list[str] | None, _instance_option("--variant", metavar="NAME", help="Turn a variant on.")
    ] = None
    gamma: Annotated[float | None, _level("The least reliability of a route.")] = None
    alpha: Annotated[float | None, _level("The credibility of both capacities.")] = None
    alpha_vehicle: Annotated[float | None, _level("The credibility of vehicle capacity.")] = None
    alpha_depot: Annotated[float | None, _level("The credibility of depot capacity.")] = None
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="Of files that are not Unicode: cp1251.")
    ] = None
    mapping: Annotated[
        Path | None,
        typer.Option(metavar="FILE.toml", help="What the tables mean, if it is not beside them."),
    ] = None

    @contextmanager
    def in_force(self) -> Iterator[None]:
        from lrp_deap.io.encodings import assuming
        from lrp_deap.io.tables.sources import given

        load_plugins(self.plugins)
        with assuming(self.encoding), given(self.mapping, self.changes):
            yield

    @property
    def changes(self) -> dict[str, Any]:
        """By dotted key."""
        levels = {
            "levels.gamma": self.gamma,
            "levels.alpha_vehicle": self.alpha
            if self.alpha_vehicle is None
            else self.alpha_vehicle,
            "levels.alpha_depot": self.alpha if self.alpha_depot is None else self.alpha_depot,
        }
        given = {key: level for key, level in levels.items() if level is not None}
        return parse_pairs("--with", self.overrides) | given

    def instance(self, name: str, recorded: dict[str, Any] | None = None) -> "lrp.Instance":
        """The options overrule what a plan has `recorded`."""
        changes = (recorded or {}) | self.changes
        instance = lrp.read_instance(name)
        changes.pop("orders.date_order", None)  # which the reader has followed
        if self.variants:
            changes["variants"] = list(dict.fromkeys([*instance.variants, *self.variants]))
        with blaming(f"{name}, as changed on the command line"):
            return lrp.override(instance, changes)

    def instance_to_widen(self, name: str) -> "lrp.Instance":
        """Its tables need no depots, since some will be proposed."""
        from lrp_deap.io.tables.reading import TO_BE_PROPOSED
        from lrp_deap.io.tables.sources import given

        with given(None, {TO_BE_PROPOSED: True}):
            return self.instance(name)

    def instances(self, names: list[str]) -> "list[lrp.Instance | str]":
        """Unchanged ones stay names, by which a study labels them."""
        return [self.instance(name) if self.changes or self.variants else name for name in names]


def load_plugins(paths: list[Path] | None) -> None:
    for path in paths or ():
        lrp.load_plugin(path)


def load_method(algorithm: str, settings: list[str] | None) -> Any:
    from lrp_deap.evolution.recipe_files import load_algorithm

    method = load_algorithm(algorithm)
    with blaming("--set"):
        return load_algorithm(method, parse_pairs("--set", settings))


def parse_pairs(option: str, pairs: list[str] | None, *, parsing: bool = True) -> dict[str, Any]:
    from lrp_deap.io.text import parse_value

    parsed = {}
    for pair in pairs or ():
        key, equals, text = (piece.strip() for piece in pair.partition("="))
        if not (key and equals and text):
            raise InputError(f"{option} takes KEY=VALUE, not {pair!r}")
        if key.endswith("*") and not key.endswith(".*"):  # KEY*=1.2
            key, text = key[:-1].strip(), f"*{text}"
        parsed[key] = parse_value(text) if parsing else text
    return parsed
