"""The options that several commands share, and what they do."""

import json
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
INSTANCE_FILES = "A .json or .xlsx file, or a folder for CSV files."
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
Workers = Annotated[
    int | None,
    _parallel_option(
        metavar="N", help="Processes. Studies use all cores if not given; solve, one."
    ),
]
Islands = Annotated[
    int | None,
    _parallel_option(metavar="N", help="Populations; with --seconds, one a worker if not given."),
]
Scoop = Annotated[
    bool, _parallel_option("--scoop", help="Start SCOOP: here, on the hosts, or in the allocation.")
]
Hostfile = Annotated[
    Path | None, _parallel_option(metavar="FILE", help="For --scoop: a line HOST WORKERS for each.")
]
Overrides = Annotated[
    list[str] | None,
    _instance_option("--with", metavar="KEY=VALUE", help="Set any field: depots.D3.capacity=900."),
]
Variants = Annotated[
    list[str] | None, _instance_option("--variant", metavar="NAME", help="Turn a variant on.")
]
Gamma = Annotated[
    float | None, _instance_option(metavar="LEVEL", help="The least reliability of a route.")
]
Alpha = Annotated[
    float | None, _instance_option(metavar="LEVEL", help="The credibility of both capacities.")
]
AlphaVehicle = Annotated[
    float | None, _instance_option(metavar="LEVEL", help="The credibility of vehicle capacity.")
]
AlphaDepot = Annotated[
    float | None, _instance_option(metavar="LEVEL", help="The credibility of depot capacity.")
]


def load_plugins(paths: list[Path] | None) -> None:
    for path in paths or ():
        lrp.load_plugin(path)


def start_workers(count: int | None, scoop: bool, hostfile: Path | None) -> "lrp.Workers":
    if scoop:
        notify("Starting SCOOP. Whoever can reach its ports can run code: use a trusted network.")
    return lrp.Workers(count, scoop=scoop, hostfile=hostfile)


def parse_pairs(option: str, pairs: list[str] | None) -> dict[str, Any]:
    """KEY=VALUE pairs. A value is JSON or TOML if it reads as such, and otherwise text."""
    parsed = {}
    for pair in pairs or ():
        key, equals, text = (piece.strip() for piece in pair.partition("="))
        if not (key and equals and text):
            raise InputError(f"{option} takes KEY=VALUE, not {pair!r}")
        parsed[key] = _parse_value(text)
    return parsed


def _parse_value(text: str) -> Any:
    from lrp_deap.io.text import parse_toml

    for parse in (json.loads, lambda text: parse_toml(f"value = {text}")["value"], float):
        try:
            return parse(text)
        except ValueError:
            continue
    return text


def instance_changes(
    overrides: list[str] | None,
    gamma: float | None,
    alpha: float | None,
    alpha_vehicle: float | None,
    alpha_depot: float | None,
) -> dict[str, Any]:
    """What the options change in the instance, by dotted key."""
    levels = {
        "levels.gamma": gamma,
        "levels.alpha_vehicle": alpha if alpha_vehicle is None else alpha_vehicle,
        "levels.alpha_depot": alpha if alpha_depot is None else alpha_depot,
    }
    given = {key: level for key, level in levels.items() if level is not None}
    return parse_pairs("--with", overrides) | given


def load_instance(name: str, changes: dict[str, Any], variants: list[str] | None) -> "lrp.Instance":
    instance = lrp.read_instance(name)
    if variants:
        changes = changes | {"variants": list(dict.fromkeys([*instance.variants, *variants]))}
    with blaming(f"{name}, as changed on the command line"):
        return lrp.override(instance, changes)
