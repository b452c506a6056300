"""A variant of the problem: the fields that it declares, and the hooks that its author writes."""

import sys
from collections import namedtuple
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from lrp_deap.errors import InputError, VariantError, blaming, failure, unknown
from lrp_deap.model.compound_fields import Amounts
from lrp_deap.model.declarations import Bound, Declaration, Number
from lrp_deap.model.extension import Extension
from lrp_deap.model.instance import DEMAND, RECORDS, Instance
from lrp_deap.registry import REGISTRY, registry
from lrp_deap.variants.geography import DistanceField, PositionField
from lrp_deap.variants.hook import OF_NUMBERS, Function, Hook

BASE_COSTS = ("opening", "operating", "vehicles", "transport", "depreciation", "fuel")
_COSTING = (
    *("cost", "owning", "across_routes", "account_cost", "closed_cost"),
    *("requests", "facilities", "completion"),
)
_COMPLETING = ("waypoints", "complete", "amounts")
_ENDS = {"cost": "cost", "rule": "excess"}
_OF_DEPOTS = ("depots", "depot_cost", "depot_rule", "depot_output", "sizes", "kept", "closed_cost")


class _Numbering(Declaration):
    def arrays(self, values: Sequence[Any], periods: int, alpha: float) -> list[Any]:
        return [np.arange(len(values))]


class _DepotFlags(Declaration):
    def bind(self, values: Sequence[Any], instance: Any) -> Bound:
        return Bound(None, [np.arange(len(values)) < len(instance.depots)])


_ALWAYS = {
    "demand": DEMAND,
    "vehicle": _Numbering("vehicles", key="id"),
    "is_depot": _DepotFlags("sites", key="id"),
    "position": PositionField("sites", key="id"),
    "distance": DistanceField("instance", key="name"),
}


def find_field(name: str, own: Mapping[str, Declaration] = {}) -> Declaration:
    every = (pair for variant in REGISTRY.variants.values() for pair in variant.fields.items())
    known = _ALWAYS | {key: field for key, field in every if not field.group} | dict(own)
    if name not in known:
        raise InputError(unknown("field", name, known))
    return known[name]


