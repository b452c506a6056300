"""Reading an instance in whichever format its content shows, and writing our own."""

import os
from contextlib import suppress
from pathlib import Path

from lrp_deap.errors import InputError, blaming, collecting_notices
from lrp_deap.io.benchmarks.dabia import is_dabia, read_dabia
from lrp_deap.io.benchmarks.recognition import reader_of
from lrp_deap.io.benchmarks.schneider import is_schneider, read_schneider
from lrp_deap.io.encodings import assuming
from lrp_deap.io.history_file import read_history, write_history
from lrp_deap.io.mip import files as mip
from lrp_deap.io.output import format_json, require_writable, write_atomically
from lrp_deap.io.roads.road_map import RoadMap, file_beside
from lrp_deap.io.tables.sources import given, read_folder, read_xlsx
from lrp_deap.io.tables.writing import write_folder, write_xlsx
from lrp_deap.io.text import is_workbook, parse_json, read_bytes, read_text
from lrp_deap.model.instance import Instance
from lrp_deap.registry import registry


def read_instance(
    source: str | os.PathLike[str],
    *,
    encoding: str | None = None,
    mapping: str | os.PathLike[str] | None = None,
) -> Instance:
    """Read an instance from a file or a folder of tables, or make a named instance such as `I3`.

    `encoding` is for text that is not Unicode, where it cannot be told from the content.
    Where tables leave something open, our guesses are written to a `mapping` file for the user to
    confirm. By default that is mapping.toml in the folder, or NAME.mapping.toml beside a workbook.
    """
    path = Path(source)
    make = registry().instances.get(str(source))
    if make and not path.is_file() and not _holds_tables(path):
        named: Instance = make()
        return named
    file = Path(mapping) if mapping else None
    with assuming(encoding), given(file), blaming(path), collecting_notices() as notices:
        instance = _read(path)
        instance._road_map = RoadMap.read_beside(path)
        instance._history = instance._history or read_history(instance, path)
    instance._notices = tuple(notice.removeprefix(f"{path}: ") for notice in notices)
    return instance


def _read(path: Path) -> Instance:
    if os.path.isdir(path):  # noqa: PTH112
        return read_folder(path)
    if is_workbook(raw := read_bytes(path)):
        return read_xlsx(raw, path)
    return _parse(read_text(path, raw), path.stem)


def _holds_tables(folder: Path) -> bool:
    """A folder of results may well be named after an instance."""
    with suppress(OSError):
        return any("customer" in path.name.lower() for path in folder.iterdir())
    return False


def write_instance(instance: Instance, path: str | os.PathLike[str]) -> None:
    """Write an instance as .json, as .xlsx, or without an extension as a folder of CSV files.

    As .mps or .lp it becomes a mixed-integer program, whose optimum is the instance's.
    """
    _write(instance, target := Path(path))
    if target.suffix.lower() in mip.EXTENSIONS:
        return
    write_history(instance, target)
    if instance._road_map:
        write_atomically(file_beside(target), instance._road_map.geojson())


def _write(instance: Instance, target: Path) -> None:
    if target.is_dir() or not target.suffix:
        with blaming(target):
            return write_folder(instance, target)
    require_writable(
        target, [".json", ".xlsx", *mip.EXTENSIONS], ", or none for a folder of CSV files"
    )
    if target.suffix.lower() == ".json":
        return write_atomically(target, format_json(instance.to_dict()))
    with blaming(target):
        if target.suffix.lower() in mip.EXTENSIONS:
            return write_atomically(target, mip.format_program(instance, target.suffix.lower()))
        return write_xlsx(instance, target)


def _parse(text: str, name: str) -> Instance:
    if text.lstrip().startswith("{"):
        data = parse_json(text)
        if is_schneider(data):
            return read_schneider(data, name)
        if is_dabia(data):
            return read_dabia(data, name)
        if data.keys().isdisjoint(("format", "customers")) and data.keys() & {"jobs", "shipments"}:
            raise InputError(
                "is a problem in VROOM's format, which is not read: it has no depots to choose "
                "among. Give its jobs as customers and its vehicles' starts as depots"
            )
        if data.get("format") == "lrp-plan":
            raise InputError("format: this is a plan, where an instance is needed")
        return Instance.from_dict({"name": name} | data)
    return reader_of(text)(text, name)
