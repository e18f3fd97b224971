"""The recipe of docs/dea.md beside hot HiGHS: results/dea.md and results/dea.png."""

import re
import shutil
import tempfile
from contextlib import chdir
from pathlib import Path

import cvxpy as cp
import highspy
import numpy as np

import sweep
from benchmarks.models import DATA
from benchmarks.report import RESULTS, figure, machine, note, one_core, side_by_side, table, write

SCHOOLS = DATA / "charnes1981.csv"
_PAGE = Path(__file__).parent.parent / "docs" / "dea.md"


def run_page(folder):
    """The names that the page's code defines. It leaves its plot in the folder."""
    names = {}
    shutil.copy(SCHOOLS, folder)
    with chdir(folder):
        exec(re.search(r"```py\n(.*?)```", _PAGE.read_text("utf-8"), re.DOTALL)[1], names)
    names["plt"].close(names["figure"])
    return names


def both_forms(x, X, y, Y):
    """For the cells' data, the multiplier LP and its dual, the envelopment LP. Each is (costs to
    maximise, matrices, the rows' lower and upper ends, the optimum's sign)."""
    (cells, schools, inputs), outputs = X.shape, y.shape[1]
    first = np.hstack([x, np.zeros_like(y)])[:, None]
    matrices = np.concatenate([first, np.concatenate([-X, Y], axis=2)], axis=1)
    gains = np.hstack([np.zeros_like(x), y])
    upper = np.tile(np.eye(1, schools + 1), (cells, 1))
    yield gains, matrices, np.where(upper, 1, -np.inf), upper, 1
    yield (
        -upper,
        matrices.swapaxes(1, 2).copy(),
        gains,
        np.full((cells, inputs + outputs), np.inf),
        -1,
    )


def hot_highs(costs, matrices, lower, upper, sign):
    """The matrix moves in every cell, so each is passed whole, with the last cell's basis."""
    highs, basis, found = highspy.Highs(), None, []
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("presolve", "off")
    _, m, n = matrices.shape
    pattern = np.arange(0, m * n + 1, n, np.int32), np.tile(np.arange(n, dtype=np.int32), m)
    ends, continuous = (np.zeros(n), np.full(n, np.inf)), np.zeros(n, np.int32)
    for cost, matrix, *sides in zip(costs, matrices, lower, upper, strict=True):
        sizes = (n, m, m * n, 2, -1, 0.0)  # by rows, and maximised
        highs.passModel(*sizes, cost, *ends, *sides, *pattern, matrix.ravel(), continuous)
        if basis is not None:
            highs.setBasis(basis)
        highs.run()
        basis = highs.getBasis()
        found.append(sign * highs.getObjectiveValue())
    return np.array(found)


def dea_table(page):
    problem, values, efficiency = page["problem"], page["values"], page["efficiency"]
    forms = list(both_forms(*(a.values.reshape(-1, *p.shape) for p, a in values.items())))
    for form in forms:
        np.testing.assert_allclose(hot_highs(*form), efficiency.values.ravel(), rtol=1e-6)

    def ours():
        return sweep.parametric(
            cp.Problem(problem.objective, problem.constraints), values, workers=1
        )

    times = side_by_side([ours, *(lambda form=form: hot_highs(*form) for form in forms)], rounds=5)
    names = ["`sweep.parametric`, with compiling", "hot HiGHS, multiplier form"]
    rows = [
        [
            name,
            figure(time * 1e3),
            figure(time / efficiency.size * 1e6),
            f"{figure(time / times[0])}×",
        ]
        for name, time in zip([*names, "hot HiGHS, envelopment form"], times, strict=True)
    ]
    return table([f"{efficiency.size:,} LPs", "ms in all", "µs an LP", "against ours"], rows)


def main():
    if not SCHOOLS.exists():
        note("dea: not measured; set SWEEP_DATA to a folder that holds charnes1981.csv")
        return
    with tempfile.TemporaryDirectory() as folder:
        page = run_page(folder)
        shutil.copy(Path(folder) / "dea.png", RESULTS)
    with one_core():
        measured = dea_table(page)
    write(
        "dea.md",
        "# Fuzzy data envelopment analysis",
        "Written by `python -m benchmarks dea`: [the recipe](../docs/dea.md) on one core, the best "
        "of five rounds. Everybody is handed the data already cut.\n\n"
        f"Machine: {machine('numba', 'cvxpy', 'highspy')}.",
        measured,
    )
