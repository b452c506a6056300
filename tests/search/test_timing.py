import numpy as np
import pytest

import lrp_deap as lrp
from lrp_deap.pricing.constraints import Constraints
from lrp_deap.search.regions.batches import batches
from lrp_deap.search.regions.timing import Timing


def rules_of(*windows):
    """The customers stand 10 apart on a line, and a unit of length takes a unit of time."""
    customers = [
        {"id": n, "x": 10 * n, "y": 0, "demand": 1} | ({"window": window} if window else {})
        for n, window in enumerate(windows, 1)
    ]
    depots, fleet = [{"id": "D", "x": 0, "y": 0}], [{"id": "V", "capacity": 9}]
    return Constraints(lrp.Instance(depots=depots, vehicles=fleet, customers=customers))


def test_a_leg_counts_its_waiting_a_little_and_its_lateness_twice():
    timing = Timing(rules_of([0, 20], [130, 140], [0, 500]), np.zeros(3, int), np.arange(1, 4))
    gaps = timing.gaps(np.array([0, 1, 1]), np.array([1, 0, 2]), np.full(3, 10.0))
    assert gaps == pytest.approx([0.05 * (130 - 10 - 20), 2 * (130 + 10 - 20), 0])


def test_batches_take_the_most_urgent_first_and_a_customer_without_a_window_last():
    rules = rules_of([0, 900], [0, 110], None, [0, 100], [0, 800], [0, 1000])
    found = list(batches(rules, np.arange(6), 2, np.random.default_rng(1)))
    assert [batch.cells for batch in found[:2]] == [[3, 1], [4, 0]]
    assert sorted(found[2].cells) == [2, 5]
