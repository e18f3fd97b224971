"""The studies that are timed."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

import sweep
from sweep.model.samples import Samples

EVERYTHING = ["numerator", "denominator", "matrix", "rhs"]


class Workload(NamedTuple):
    name: str
    study: sweep.Study
    peer_samples: tuple[float, float, float]  # for HiGHS, cvxpy and Moreau: a second or so each
    floors: tuple[float, float]  # against HiGHS and against cvxpy


def dense(n, m):
    return Samples(sweep.Study(sweep.Family("dense", (n, m)))).problem(0)


def sparse(n, m, fixed_cost=0.0, per_column=5):
    """Like a dense one, but each variable stands in only a few rows.

    A few variables then make the optimum. With a large fixed cost, hundreds do.
    """
    random = np.random.default_rng(1)
    rows = np.concatenate([random.choice(m, per_column, replace=False) for _ in range(n)])
    places = (rows, np.repeat(np.arange(n), per_column))
    matrix = sp.csr_array((random.uniform(1, 10, len(rows)), places), shape=(m, n))
    numerator, denominator = random.uniform(1, 10, (2, n + 1))
    denominator[-1] += fixed_cost
    outline = sweep.Problem.from_arrays(
        numerator, denominator, matrix, random.uniform(5 * n, 10 * n, m)
    )
    sides = random.uniform(0, 0.3, (len(outline.coefficients), 2))
    return outline.with_numbers(
        lambda i, c: type(c).of([c.a * (1 - sides[i, 0]), c.a, c.a * (1 + sides[i, 1])])
    )


def borza(problem, samples, relative=0.1, targets=EVERYTHING):
    perturb = () if isinstance(problem, sweep.Family) else sweep.Perturbation(relative, targets)
    return sweep.Study(problem, methods=["borza"], samples=samples, perturb=perturb)


def example(number):
    return sweep.read_study(f"example{number}").problem


def workloads():
    ahead = (1, 1)
    return [
        Workload("Example 1", borza(example(1), 40_000), (100, 6, 100), (30, 1000)),
        Workload("12 × 7", borza(dense(12, 7), 20_000), (80, 6, 40), (20, 500)),
        Workload("50 × 30", borza(dense(50, 30), 2000), (20, 3, 3), (20, 150)),
        Workload("200 × 100", borza(dense(200, 100), 100), (3, 1, 1), (3, 5)),
        Workload(
            "Example 3, objective only",
            borza(example(3), 10_000, targets=EVERYTHING[:2]),
            (80, 6, 40),
            (10, 300),
        ),
        Workload("sparse 2,000 × 1,000", borza(sparse(2000, 1000), 30), (6, 1, 0.05), (0.9, 1)),
        Workload(
            "the same, large bases", borza(sparse(2000, 1000, 1e6), 3), (3, 0.5, 0.05), (0.9, 1)
        ),
        Workload("12 × 7, ±50%", borza(dense(12, 7), 10_000, 0.5), (80, 6, 40), ahead),
        Workload("50 × 30, ±50%", borza(dense(50, 30), 1000, 0.5), (20, 3, 3), ahead),
        Workload(
            "12 × 7, fresh", borza(sweep.Family("dense", (12, 7)), 10_000), (80, 6, 40), ahead
        ),
        Workload("50 × 30, fresh", borza(sweep.Family("dense", (50, 30)), 1000), (20, 3, 3), ahead),
    ]
