"""LPs: compiled once, and solved by the engine in joblib's threads."""

import weakref
from collections.abc import Iterator, Sequence

import cvxpy as cp
import joblib
import numpy as np

from sweep.engine.backends import BACKENDS
from sweep.engine.program import Program
from sweep.engine.solver import Solution, Solver
from sweep.jobs.parametric.grid import Grid

_CHUNK_NUMBERS = 4_000_000
_LEAST_CELLS = 256  # each chunk starts cold

_compiled: weakref.WeakKeyDictionary[cp.Problem, tuple[tuple, Program]] = (
    weakref.WeakKeyDictionary()
)


def solve_linear(
    problem: cp.Problem,
    parameters: Sequence[cp.Parameter],
    grid: Grid,
    duals: bool,
    workers: int,
    backend: str,
) -> Iterator[tuple[range, Solution]]:
    program = _compile(problem, parameters, duals)
    width = sum(variable.size for variable in problem.variables())
    height = sum(row.size for row in problem.constraints)
    numbers = sum(parameter.size for parameter in parameters)
    size = max(_CHUNK_NUMBERS // (width * height + numbers), _LEAST_CELLS)
    size = max(min(size, BACKENDS[backend].most_cells, 4 * _CHUNK_NUMBERS // numbers), 1)
    chunks = [range(i, min(i + size, grid.count)) for i in range(0, grid.count, size)]

    def solve(cells: range) -> tuple[range, Solution]:
        return cells, Solver(backend).solve(program, grid.values(cells))

    threads = max(min(workers, len(chunks)), 1)
    parallel = joblib.Parallel(threads, backend="threading", return_as="generator_unordered")
    return parallel(map(joblib.delayed(solve), chunks))


def _compile(problem: cp.Problem, parameters: Sequence[cp.Parameter], duals: bool) -> Program:
    """A problem keeps its last program, which holds the values of the parameters not swept."""
    swept = tuple(parameter.id for parameter in parameters)
    held = [np.asarray(p.value).tobytes() for p in problem.parameters() if p.id not in swept]
    key = (swept, duals, *held)
    known, program = _compiled.get(problem, (None, None))
    if program is None or known != key:
        program = Program(problem, parameters, problem.variables(), duals=duals)
        _compiled[problem] = key, program
    return program
