"""What each idea in `memetic` is worth: a study that switches them off, one at a time."""

import argparse
from pathlib import Path

import lrp_deap as lrp

WITHOUT = {
    "depot sets": {"initialize": "random"},
    "crossover": {"crossover_rate.rate": 0},
    "the race": {"survive": "one-to-one"},
    "depot moves": {"mutate.rate": 0},
    "squeezing": {"mutate.squeeze_rate": 0},
    "borrowing": {"mutate.borrow_rate": 0},
    "set partitioning": {"improve.partition_every": 0},
    "reseating": {"improve.reseat_rate": 0, "improve.transfer_rate": 0},
    "soft overload": {"improve.overload_rate": 0},
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", nargs="+")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--seconds", type=float, default=5)
    parser.add_argument("--out", type=Path, default=Path("out/ablation"))
    arguments = parser.parse_args()
    algorithms = {f"without {idea}": {"extends": "memetic"} | off for idea, off in WITHOUT.items()}
    study = {"instances": arguments.instances, "runs": arguments.runs, "seconds": arguments.seconds}
    lrp.run_study(study | {"algorithms": {"memetic": "memetic"} | algorithms}, arguments.out)
    print((arguments.out / "tables/ranking.md").read_text())


if __name__ == "__main__":
    main()
