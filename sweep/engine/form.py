"""An affine map, rearranged into the kernel's kind of LP."""

import operator
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from sweep.arrays import Floats, Ints
from sweep.engine.affine import AffineMap
from sweep.engine.kernel.batch import FIXED, FREE, NONNEGATIVE, Batch
from sweep.engine.kernel.lanes import WIDTH
from sweep.tolerances import NO_LIMIT


class Landmarks(NamedTuple):
    """Where the rows of a map that are not plain constraints lie, and with which signs."""

    outputs: sp.csr_array  # (the variables' numbers, row)
    ties: sp.csr_array  # (tie, row)
    duals: sp.csr_array  # (the constraints' numbers, row)


@dataclass(frozen=True)
class Form:
    """A `Batch` that lacks only its cells, and the way back from its answers."""

    pattern: Batch
    source: Ints  # (entry,): a parameter's index; -2 for the row of ones; -1 for `sums`
    source_row: Ints  # (entry,)
    sums: dict[int, sp.csr_array]  # by array, the weights of the entries that have several terms
    outputs: sp.csr_array  # (the variables' numbers, n)
    duals: sp.csr_array  # (the constraints' numbers, variable)
    names: Ints  # (variable,): the same in programs with the same variables and last parameter

    def bind(self, values: Sequence[Floats]) -> tuple[Batch, list[Floats]]:
        """The batch for values (number, cell), and the arrays that must outlive it.

        An array that is broadcast along the cells becomes factors of the row of ones.
        """
        ones = np.ones((1, values[0].shape[1]))
        arrays = [*values, ones]
        parts = [weights @ arrays[source] for source, weights in self.sums.items()]
        arrays.append(np.ascontiguousarray(reduce(operator.iadd, parts)) if parts else ones)
        start, stride = np.array([(a.ctypes.data, a.strides[0]) for a in arrays]).T
        address = start[self.source] + stride[self.source] * self.source_row
        factor = self.pattern.factor
        for source, table in enumerate(values):
            if table.strides[1] == 0:
                own, factor = self.source == source, factor.copy()
                factor[own] *= table[self.source_row[own], 0]
                address[own] = ones.ctypes.data
        return self.pattern._replace(cells=ones.size, address=address, factor=factor), arrays

    def spread_of_constants(self, arrays: Sequence[Floats], cells: Ints) -> Floats:
        """In some cells of a bound batch, the largest limit ÷ the smallest that is not zero."""
        lp, largest, smallest = self.pattern, np.zeros(len(cells)), np.full(len(cells), np.inf)
        entries = lp.column_entry[lp.column_start[lp.n] :]
        for source in np.unique(self.source[entries]):
            own = entries[self.source[entries] == source]
            with np.errstate(over="ignore"):
                sizes = abs(arrays[source][np.ix_(self.source_row[own], cells)].T * lp.factor[own])
            largest = np.maximum(largest, sizes.max(axis=1, where=sizes < NO_LIMIT, initial=0))
            smallest = np.minimum(smallest, sizes.min(axis=1, where=sizes > 0, initial=np.inf))
        with np.errstate(over="ignore"):
            return largest / smallest

    def variables_of(self, x: Floats) -> Floats:
        """The program's variables, from the LP's columns: a view, where they are a run of them."""
        return self.outputs @ x if self._run is None else x[self._run]

    @cached_property
    def _run(self) -> slice | None:
        count, n = self.outputs.shape
        first = self.outputs.indices[0]
        differs = self.outputs != sp.eye_array(count, n, k=first)
        return None if differs.nnz or first + count > n else slice(first, first + count)


