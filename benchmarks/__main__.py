"""python -m benchmarks [PART ...]: remake results/, or these parts of it."""

import argparse
import importlib
import os

PARTS = [
    "speed",
    "netlib",
    "memory",
    "scaling",
    "cluster",
    "cones",
    "dea",
    "robustness",
    "axes",
    "paper",
    "comparison",
    "soundness",
    "guards",
    "readme",
]

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parts = parser.parse_args().parts or PARTS
    if not set(parts) <= set(PARTS):
        parser.error(f"the parts are {', '.join(PARTS)}")
    for library in ("OMP", "OPENBLAS", "MKL", "RAYON"):  # one core means one, for everybody
        os.environ[f"{library}_NUM_THREADS"] = "1"
    for part in parts:
        importlib.import_module(f"benchmarks.{part}").main()
