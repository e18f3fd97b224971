import numpy as np
import pytest
import xarray as xr

import sweep
from tests.oracle import Cell
from tests.support import BACKENDS, METHODS, random_arrays, triangles


def sweep_of(arrays, backend="native", alpha=(0, 0.6), methods=METHODS):
    study = sweep.Study(
        sweep.Problem.from_arrays(**arrays), alpha=alpha, methods=methods, efficiency=True
    )
    return sweep.run(study, backend=backend).isel(sample=0)


@pytest.mark.parametrize("seed", range(25))
def test_every_method_meets_its_definition(seed):
    arrays = random_arrays(seed)
    ds = sweep_of(arrays)
    assert (ds["status"] == 1).all()
    for alpha in ds["alpha"].values:
        cell, at = Cell(arrays, alpha), ds.sel(alpha=alpha)
        x, epsilon = (dict(zip(METHODS, at[name].values, strict=True)) for name in ("x", "epsilon"))
        np.testing.assert_allclose([at["best"], at["worst"]], [cell.best, cell.worst], atol=1e-9)
        for name, efficient in zip(METHODS, at["efficient"].values, strict=True):
            assert cell.holds(x[name])
            assert epsilon[name] == pytest.approx(cell.epsilon(x[name]), abs=1e-9)
            assert epsilon[name] >= epsilon["exact"] - 1e-9
            assert efficient == (cell.slack(cell.value(x[name]) - 1e-11) < 1e-5)
        assert cell.slack(cell.best - epsilon["exact"] + 1e-7) is None
        assert cell.value(x["mehra"])[1] == pytest.approx(cell.best[1])

        Z, ratios = cell.plain_ratios()
        middle = Z @ arrays["numerator"][:, 1] / (Z @ cell.D[1])
        np.testing.assert_allclose(x["das"], cell.vertices[middle.argmax()], atol=1e-8)
        ends = cell.vertices[np.argmax([cell.value(v) for v in cell.vertices], axis=0)]
        line = [cell.epsilon(point) for point in np.linspace(*ends, 2001)]
        assert (
            min(line) - np.abs(np.diff(line)).max() - 1e-9
            <= epsilon["stanojevic"]
            <= min(line) + 1e-9
        )
        weights = {
            "guzel": lambda D, F: 1,
            "toksari": lambda D, F, Z=Z: 1 / (np.ptp(F) * (Z[F.argmax()] @ D)),
            "pal": lambda D, F: np.ptp(F) ** -2,
        }
        for name, weight in weights.items():
            total = sum(weight(D, F) * Z @ (N - F.max() * D) for N, D, F in ratios)
            np.testing.assert_allclose(x[name], cell.vertices[total.argmax()], atol=1e-8)


def awkward_arrays(seed):
    """Small whole numbers: full of ties, empty and unbounded regions, and bad denominators."""
    random = np.random.default_rng(seed)
    n, m = random.integers(1, 6, 2)

    def numbers(low, high, shape, width):
        centres = random.integers(low, high, shape)
        return np.round(2 * triangles(random, centres, width * (centres != 0))) / 2

    return {
        "numerator": numbers(-4, 7, n + 1, 1),
        "denominator": numbers(0 if seed % 3 == 0 else 2, 6, n + 1, 1),
        "matrix": numbers(-1, 5, (m, n), seed % 2 / 2),
        "rhs": numbers(0, 20, m, seed % 2),
        "relations": random.choice(["<=", ">=", "="], m, p=[0.75, 0.2, 0.05]),
        "sense": ["max", "min"][seed % 4 // 2],
        "ranking": ["both", "upper", "lower", "auto", "strict"][seed % 5],
    }


def rescaled(arrays, seed):
    random = np.random.default_rng(seed)
    rows, columns = (10 ** random.uniform(-6, 6, (k, 1)) for k in arrays["matrix"].shape[:2])
    return arrays | {
        "numerator": arrays["numerator"] * np.vstack([columns, [1]]),
        "denominator": arrays["denominator"] * np.vstack([columns, [1]]),
        "matrix": arrays["matrix"] * rows[:, None] * columns,
        "rhs": arrays["rhs"] * rows,
    }


@pytest.mark.parametrize(
    ("backend", "seed"),
    [(b, seed) for b, count in zip(BACKENDS, (30, 20, 4), strict=True) for seed in range(count)],
)
@pytest.mark.parametrize("make", [random_arrays, awkward_arrays])
def test_neither_units_nor_back_end_change_epsilon_or_status(make, backend, seed):
    arrays = make(seed)
    usual, other = sweep_of(arrays), sweep_of(rescaled(arrays, seed), backend)
    assert (usual["status"] != sweep.Status.FAILED).all()
    xr.testing.assert_equal(usual["status"], other["status"])
    xr.testing.assert_allclose(usual["epsilon"], other["epsilon"], atol=1e-8)
    xr.testing.assert_equal(usual["epsilon"].notnull(), usual["status"] == 1)


@pytest.mark.parametrize("seed", range(15))
def test_the_order_of_levels_changes_no_answer(seed):
    levels = np.linspace(0, 1, 21)
    forward = sweep_of(awkward_arrays(seed), alpha=levels)
    shuffled = sweep_of(awkward_arrays(seed), alpha=np.random.default_rng(seed).permutation(levels))
    xr.testing.assert_allclose(forward, shuffled.sortby("alpha"), rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize("family", [("dense", (200, 100)), ("transportation", (6, 8))])
def test_the_kernel_alone_solves_larger_problems_as_highs_does(family):
    from sweep.jobs.run import Sweep

    study = sweep.Study(sweep.Family(*family), alpha=[0, 0.3], samples=3)
    ours, theirs = (Sweep(study, backend).solve(0) for backend in ("native", "highs"))
    assert ours.by_highs == 0
    assert (ours.arrays["status"] == 1).all()
    np.testing.assert_allclose(ours.arrays["epsilon"], theirs.arrays["epsilon"], atol=1e-9)
