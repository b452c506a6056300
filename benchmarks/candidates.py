"""How long the bench takes for 200 ruins at 0.5 s each, of which every tenth is faulty."""

import time
from collections import Counter

import lrp_deap as lrp

SOUND = """
import numpy as np

def ruin(plan):
    seed = plan.random_customer()
    near = plan.nearest(seed)[:{reach}]
    keys = np.empty(len(near))
    for i in range(len(near)):
        keys[i] = plan.distance(seed, near[i]) * (1 + {noise} * plan.random())
    for i in np.argsort(keys)[: 2 + plan.below(12)]:
        plan.remove(near[i])
"""
FAULTY = (
    "def ruin(plan:",
    "def ruin(plan):\n    plan.remove({}.popitem(object()))",
    "def ruin(plan):\n    plan.remove(-5)",
    "def ruin(plan):\n    while plan.random() >= 0:\n        pass",
    "while True:\n    pass",
    "import numpy as np\ndef ruin(plan):\n    plan.remove(int(np.ones(1 << 36).sum()))",
    "import ctypes\nctypes.string_at(0)",
)

if __name__ == "__main__":
    sources = [
        SOUND.format(reach=15 + n % 20, noise=n / 100) if n % 10 else FAULTY[n // 10 % len(FAULTY)]
        for n in range(200)
    ]
    began = time.perf_counter()
    with lrp.Bench("ruin", ["I5"], seconds=0.1, runs=5, algorithm="sisr-2020") as bench:
        scores = bench.score_all(sources)
    print(
        f"{time.perf_counter() - began:.0f} s; {sum(s.stopped_early for s in scores)} stopped early"
    )
    for (fault, reason), count in Counter((s.fault, s.reason) for s in scores).items():
        print(count, fault or "scored", reason)
