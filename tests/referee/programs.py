"""Seeded sequences of plain LPs for `sweep.parametric`, with their right answers."""

import zlib
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from tests.referee.report import STATUSES
from tests.referee.simplex import maximise

OPTIMAL, INFEASIBLE, UNBOUNDED = map(STATUSES.index, ("optimal", "infeasible", "unbounded"))
_BOUNDS = np.array([(0, np.inf), (-np.inf, np.inf), (0, 3), (-2, 4), (1, np.inf), (-np.inf, 2)])
_POOL = 150  # LPs that the simplex solves for one sequence; a longer one meets them in new orders


@dataclass(frozen=True)
class Programs:
    """Minimise c x under A x ≤ b and lower ≤ x ≤ upper; the first rows are equations.

    These are whole numbers. The package sees each row, column and cost times its unit. The first
    axis of an array is the cell's, and has one element if the array never moves.
    """

    A: np.ndarray  # (cell, row, variable)
    b: np.ndarray  # (cell, row)
    c: np.ndarray  # (cell, variable)
    equations: int
    lower: np.ndarray  # (variable,)
    upper: np.ndarray  # (variable,)
    status: np.ndarray = None  # (cell,)
    value: np.ndarray = None  # (cell,)
    row_unit: np.ndarray = None  # (cell, row)
    column_unit: np.ndarray = None  # (variable,)
    cost_unit: np.ndarray = None  # (cell, 1)

    def cell(self, index):
        return tuple(array[index % len(array)] for array in (self.A, self.b, self.c))

    def solve(self, index):
        """One cell's status and value, by the exact simplex."""
        A, b, c = self.cell(index)
        rows, unit = np.column_stack([-A, b]).tolist(), np.eye(len(c), dtype=int)
        for sign, bounds in ((1, self.lower), (-1, self.upper)):
            finite = np.flatnonzero(np.isfinite(bounds) & ((bounds != 0) | (sign < 0)))
            rows += [[*(sign * unit[j]).tolist(), -sign * int(bounds[j])] for j in finite]
        free = np.flatnonzero(self.lower < 0).tolist()
        found = maximise(
            [[*(-c).tolist(), 0]], rows[self.equations :], rows[: self.equations], free
        )
        return STATUSES.index(found.status), -float(found.values[0]) if found.values else np.nan


def programs(kind, seed, cells):
    """Plain numbers, decimals and wild units take turns with the seed."""
    random = np.random.default_rng([zlib.crc32(kind.encode()), seed])
    lps = KINDS[kind](random, cells)

    def units(*shape):
        if seed % 3 < 2:
            return random.choice([1.0, 0.1, 0.3, 0.7, 0.01, 1.1] if seed % 3 else [1.0], shape)
        return random.integers(1, 10, shape) * 10.0 ** random.integers(-7, 7, shape)

    _, m, n = lps.A.shape
    each = min(len(lps.A), len(lps.b)) if random.random() < 0.5 else 1
    return replace(
        lps, row_unit=units(each, m), column_unit=units(n), cost_unit=units(len(lps.c), 1)
    )


def _frame(random, least=2, most=5):
    n, m = random.integers(least, most + 1, 2)
    kinds = random.integers(0, random.choice([1, 2, len(_BOUNDS)]), n)
    kinds[0] %= 2  # a variable with no upper bound, along which a ray can be planted
    return m, n, int(random.integers(0, min(m, n) + 1)), *_BOUNDS[kinds].T


def _whole(random, shape, most=5, density=0.85):
    return random.integers(-most, most + 1, shape) * (random.random(shape) < density)


def _entangle(random, A, share):
    """In that share of the cells, one row becomes a copy, a multiple or a sum of others."""
    cells, m = A.shape[:2]
    every, target = np.arange(cells), random.integers(0, m, cells)
    one, other = (A[every, (target + random.integers(1, m, cells)) % m] for _ in range(2))
    mixed = random.choice([1, 1, -1, 2, 3, -3], (cells, 1)) * one
    mixed += random.choice([0, 0, 0, 1, -2], (cells, 1)) * other
    chosen = random.random(cells) < share
    A[every[chosen], target[chosen]] = mixed[chosen]


