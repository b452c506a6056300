"""Time `hga` beside the same algorithm in plain DEAP: python benchmarks/plain_deap.py

The plain one has list individuals, `deepcopy` and evaluation in Python, over lists that are
prepared once. Both skip the evaluation of an unchanged individual.
"""

import argparse
import math
import random
import statistics
import time

from deap import base, creator, tools

import lrp_deap as lrp

POPULATION, GENERATIONS, DEATH = 20, 300, 1e100

creator.create("Cost", base.Fitness, weights=(-1.0,))
creator.create("Periods", list, fitness=creator.Cost)

Segments = list[list[int]]


class PlainHga:
    def __init__(self, instance: lrp.Instance) -> None:
        self.instance, [self.truck] = instance, instance.vehicles
        points = [(site.x, site.y) for site in instance.sites]
        self.distance = [[math.dist(a, b) for b in points] for a in points]
        self.links = instance.link_reliability.tolist()
        levels = instance.levels
        self.demands = [
            [(d.load(levels.alpha_vehicle), d.load(levels.alpha_depot), d.expected) for d in period]
            for period in zip(*(customer.demand for customer in instance.customers), strict=True)
        ]
        self.sizes = len(instance.customers), self.truck.count, len(instance.depots)

    def individual(self) -> list[Segments]:
        customers, vehicles, depots = self.sizes
        return creator.Periods(
            [
                random.sample(range(customers), customers),
                random.choices(range(vehicles), k=customers),
                random.choices(range(depots), k=vehicles),
            ]
            for _ in range(self.instance.periods)
        )

    def evaluate(self, individual: list[Segments]) -> tuple[float]:
        instance, truck, fuel, depots = self.instance, self.truck, self.instance.fuel, self.sizes[2]
        cost, opened = 0.0, set()
        for period, (order, vehicle_of, depot_of) in enumerate(individual):
            routes, shipped = {}, [0.0] * depots
            links, demands = self.links[period], self.demands[period]
            for customer in order:
                routes.setdefault(vehicle_of[customer], []).append(customer)
            for vehicle, stops in routes.items():
                here = depot = depot_of[vehicle]
                length = load = haul = 0.0
                reliability = instance.depots[depot].reliability[period]
                for customer in stops:
                    length += self.distance[here][depots + customer]
                    reliability *= links[here][depots + customer]
                    aboard, ships, weight = demands[customer]
                    load, haul, here = load + aboard, haul + weight * length, depots + customer
                    shipped[depot] += ships
                length += self.distance[here][depot]
                if (
                    load > truck.capacity
                    or reliability * links[here][depot] < instance.levels.gamma
                ):
                    return (DEATH,)
                cost += truck.fixed_cost + (truck.distance_cost + truck.depreciation_cost) * length
                cost += fuel.price * fuel.gradient * (fuel.a * haul + fuel.b * length)
                opened.add(depot)
            if any(amount > d.capacity for amount, d in zip(shipped, instance.depots, strict=True)):
                return (DEATH,)
        fixed = (instance.depots[depot] for depot in opened)
        return (cost + sum(d.opening_cost + instance.periods * d.operating_cost for d in fixed),)

    def vary(
        self, child: list[Segments], best: list[Segments], rate: float, toolbox: base.Toolbox
    ) -> None:
        customers, vehicles, depots = self.sizes
        if random.random() < rate:
            for mine, theirs in zip(child, toolbox.clone(best), strict=True):
                tools.cxPartialyMatched(mine[0], theirs[0])
                tools.cxTwoPoint(mine[1], theirs[1])
                tools.cxTwoPoint(mine[2], theirs[2])
            del child.fitness.values
        if random.random() < 0.05:
            for segment in random.choice(child):
                _swap_two(segment)
            del child.fitness.values
        if random.random() < 0.9:
            order, vehicle_of, depot_of = random.choice(child)
            _swap_two(order)
            vehicle_of[random.randrange(customers)] = random.randrange(vehicles)
            depot_of[random.randrange(vehicles)] = random.randrange(depots)
            del child.fitness.values

    def run(self, seed: int) -> float:
        random.seed(seed)
        toolbox, best = base.Toolbox(), tools.HallOfFame(1)
        population = [self.individual() for _ in range(POPULATION)]
        for generation in range(GENERATIONS + 1):
            for individual in population:
                if not individual.fitness.valid:
                    individual.fitness.values = self.evaluate(individual)
            best.update(population)
            if generation < GENERATIONS:
                weights = [1 / individual.fitness.values[0] for individual in population]
                population = list(
                    map(toolbox.clone, random.choices(population, weights, k=POPULATION))
                )
                for child in population:
                    self.vary(child, best[0], 0.1 + 0.8 * generation / GENERATIONS, toolbox)
        return best[0].fitness.values[0]


def _swap_two(segment: list[int]) -> None:
    first, second = random.sample(range(len(segment)), 2)
    segment[first], segment[second] = segment[second], segment[first]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=10)
    instance = lrp.read_instance("I5")
    contenders = {
        "lrp-deap": lambda seed: lrp.solve(instance, "hga", seed=seed).plan.cost.total,
        "plain DEAP": PlainHga(instance).run,
    }
    contenders["lrp-deap"](0)  # compiles
    times, costs = ({name: [] for name in contenders} for _ in range(2))
    for seed in range(1, parser.parse_args().runs + 1):
        for name, run in contenders.items():
            started = time.process_time()
            costs[name].append(run(seed))
            times[name].append(time.process_time() - started)
    ours, plain = (statistics.median(times[name]) for name in contenders)
    for name, seconds in zip(contenders, (ours, plain), strict=True):
        print(f"{name:10}  {seconds:.3f} s a run, mean cost {statistics.mean(costs[name]):,.0f}")
    print(f"{plain / ours:.1f} times as fast")


if __name__ == "__main__":
    main()
