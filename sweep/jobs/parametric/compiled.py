"""A plain problem and its engine: the LP kernel where it is an LP, and otherwise Clarabel."""

import warnings
import weakref
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import cvxpy as cp
import numpy as np
from cvxpy.constraints import Equality, Inequality, NonNeg, Zero
from cvxpy.lin_ops.lin_utils import get_id

from sweep.arrays import Floats
from sweep.engine.backends import BACKENDS
from sweep.engine.conic.program import ConeProgram
from sweep.engine.conic.solver import solve_cones
from sweep.engine.program import CVXPY_LOCK, Program
from sweep.engine.solver import Solution, Solver
from sweep.engine.starts import Starts
from sweep.jobs.parametric.declared import dense, held_value
from sweep.jobs.parametric.plain import rewrite

Result = TypeVar("Result")

LINEAR_ROWS = (Equality, Inequality, NonNeg, Zero)

_CHUNK_NUMBERS = 4_000_000
_LEAST_LPS = 256  # in a chunk, since each starts cold
_CONE_CHUNK_NUMBERS, _MOST_CONE_CELLS = 250_000, 512  # the checks hold many arrays of that size
_LEAST_CONE_CELLS = 32  # to set up a chunk costs as much as a few solves

_last: weakref.WeakKeyDictionary[cp.Problem, tuple[tuple, "Compiled"]] = weakref.WeakKeyDictionary()


def compiled(
    problem: cp.Problem, swept: Sequence[cp.Parameter], held: Sequence[cp.Parameter], duals: bool
) -> "Compiled":
    """A problem keeps its last compilation, which holds the values of the parameters not swept."""
    values = [np.asarray(dense(held_value(parameter)), float) for parameter in held]
    key = (tuple(parameter.id for parameter in swept), duals, *(v.tobytes() for v in values))
    with CVXPY_LOCK:
        known, found = _last.get(problem, (None, None))
        if found is None or known != key:
            found = Compiled(problem, swept, duals)
            _last[problem] = key, found
    return found


class Compiled:
    """Each process compiles for itself, at first need, since compiled problems pickle badly."""

    def __init__(self, problem: cp.Problem, swept: Sequence[cp.Parameter], duals: bool) -> None:
        self.plain, self.duals = rewrite(problem, swept), duals
        self.linear = _is_lp(self.plain.problem)
        self._last_id = get_id()
        self._lp: Program | None = None
        self._cones: ConeProgram | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_lp": None, "_cones": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        with CVXPY_LOCK:  # or this process would give out the ids of the problem's own parts
            while get_id() < self._last_id:
                pass

    @property
    def lp(self) -> Program:
        with CVXPY_LOCK:
            self._lp = self._lp or self._compile(Program, self.duals)
            return self._lp

    @property
    def cones(self) -> ConeProgram:
        """An LP has this form too, for the checks of its values."""
        with CVXPY_LOCK:
            self._cones = self._cones or self._compile(ConeProgram, self.duals and not self.linear)
            return self._cones

    def _compile(self, kind: Callable[..., Result], duals: bool) -> Result:
        plain = self.plain
        with warnings.catch_warnings():  # cvxpy warns of its own reading of a sparse variable
            warnings.filterwarnings("ignore", "Reading from a sparse")
            return kind(plain.problem, plain.parameters, plain.variables, duals=duals)

    def chunk_size(self, backend: str) -> int:
        """In cells. It follows from the problem alone, so the answers do not depend on workers."""
        if not self.linear:
            size = max(_CONE_CHUNK_NUMBERS // self.cones.size, _LEAST_CONE_CELLS)
            return max(min(size, _MOST_CONE_CELLS, _CHUNK_NUMBERS // self.cones.size), 1)
        width = sum(variable.size for variable in self.plain.variables)
        height = sum(row.size for row in self.plain.problem.constraints)
        numbers = max(sum(parameter.size for parameter in self.plain.parameters), 1)
        size = max(_CHUNK_NUMBERS // (width * height + numbers), _LEAST_LPS)
        return max(min(size, BACKENDS[backend].most_cells, 4 * _CHUNK_NUMBERS // numbers), 1)

    def first_bases(self, values: Sequence[Floats], backend: str) -> Starts:
        """For every chunk to start from, if the LP is large enough to gain from them."""
        solver = Solver(backend)
        if self.linear and solver.starts_matter(*self.lp.size):
            solver.solve(self.lp, values)
        return solver.starts

    def solve(self, values: Sequence[Floats], backend: str, first: Starts) -> tuple[Solution, int]:
        """One chunk, from the plain parameters' values (number, cell); and how many HiGHS took."""
        if not self.linear:
            return solve_cones(self.cones, values), 0
        solver = Solver(backend, Starts(first))
        return solver.solve(self.lp, values), solver.by_highs


def _is_lp(problem: cp.Problem) -> bool:
    rows = all(isinstance(row, LINEAR_ROWS) and row.expr.is_pwl() for row in problem.constraints)
    return rows and problem.is_lp()
