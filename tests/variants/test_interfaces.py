"""Variants as plug-ins: copies of the built-in ones, accounts, requests and completions."""

import inspect
import subprocess
import sys

import numpy as np
import pytest
import traces

import lrp_deap as lrp
from lrp_deap.registry import registry
from lrp_deap.search import Draft, WorkingPlan
from lrp_deap.search.regions.region import Region
from lrp_deap.variants import Alternative, Deliveries, Request, Succession, Variant, Visit
from support import ROOT, case

BUILT_IN = sorted(name for name, variant in registry().variants.items() if variant.built_in)


def trace_with(name):
    for trace in traces.NAMES:
        data = traces.data_of(trace)
        if name in (one.name for one in lrp.Instance.from_dict(data).active_variants):
            return trace, data
    raise LookupError(name)


@pytest.mark.slow
@pytest.mark.filterwarnings("error::lrp_deap.variants.SlowVariantWarning")
@pytest.mark.parametrize("name", BUILT_IN)
def test_a_copy_of_a_built_in_variant_gives_its_trace(name, tmp_path):
    trace, data = trace_with(name)
    source = inspect.getsource(sys.modules[registry().variants[name].module])
    (path := tmp_path / "mine.py").write_text(source.replace(f'"{name}"', '"mine"', 1))
    lrp.load_plugin(path)
    data["variants"] = ["mine" if one == name else one for one in data.get("variants", ())]
    names = [one.name for one in lrp.Instance.from_dict(data).active_variants]
    assert "mine" in names and name not in names
    assert traces.trace(data) == pytest.approx(traces.recorded()[trace])


WITHOUT_FILES = """
import pkgutil, sys
listed = pkgutil.iter_modules
pkgutil.iter_modules = lambda *path: (one for one in listed(*path) if one.name not in sys.argv)

import lrp_deap as lrp, traces
for name in ("classic", "windows", "trips", "split-deliveries", "optional-days"):
    data = traces.data_of(name)
    if name == "optional-days":  # the one field that it lacks is then unknown
        try:
            lrp.Instance.from_dict(data)
        except lrp.InputError as error:
            print(error)
    else:
        assert traces.trace(data) == traces.recorded()[name], name
assert lrp.solve(lrp.read_instance("../examples/towns"), generations=0).plan.feasible
assert not {f"lrp_deap.problems.{name}" for name in sys.argv} & sys.modules.keys()
"""


@pytest.mark.slow
def test_the_rest_works_as_before_without_the_files_of_some_variants():
    files = "charging", "two_echelon", "stock", "depot_stock", "groups", "optional_customers"
    command = [
        sys.executable,
        "-c",
        WITHOUT_FILES,
        *files,
        "carbon",
        "backhauls",
        "single_sourcing",
    ]
    run = subprocess.run(command, cwd=ROOT / "tests", capture_output=True, text=True)
    assert (run.returncode, "skip_cost" in run.stdout) == (0, True), run.stderr


def line(*places, **changes):
    """A depot at 0, and customers along a line."""
    data = {
        "depots": [{"id": "D", "x": 0, "y": 0}],
        "customers": [{"id": f"C{x}", "x": x, "y": 0, "demand": 1} for x in places],
        "vehicles": [{"id": "V", "capacity": 9}],
    }
    return lrp.override(lrp.Instance.from_dict(data), changes)


def solved(instance, algorithm="memetic"):
    plan = lrp.solve(
        instance, algorithm, generations=None if algorithm == "exact" else 3, seed=1
    ).plan
    assert lrp.check(instance, plan).violations == ()
    return plan


def test_a_users_empty_alternative_can_be_bounded_as_the_built_in_one_can():
    @Variant("courier").requests
    def courier(instance):
        for number in range(len(instance.customers)):
            yield Request(str(number), [Alternative([Visit(number, 0)]), Alternative([], 30)])

    instance = line(10, 100, variants=["courier"])
    plan = solved(instance)
    assert (plan.cost.total, plan.cost.courier, plan.skipped[0].customer) == (50, 30, "C100")
    assert lrp.bound(instance, plan).optimal


