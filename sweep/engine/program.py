"""A parametrized cvxpy LP, compiled once."""

import copy
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import cvxpy as cp
import numpy as np
import scipy.sparse as sp
from cvxpy.constraints import Equality, NonNeg, Zero

from sweep.arrays import Floats, Ints
from sweep.engine.affine import compiled_map, cone_data, sampled_map
from sweep.engine.form import Form, Landmarks, arrange
from sweep.tolerances import NO_LIMIT

# cvxpy keeps values on its objects and numbers them from a global counter.
CVXPY_LOCK = threading.RLock()

Objective = cp.Minimize | cp.Maximize


class Program:
    """An LP to be solved for many values of `parameters`. Its other parameters keep their values.

    `ties` are further objectives, in order, among the optimal points. The answers hold the values
    of `variables`, and with `duals` those of the constraints.
    """

    def __init__(
        self,
        problem: cp.Problem,
        parameters: Sequence[cp.Parameter],
        variables: Sequence[cp.Variable],
        ties: Sequence[Objective] = (),
        duals: bool = False,
    ) -> None:
        self.parameters, self.variables, self.duals = parameters, variables, duals
        self.sizes = [parameter.size for parameter in parameters]
        self.sign = _sign(problem.objective)
        with CVXPY_LOCK, _trial_values(parameters):
            self._problem, self._landmarks = _with_landmarks(problem, variables, ties, duals)
            affine = compiled_map(self._problem, parameters)
        self._affine, self._form = affine, None
        if affine is None:
            warnings.warn(
                "cvxpy's compiled map does not match its own data for this problem, so each cell's "
                "data comes from its public interface: the answers are right, but slow",
                stacklevel=2,
            )
        else:
            self._form = arrange(affine, self._landmarks, self.sizes)

    def within(self, numbers: Ints) -> "Program | None":
        """The program whose last parameter has only these of its numbers, the others being zero.

        It costs no compiling. None if there is no compiled map to take it from.
        """
        if self._affine is None:
            return None
        *sizes, last = (parameter.size for parameter in self.parameters)
        kept = np.concatenate([np.arange(sum(sizes)), sum(sizes) + np.append(numbers, last)])
        affine = self._affine._replace(weights=self._affine.weights[:, kept])
        part = copy.copy(self)
        part.sizes = [*sizes, len(numbers)]
        part._form = arrange(affine, self._landmarks, part.sizes)
        return part

    @property
    def size(self) -> tuple[int, int, int]:
        """Its rows, columns and their entries; none, if those depend on the values."""
        if self._form is None:
            return 0, 0, 0
        lp = self._form.pattern
        return lp.m, lp.n, int(lp.row_start[lp.m])

    def prepare(self, values: list[Floats], public: bool) -> tuple[Form, list[Floats]]:
        """The form for values (number, cell), and the arrays to bind it to."""
        if self._form is not None and not public:
            return self._form, values
        with CVXPY_LOCK, _trial_values(self.parameters):
            affine, table = sampled_map(self._problem, self.parameters, values)
        return arrange(affine, self._landmarks, [len(table)]), [table]


def _sign(objective: Objective) -> float:
    return 1.0 if isinstance(objective, cp.Minimize) else -1.0


@contextmanager
def _trial_values(parameters: Sequence[cp.Parameter]) -> Iterator[None]:
    """Give the parameters arbitrary valid values, and then their own back."""
    saved = [parameter.value for parameter in parameters]
    random = np.random.default_rng(0)
    try:
        for parameter in parameters:
            size = random.uniform(1, 2, parameter.shape)
            parameter.value = parameter.project(-size if parameter.is_nonpos() else size)
        yield
    finally:
        for parameter, value in zip(parameters, saved, strict=True):
            parameter.value = value


def _sides(problem: cp.Problem) -> Floats:
    """The rows' constants, with zero for those that are no limit."""
    sides = cone_data(problem)["b"]
    return np.where(np.abs(sides) < NO_LIMIT, sides, 0.0)


def _with_landmarks(
    problem: cp.Problem, variables: Sequence[cp.Variable], ties: Sequence[Objective], duals: bool
) -> tuple[cp.Problem, Landmarks]:
    """The problem with a row for each thing that must be found again in cvxpy's LP.

    Each such row gets a marker as its right side. Moving the markers shows where the rows went,
    through the public interface alone; afterwards they rest at zero.
    """
    groups = [
        [(-variable, True) for variable in variables],
        [(-_sign(tie) * tie.expr, True) for tie in ties],
        [
            (-row.expr if isinstance(row, NonNeg) else row.expr, isinstance(row, Equality | Zero))
            for row in (problem.constraints if duals else [])
        ],
    ]
    ends = np.cumsum([sum(side.size for side, _ in group) for group in groups])
    marker = cp.Parameter(int(ends[-1]), value=np.zeros(ends[-1]))
    rows, start = [] if duals else list(problem.constraints), 0
    for side, equal in (pair for group in groups for pair in group):
        difference = cp.vec(side, order="C") - marker[start : start + side.size]
        rows.append(difference == 0 if equal else difference <= 0)
        start += side.size
    marked = cp.Problem(problem.objective, rows)

    before = _sides(marked)
    step = max(1.0, np.abs(before).max())
    marker.value = step * np.arange(1, marker.size + 1)
    moved = np.rint((_sides(marked) - before) / step)
    marker.value = np.zeros(marker.size)
    found = np.flatnonzero(moved)
    places = (np.abs(moved[found]).astype(np.int64) - 1, found)
    located = sp.csr_array((np.sign(moved[found]), places), shape=(marker.size, len(moved) + 1))
    return marked, Landmarks(located[: ends[0]], located[ends[0] : ends[1]], located[ends[1] :])
