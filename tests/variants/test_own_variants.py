"""Users' variants: the examples, rules that run as Python, and rules that go wrong."""

import math

import pytest

import lrp_deap as lrp
from lrp_deap.testing import check_variant
from lrp_deap.variants import Number, SlowVariantWarning, Variant
from support import ROOT, case, optimal_plan

LENGTH = ROOT / "examples/route_length.py"


@pytest.mark.slow
@pytest.mark.parametrize("name", ["route_length", "separate_goods"])
def test_an_example_variant_is_short_and_passes_its_checks(name):
    path = ROOT / "examples" / f"{name}.py"
    assert len(path.read_text().splitlines()) <= 30
    lrp.load_plugin(path)
    check_variant(name.replace("_", "-"), examples=8)


def test_a_plug_ins_rule_binds_and_its_plan_names_the_plug_in(cli, tmp_path):
    longest = max(
        route.distance for route in lrp.solve(lrp.generate("I1"), generations=2).plan.routes
    )
    limit = ("--with", f"max_length={longest - 1}")
    solved = cli("solve", "I1", "--plugin", LENGTH, *limit, "--generations", 2, "--out", "p.json")
    assert solved.status == 0
    assert max(route.distance for route in lrp.read_plan("p.json").routes) <= longest - 1
    broken = cli("check", "I1", "p.json", "--with", "max_length=10")
    assert broken.status == 1 and "that route-length allows" in broken.out
    del lrp.registry.registry().variants["route-length"]
    unchecked = cli("check", "I1", "p.json")
    assert unchecked.status == 2 and "route_length.py" in unchecked.err


@pytest.mark.slow
def test_a_rule_that_cannot_be_compiled_runs_as_python_with_one_notice():
    variant = Variant("few-stops")
    limits = {"stops": 3}

    @variant.rule
    def few(route):
        return len(route.customers) - limits["stops"]

    instance = lrp.override(case("five"), {"variants": ["few-stops"]})
    with pytest.warns(SlowVariantWarning, match="few-stops.*plain Python") as notices:
        plans = [lrp.solve(instance, "exact", seed=seed).plan for seed in (1, 2)]
    assert len(notices) == 1
    assert plans[0].feasible and max(len(route.customers) for route in plans[0].routes) <= 3


def raises(route):
    if len(route.customers) > 1:
        raise ValueError("too many")
    return 0.0


def not_a_number(route):
    return math.nan


def out_of_range(route):
    return route.lengths[99]


def writes(route):
    route.lengths[0] = 0
    return 0.0


@pytest.mark.filterwarnings("ignore::lrp_deap.variants.SlowVariantWarning")
@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (raises, "ValueError at test_own_variants.py, line"),
        (not_a_number, "must return a"),
        (out_of_range, "IndexError"),
        (writes, "read-only"),
    ],
)
def test_a_faulty_rule_is_an_error_that_names_its_variant(rule, message):
    Variant("faulty").rule(rule)
    instance = lrp.override(case("five"), {"variants": ["faulty"]})
    for attempt in (
        lambda: lrp.solve(instance, generations=1),
        lambda: lrp.solve(instance, "hga", generations=1),
        lambda: lrp.check(instance, optimal_plan("five")),
    ):
        with pytest.raises(lrp.VariantError, match=f"variant 'faulty'.*{message}"):
            attempt()


def test_the_checks_catch_a_false_promise_of_monotony():
    variant = Variant("liar", least=Number("instance", least=20))

    @variant.rule(monotone=True)
    def full(route, least):
        return least - route.load

    with pytest.raises(AssertionError, match="declared monotone"):
        check_variant(variant)


@pytest.mark.parametrize("field", ["demand", "window", "capacity"])
def test_a_field_that_exists_cannot_be_declared_again(field):
    with pytest.raises(lrp.InputError, match="choose another name"):
        Variant("clash", **{field: Number("sites")})