def arrange(affine: AffineMap, landmarks: Landmarks, sizes: Sequence[int]) -> Form:
    """`sizes` are the parameters'. Rows that only say x ≥ 0 become the kind of their column."""
    height, n = affine.shape[0], affine.shape[1] - 1
    weights = affine.weights.copy()
    weights.eliminate_zeros()
    present = np.diff(weights.indptr) > 0
    rows, columns, weights = affine.rows[present], affine.columns[present], weights[present]
    constant = weights[:, [-1]].toarray().ravel()
    steady = np.diff(weights.indptr) == (constant != 0)
    constants = sp.csr_array((constant, (rows, columns)), affine.shape)

    is_constraint = np.arange(height) < height - 1
    is_constraint[landmarks.outputs.indices] = is_constraint[landmarks.ties.indices] = False
    lifted = steady & (columns == n) & (constant >= NO_LIMIT) & (rows >= affine.equalities)
    is_constraint[rows[lifted]] = False
    length = np.bincount(rows, minlength=height)
    width = np.bincount(rows[columns < n], minlength=height)
    bounds = (is_constraint & (width == 1))[rows] & (rows >= affine.equalities)
    bounds &= steady & (columns < n)
    signs = np.flatnonzero(bounds & (length[rows] == 1) & (constant > 0))
    signs = signs[np.unique(columns[signs], return_index=True)[1]]
    is_constraint[rows[signs]] = False
    kept = np.flatnonzero(is_constraint)
    m = len(kept)
    kind = np.full(n + m, FREE, np.int8)
    kind[columns[signs]] = NONNEGATIVE
    kind[n:] = np.where(kept < affine.equalities, FIXED, NONNEGATIVE)

    order = np.concatenate([kept, [height - 1], landmarks.ties.indices]).astype(np.int64)
    new_row, sign = np.full(height, -1), np.ones(height)
    new_row[order], sign[landmarks.ties.indices] = np.arange(len(order)), landmarks.ties.data
    used = np.flatnonzero(new_row[rows] >= 0)
    used = used[np.argsort(new_row[rows[used]], kind="stable")]
    settled, settling = _settling(columns[bounds], constant[bounds], weights.shape[1])
    final = sp.vstack([sp.diags_array(sign[rows[used]]) @ weights[used], settling], format="csr")
    factor, source, source_row, sums = _sources(final, sizes)
    pattern = _index(
        np.concatenate([new_row[rows[used]], np.full(len(settled), len(order))]),
        np.concatenate([columns[used], settled]),
        (m, n, len(order) + 1 - m),
        kind,
        factor,
    )
    dual_of_row = sp.csr_array(
        (
            np.concatenate([np.ones(m), 1 / constant[signs]]),
            (
                np.concatenate([kept, rows[signs]]),
                np.concatenate([n + np.arange(m), columns[signs]]),
            ),
        ),
        shape=(height, n + m),
    )
    outputs = sp.csr_array(landmarks.outputs @ constants)[:, :n]
    names = _names(pattern, outputs, np.where(source == len(sizes) - 1, source_row, -1))
    return Form(pattern, source, source_row, sums, outputs, landmarks.duals @ dual_of_row, names)


def _names(lp: Batch, outputs: sp.csr_array, numbers: Ints) -> Ints:
    """A column is named for the output that it is, and a row for a number of the last parameter
    that it holds. The others are −1."""
    names, places = np.full(lp.n + lp.m, -1), outputs.tocoo()
    names[places.col] = places.row
    entries = np.flatnonzero(numbers[: lp.row_start[lp.m]] >= 0)
    rows = np.searchsorted(lp.row_start, entries, side="right") - 1
    np.maximum.at(names, lp.n + rows, outputs.shape[0] + numbers[entries])
    return names


def _settling(columns: Ints, slopes: Floats, numbers: int) -> tuple[Ints, sp.csr_array]:
    """The last objective: it pushes each bounded column to a bound, by unrelated weights.

    Whatever ties the LP leaves, the answer is then one point, whichever basis came before.
    """
    settled, first = np.unique(columns, return_index=True)
    push = np.sign(slopes[first]) * np.random.default_rng(0).uniform(1, 2, len(settled))
    places = (np.arange(len(settled)), np.full(len(settled), numbers - 1))
    return settled, sp.csr_array((push, places), shape=(len(settled), numbers))


def _sources(
    weights: sp.csr_array, sizes: Sequence[int]
) -> tuple[Floats, Ints, Ints, dict[int, sp.csr_array]]:
    """Each entry as a factor times one row of one array; and the weights of those that are sums."""
    first, summed = weights.indptr[:-1], np.diff(weights.indptr) > 1
    starts = np.cumsum([0, *sizes])
    source = np.searchsorted(starts, weights.indices[first], side="right") - 1
    row = np.where(summed, np.cumsum(summed) - 1, weights.indices[first] - starts[source])
    source = np.where(summed, -1, np.where(source == len(sizes), -2, source))
    parts = enumerate(weights[summed][:, a:b] for a, b in pairwise([*starts, starts[-1] + 1]))
    sums = {index: part for index, part in parts if part.nnz}
    return np.where(summed, 1.0, weights.data[first]), source, row, sums


def _has_runs(rows: Ints, columns: Ints, m: int, n: int) -> bool:
    linear = (rows < m) & (columns < n)
    gaps = (np.diff(rows[linear]) == 0) & (np.diff(columns[linear]) != 1)
    return bool(n > WIDTH and 2 * linear.sum() > m * n and not gaps.any())


def _index(
    rows: Ints, columns: Ints, sizes: tuple[int, int, int], kind: np.ndarray, factor: Floats
) -> Batch:
    m, n, objectives = sizes
    row_start = np.searchsorted(rows, np.arange(m + objectives + 1))
    by_column = np.argsort(columns[: row_start[m]], kind="stable")
    column_start = np.searchsorted(columns[by_column], np.arange(n + 2))
    return Batch(
        cells=0,
        m=m,
        n=n,
        objectives=objectives,
        kind=kind,
        row_start=row_start.astype(np.uint32),
        column=columns.astype(np.uint32),
        column_start=column_start.astype(np.uint32),
        column_row=rows[by_column].astype(np.uint32),
        column_entry=by_column.astype(np.uint32),
        address=np.empty(0, np.int64),
        factor=factor,
        runs=_has_runs(rows, columns, m, n),
    )
