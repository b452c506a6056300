"""Genomes, parts, recipes and the loop that runs them."""
