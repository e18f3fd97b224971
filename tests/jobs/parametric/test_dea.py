import numpy as np
from scipy.optimize import linprog

from benchmarks.dea import run_page
from tests.support import needs_data


@needs_data
def test_the_recipe_gives_the_bounds_that_follow_from_super_efficiency(tmp_path):
    """When all data moves by one share, a school's rating against the others moves by a factor."""
    page = run_page(tmp_path)
    X, Y = page["inputs"].values, page["outputs"].values
    ratings = []
    for school in range(70):
        others = np.delete(np.hstack([X, -Y]), school, axis=0).T
        matrix = np.column_stack([np.append(-X[school], np.zeros(3)), others])
        ratings.append(linprog(np.eye(70)[0], matrix, np.append(np.zeros(5), -Y[school])).fun)
    shift = 0.05 * np.linspace(1, 0, 21)
    factors = ((1 + shift) / (1 - shift)) ** np.array([[[-2]], [[2]]])
    right = np.minimum(np.array(ratings)[:, None] * factors, 1)
    np.testing.assert_allclose(page["efficiency"], right, rtol=1e-7)
    assert (tmp_path / "dea.png").exists()
