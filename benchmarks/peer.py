"""What a user would build instead: facility location in HiGHS, then PyVRP for each open depot.

That takes the classic problem, with time windows or without. PyVRP alone reads its own files.
"""

import math
import multiprocessing
import time
from pathlib import Path

import highspy
import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime

import lrp_deap as lrp

LOCATION_SHARE = 0.3  # of the time, at most; PyVRP gets whatever HiGHS leaves
PATIENCE = 1.5  # times the budget, after which PyVRP has given no answer


def solve(instance: lrp.Instance, seconds: float, seed: int) -> lrp.Plan:
    end, distances = time.perf_counter() + seconds, instance.distance_matrix()
    homes = _locate(instance, distances, LOCATION_SHARE * seconds)
    routes, waiting = [], len(homes)
    for depot in np.unique(homes).tolist():
        customers = np.flatnonzero(homes == depot).tolist()
        share = max(0.01, end - time.perf_counter()) * len(customers) / waiting
        routes += _route(instance, distances, depot, customers, share, seed)
        waiting -= len(customers)
    return lrp.check(instance, lrp.Plan(routes=routes))


def _locate(instance: lrp.Instance, distances: np.ndarray, seconds: float) -> np.ndarray:
    """Each customer's depot. It pays its share of a full vehicle's round trip."""
    count, demands = len(instance.depots), np.array([c.demand.mode for c in instance.customers])
    if count == 1:
        return np.zeros(len(demands), dtype=int)
    hauls = 2 * distances[:count, count:] * demands / instance.vehicles[0].capacity
    capacities = np.array([min(d.capacity or math.inf, demands.sum()) for d in instance.depots])
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 1)
    highs.setOptionValue("mip_rel_gap", 1e-3)
    opens = highs.addBinaries(count, obj=[depot.opening_cost for depot in instance.depots])
    serves = highs.addBinaries(*hauls.shape, obj=hauls.ravel().tolist())
    highs.addConstrs(serves.sum(axis=0) == 1)
    highs.addConstrs((serves * demands).sum(axis=1) <= opens * capacities)
    highs.addConstrs((serves <= opens[:, None]).ravel())
    highs.addConstr((opens * capacities).sum() >= demands.sum())
    # Without a solution by then it may overrun, rather than lose by default.
    highs.cbMipInterrupt.subscribe(
        lambda event: event.interrupt(
            event.data_out.running_time > seconds and event.data_out.mip_primal_bound < math.inf
        )
    )
    highs.run()
    return highs.vals(serves).argmax(axis=0)


def _route(
    instance: lrp.Instance,
    distances: np.ndarray,
    depot: int,
    customers: list[int],
    seconds: float,
    seed: int,
) -> list[lrp.Route]:
    numbers = [depot, *(len(instance.depots) + customer for customer in customers)]
    sites, [vehicle] = [instance.sites[number] for number in numbers], instance.vehicles
    matrix = distances[np.ix_(numbers, numbers)]
    # PyVRP takes whole numbers, and its penalties suit the smallest unit that is exact.
    unit = next((u for u in (1, 10) if np.allclose(u * matrix, np.round(u * matrix))), 1000)
    matrix = np.round(unit * matrix).astype(int)
    load_unit = max(1, round(matrix.mean() / vehicle.capacity))

    def window(site: lrp.Depot | lrp.Customer) -> dict[str, int]:
        times = (round(unit * moment) for moment in getattr(site, "window", ()))
        return dict(zip(("tw_early", "tw_late"), times, strict=False))

    clients = [
        pyvrp.Client(
            place,
            delivery=[math.ceil(load_unit * site.demand.mode)],
            service_duration=round(unit * getattr(site, "service", 0)),
            **window(site),
        )
        for place, site in enumerate(sites[1:], 1)
    ]
    fleet = pyvrp.VehicleType(
        vehicle.count or len(clients),
        [math.floor(load_unit * vehicle.capacity)],
        fixed_cost=round(unit * vehicle.fixed_cost),
        **window(sites[0]),
    )
    places, home = [pyvrp.Location(s.x, s.y) for s in sites], pyvrp.Depot(0, **window(sites[0]))
    durations = matrix * bool(window(sites[0]))
    data = pyvrp.ProblemData(places, clients, [home], [fleet], [matrix], [durations])
    best = pyvrp.solve(data, MaxRuntime(seconds), seed=seed, collect_stats=False).best
    return [
        lrp.Route(
            period=1,
            depot=sites[0].id,
            vehicle=vehicle.id,
            customers=[sites[1 + stop.idx].id for stop in route if stop.is_client()],
        )
        for route in best.routes()
    ]


def solve_shipments(instance: lrp.Instance, seconds: float, seed: int) -> lrp.Plan:
    """For Li and Lim's files, in thousandths. Times are rounded up, so that a plan holds."""
    [vehicle], sites, matrix = instance.vehicles, instance.sites, 1000 * instance.distance_matrix()
    numbers = {site.id: number for number, site in enumerate(sites)}

    def times(site: lrp.Depot | lrp.Customer) -> list[int]:
        return [round(1000 * moment) for moment in (*site.window, getattr(site, "service", 0))]

    model = pyvrp.Model()
    places = [model.add_location(site.x, site.y) for site in sites]
    model.add_depot(places[0], *times(sites[0])[:2])
    fixed_cost = round(1000 * vehicle.fixed_cost)
    model.add_vehicle_type(vehicle.count, round(vehicle.capacity), fixed_cost=fixed_cost)
    for one in instance.shipments:
        origin, target = numbers[one["from"]], numbers[one["to"]]
        ends = *times(sites[origin]), *times(sites[target])
        model.add_shipment(places[origin], places[target], *ends, round(one["quantity"]))
    for (origin, target), length in np.ndenumerate(matrix):
        model.add_edge(places[origin], places[target], round(length), math.ceil(length))
    best = model.solve(MaxRuntime(seconds), seed=seed, collect_stats=False, display=False).best
    routes = [
        lrp.Route(
            period=1,
            depot=sites[0].id,
            vehicle=vehicle.id,
            customers=[
                instance.shipments[stop.idx]["from" if stop.is_pickup() else "to"]
                for stop in route
                if not stop.is_depot()
            ],
        )
        for route in best.routes()
    ]
    return lrp.check(instance, lrp.Plan(routes=routes))


def route_file(path: Path, instance: lrp.Instance, seconds: float, seed: int) -> float:
    """PyVRP's own cost for a file in its dialect; infinite without a feasible answer in time."""
    with multiprocessing.get_context("spawn").Pool(1) as process:
        answer = process.apply_async(_route_file, (path, instance.rounding, seconds, seed))
        try:
            return answer.get(PATIENCE * seconds + 30)
        except multiprocessing.TimeoutError:
            return math.inf


def _route_file(path: Path, rounding: str, seconds: float, seed: int) -> float:
    name, unit = {"tenths": ("dimacs", 10), "thousandths": ("exact", 1000)}.get(
        rounding, ("round", 1)
    )
    stop = MaxRuntime(seconds)
    result = pyvrp.solve(pyvrp.read(path, name), stop, seed=seed, collect_stats=False)
    return result.cost() / unit
