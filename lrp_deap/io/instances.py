"""Reading an instance in whichever format its content shows, and writing our own."""

import os
import re
from pathlib import Path

from lrp_deap.errors import InputError, blaming
from lrp_deap.io.akca import read_akca
from lrp_deap.io.output import format_json, require_writable, write_atomically
from lrp_deap.io.prodhon import read_prodhon
from lrp_deap.io.schneider import is_schneider, read_schneider
from lrp_deap.io.text import parse_json, read_text
from lrp_deap.io.vrp import read_solomon, read_vrplib
from lrp_deap.model.instance import Instance
from lrp_deap.registry import registry


def read_instance(source: str | os.PathLike[str]) -> Instance:
    """Read an instance file, or make a named instance such as `I3`."""
    path = Path(source)
    if not os.path.isfile(path) and (make := registry().instances.get(str(source))):  # noqa: PTH113
        return make()
    with blaming(path):
        return _parse(read_text(path), path.stem)


def generate(
    size: str | None = None,
    *,
    depots: int | None = None,
    customers: int | None = None,
    vehicles: int | None = None,
    periods: int | None = None,
    seed: int | None = None,
) -> Instance:
    """Draw an instance as the paper does, in one of its sizes (I1 to I5) or in your own."""
    counts = {"depots": depots, "customers": customers, "vehicles": vehicles, "periods": periods}
    return registry().generator(size, seed, {k: n for k, n in counts.items() if n is not None})


def write_instance(instance: Instance, path: str | os.PathLike[str]) -> None:
    """Write an instance as JSON, replacing any old file in one step."""
    require_writable(Path(path), [".json"])
    write_atomically(Path(path), format_json(instance.to_dict()))


def _parse(text: str, name: str) -> Instance:
    start = text.lstrip()
    if start.startswith("{"):
        data = parse_json(text)
        if is_schneider(data):
            return read_schneider(data, name)
        if data.get("format") == "lrp-plan":
            raise InputError("format: this is a plan, where an instance is needed")
        return Instance.from_dict({"name": name} | data)
    if "_SECTION" in text or re.search(r"^\s*DIMENSION\s*:", text, re.MULTILINE):
        return read_vrplib(text, name)
    if re.search(r"^\s*VEHICLE\s+NUMBER", text, re.MULTILINE):
        return read_solomon(text, name)
    first_row = start.partition("\n")[0].split()
    if start[0].isdigit() and len(first_row) == 1:
        return read_prodhon(text, name)
    if start[0].isdigit() and len(first_row) == 5:
        return read_akca(text, name)
    raise InputError(
        "not a known instance format: JSON starts with {, "
        "Prodhon's with one number on its first line, and Akca's with five; "
        "Solomon's has a VEHICLE table, and VRPLIB's has sections"
    )