def _matrices(random, cells, m, n, density=0.85):
    """Runs of one matrix, made singular here and there: there the inherited basis is singular."""
    run = random.choice([2, 4, 16])
    A = np.repeat(_whole(random, (cells // run + 1, m, n), density=density), run, axis=0)[:cells]
    _entangle(random, A, 0.4)
    _entangle(random, A, 0.15)
    _entangle(random, A.transpose(0, 2, 1), 0.15)
    return A


def _points(random, cells, lower, upper):
    return np.clip(_whole(random, (cells, len(lower)), 4), lower, upper).astype(int)


def _sides(random, A, x, equations):
    """Right sides that x meets, many of them exactly; and the slacks."""
    slack = np.abs(_whole(random, (len(x), A.shape[1]), 4, 0.5))
    slack[:, :equations] = 0
    return (A @ x[:, :, None])[:, :, 0] + slack, slack


def _multipliers(random, shape, equations):
    y = _whole(random, shape, 3, 0.75)
    y[:, equations:] = np.abs(y[:, equations:])
    return y


def _planted(random, cells, least=2, most=5, density=0.85):
    """Each cell is built round its proof: an optimal pair, a ray, or rows that sum to 0 ≤ −1."""
    m, n, equations, lower, upper = _frame(random, least, most)
    A, x = _matrices(random, cells, m, n, density), _points(random, cells, lower, upper)
    status = random.choice([OPTIMAL, INFEASIBLE, UNBOUNDED], cells, p=[0.7, 0.15, 0.15])

    rays = np.flatnonzero(status == UNBOUNDED)
    ray = _points(random, len(rays), *(np.where(np.isinf(v), v, 0) for v in (lower, upper)))
    ray[:, 0] = 1
    A[rays, :, 0] -= _sides(random, A[rays], ray, equations)[0]

    b, slack = _sides(random, A, x, equations)
    y = _multipliers(random, (cells, m), equations) * (slack == 0)
    reduced = np.abs(_whole(random, x.shape, 3, 0.7)) * (1 * (x == lower) - (x == upper))
    c = reduced - (y[:, None] @ A)[:, 0]
    c[rays, 0] -= (c[rays] * ray).sum(axis=1) + 1

    empty = np.flatnonzero(status == INFEASIBLE)
    weights, last = _multipliers(random, (len(empty), m), equations), random.integers(m)
    weights[:, last] = 0
    weights *= random.random(weights.shape) < 3 / m
    A[empty, last] = -(weights[:, None] @ A[empty])[:, 0]
    b[empty, last] = -(weights * b[empty]).sum(axis=1) - 1
    value = np.where(status == OPTIMAL, (c * x).sum(axis=1), np.nan)
    return Programs(A, b, c, equations, lower, upper, status, value)


def _refereed(random, cells, pool):
    """The pool's LPs in order; and then at random, in runs, until there are enough."""
    count = max(len(pool.A), len(pool.b), len(pool.c))
    status, value = map(np.array, zip(*map(pool.solve, range(count)), strict=True))
    later = np.repeat(random.integers(0, count, cells), random.choice([1, 1, 1, 2, 9], cells))
    order = np.append(np.arange(count), later)[:cells]
    A, b, c = (array[order] if len(array) > 1 else array for array in (pool.A, pool.b, pool.c))
    return replace(pool, A=A, b=b, c=c, status=status[order], value=value[order])


def _moving(random, cells, parts):
    """Only these parts move, and nothing is planted but a point that most right sides admit."""
    m, n, equations, lower, upper = _frame(random)
    counts = {part: min(cells, _POOL) if part in parts else 1 for part in "Abc"}
    A = _matrices(random, counts["A"], m, n)
    if counts["A"] == 1:
        _entangle(random, A, 0.7)
    x = _points(random, counts["b"], lower, upper)
    b = _sides(random, A[: len(x)], x, equations)[0]
    b += _whole(random, b.shape, 2, 0.1 * (len(b) > 1))
    y = _multipliers(random, (counts["c"], m), equations)
    c = _whole(random, (len(y), n), 3, 0.3) - (y[:, None] @ A[: len(y)])[:, 0]
    return _refereed(random, cells, Programs(A, b, c, equations, lower, upper))


def _drifting(random, cells):
    """The matrix moves in small steps along a line, through a singular one."""
    m, n, equations, lower, upper = _frame(random)
    singular, count = _whole(random, (1, m, n)), min(cells, _POOL)
    _entangle(random, singular, 1)
    steps = np.arange(count)[:, None, None] % 15 - 7
    A = 4 * singular + steps * np.repeat(_whole(random, (count, m, n), 2, 0.4), 15, 0)[:count]
    b = _sides(random, 4 * singular, _points(random, 1, lower, upper), equations)[0]
    c = -_multipliers(random, (1, m), equations) @ singular[0] + _whole(random, (1, n), 2, 0.3)
    return _refereed(random, cells, Programs(A, b, c, equations, lower, upper))


def _tilting(random, cells):
    """One or two rows and the costs move in small steps, so that a basis lasts for some cells.
    Halfway along each line the costs tie, and a moving row may be parallel to another."""
    m, n, equations, lower, upper = _frame(random, 3, 7)
    middle, count = _whole(random, (1, m, n)), min(cells, _POOL)
    _entangle(random, middle, 0.5)
    steps = np.arange(count) % 31 - 15
    tilt = _whole(random, (m, n), 2, 0.6) * (random.permutation(m) < random.integers(1, 3))[:, None]
    b = _sides(random, 32 * middle, _points(random, 1, lower, upper), equations)[0]
    c = -_multipliers(random, (1, m), equations) @ middle[0] * 32
    c = c + steps[:, None] * _whole(random, n, 2, 0.4)
    A, upper = 32 * middle + steps[:, None, None] * tilt, np.minimum(upper, 9)
    return _refereed(random, cells, Programs(A, b, c, equations, lower, upper))


def _transport(random, cells, parts):
    """One equation too many, degenerate vertices, tied costs, and masses that may not balance."""
    (p, q), count = random.integers(2, 6, 2), min(cells, _POOL // 3)
    A = np.vstack([np.kron(np.eye(p), np.ones(q)), np.kron(np.ones(p), np.eye(q))]).astype(int)
    b = np.abs(_whole(random, (count if "b" in parts else 1, p * q), 3, 0.4)) @ A.T
    b += _whole(random, b.shape, 1, 0.03 * (len(b) > 1))
    c = random.integers(0, 6, (count if "c" in parts else 1, p * q))
    bounds = np.zeros(p * q), np.full(p * q, random.choice([3, np.inf]))
    return _refereed(
        random, cells, Programs(A[None], b, c, int(random.choice([p, p + q])), *bounds)
    )


KINDS = {
    "planted": _planted,
    "planted, larger": partial(_planted, least=6, most=12, density=0.5),
    "planted, sparse": partial(_planted, least=20, most=40, density=0.1),
    "all moves": partial(_moving, parts="Abc"),
    "matrix moves": partial(_moving, parts="A"),
    "costs move": partial(_moving, parts="c"),
    "sides move": partial(_moving, parts="b"),
    "costs and sides move": partial(_moving, parts="bc"),
    "matrix drifts": _drifting,
    "few rows tilt": _tilting,
    "transport, costs move": partial(_transport, parts="c"),
    "transport, sides move": partial(_transport, parts="b"),
    "transport, both move": partial(_transport, parts="bc"),
}
