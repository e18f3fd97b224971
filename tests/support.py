import os
from pathlib import Path

import numpy as np
import pytest

import sweep

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "cases"
DATA = Path(os.environ.get("SWEEP_DATA", ROOT.parent / "shared" / "data"))
BACKENDS = ["native", "highs", "cvxpy"]
METHODS = ["borza", "mehra", "das", "exact", "stanojevic", "chakraborty", "guzel", "toksari", "pal"]
NETLIB = {
    "afiro": -464.75314286,
    "adlittle": 225494.96316,
    "blend": -30.812149846,
    "kb2": -1749.9001299,
    "sc50a": -64.575077059,
    "share2b": -415.73224074,
}

needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="no public data; set SWEEP_DATA")


def triangles(random, centres, width):
    centres = np.asarray(centres, float)
    left, right = width * random.uniform(0, 1, (2, *centres.shape))
    return np.stack([centres - left, centres, centres + right], axis=-1)


def random_arrays(seed, n=None):
    """A bounded problem with a signed numerator and a ≥ row, as arguments of `from_arrays`."""
    random = np.random.default_rng(seed)
    n, m = n or random.integers(2, 6), random.integers(2, 5)
    return {
        "numerator": triangles(random, random.uniform(-5, 8, n + 1), 2),
        "denominator": triangles(random, random.uniform(2, 8, n + 1), 1.5),
        "matrix": triangles(random, random.uniform(1, 6, (m, n)), 0.5),
        "rhs": triangles(random, [*random.uniform(20, 40, m - 1), 2], 1),
        "relations": ["<="] * (m - 1) + [">="],
    }


def solve(*arguments, alpha=0.5, method="borza", **keys):
    return sweep.solve(sweep.Problem.parse(*arguments, **keys), alpha, method)


def at_a_far_limit(side, far):
    """At α = 1 its two equations are parallel, and agree only if `side` is 3."""
    rows = ["(3 - alpha) x1 - 2 x2 = 1", f"6 x1 - 6 x2 = {side}", f"x1 <= {far}", "x3 <= 4"]
    problem = sweep.Problem.parse("x1 + x3 - 9", "x2 + 1", rows)
    return sweep.Study(problem, methods=["borza"])
