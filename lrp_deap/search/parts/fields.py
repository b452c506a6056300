"""The instance's fields that a part takes as arguments, in the numbers of the region at hand."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from lrp_deap.errors import InputError, blaming
from lrp_deap.model.compound_fields import Matrix
from lrp_deap.model.instance import Instance
from lrp_deap.registry import Part
from lrp_deap.search.engine.state import State
from lrp_deap.variants.binding import BoundField, bound_field
from lrp_deap.variants.geography import DistanceField
from lrp_deap.variants.variant import find_field

WORDS = 4  # for one array: its address, and its size along up to three axes


def fields_of(part: Part, instance: Instance) -> list[BoundField]:
    with blaming(part.title):
        declarations = [find_field(name) for name in part.fields]
        if any(isinstance(one, DistanceField) for one in declarations):
            raise InputError("distance: is for a variant's hooks; a part calls plan.distance")
    return [bound_field(one, instance) for one in declarations]


def cut(field: BoundField, state: State) -> list[Any]:
    """Those of sites are for each stop's own period, and the others for the region's first."""
    if field.declaration.on not in ("instance", "vehicles"):
        periods = state.periods[state.visits["period"]]
        return [np.ascontiguousarray(array[periods, state.site_of]) for array in field.arrays]
    arrays = [array[state.periods[0]] for array in field.arrays]
    if isinstance(field.declaration, Matrix):
        legs = slice(None), state.site_of[:, None], state.site_of
        arrays = [one[legs] if one.size else one for one in arrays]
    return list(map(np.ascontiguousarray, arrays))


def as_argument(field: BoundField, arrays: list[Any]) -> Any:
    """For a part that runs as Python."""
    own = [array[0] for array in arrays] if field.declaration.on == "instance" else arrays
    return field.bundle(*own) if field.bundle else own[0]


def readings(fields: Sequence[BoundField]) -> list[str]:
    """The same for a compiled part, as source text that reads the table `fields`."""
    texts, row = [], 0
    for number, (declaration, bundle, arrays) in enumerate(fields):
        parts = []
        for array in arrays:
            shape = "".join(f"fields[{row}, {axis}], " for axis in range(1, array.ndim))
            dtype = array.dtype.name.replace("bool", "bool_")
            own = "[0]" * (declaration.on == "instance")
            parts.append(f"read_only(array_at(fields[{row}, 0], ({shape}), np.{dtype})){own}")
            row += 1
        texts.append(f"Bundle{number}({', '.join(parts)})" if bundle else parts[0])
    return texts
