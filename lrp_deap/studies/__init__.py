"""Studies and ablations: planning the runs, running and storing them, and their statistics."""
