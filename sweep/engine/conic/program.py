"""A parametrized cvxpy problem of any cones, compiled once."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from types import SimpleNamespace
from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from sweep.arrays import Flags, Floats, Ints
from sweep.engine.conic.affine import Table, compiled_map, cone_data
from sweep.engine.conic.cones import Cones
from sweep.engine.conic.data import Data, Pattern, Structure
from sweep.engine.program import CVXPY_LOCK


class ConeProgram:
    """A problem to be solved for many values of `parameters`, which declare at most a sign.

    The answers hold the values of `variables`, and with `duals` those of the constraints.
    """

    def __init__(
        self,
        problem: cp.Problem,
        parameters: Sequence[cp.Parameter],
        variables: Sequence[cp.Variable],
        duals: bool = False,
    ) -> None:
        self.sign = 1.0 if isinstance(problem.objective, cp.Minimize) else -1.0
        with CVXPY_LOCK:
            # The rows `variable == marker` show where the variables went. They are then dropped.
            markers = [cp.Parameter(variable.shape) for variable in variables]
            marks = [
                variable == marker for variable, marker in zip(variables, markers, strict=True)
            ]
            marked = cp.Problem(problem.objective, [*problem.constraints, *marks])
            table, cones, dual_map = _compile(
                marked, [*parameters, *markers], problem.constraints if duals else []
            )
        count, m = sum(parameter.size for parameter in parameters), cones.starts[-1]
        n, height = table.pattern.shape[1] - 1, table.pattern.shape[0]
        found = sp.coo_array(table.weights[:, count:-1])
        marks_at = table.pattern.rows[found.row]
        steady = table.pattern.matrix(table.weights[:, [-1]].toarray().ravel())
        picks = sp.csr_array((-1 / found.data, (found.col, marks_at)), (found.shape[1], height))
        self.outputs = sp.csr_array(picks @ steady[:, :n])  # (the variables' numbers, column)
        self.lower, self.upper = np.hstack([_range(variable) for variable in variables])[..., None]

        rows = sp.eye_array(height, format="csr")
        kept = np.setdiff1d(np.arange(m), marks_at)
        table = table._replace(weights=table.weights[:, [*range(count), -1]])
        constraints = table.mixed(rows[kept])
        cones = _with_rotations(replace(cones, zero=cones.zero - len(marks_at)), constraints)
        A, b = _split(constraints.mixed(cones.rotate))
        q, offset = _split(table.mixed(rows[[m]]))
        P = _triangle(_split(table.mixed(rows[m + 1 :]))[0])
        self.structure = Structure(A.pattern, P.pattern, cones)
        self.duals = sp.csr_array(dual_map[:, kept] @ cones.rotate)  # (their numbers, row)
        self._weights = [A.weights, b, P.weights, _dense(q, q.pattern.columns, n), offset]
        self.size = sum(weights.shape[0] for weights in self._weights)  # numbers in a cell

    def data(self, values: Sequence[Floats]) -> Data:
        """For the parameters' values (number, cell)."""
        numbers = _with_ones(values)
        return Data(*(weights @ numbers for weights in self._weights))

    def constants(self, values: Sequence[Floats]) -> Floats:
        """The data's `b` alone."""
        return self._weights[1] @ _with_ones(values)

    @cached_property
    def limits_only(self) -> Flags:
        """For each of the parameters' numbers, whether it enters only inequalities' constants."""
        A, b, *objective = self._weights
        limits = self.structure.cones.limits
        others = sp.vstack([A, b[: limits.start], b[limits.stop :], *objective], format="csc")
        return np.diff(others.indptr)[:-1] == 0


def _with_ones(values: Sequence[Floats]) -> Floats:
    return np.concatenate([*values, np.ones((1, values[0].shape[1]))])


def _compile(
    problem: cp.Problem, parameters: Sequence[cp.Parameter], rows: Sequence[cp.Constraint]
) -> tuple[Table, Cones, sp.csr_array]:
    saved, random = [parameter.value for parameter in parameters], np.random.default_rng(0)
    try:
        for parameter in parameters:
            size = random.uniform(1, 2, parameter.shape)
            parameter.value = -size if parameter.is_nonpos() else size
        data, chain, inverse = cone_data(problem)
        duals = _dual_map(rows, data["A"].shape, chain, inverse)
        return compiled_map(problem, parameters), Cones.of(data["dims"]), duals
    finally:
        for parameter, value in zip(parameters, saved, strict=True):
            parameter.value = value