class Variant(Extension):
    """Making one registers it. It is on when an instance names it or has any of its `fields`.

    A hook's first argument is the route; its others are fields, by name. `monotone=True` promises
    that a hook's value is never negative and never falls when a stop is added, and so lets the
    solvers prune routes that are too dear without it. Hooks that describe a rule take fields alone,
    run once for each period and type of vehicle, and are checked by the search in constant time.

    Without `returns`, routes end at their last stop. One that declares all the keys of a built-in
    variant, as a changed copy of it does, takes its place.
    """

    def __init__(self, name: str, /, *, returns: bool = True, **fields: Declaration) -> None:
        home = sys._getframe(1).f_globals
        for key, field in fields.items():
            if not isinstance(field, Declaration):
                raise InputError(f"{key}: declare a field as Number(...) or such, not {field!r}")
        self.name, self.returns = name, returns
        self.fields = {key: replace(field, key=field.key or key) for key, field in fields.items()}
        self.module: str = home["__name__"]
        self.file: str | None = home.get("__file__")
        self.summary: str = (home.get("__doc__") or "").partition("\n")[0]
        self.hooks: list[Hook] = []
        # Ours come first, so that a clash is blamed on the newcomer.
        known = (REGISTRY if self.built_in else registry()).variants
        others = [one for one in known.values() if (one.name, one.module) != (name, self.module)]
        own = self._places()
        originals = [one for one in others if one.built_in and set() < one._places() <= own]
        self._require_free_names([one for one in others if one not in originals])
        for original in originals:
            del known[original.name]
        known[name] = self

    @property
    def built_in(self) -> bool:
        """Whether it comes with lrp-deap."""
        return self.module.startswith("lrp_deap.")

    @property
    def keys(self) -> list[str]:
        """Its fields, each with its place in an instance."""
        places = (f"{field.group or field.on}.{field.key}" for field in self.fields.values())
        return [place.removeprefix("instance.") for place in places]

    def shape(self, function: Function | None = None, /, *, monotone: bool = False) -> Function:
        """Change the route's `lengths`, `loads` or `weights`, before anything else sees them."""
        return self._hook("shape", function, monotone=monotone)

    def cost(self, function: Function | None = None, /, *, monotone: bool = False) -> Function:
        """Return what a route adds to a cost part, which has the function's name."""
        return self._hook("cost", function, monotone=monotone)

    def rule(self, function: Function | None = None, /, *, monotone: bool = False) -> Function:
        """Return how far a route breaks a rule; 0 or less, or False, if it keeps it."""
        return self._hook("rule", function, monotone=monotone)

    def segment(self, *, fields: Sequence[str], monotone: bool = False) -> Callable[[type], type]:
        """Decorate a class that sums up any stretch of a route in a few numbers, its `fields`.

        `of_visit(visit)` gives them for one stop, and `join(first, leg, second)` for two stretches
        with a leg of that length between them. From the whole route's, `cost(whole)` gives a cost
        part that has the class's name, and `excess(whole)` how far it breaks a rule. Each may take
        fields of the instance after those arguments. An insertion is then priced in constant time.
        """
        return partial(self._resource, fields, ("of_visit", "join"), monotone)

    def across_routes(self, *, of: Function) -> Function:
        """Return what a period adds to a cost part, from an array with a number for each route.

        `of` is a hook that gives a route's number. The array is in no order, and never empty.
        """

        def register(function: Function) -> Function:
            self._hook("measure", of, label=function.__name__)
            return self._hook("across_routes", function)

        return register

    def limit(
        self,
        *,
        at_most: str | float,
        each_depot: bool = False,
        each_period: bool = False,
        monotone: bool = False,
        constant: bool = False,
    ) -> Function:
        """Return a route's use of something that the plan has `at_most` a number or field of.

        With `Amounts`, there is a limit for each name, and the hook gets that name's array alone.
        `constant` promises that the use depends on the period and the type of vehicle alone. The
        search then counts routes, which is several times as fast as asking about each.
        """
        if isinstance(at_most, str):
            field, owners = self.find_field(at_most), ["instance", *["depots"] * each_depot]
            if type(field) not in (Number, Amounts) or field.on not in owners:
                kinds = "a Number or Amounts"
                raise InputError(f"at_most: {at_most} must be {kinds} on {' or '.join(owners)}")
        scope = {"at_most": at_most, "each_depot": each_depot, "each_period": each_period}
        return self._hook("limit", None, monotone=monotone or constant, constant=constant, **scope)

    def meter(self, function: Function | None = None, /, *, shared: str = "") -> Function:
        """Describe a `Meter`. Those of one `shared` name merge, each value at its tightest.

        Its price is the cost part of that name, or else of the function's. None adds nothing.
        """
        return self._hook("meter", function, shared=shared)

    def resource(
        self,
        function: Function | None = None,
        /,
        *,
        fields: Sequence[str] = (),
        monotone: bool = False,
    ) -> Function:
        """Decorate a class that follows a few numbers, its `fields`, along a route.

        `start(depot)` gives that state, and `forward(state, leg, stop)` the next. From the last,
        `cost(state)` gives a cost part of the class's name, and `excess(state)` how far it breaks
        a rule. With `end(stop)`, `backward(state, leg, stop)` and `meet(before, leg, after)`, a
        place is priced in constant time. Each may take the instance's fields after its arguments.

        Without `fields`, decorate a function that describes a `Resource`, or a dict of them.
        """

        def register(cls: Any) -> Any:
            needed = ["start", "forward"]
            if any(hasattr(cls, role) for role in ("end", "backward", "meet", "positions")):
                needed += ["end", "backward", "meet", *["positions"] * hasattr(cls, "positions")]
            return self._resource(fields, needed, monotone, cls)

        return register if fields else self._hook("resource", function)

    def assignment(self, function: Function, /) -> Function:
        """Describe which sites a vehicle may serve: flags by site, or by depot and site.

        A vehicle may not leave from a depot whose own flag is false.
        """
        return self._hook("resource", function, admits=True)

    def succession(self, function: Function, /) -> Function:
        """Describe a `Succession`."""
        return self._hook("succession", function)

    def pickup(self, function: Function, /) -> Function:
        """Describe, as `Quantities`, what comes aboard at each site until the end of the trip."""
        return self._hook("pickup", function)

    def pairs(self, function: Function, /) -> Function:
        """Describe `Pairs`. The search removes and inserts the two of a pair together."""
        return self._hook("pairs", function)

    def trips(self, function: Function, /) -> Function:
        """Describe how many trips a route may make, with a return to its depot between them."""
        return self._hook("trips", function)

    def requests(
        self,
        function: Function | None = None,
        /,
        *,
        place: Function | None = None,
        settle: Function | None = None,
    ) -> Function:
        """Take the instance, and give each `Request`. Their costs are a part of the hook's name.

        With `place` it may give `Deliveries` too. The search hands that a `Placement` whenever one
        is to be met anew, and hands the same to `settle` once every visit of the step has a place.
        """

        def register(function: Function) -> Function:
            for kind, hook in (("place", place), ("settle", settle)):
                if hook:
                    self._hook(kind, hook, label=function.__name__)
            return self._hook("requests", function)

        return register(function) if function else register

    def divisible(self, function: Function, /) -> Function:
        """Take the instance; return by customer's number how many trips may share one visit."""
        return self._hook("divisible", function)

    def account_cost(self, *, of: Function) -> Function:
        """Take an account's visits over all periods, as an array by depot, and return a cost.

        `of` takes the instance, and gives each customer the number of its account, or −1.
        """
        return self._hook("account_cost", None, setup=of)

    def account_rule(self, *, of: Function) -> Function:
        """Like `account_cost`; return how far the account breaks a rule, or 0 or less."""
        return self._hook("account_rule", None, setup=of)

    def facilities(self, function: Function, /) -> Function:
        """Take the instance, and give each `Facility`. Their costs are a part of its name."""
        return self._hook("facilities", function)

    def completion(self, cls: Any, /) -> Any:
        """Decorate a `PlanCompletion`, or a class that adds to a route the stops that it needs.

        `waypoints(instance)` gives each `Waypoint`. `complete(trial)` adds some to a `Trial`.
        `amounts(route)` fills in a `WaypointView`, and returns as a length how far the route is
        still incomplete. The last two may take fields. An instance can have one of either kind.
        """
        if hasattr(cls, "statement"):
            self._hook("completion", cls.complete, setup=cls, label=cls.__name__)
            return cls
        if not all(hasattr(cls, role) for role in _COMPLETING):
            needs = ", ".join(_COMPLETING)
            raise InputError(f"{cls.__name__} must be a PlanCompletion, or have {needs}")
        cls.amounts.__doc__ = cls.__doc__
        for role in _COMPLETING:
            self._hook(role, getattr(cls, role), label=cls.__name__)
        return cls

    def obstacles(self, function: Function, /) -> Function:
        """Take a `Survey`, and give in words each proof that no plan can serve the instance."""
        return self._hook("obstacles", function)

    def days(self, function: Function, /) -> Function:
        """Describe by period how many days it stands for.

        The costs of its routes and of its own requests, operating costs, and uses of limits over
        the whole horizon count that many times.
        """
        return self._hook("days", function)

    def fuel(self, function: Function, /) -> Function:
        """Describe a vehicle's own `a` and `b` of `Fuel`; a negative one leaves the instance's."""
        return self._hook("fuel", function)

    def owning(self, function: Function, /) -> Function:
        """Describe what a depot pays for each vehicle that it needs in its busiest period."""
        return self._hook("owning", function)

    def kept(self, function: Function, /) -> Function:
        """Describe by depot whether it is open in every period, even without a route."""
        return self._hook("kept", function)

    def closed_cost(self, function: Function, /) -> Function:
        """Describe by depot what it adds to the function's part if it is not open."""
        return self._hook("closed_cost", function)

    def sizes(self, function: Function, /) -> Function:
        """Describe depots' sizes, as a `Listing` with `capacity`, `opening_cost`, `operating_cost`.

        A depot has the cheapest that holds what it ships, all depot costs included.
        """
        return self._hook("sizes", function)

    def depot_cost(
        self,
        function: Function | None = None,
        /,
        *,
        parts: Sequence[str] = (),
        monotone: bool = False,
        additive: bool = False,
    ) -> Function:
        """Take a `DepotView`; return what it adds to the function's part, or to each of `parts`.

        `exact` needs one of two promises: `monotone`, that the sum never falls when the depot ships
        more or more often; or `additive`, that it is the sum of its values for each visit alone.
        """
        promises = {"monotone": monotone, "additive": additive}
        return self._hook("depot_cost", function, parts=tuple(parts), **promises)

    def depot_rule(
        self, function: Function | None = None, /, *, monotone: bool = False
    ) -> Function:
        """Take a `DepotView`; return how far it breaks a rule, or 0 or less if it keeps it."""
        return self._hook("depot_rule", function, monotone=monotone)

    def depot_output(self, function: Function, /) -> Function:
        """Take a `DepotView`; return a number for each period, for the plan to show."""
        return self._hook("depot_output", function)

    def objective(
        self, function: Function | None = None, /, *, largest: bool = False, of_fuel: bool = False
    ) -> Function:
        """Return a route's value of an objective for fronts: their sum, or the `largest`.

        One `of_fuel` takes fields alone, and returns its amount for each unit that a plan burns.
        """
        return self._hook("fuel_objective" if of_fuel else "objective", function, largest=largest)

    def depots(self, function: Function, /) -> Function:
        """Return how far the open depots, given as flags, break a rule: in all, or by depot."""
        return self._hook("depots", function)

    def output(self, function: Function, /) -> Function:
        """Return a number for each customer of a route, for the plan to show."""
        return self._hook("output", function)

    def validate(self, function: Function, /) -> Function:
        """Take the instance, and raise ValueError if its fields do not fit together."""
        return self._hook("validate", function)

    def require_valid(self, instance: Instance) -> None:
        for hook in (hook for hook in self.hooks if hook.kind == "validate"):
            try:
                hook.function(instance)
            except ValueError:
                raise
            except Exception as error:
                raise VariantError(f"{hook.title} {failure(error, hook.function)}") from error

    def find_field(self, name: str) -> Declaration:
        """One of its own; another's outside a group; or one that every instance has."""
        with blaming(self.name):
            return find_field(name, self.fields)

    def _resource(
        self, fields: Sequence[str], roles: Sequence[str], monotone: bool, cls: Any
    ) -> Any:
        ends = {kind: getattr(cls, end) for kind, end in _ENDS.items() if hasattr(cls, end)}
        if not (ends and all(hasattr(cls, role) for role in roles)):
            raise InputError(f"{cls.__name__} needs {' and '.join(roles)}, and cost or excess")
        own = {"state": namedtuple("State", fields), "label": cls.__name__, "monotone": monotone}
        for kind, end in ends.items():
            end.__doc__ = end.__doc__ or cls.__doc__
            self._hook(kind, end, helpers={role: getattr(cls, role) for role in roles}, **own)
        return cls

    def _hook(self, kind: str, function: Function | None, **options: Any) -> Function:
        def register(function: Function) -> Function:
            hook = Hook(self, kind, function, **options)
            if kind in _COSTING and hook.name in (*BASE_COSTS, "total"):
                raise InputError(f"a cost part named {hook.name!r} exists already")
            for name in hook.arguments:
                field = self.find_field(name)
                is_hidden = kind in _OF_DEPOTS and field.on in ("customers", "vehicles")
                if is_hidden or (kind in OF_NUMBERS and field.on != "instance"):
                    raise InputError(f"{hook.title} cannot see {name}, a field of {field.on}")
            self.hooks = [old for old in self.hooks if (old.kind, old.name) != (kind, hook.name)]
            self.hooks.append(hook)
            return function

        return register(function) if function else register

    def _require_free_names(self, others: list["Variant"]) -> None:
        if any(other.name == self.name for other in others):
            raise InputError(f"a variant named {self.name!r} exists already; choose another name")
        for owner, key in self._places():
            if key in RECORDS[owner].model_fields:
                raise InputError(f"{owner} have a {key!r} of their own; choose another name")
            if any((owner, key) in one._places() for one in others) or hasattr(RECORDS[owner], key):
                raise InputError(f"a field named {key!r} exists already; choose another name")

    def _places(self) -> set[tuple[str, str]]:
        return {(on, f.group or f.key) for f in self.fields.values() for on in f.owners}


def variants_of(instance: Instance) -> list[Variant]:
    """Those that are on, with their hooks."""
    return [variant for variant in instance.active_variants if isinstance(variant, Variant)]
