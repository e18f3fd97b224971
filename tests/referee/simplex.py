"""The simplex method with Bland's rule, in exact arithmetic.

An affine function is a list of Fractions or whole numbers, with its constant last.
"""

from fractions import Fraction
from math import lcm
from typing import NamedTuple


class Answer(NamedTuple):
    status: str  # optimal, infeasible or unbounded
    values: list | None = None  # of the objectives
    x: list | None = None


def dot(row, z):
    return sum(a * b for a, b in zip(row, z, strict=True) if a and b)


def times(factor, row):
    return [factor * a for a in row]


def plus(*rows):
    return [sum(column) for column in zip(*rows, strict=True)]


def minus(row, other):
    return [a - b for a, b in zip(row, other, strict=True)]


def maximise(objectives, nonnegative, zero=(), free=()):
    """The objectives in order of rank, where some functions are ≥ 0 and others are 0.

    Variables are non-negative, but for those whose indices are in `free`.
    """
    n = len(objectives[0]) - 1
    rows = [*nonnegative, *zero, *(times(-1, row) for row in zero)]
    split = [[*row[:n], *(-row[j] for j in free), row[n]] for row in (*rows, *objectives)]
    table = _Dictionary(split, len(rows))
    if not table.make_feasible():
        return Answer("infeasible")
    if not all(table.improve(rank) for rank in range(len(objectives))):
        return Answer("unbounded")
    point = table.point()
    for k, j in enumerate(free):
        point[j] -= point[n + k]
    return Answer("optimal", [dot(row, [*point[:n], 1]) for row in objectives], point[:n])


class _Dictionary:
    """The basic variables, then the objectives, as affine functions of the other variables.

    All entries are fractions over one denominator, the basis's determinant, so that a pivot
    divides without remainder and needs no greatest common divisor.
    """

    def __init__(self, rows, height):
        self.rows, self.denominator = [whole(row) for row in rows], 1
        width = len(rows[0]) - 1
        self.nonbasic, self.basic = list(range(width)), list(range(width, width + height))

    def make_feasible(self):
        while short := [i for i in range(len(self.basic)) if self.rows[i][-1] < 0]:
            i = min(short, key=self.basic.__getitem__)
            helpful = [j for j, a in enumerate(self.rows[i][:-1]) if a > 0]
            if not helpful:
                return False
            self._pivot(i, min(helpful, key=self.nonbasic.__getitem__))
        return True

    def improve(self, rank):
        """Maximise one objective at no cost to those before it. False if it has no bound."""
        height = len(self.basic)
        while True:
            *earlier, own = self.rows[height : height + rank + 1]
            gaining = [
                j for j, a in enumerate(own[:-1]) if a > 0 and not any(row[j] for row in earlier)
            ]
            if not gaining:
                return True
            j = min(gaining, key=self.nonbasic.__getitem__)
            steps = [
                (Fraction(row[-1], -row[j]), self.basic[i], i)
                for i, row in enumerate(self.rows[:height])
                if row[j] < 0
            ]
            if not steps:
                return False
            self._pivot(min(steps)[-1], j)

    def point(self):
        values = {name: row[-1] for name, row in zip(self.basic, self.rows, strict=False)}
        return [Fraction(values.get(j, 0), self.denominator) for j in range(len(self.nonbasic))]

    def _pivot(self, i, j):
        sign = 1 if self.rows[i][j] > 0 else -1
        old, new, own = self.denominator, abs(self.rows[i][j]), times(-sign, self.rows[i])
        for k, row in enumerate(self.rows):
            self.rows[k] = [(a * new + row[j] * b) // old for a, b in zip(row, own, strict=True)]
            self.rows[k][j] = sign * row[j]
        self.rows[i], own[j], self.denominator = own, sign * old, new
        self.basic[i], self.nonbasic[j] = self.nonbasic[j], self.basic[i]


def whole(row):
    """A positive multiple of the row, in whole numbers."""
    scale = lcm(*(a.denominator for a in row))
    return [a.numerator * (scale // a.denominator) for a in row]