def test_a_customer_with_a_choice_of_its_own_may_still_be_left_out():
    lrp.load_plugin(ROOT / "examples/lockers.py")
    changes = {
        "lockers": [{"id": "L", "x": 90, "y": 0, "cost": 1, "holds": 5}],
        "customers.C100.walk": 20,
        "customers.C100.skip_cost": 30,
    }
    assert solved(line(10, 100, **changes)).cost.total == 50


def test_a_request_within_a_period_costs_once_for_each_of_its_days():
    @Variant("fee").requests
    def fee(instance):
        yield Request("C10", [Alternative([Visit(0, 0)], 7)])

    assert solved(line(10, variants=["fee"], period_weights=[5])).cost.total == 5 * (20 + 7)


def test_a_request_that_covers_one_period_ends_the_visits_of_the_others():
    @Variant("once").requests
    def once(instance):
        yield Request("C10", [Alternative([Visit(0, 0)]), Alternative([], 99)])

    assert solved(line(10, variants=["once"], periods=2)).cost.total == 20


TWO_DEPOTS = {"depots": [{"id": "W", "x": 0, "y": 0}, {"id": "E", "x": 100, "y": 0}]}


@pytest.mark.kernels
@pytest.mark.parametrize("algorithm", ["memetic", "exact"])
@pytest.mark.parametrize(("fee", "total"), [(10, 50), (500, 180)])
def test_an_account_is_split_between_depots_only_where_that_pays(algorithm, fee, total):
    variant = Variant("chain")

    @variant.account_cost(of=lambda instance: [0] * len(instance.customers))
    def invoices(visits):
        return fee * max(0, np.count_nonzero(visits) - 1)

    assert solved(line(10, 90, variants=["chain"], **TWO_DEPOTS), algorithm).cost.total == total


@pytest.mark.parametrize(("price", "total"), [(10, 60), (500, 680)])
def test_a_completion_of_plans_needs_one_method(price, total):
    @Variant("shuttle").completion
    class shuttles(lrp.PlanCompletion):
        def complete(self, shipments, used, own, keep_own):
            return lrp.Addition(price * np.count_nonzero(shipments["routes"]))

    instance = line(10, 90, variants=["shuttle"], **TWO_DEPOTS)
    plan = solved(instance)
    assert (plan.cost.total, plan.cost.shuttles) == (total, price * len(plan.open_depots))
    for attempt in (lambda: lrp.solve(instance, "exact"), lambda: lrp.bound(instance)):
        with pytest.raises(lrp.InputError, match="nothing can be proved of the completion"):
            attempt()


def test_a_completion_that_fails_is_named_with_its_line():
    @Variant("broken").completion
    class broken(lrp.PlanCompletion):
        def complete(self, shipments, used, own, keep_own):
            return {}["cost"]

    with pytest.raises(lrp.VariantError, match=r"'broken' raised KeyError at test_interfaces"):
        solved(lrp.override(case("five"), {"variants": ["broken"]}))


@pytest.mark.filterwarnings("error::lrp_deap.variants.SlowVariantWarning")
@pytest.mark.parametrize(("bay", "total"), [(25, 60), (500, 80)])
def test_a_completion_of_routes_adds_stops_by_the_customers_fields(bay, total):
    """The windows put the allergen first, so it takes a wash or a second route."""
    lrp.load_plugin(ROOT / "examples/washing.py")
    first = {"customers.C10.allergen": True, "customers.C10.window": [0, 10]}
    plan = solved(line(10, 30, bays=[{"id": "B", "x": bay, "y": 0}], **first))
    assert plan.cost.total == total
    assert sum(stop.site == "B" for route in plan.routes for stop in route.stops) == (bay == 25)


