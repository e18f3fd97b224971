"""The value of an expression of parameters alone, for many cells at once.

Here the cell is an array's first axis, so that numpy's broadcasting is cvxpy's.
"""

import warnings
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import cvxpy as cp
import numpy as np
import scipy.special
from cvxpy.atoms.elementwise.elementwise import Elementwise

from sweep.arrays import Floats
from sweep.engine.program import CVXPY_LOCK
from sweep.errors import SweepError
from sweep.jobs.parametric.declared import dense, held_value

_ROUNDING = 1e-6  # of an eigenvalue beside the largest; the matrix may have been float32

# Atoms go by their names in lower case, since cvxpy's versions spell and place them differently.
# These only move or repeat their arguments' entries.
MOVES = {
    *("index", "special_index", "transpose", "reshape", "promote", "broadcast_to"),
    *("hstack", "vstack", "concatenate"),
}
_ARITHMETIC: dict[str, Callable[..., Floats]] = {
    "addexpression": lambda *terms: reduce(np.add, terms),
    "negexpression": np.negative,
    "multiply": np.multiply,
    "divexpression": np.divide,
}
_REDUCTIONS: dict[str, Callable[..., Floats]] = {
    "sum": np.sum,
    "max": np.max,
    "min": np.min,
    "prod": np.prod,
    "log_sum_exp": scipy.special.logsumexp,
    "norm1": lambda x, axis: np.abs(x).sum(axis),
    "norm_inf": lambda x, axis: np.abs(x).max(axis),
}


def name_of(node: object) -> str:
    return type(node).__name__.lower().removesuffix("approx")


class Evaluation:
    """Expressions' values (cell, *shape) where the swept parameters take the given ones."""

    def __init__(self, swept: Sequence[cp.Parameter], values: Sequence[Floats]) -> None:
        self._swept = list(zip(swept, values, strict=True))
        self._known = {id(parameter): value for parameter, value in self._swept}
        self._cells = len(values[0])

    def __call__(self, expression: cp.Expression) -> Floats:
        with np.errstate(all="ignore"):  # the caller refuses what is not a number
            return np.broadcast_to(self._of(expression), (self._cells, *expression.shape))

    def _of(self, node: Any) -> Floats:
        """What is the same in every cell has only one."""
        if id(node) not in self._known:
            if isinstance(node, cp.CallbackParam):
                value = self._called_back(node)
            elif isinstance(node, cp.Parameter):
                value = dense(held_value(node))
            elif isinstance(node, cp.Constant):
                value = dense(node.value)
            else:
                value = self._atom(node)
            self._known[id(node)] = np.asarray(value, float).reshape(-1, *node.shape)
        return self._known[id(node)]

    def _atom(self, node: Any) -> Any:
        name = name_of(node)
        if name == "mulexpression" and all(0 < arg.ndim <= 2 for arg in node.args):
            return self._product(*node.args)
        args = [self._of(arg) for arg in node.args]
        if name in _ARITHMETIC or isinstance(node, Elementwise):
            args = [np.expand_dims(a, tuple(range(1, node.ndim + 2 - a.ndim))) for a in args]
            return self._entrywise(node, args)
        cells = max(map(len, args))
        args = [np.broadcast_to(arg, (cells, *arg.shape[1:])) for arg in args]
        if name in MOVES or name in ("diag_mat", "upper_tri"):
            return _moved(node, args)
        if (reduced := _reduced(node, args)) is not None:
            return reduced
        return [dense(node.numeric([np.array(arg[cell]) for arg in args])) for cell in range(cells)]

    def _entrywise(self, node: Any, args: list[Floats]) -> Floats:
        name = name_of(node)
        if name in ("power", "huber"):  # whose second argument may be a parameter too
            other = self._of(node.p if name == "power" else node.M).reshape(-1, *[1] * node.ndim)
            return args[0] ** other if name == "power" else 2 * scipy.special.huber(other, args[0])
        return _ARITHMETIC[name](*args) if name in _ARITHMETIC else node.numeric(args)

    def _product(self, left: Any, right: Any) -> Floats:
        if isinstance(left, cp.Constant) and right.ndim == 1:  # a sparse matrix stays sparse
            return (left.value @ self._of(right).T).T
        a, b = self._of(left), self._of(right)
        return (a[:, None] if left.ndim == 1 else a) @ (b[..., None] if right.ndim == 1 else b)

    def _called_back(self, callback: cp.CallbackParam) -> list[Floats]:
        """A callback reads the parameters' own values, so they are lent each cell's in turn."""
        swept = [pair for pair in self._swept if not isinstance(pair[0], cp.CallbackParam)]
        with CVXPY_LOCK, warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Reading from a sparse")
            saved, found = [parameter.value for parameter, _ in swept], []
            try:
                for cell in range(self._cells):
                    for parameter, values in swept:
                        parameter.save_value(values[cell].copy())
                    found.append(np.array(dense(callback.value), float))
            except (ArithmeticError, LookupError, TypeError, ValueError) as error:
                raise SweepError(f"the callback of {callback.name()} failed: {error}") from error
            finally:
                for (parameter, _), value in zip(swept, saved, strict=True):
                    parameter.save_value(value)
        return found


def _moved(node: Any, args: list[Floats]) -> Floats:
    """cvxpy moves the entries' numbers, and the cells follow."""
    starts = np.cumsum([0, *(arg.size for arg in node.args)])
    numbers = [
        np.arange(start, start + arg.size, dtype=float).reshape(arg.shape)
        for start, arg in zip(starts, node.args, strict=False)
    ]
    sources = np.asarray(dense(node.numeric(numbers))).astype(np.int64)
    return np.hstack([arg.reshape(len(arg), -1) for arg in args])[:, sources]


def _reduced(node: Any, args: list[Floats]) -> Floats | None:
    name, x, axis = name_of(node), args[0], getattr(node, "axis", None)
    chosen = range(x.ndim - 1) if axis is None else np.atleast_1d(axis) % max(x.ndim - 1, 1)
    axes = tuple(1 + int(index) for index in chosen)
    if name in _REDUCTIONS:
        return _REDUCTIONS[name](x, axis=axes)
    if name == "cumsum" and len(axes) == 1:
        return np.cumsum(x, axes[0])
    if name == "quad_over_lin":
        return np.square(x).sum(axes).reshape(len(x), -1) / args[1].reshape(len(x), 1)
    if name == "pnorm" and node.p > 1:
        p = float(node.p)
        return (np.abs(x) ** p).sum(axes) ** (1 / p)
    return None


def root(matrices: Floats, sign: float) -> Floats:
    """F with F'F = sign × each matrix; NaN where that is not semidefinite."""
    finite = np.isfinite(matrices)
    matrices = np.where(finite, matrices, 0.0)
    roots, vectors = np.linalg.eigh(sign * (matrices + matrices.swapaxes(1, 2)) / 2)
    exists = finite.all(axis=(1, 2)) & (roots[:, 0] >= -_ROUNDING * np.abs(roots).max(axis=1))
    roots = np.where(exists[:, None], roots.clip(0), np.nan)
    return np.sqrt(roots)[..., None] * vectors.swapaxes(1, 2)
