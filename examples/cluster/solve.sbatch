#!/bin/bash
# sbatch examples/cluster/solve.sbatch INSTANCE
# An hour's search in slots of 20 minutes: submit it again until it ends with status 0.
#SBATCH --job-name=lrp-deap
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=16
#SBATCH --time=00:20:00
#SBATCH --signal=B:TERM@30

# With `exec`, the scheduler's SIGTERM reaches the program, which writes its best plan.
exec .venv/bin/lrp-deap solve "$1" --seconds 3600 --scoop --checkpoint checkpoints --out plan.json
