"""A hook together with an instance's values of the fields that it takes."""

from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from lrp_deap.errors import VariantError, failure
from lrp_deap.model.compound_fields import Amounts
from lrp_deap.model.declarations import Declaration, Number, Values
from lrp_deap.model.instance import Instance
from lrp_deap.variants.hook import Hook
from lrp_deap.variants.views import Leg, RouteView, StopView


class BoundField(NamedTuple):
    declaration: Declaration
    bundle: Any
    arrays: list[Values]  # by period, and by site or vehicle


class Binding(NamedTuple):
    hook: Hook
    fields: list[BoundField]

    @classmethod
    def of(cls, hook: Hook, instance: Instance) -> "Binding":
        return cls(hook, [field_arrays(hook, name, instance) for name in hook.arguments])

    @property
    def varies_by_period(self) -> bool:
        return any(field.declaration.dated for field in self.fields)

    def call(self, *first: Any, period: int = 0, **picks: Any) -> Any:
        """Run it as Python. `picks` index the fields of `vehicles`, `depots` or `sites`."""
        return self._call("function", *first, period=period, **picks)

    def _call(self, role: str, *first: Any, period: int, **picks: Any) -> Any:
        function, names = self.hook.functions[role]
        picks["instance"], arguments = 0, []
        for field, bundle, arrays in map(self.field, names):
            parts = [array[period][picks.get(field.on, ...)] for array in arrays]
            parts = [part if part.ndim else part.item() for part in parts]
            arguments.append(bundle(*parts) if bundle else parts[0])
        try:
            return function(*first, *arguments)
        except Exception as error:
            raise VariantError(f"{self.hook.title} {failure(error, function)}") from error

    def on_route(self, route: RouteView) -> Any:
        picks = {"period": route.period, "vehicles": route.vehicle, "depots": route.depot}
        if not (kind := self.hook.state):
            return self.call(route, **picks)

        def state(role: str, *first: Any) -> Any:
            values = self._call(role, *first, **picks)
            return kind(*self.numbers(values, (len(kind._fields),)).tolist())

        stops = [StopView(site, site in route.customers) for site in route.sites.tolist()]
        is_segment = "join" in self.hook.helpers
        whole = state("of_visit" if is_segment else "start", stops[0])
        for length, (origin, stop) in zip(route.lengths.tolist(), pairwise(stops), strict=True):
            if is_segment:
                whole = state("join", whole, length, state("of_visit", stop))
            else:
                whole = state("forward", whole, Leg(origin.site, stop.site, length), stop)
        return self.call(whole, **picks)

    def field(self, name: str) -> BoundField:
        return self.fields[self.hook.arguments.index(name)]

    def numbers(self, value: Any, *shapes: tuple[int, ...]) -> Values:
        """What it returned, if that is numbers in one of these shapes."""
        numbers = np.asarray(value)
        if numbers.dtype.kind not in "biuf" or np.isnan(numbers).any():
            raise VariantError(f"{self.hook.title} must return a number, not {value!r:.60}")
        if numbers.shape not in shapes:
            wanted = " or ".join(
                f"{' × '.join(map(str, shape))} numbers" if shape else "one number"
                for shape in shapes
            )
            raise VariantError(f"{self.hook.title} must return {wanted}, not {numbers.size}")
        return numbers.astype(float)


def field_arrays(hook: Hook, name: str, instance: Instance) -> BoundField:
    field, bundle, arrays = found = bound_field(hook.variant.find_field(name), instance)
    if not hook.amount or type(field) is not Amounts:
        return found
    absent = np.full((instance.periods, len(instance.sites)), field.default, float)
    return BoundField(
        field, None, [dict(zip(bundle.names, arrays, strict=True)).get(hook.amount, absent)]
    )


def by_amount(hook: Hook, instance: Instance) -> list[Hook]:
    """A limit by `Amounts` once for each name, and any other hook as it is."""
    if not isinstance(hook.at_most, str) or type(hook.variant.find_field(hook.at_most)) is Number:
        return [hook]
    names = field_arrays(hook, hook.at_most, instance).bundle.names
    return [replace(hook, amount=name, label=name) for name in names]


def bound_field(field: Declaration, instance: Instance) -> BoundField:
    records = {"instance": [instance], "vehicles": instance.vehicles}.get(field.on, instance.sites)
    values = [r.declared(field) if r.owner in field.owners else None for r in records]
    bundle, arrays = field.bind(values, instance)
    if not field.dated:
        arrays = [array[None] for array in arrays]
    shaped = [np.broadcast_to(array, (instance.periods, *array.shape[1:])) for array in arrays]
    return BoundField(field, bundle, shaped)
