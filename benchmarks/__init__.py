"""Speed, memory and the studies of results/. `python -m benchmarks` remakes all of it."""