def _dual_map(
    rows: Sequence[cp.Constraint], shape: tuple[int, int], chain: Any, inverse: Any
) -> sp.csr_array:
    """(the constraints' numbers, row), found by sending made-up duals back through cvxpy."""
    m, n = shape
    if not rows:
        return sp.csr_array((0, m))

    def duals(z: Floats) -> Floats:
        answer = SimpleNamespace(
            status="Solved", x=np.zeros(n), z=z, obj_val=0.0, solve_time=0.0, iterations=0
        )
        found, parts = chain.invert(answer, inverse).dual_vars, []
        for row in rows:
            if row.size:
                twin = row.copy()
                twin.save_dual_value(found[row.id])
                parts.append(_flat(twin.dual_value))
        return _flat(parts)

    # Each dual is a multiple of one row's, as a rule. Two probes then find them all.
    factors, trial = duals(np.ones(m)), np.random.default_rng(0).uniform(1, 2, m)
    sources = np.rint(duals(np.arange(m, dtype=float)) / np.where(factors, factors, 1.0))
    places = (np.arange(len(factors)), sources.astype(np.int64).clip(0, m - 1))
    guess = sp.csr_array((factors, places), shape=(len(factors), m))
    if np.allclose(guess @ trial, duals(trial)):
        return guess
    return sp.vstack([sp.csr_array(duals(np.eye(1, m, i)[0])[None]) for i in range(m)]).T.tocsr()


def _flat(value: object) -> Floats:
    """The dual of a cone is a list of arrays."""
    if isinstance(value, list):
        return np.concatenate([np.empty(0), *map(_flat, value)])
    return np.ravel(np.asarray(value))


def _range(variable: cp.Variable) -> Floats:
    """(end, number): what the variable declares, which its values then keep to exactly."""
    ends = np.multiply.outer([-np.inf, np.inf], np.ones(variable.shape))
    for side, bound in enumerate(variable.bounds or []):
        if isinstance(bound, np.ndarray):
            ends[side] = bound
    least, most = 0 if variable.is_nonneg() else None, 0 if variable.is_nonpos() else np.inf
    return ends.clip(least, most).reshape(2, -1)


def _with_rotations(cones: Cones, constraints: Table) -> Cones:
    """A second-order cone is rotated if that leaves fewer terms in its first two rows."""

    def rotated(which: Any) -> Cones:
        pairs = zip(cones.curved, which, strict=True)
        return replace(
            cones, curved=tuple(c._replace(kind="rotated") if turn else c for c, turn in pairs)
        )

    def terms(table: Table) -> Ints:
        counts = np.diff(table.weights.indptr)
        return np.bincount(table.pattern.rows, counts, minlength=cones.starts[-1] + 1)

    could = np.array([cone.kind == "second-order" and cone.size > 2 for cone in cones.curved], bool)
    if not could.any():
        return cones
    saved = terms(constraints) - terms(constraints.mixed(rotated(could).rotate))
    return rotated(could & (saved[cones.starts[:-1]] + saved[cones.starts[:-1] + 1] > 0))


def _split(table: Table) -> tuple[Table, sp.csr_array]:
    """All but the last column, and the weights of that one's every row."""
    (height, width), pattern = table.pattern.shape, table.pattern
    last = np.searchsorted(pattern.columns, width - 1)
    first = Pattern((height, width - 1), pattern.rows[:last], pattern.columns[:last])
    rest = Table(pattern, table.weights[last:])
    return Table(first, table.weights[:last]), _dense(rest, pattern.rows[last:], height)


def _dense(table: Table, places: Ints, length: int) -> sp.csr_array:
    terms = sp.coo_array(table.weights)
    return sp.csr_array((terms.data, (places[terms.row], terms.col)), (length, terms.shape[1]))


def _triangle(table: Table) -> Table:
    """The upper triangle of the symmetric part."""
    i, j = table.pattern.rows, table.pattern.columns
    halved = sp.diags_array(np.where(i == j, 1.0, 0.5)) @ table.weights
    return Table(*Pattern.gather(table.pattern.shape, np.minimum(i, j), np.maximum(i, j), halved))
