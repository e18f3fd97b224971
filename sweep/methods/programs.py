"""A method's LP over the cone of S, compiled once for all regions of one shape."""

import functools
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import NamedTuple

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from sweep.engine.program import Objective, Program
from sweep.model.cuts import Pattern

_SMALL = 2500  # a matrix of so many places is compiled with all of them
_WIDEST = 8  # times a pattern's entries: a union that would be larger starts again


class Model(NamedTuple):
    """An LP over the cone of S: its objectives in order of rank, and its own rows."""

    objectives: Sequence[Objective]
    constraints: Sequence[cp.Constraint]
    parameters: Sequence[cp.Parameter]
    duals: bool = False  # of z ≥ 0, then of the region's rows, then of its own


@functools.lru_cache(maxsize=64)
def program_for(
    pattern: Pattern, model: Callable[..., Model], sizes: tuple[Hashable, ...], public: bool
) -> Program:
    """Problems that differ in their zeros share the compilation of the union of their patterns.

    The union leaves no trace: its other entries are dropped. A `public` back end cannot do that.
    """
    if not public and len(pattern.rows):
        width = len(pattern.signed) + 1
        own = pattern.rows * width + pattern.columns
        seen = _seen(replace(pattern, rows=own[:0], columns=own[:0]))
        union, area = np.union1d(own, seen[0]), pattern.height * width
        if area <= _SMALL or (len(union) > len(own) and area <= _WIDEST * len(own)):
            union = np.arange(area)
        seen[0] = union = union if len(union) <= max(_WIDEST * len(own), _SMALL) else own
        whole = _compile(replace(pattern, rows=union // width, columns=union % width), model, sizes)
        if part := whole.within(np.searchsorted(union, own)) if len(union) > len(own) else None:
            return part
    return _compile(pattern, model, sizes)


@functools.lru_cache(maxsize=16)
def _seen(_shape: Pattern) -> list[np.ndarray]:
    """A place to keep the union so far."""
    return [np.empty(0, np.int64)]


@functools.lru_cache(maxsize=32)
def _compile(pattern: Pattern, model: Callable[..., Model], sizes: tuple[Hashable, ...]) -> Program:
    z = cp.Variable(len(pattern.signed) + 1)
    objectives, rows, parameters, duals = model(z, *sizes)
    cone = [z[np.flatnonzero(~np.array([*pattern.signed, False]))] >= 0]
    if count := len(pattern.rows):
        # One parameter for the non-zeros, scattered into a matrix. Written with cp.multiply, the
        # same rows take memory that is quadratic in their number.
        entries, shape = cp.Parameter(count), (pattern.height, z.size)
        places = (pattern.rows + pattern.height * pattern.columns, np.arange(count))
        scatter = sp.csc_array((np.ones(count), places), shape=(shape[0] * shape[1], count))
        sides = cp.reshape(scatter @ entries, shape, order="F") @ z
        cone += [sides[: pattern.equalities] == 0] if pattern.equalities else []
        cone += [sides[pattern.equalities :] <= 0] if pattern.equalities < pattern.height else []
        parameters = [*parameters, entries]
    problem = cp.Problem(objectives[0], [*cone, *rows])
    return Program(problem, parameters, [z], [*objectives[1:], cp.Maximize(z[-1])], duals)
