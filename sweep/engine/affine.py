"""The affine map from a cvxpy problem's parameters to its LP's entries.

`compiled_map` reads cvxpy's private `param_prob`, as its namesake for cones does. `sampled_map`
gets the same entries from the public interface, one cell at a time.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from sweep.arrays import Floats, Ints
from sweep.tolerances import CERTIFIED


class AffineMap(NamedTuple):
    """Rows are affine in x, with the constant in the last column: first those that equal zero,
    then the non-negative ones, and last the objective, to be minimised."""

    shape: tuple[int, int]
    equalities: int
    rows: Ints  # (entry,)
    columns: Ints  # (entry,)
    weights: sp.csr_array  # (entry, the parameters' numbers in C order + 1 for the constant)


def cone_data(problem: cp.Problem) -> dict[str, Any]:
    """cvxpy's conic form. Its COO back end compiles in memory that follows the non-zeros."""
    data, _, inverse = problem.get_problem_data(cp.CLARABEL, canon_backend="COO")
    return {**data, "offset": inverse[-1][cp.settings.OFFSET]}


def public_rows(problem: cp.Problem) -> sp.coo_array:
    """The rows at the parameters' present values."""
    data = cone_data(problem)
    constants = np.reshape(data["b"], (-1, 1))
    objective = sp.coo_array(np.append(data["c"], data["offset"])[None])
    return sp.coo_array(sp.vstack([sp.hstack([-data["A"], sp.coo_array(constants)]), objective]))


def compiled_map(problem: cp.Problem, parameters: Sequence[cp.Parameter]) -> AffineMap | None:
    """cvxpy's own map, with all other parameters at their values. None if it fails its check."""
    try:
        affine = _read_private_map(problem, parameters)
        entries = affine.weights @ present_numbers(parameters)
        ours = sp.coo_array((entries, (affine.rows, affine.columns)), affine.shape).tocsr()
        theirs = public_rows(problem).tocsr()
        excess = abs(ours - theirs) - CERTIFIED * abs(theirs)
    except (AttributeError, LookupError, TypeError, ValueError):
        return None
    return None if (excess.data > 0).any() else affine


def present_numbers(parameters: Sequence[cp.Parameter]) -> Floats:
    """What a map's weights multiply, at the parameters' present values."""
    return np.concatenate([*map(_numbers, parameters), [1]])


def _numbers(parameter: cp.Parameter) -> Floats:
    return np.asarray(parameter.value, float).ravel()


def _read_private_map(problem: cp.Problem, parameters: Sequence[cp.Parameter]) -> AffineMap:
    data = cone_data(problem)
    private = data["param_prob"]
    height, n = data["A"].shape
    constraints, objective = sp.coo_array(private.A), sp.coo_array(private.q)
    columns, rows = np.divmod(constraints.row.astype(np.int64), max(height, 1))
    places, entry = np.unique(
        np.concatenate(
            [rows * (n + 1) + columns, height * (n + 1) + objective.row.astype(np.int64)]
        ),
        return_inverse=True,
    )
    weights = sp.csr_array(
        (
            np.concatenate([constraints.data, objective.data]),
            (entry, np.concatenate([constraints.col, objective.col])),
        ),
        shape=(len(places), constraints.shape[1]),
    )
    weights = swept_weights(weights, private, problem, parameters)
    return AffineMap((height + 1, n + 1), data["dims"].zero, *np.divmod(places, n + 1), weights)


def swept_weights(
    weights: sp.sparray, private: Any, problem: cp.Problem, parameters: Sequence[cp.Parameter]
) -> sp.csr_array:
    """From cvxpy's columns to those of `parameters` in C order, and one for all that is held."""

    def columns_of(parameter: cp.Parameter) -> Ints:
        fortran = np.arange(parameter.size).reshape(parameter.shape, order="F")
        return private.param_id_to_col[parameter.id] + fortran.ravel()

    swept = {parameter.id for parameter in parameters}
    held = np.zeros(weights.shape[1])
    held[-1] = 1.0
    for parameter in problem.parameters():
        if parameter.id not in swept:
            held[columns_of(parameter)] = _numbers(parameter)
    varying = [weights[:, columns_of(parameter)] for parameter in parameters]
    return sp.hstack([*varying, sp.csr_array((weights @ held)[:, None])], format="csr")


def sampled_map(
    problem: cp.Problem, parameters: Sequence[cp.Parameter], values: Sequence[Floats]
) -> tuple[AffineMap, Floats]:
    """A map whose one parameter is a table (entry, cell) of what varies, and that table."""
    matrices = []
    for cell in range(values[0].shape[-1]):
        for parameter, value in zip(parameters, values, strict=True):
            parameter.value = value[:, cell].reshape(parameter.shape)
        matrices.append(public_rows(problem))
    height, width = matrices[0].shape
    flat = [matrix.row.astype(np.int64) * width + matrix.col for matrix in matrices]
    places = np.unique(np.concatenate(flat))
    table = np.zeros((len(places), len(matrices)))
    for cell, matrix in enumerate(matrices):
        np.add.at(table[:, cell], np.searchsorted(places, flat[cell]), matrix.data)
    varies = (table != table[:, :1]).any(axis=1)
    constants = sp.csr_array(np.where(varies, 0.0, table[:, 0])[:, None])
    weights = sp.hstack([sp.eye_array(len(places), format="csc")[:, varies], constants], "csr")
    equalities = cone_data(problem)["dims"].zero
    return AffineMap((height, width), equalities, *np.divmod(places, width), weights), table[varies]
