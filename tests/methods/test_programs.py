import numpy as np
import pytest
from scipy.optimize import linprog

import sweep
from sweep.methods import programs


@pytest.mark.parametrize(("m", "n", "most"), [(7, 9, 3), (55, 60, 6)])
def test_problems_with_scattered_zeros_share_their_compilation(m, n, most):
    random, before = np.random.default_rng(0), programs._compile.cache_info().misses
    for _ in range(6):
        matrix = random.uniform(1, 2, (m, n)) * (random.random((m, n)) < 0.6)
        matrix[0], profit = 1, random.uniform(1, 2, n)
        problem = sweep.Problem.from_arrays(profit, None, matrix, [2] + [1] * (m - 1))
        best = -linprog(-profit, matrix, [2] + [1] * (m - 1)).fun
        assert sweep.solve(problem, 1, "mehra").best == pytest.approx([best] * 2)
    assert programs._compile.cache_info().misses - before <= most