def test_an_objective_of_fuel_is_priced_and_capped_as_fuel():
    @Variant("smog").objective(of_fuel=True)
    def soot():
        return 3

    instance = line(10, variants=["smog"], fuel={"price": 0, "a": 0, "b": 0.5})
    problem = lrp.Problem(instance, objectives=("cost", "soot"))
    genome = problem.from_tours([[lrp.Tour(0, 0, (0,))]])
    assert problem.values(genome) == (20, 30)
    assert problem.steered(lrp.Goal({"soot": 2})).assess(genome) == (0, 80)
    capped = (problem.steered(lrp.Goal(caps={"soot": cap})) for cap in (29, 30))
    assert [one.assess(genome).violation > 0 for one in capped] == [True, False]


@pytest.mark.parametrize(("cost", "total"), [(5, 65), (500, 100)])
def test_a_recreates_own_place_competes_with_a_requests_empty_alternative(cost, total):
    instance = line(30, 50, **{"customers.C50.skip_cost": cost})
    settings = {"improve.recreate": "routes-first"}
    assert lrp.solve(instance, generations=2, seed=1, settings=settings).plan.cost.total == total


@pytest.mark.filterwarnings("error::lrp_deap.variants.SlowVariantWarning")
def test_deliveries_serve_a_contract_for_a_total():
    def all_at_once(placement):
        total, choice, least = placement.bounds[0, 0], 0, np.inf
        for period in range(placement.periods):
            place = placement.find(period, total, -1)
            cost = place.cost + total * placement.unit_cost(place)
            if cost < least:
                choice, least = period, cost
        placement.insert(placement.find(choice, total, -1), total)

    @Variant("contract").requests(place=all_at_once)
    def tariff(instance):
        yield Deliveries(0, [[1, 1, 1]], least=6, most=6, price=[3, 1, 2])

    plan = solved(line(10, variants=["contract"], periods=3))
    [route] = plan.routes
    assert (plan.cost.total, route.period, route.stops[0].quantity) == (26, 2, 6)


def test_a_completions_terms_steer_single_steps():
    """A toll on what the first depot ships makes the other the cheaper for all but C10."""

    @Variant("toll").completion
    class tolls(lrp.PlanCompletion):
        def complete(self, shipments, used, own, keep_own):
            return lrp.Addition(90 * shipments["weight"][0].sum())

        def depot_terms(self, added):
            return [
                lrp.DepotTerms(np.zeros(2), np.array([90, 0]), np.full((2, 2), -1), np.zeros(0))
            ]

    instance = line(10, 40, variants=["toll"], **TWO_DEPOTS, **{"vehicles.V.capacity": 1})
    toolbox = lrp.make_toolbox(instance, seed=1)
    from_first = toolbox.problem.from_tours([[lrp.Tour(0, 0, (0,)), lrp.Tour(0, 0, (1,))]])
    assert toolbox.problem.assess(toolbox.improve(from_first)[0]) == (0, 20 + 90 + 120)


def test_a_succession_keeps_two_kinds_apart():
    @Variant("apart").succession
    def never_next_to_each_other(is_depot):
        return Succession([0, 1, 2, 0], [[1, 1, 1], [1, 1, 0], [1, 0, 1]])

    [route] = solved(line(10, 20, 30, variants=["apart"])).routes
    assert (route.distance, route.customers[1]) == (60, "C30")


def test_an_accounts_rule_can_ask_for_two_sources():
    @Variant("second-source").account_rule(of=lambda instance: [0, 0])
    def never_all_from_one(visits):
        return visits.max() - 1

    assert solved(line(10, 20, variants=["second-source"], **TWO_DEPOTS)).cost.total == 20 + 160


def test_a_visit_that_a_part_inserts_after_another_is_made_whatever_it_costs():
    problem = lrp.Problem(line(10, 90, **{"customers.C90.skip_cost": 1}))
    tours, rng = [lrp.Tour(0, 0, (0,))], np.random.default_rng(1)
    cut = Draft(problem, rng, [tours]).subproblem([0], 0, [(0, tours[0])])
    region = Region(problem.rules, cut, rng)
    plan = WorkingPlan(region.state)
    near, far = plan.customers
    plan.remove(far)
    assert plan.best_insertion(far)[:2] == (1, -2)
    plan.insert_after(far, near)
    assert (plan.stops(0).tolist(), region.state.totals.cost) == ([near, far], 180)
