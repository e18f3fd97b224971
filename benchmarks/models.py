"""The problems that are timed. Each function gives one problem for each seed."""

import os
from pathlib import Path

import highspy
import numpy as np
import scipy.sparse as sp

import sweep
from sweep.model.samples import Samples

DATA = Path(os.environ.get("SWEEP_DATA", Path(__file__).parents[2] / "shared" / "data"))
OBJECTIVE = ["numerator", "denominator"]
EVERYTHING = [*OBJECTIVE, "matrix", "rhs"]


def _fuzzy(problem, groups, random):
    """Each side of a triangle reaches a random share, up to 30%, of its centre."""
    sides = random.uniform(0, 0.3, (len(problem.coefficients), 2))

    def widen(index, number):
        if problem.coefficients[index].group not in groups:
            return number
        left, right = abs(number.a) * sides[index]
        return type(number).of([number.a - left, number.a, number.a + right])

    return problem.with_numbers(widen)


def dense(n, m, seed, fixed_cost=0.0):
    """Of the dense family. A fixed cost in the denominator makes many variables basic."""
    problem = Samples(sweep.Study(sweep.Family("dense", (n, m)), seed=seed)).problem(0)
    constant = problem.coefficient_names.index("denominator.constant")

    def raised(index, c):
        return type(c).of([end + fixed_cost for end in (c.a, c.b, c.d)]) if index == constant else c

    return problem.with_numbers(raised)


def sparse(n, m, seed, fixed_cost=0.0, per_column=5):
    """Like a dense one, but each variable stands in only a few rows."""
    random = np.random.default_rng(seed)
    rows = np.concatenate([random.choice(m, per_column, replace=False) for _ in range(n)])
    places = (rows, np.repeat(np.arange(n), per_column))
    matrix = sp.csr_array((random.uniform(1, 10, len(rows)), places), shape=(m, n))
    numerator, denominator = random.uniform(1, 10, (2, n + 1))
    denominator[-1] += fixed_cost
    sides = random.uniform(5 * n, 10 * n, m)
    return _fuzzy(
        sweep.Problem.from_arrays(numerator, denominator, matrix, sides), EVERYTHING, random
    )


def transportation(sources, destinations, seed):
    """Demands are a random plan's, and supplies 1.1 times its own."""
    random = np.random.default_rng(seed)
    plan = random.uniform(1, 10, (sources, destinations))
    supply = sp.kron(sp.eye(sources), np.ones((1, destinations)), "csr")
    demand = sp.kron(np.ones((1, sources)), sp.eye(destinations), "csr")
    problem = sweep.Problem.from_arrays(
        *random.uniform(1, 10, (2, plan.size)),
        sp.vstack([supply, demand]),
        np.append(1.1 * plan.sum(axis=1), plan.sum(axis=0)),
        relations=["<="] * sources + [">="] * destinations,
    )
    return _fuzzy(problem, OBJECTIVE, random)


def production(products, periods, seed, machines=4):
    """Make, sell and stock each product in each period, for the most revenue per cost."""
    random, count = np.random.default_rng(seed), products * periods
    same, earlier = sp.eye(count), sp.kron(sp.eye(products), sp.eye(periods, k=-1), "csr")
    hours, demand = random.uniform(0.5, 2, (machines, products)), random.uniform(20, 100, count)
    matrix = sp.block_array(
        [
            [same, -same, earlier - same],
            [sp.kron(hours, sp.eye(periods), "csr"), None, None],
            [None, same, None],
        ]
    )
    capacity = np.repeat(60 * hours.sum(axis=1), periods) * random.uniform(
        0.5, 1, machines * periods
    )
    nothing = np.zeros(count)
    costs = [random.uniform(2, 8, count), nothing, random.uniform(0.1, 1, count), [1000.0 * count]]
    problem = sweep.Problem.from_arrays(
        np.concatenate([nothing, random.uniform(10, 30, count), nothing]),
        np.concatenate(costs),
        matrix,
        np.concatenate([nothing, capacity, demand]),
        relations=["="] * count + ["<="] * (machines * periods + count),
    )
    return _fuzzy(problem, OBJECTIVE, random)


def public_lps():
    return {path.name.partition(".")[0]: path for path in sorted(DATA.glob("*/*.mps*"))}


def read_lp(path):
    """HiGHS with the model in it, the model, and its matrix."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(path))
    lp = highs.getLp()
    stored = (lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_)
    return highs, lp, sp.csc_array(stored, shape=(lp.num_row_, lp.num_col_)).tocsr()


def real(name, seed):
    """A public LP's cost, over a charge on every activity and a fixed one about as large. The total
    activity is capped at twice that of the LP's own optimum."""
    highs, lp, matrix = read_lp(public_lps()[name])
    highs.run()
    random, total = np.random.default_rng(seed), sum(highs.getSolution().col_value)
    lower, upper = np.array(lp.row_lower_), np.array(lp.row_upper_)
    equal = lower == upper
    above, below = ~equal & np.isfinite(lower), ~equal & np.isfinite(upper)
    names = [f"x{j}" for j in range(lp.num_col_)]
    problem = sweep.Problem.from_arrays(
        lp.col_cost_,
        np.append(random.uniform(0.5, 1.5, lp.num_col_), total),
        sp.vstack([matrix[equal], matrix[above], matrix[below], np.ones((1, lp.num_col_))]),
        [*lower[equal], *lower[above], *upper[below], 2 * total],
        relations=["="] * equal.sum() + [">="] * above.sum() + ["<="] * (below.sum() + 1),
        sense="min",
        variables=names,
        bounds=dict(zip(names, zip(lp.col_lower_, lp.col_upper_, strict=True), strict=True)),
    )
    return _fuzzy(problem, OBJECTIVE, random)
