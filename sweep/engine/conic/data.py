"""A batch of cone programs: minimise ½ x'Px + q'x + offset, with Ax + b in a cone."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from sweep.arrays import Floats, Ints
from sweep.engine.conic.cones import Cones


@dataclass(frozen=True, eq=False)
class Pattern:
    """Where a sparse matrix's entries lie, column by column. Their values are (entry, cell)."""

    shape: tuple[int, int]
    rows: Ints
    columns: Ints

    @classmethod
    def gather(
        cls, shape: tuple[int, int], rows: Ints, columns: Ints, terms: sp.sparray
    ) -> tuple["Pattern", sp.csr_array]:
        """Sum the rows of `terms` that share a place, and leave out the places that cancel."""
        height = max(shape[0], 1)
        places, entry = np.unique(columns.astype(np.int64) * height + rows, return_inverse=True)
        sums = sp.csr_array(_adder(entry, len(places)) @ terms)
        sums.eliminate_zeros()
        used = np.flatnonzero(np.diff(sums.indptr))
        return cls(shape, places[used] % height, places[used] // height), sums[used]

    def mixed(self, mix: sp.csr_array) -> tuple["Pattern", sp.csr_array]:
        """The pattern of `mix` times this matrix, and the map from these entries to those."""
        terms = sp.coo_array(mix @ self._by_row)
        weights = sp.diags_array(terms.data) @ _adder(terms.col, len(self.rows)).T
        shape = (mix.shape[0], self.shape[1])
        return Pattern.gather(shape, terms.row, self.columns[terms.col], weights)

    def times(self, entries: Floats, x: Floats) -> Floats:
        return self._by_row @ (entries * x[self.columns])

    def transposed_times(self, entries: Floats, z: Floats) -> Floats:
        return self._by_column @ (entries * z[self.rows])

    def largest(self, sizes: Floats) -> tuple[Floats, Floats]:
        """The largest of the entries' sizes in each row, and in each column."""
        return _largest(self._by_row, sizes), _largest(self._by_column, sizes)

    def matrix(self, entries: Floats) -> sp.csc_array:
        """One cell's."""
        return sp.csc_array((entries, self.rows, self._by_column.indptr), shape=self.shape)

    @cached_property
    def _by_row(self) -> sp.csr_array:
        return _adder(self.rows, self.shape[0])

    @cached_property
    def _by_column(self) -> sp.csr_array:
        return _adder(self.columns, self.shape[1])


def _adder(targets: Ints, count: int) -> sp.csr_array:
    places = (targets, np.arange(len(targets)))
    return sp.csr_array((np.ones(len(targets)), places), shape=(count, len(targets)))


def _largest(adder: sp.csr_array, sizes: Floats) -> Floats:
    found, used = np.zeros((adder.shape[0], sizes.shape[1])), np.flatnonzero(np.diff(adder.indptr))
    found[used] = np.maximum.reduceat(sizes[adder.indices], adder.indptr[used])
    return found


class Data(NamedTuple):
    """Each is (number, cell)."""

    A: Floats
    b: Floats
    P: Floats  # the upper triangle
    q: Floats
    offset: Floats

    def take(self, cells: Ints) -> "Data":
        return self if len(cells) == self.q.shape[1] else Data(*(part[:, cells] for part in self))


class Point(NamedTuple):
    """An answer or a ray. Each is (number, cell)."""

    x: Floats
    s: Floats  # the rows' values
    z: Floats  # their duals


@dataclass(frozen=True, eq=False)
class Structure:
    """What the cells share."""

    A: Pattern
    P: Pattern
    cones: Cones

    @cached_property
    def diagonal(self) -> Ints:
        """The entries of P that lie on it."""
        return np.flatnonzero(self.P.rows == self.P.columns)

    @cached_property
    def unrotated(self) -> tuple[Pattern, sp.csr_array]:
        """A as Clarabel takes it, and the map to its entries."""
        return self.A.mixed(-self.cones.unrotate)

    def curvature(self, entries: Floats, x: Floats) -> Floats:
        """Px, from the entries of P's triangle."""
        product = self.P.times(entries, x) + self.P.transposed_times(entries, x)
        own = self.P.rows[self.diagonal]
        product[own] -= entries[self.diagonal] * x[own]
        return product
