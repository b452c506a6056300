import numpy as np

import lrp_deap as lrp
from lrp_deap.operators.road_walks import mended_along_roads
from lrp_deap.search import RoutePool


def test_routes_without_roads_give_way_to_the_only_ones_that_have_them():
    distances = np.where(np.eye(5), 0, np.inf)
    distances[[0, 1, 3, 0, 4, 2], [1, 3, 0, 4, 2, 0]] = 1
    instance = lrp.Instance(
        depots=[{"id": "D"}],
        customers=[{"id": name, "demand": 1} for name in "abcd"],
        vehicles=[{"id": "V", "capacity": 2}],
        distances=distances,
    )
    toolbox = lrp.make_toolbox(instance, "memetic", seed=1)
    pool, faulty = RoutePool(toolbox.problem, toolbox.run), [(0, 1), (2, 3)]
    tours = [lrp.Tour(0, 0, customers) for customers in faulty]
    (mended,) = mended_along_roads(toolbox.problem, pool, [tours], np.random.default_rng(1))
    assert {tour.customers for tour in mended} == {(0, 2), (3, 1)}
