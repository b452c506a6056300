"""Evolve a removal rule by genetic programming, and try it on instances that it has not seen.

A rule gives each customer near a random one a priority, and the ruin removes the lowest.
"""

import argparse
import random

from deap import algorithms, base, creator, gp, tools

import lrp_deap as lrp

RUIN = """
import numpy as np

def add(a, b): return a + b
def sub(a, b): return a - b
def mul(a, b): return a * b

def evolved(plan):
    seed = plan.random_customer()
    near = plan.nearest(seed)[:40]
    reach, priorities = plan.distance(seed, near[-1]) + 1e-9, np.empty(len(near))
    for place, other in enumerate(near):
        distance, noise = plan.distance(seed, other) / reach, plan.random()
        same_route = 1.0 * (plan.route_of(other) == plan.route_of(seed))
        demand = plan.demand(other) / (plan.demand(seed) + plan.demand(other) + 1e-9)
        priorities[place] = {rule}
    for place in np.argsort(priorities)[: 2 + plan.below(15)]:
        plan.remove(near[place])
"""
FEATURES = "distance", "noise", "same_route", "demand"

rules = gp.PrimitiveSet("rule", len(FEATURES))
rules.renameArguments(**{f"ARG{number}": name for number, name in enumerate(FEATURES)})
for name in ("add", "sub", "mul"):
    rules.addPrimitive(name, 2, name=name)
creator.create("Change", base.Fitness, weights=(-1.0,))
creator.create("Rule", gp.PrimitiveTree, fitness=creator.Change)


def drawn(seed: int) -> lrp.Instance:
    rng = random.Random(seed)
    places = [
        {"id": f"S{n}", "x": rng.uniform(0, 100), "y": rng.uniform(0, 100)} for n in range(151)
    ]
    customers = [place | {"demand": rng.randint(1, 20)} for place in places[1:]]
    fleet = [{"id": "van", "capacity": 100}]
    return lrp.Instance(name=f"seed {seed}", depots=places[:1], customers=customers, vehicles=fleet)


def bench_on(seeds: range, **options) -> lrp.Bench:
    """Against `random` removal, on the instances of these seeds."""
    baseline = {"algorithm": "sisr-2020", "settings": {"improve.ruin": "random"}}
    return lrp.Bench(
        "ruin", list(map(drawn, seeds)), evaluations=5000, runs=1, **baseline, **options
    )


def evolve(bench: lrp.Bench, size: int, generations: int) -> gp.PrimitiveTree:
    def score_all(_, trees):
        scores = bench.score_all([RUIN.format(rule=tree) for tree in trees])
        return [(score.change,) for score in scores]

    toolbox, best = base.Toolbox(), tools.HallOfFame(1)
    toolbox.register("grow", gp.genHalfAndHalf, min_=1, max_=2)
    toolbox.register("select", tools.selTournament, tournsize=3)
    toolbox.register("mate", gp.cxOnePoint)
    toolbox.register("mutate", gp.mutUniform, expr=toolbox.grow, pset=rules)
    toolbox.register("evaluate", bench.score)
    toolbox.register("map", score_all)
    population = [creator.Rule(toolbox.grow(rules)) for _ in range(size)]
    algorithms.eaSimple(population, toolbox, 0.7, 0.3, generations, halloffame=best, verbose=False)
    return best[0]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--population", type=int, default=16)
    parser.add_argument("--generations", type=int, default=4)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    random.seed(arguments.seed)
    with bench_on(range(4)) as training:
        rule = evolve(training, arguments.population, arguments.generations)
    with bench_on(range(100, 112), stop_early=False) as unseen:
        score = unseen.score(RUIN.format(rule=rule))
    print(f"The best rule is {rule}.")
    print(f"On unseen instances, its plans cost {score.change:+.2f}% against random removal's.")
    print("With 95% confidence, that lies from {:+.2f}% to {:+.2f}%.".format(*score.interval))
