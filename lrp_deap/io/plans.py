"""Plans as JSON."""

import os
from pathlib import Path

from lrp_deap.errors import InputError, blaming
from lrp_deap.io.output import format_json, require_writable, write_atomically
from lrp_deap.io.text import parse_json, read_text
from lrp_deap.io.vrp import read_solution
from lrp_deap.model.plan import Plan

PLAN_EXTENSIONS = (".json",)


def read_plan(path: str | os.PathLike[str]) -> Plan:
    """Read a plan as the file states it. `check` prices it against an instance."""
    with blaming(path):
        text = read_text(Path(path))
        if text.lstrip().startswith("Route"):
            return read_solution(text)
        data = parse_json(text)
        if isinstance(data, dict) and data.get("format") == "lrp-instance":
            raise InputError("format: this is an instance, where a plan is needed")
        return Plan.from_dict(data)


def write_plan(plan: Plan, path: str | os.PathLike[str]) -> None:
    """Write a plan as JSON, replacing any old file in one step."""
    require_writable(Path(path), PLAN_EXTENSIONS)
    write_atomically(Path(path), format_plan(plan))


def format_plan(plan: Plan) -> str:
    # What a plan never stated, such as its cost, must not come out as a stated default.
    stated = plan.model_dump(exclude_unset=True, warnings=False)
    if plan.levels:
        stated["levels"] = dict(plan.levels)
    return format_json({"format": plan.format, "version": plan.version} | stated)
