"""`python -m lrp_deap` is the `lrp-deap` command."""

from lrp_deap.cli.app import main

if __name__ == "__main__":
    main()
