"""One function of a variant, with what its author says of it."""

import inspect
import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from lrp_deap.errors import InputError, VariantError, failure

Function = Callable[..., Any]

# These take fields alone, and no view.
DESCRIBING = (
    *("meter", "resource", "succession", "pickup", "pairs", "trips", "sizes"),
    *("days", "fuel", "owning", "kept", "closed_cost", "fuel_objective"),
)

# These change what they are shown, and return nothing.
EDITING = ("shape", "place", "settle", "complete")
# These take an array of numbers, and the fields of the instance.
OF_NUMBERS = ("across_routes", "account_cost", "account_rule")

# The functions of resources and segments, each with its number of arguments before the fields.
ROLES = dict.fromkeys(("start", "end", "of_visit"), 1)
ROLES |= dict.fromkeys(("forward", "backward", "meet", "positions", "join"), 3)
_LEADING = dict.fromkeys(DESCRIBING, 0) | {"completion": 5}  # the same by kind, where it is not 1


class SlowVariantWarning(UserWarning):
    """A hook could not be compiled, and runs as plain Python."""


@dataclass(frozen=True, eq=False)
class Hook:
    variant: Any
    kind: str
    function: Function
    monotone: bool = False
    at_most: str | float = math.inf
    each_depot: bool = False
    each_period: bool = False
    constant: bool = False  # whether a limit's use goes by period and type of vehicle alone
    amount: str = ""  # of a limit by `Amounts`, the one name that it is for
    shared: str = ""
    parts: tuple[str, ...] = ()
    additive: bool = False
    largest: bool = False
    admits: bool = False  # whether it is an assignment rule, and so a resource that nothing may use
    allowance: float = 0.0  # of a rule
    state: Any = None  # a resource's named tuple; the function then takes the whole route's
    helpers: Mapping[str, Function] = field(default_factory=dict)  # by their roles
    setup: Function | None = None  # takes the instance, and runs once as Python
    label: str = ""  # in the place of the function's name

    @property
    def name(self) -> str:
        return self.label or self.function.__name__

    @property
    def title(self) -> str:
        return f"the {self.kind} {self.name!r} of the variant {self.variant.name!r}"

    @property
    def summary(self) -> str:
        return (inspect.getdoc(self.function) or self.name).partition("\n")[0].rstrip(".")

    @property
    def meets(self) -> bool:
        """Whether it is a resource that prices a place in constant time."""
        return "meet" in self.helpers or "join" in self.helpers

    @cached_property
    def functions(self) -> dict[str, tuple[Function, list[str]]]:
        """By their roles, each with the names of the fields that it takes."""
        roles = {"function": (self.function, _LEADING.get(self.kind, 1))}
        roles |= {role: (one, ROLES[role]) for role, one in self.helpers.items()}
        return {
            role: (function, list(inspect.signature(function).parameters)[views:])
            for role, (function, views) in roles.items()
        }

    @cached_property
    def arguments(self) -> list[str]:
        """The names of all the fields that it takes."""
        return list(dict.fromkeys(name for _, names in self.functions.values() for name in names))

    @property
    def code(self) -> list[Function]:
        """All that its author wrote."""
        return [function for function, _ in self.functions.values()] + [*filter(None, [self.setup])]

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Around a call as Python. A ValueError says that the instance is wrong."""
        try:
            yield
        except VariantError:
            raise
        except ValueError as error:
            raise InputError(f"{self.variant.name}: {error}") from None
        except Exception as error:
            raise VariantError(f"{self.title} {failure(error, self.function)}") from error
