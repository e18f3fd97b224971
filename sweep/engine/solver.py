"""The engine's front: a program and its parameters' values in, certified answers out."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from sweep.arrays import Flags, Floats, Statuses
from sweep.engine.backends import BACKENDS, is_large
from sweep.engine.form import Form
from sweep.engine.kernel.basis import Answers
from sweep.engine.kernel.batch import Batch
from sweep.engine.kernel.lanes import WIDTH
from sweep.engine.program import Program
from sweep.engine.starts import Starts
from sweep.status import INFEASIBLE, NOT_RUN, OPTIMAL, UNBOUNDED
from sweep.tolerances import FAR

_SKIPPED = -1


@dataclass(frozen=True)
class Solution:
    """Numbers are NaN where the status is not OPTIMAL."""

    status: Statuses  # (cell,)
    value: Floats  # (cell,): of the objective
    x: Floats  # (the numbers of the program's variables, cell)
    duals: Floats  # (the numbers of its constraints, cell), if the program asks for them
    unique: Flags  # (cell,): true only where no tie had to be broken


@dataclass
class Solver:
    """A back end, and a count of its work."""

    backend: str = "native"
    starts: Starts = field(default_factory=Starts)
    stretch: int = 1  # cells come in runs of so many, each a path of small steps
    lps: int = 0
    by_highs: int = 0
    pivots: int = 0  # of the sparse kernel

    @property
    def is_public(self) -> bool:
        """Whether its data comes from cvxpy's public interface, not the compiled map."""
        return BACKENDS[self.backend].public

    def starts_matter(self, m: int, n: int, entries: int) -> bool:
        """Whether an LP of that size would use the bases in `starts`."""
        return self.backend == "native" and is_large(m, n, entries)

    def solve(
        self,
        program: Program,
        values: Sequence[Floats],
        where: Flags | None = None,
        any_point: bool = False,
    ) -> Solution:
        """`values` (…, cell) go with the program's parameters. Cells not in `where` are NOT_RUN.

        With `any_point` every objective is zero, so no pivot is spent on choosing among points.
        """
        backend, cells = BACKENDS[self.backend], values[0].shape[-1]
        tables = [v.reshape(size, cells) for size, v in zip(program.sizes, values, strict=True)]
        if where is not None and backend.public:  # cvxpy refuses the NaN of a cell left out
            tables = [np.where(where, table, 0.0) for table in tables]
        form, tables = program.prepare(tables, backend.public)
        lp, arrays = form.bind([_for_kernel(table) for table in tables])
        wanted = np.zeros(lp.cells, bool)
        wanted[:cells] = True if where is None else where
        out = self._decide(lp, form, wanted, 0.0 if any_point else program.sign, program.duals)
        if not any_point and (far := _far_cells(lp, form, arrays, out)).any():
            # With no objective to push a point far out, a ray may show that there is none.
            out.status[self._decide(lp, form, far, 0.0).status == INFEASIBLE] = INFEASIBLE
        return _solution(program, form, out, cells)

    def _decide(
        self, lp: Batch, form: Form, wanted: Flags, sign: float, duals: bool = False
    ) -> Answers:
        """Hand those cells to the back end. The sign 0 takes the objectives away."""
        out = Answers(
            status=np.zeros(lp.cells, np.int8),
            value=np.zeros((1, lp.cells)),
            x=np.zeros((lp.n, lp.cells)),
            dual=np.zeros((lp.n + lp.m if duals else 0, lp.cells)),
            unique=np.zeros(lp.cells, np.bool_),
        )
        out.status[~wanted] = _SKIPPED
        if count := int(np.count_nonzero(wanted)):
            lp = lp if sign else _rows_alone(lp)
            with self.starts.hints(lp, sign, form.names) as hints:
                hints.stretch = self.stretch
                self.by_highs += BACKENDS[self.backend].solve(lp, out, hints)
            self.lps, self.pivots = self.lps + count, self.pivots + hints.pivots
        return out


def _rows_alone(lp: Batch) -> Batch:
    factor = lp.factor.copy()
    factor[lp.row_start[lp.m] :] = 0.0
    return lp._replace(factor=factor)


def _far_cells(lp: Batch, form: Form, arrays: Sequence[Floats], out: Answers) -> Flags:
    """Those whose point may lie at one limit so large that another is lost in its rounding."""
    if lp.column_start[lp.n + 1] - lp.column_start[lp.n] < 2:
        return np.zeros(lp.cells, bool)
    far = (out.status == OPTIMAL) & ((out.x.max(axis=0) > FAR) | (out.x.min(axis=0) < -FAR))
    far |= out.status == UNBOUNDED
    if len(cells := np.flatnonzero(far)):
        far[cells] = form.spread_of_constants(arrays, cells) > FAR
    return far


def _for_kernel(table: Floats) -> Floats:
    """The kernel reads rows of floats by address, a whole window at a time."""
    if table.shape[1] == 1:
        table = np.broadcast_to(table, (len(table), WIDTH))
    elif table.shape[1] < WIDTH:
        table = np.pad(table, [(0, 0), (0, WIDTH - table.shape[1])], mode="edge")
    if table.dtype == np.float64 and table.strides[1] in (0, table.itemsize):
        return table
    return np.ascontiguousarray(table, np.float64)


def _solution(program: Program, form: Form, out: Answers, cells: int) -> Solution:
    status, value = out.status[:cells], out.value[0, :cells]
    x = form.variables_of(out.x)[:, :cells]
    duals = (form.duals @ out.dual if program.duals else out.dual)[:, :cells]
    if program.sign < 0:
        np.subtract(0.0, value, out=value)
    missing = status != OPTIMAL
    if missing.any():
        status[status == _SKIPPED] = NOT_RUN
        for numbers in (value, x, duals):
            np.copyto(numbers, np.nan, where=missing)
    return Solution(status, value, x, duals, out.unique[:cells])
