"""The affine map from a cvxpy problem's parameters to its cone program.

`_private_map` is the only code here that touches cvxpy's private `param_prob`. If that fails its
check, `_probed_map` builds the same map from the public interface, one number at a time.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from sweep.engine.affine import present_numbers, swept_weights
from sweep.engine.conic.data import Pattern
from sweep.tolerances import CERTIFIED


class Table(NamedTuple):
    """A matrix whose entries are affine in the parameters."""

    pattern: Pattern
    weights: sp.csr_array  # (entry, the parameters' numbers in C order + 1 for the constant)

    def mixed(self, mix: sp.csr_array) -> "Table":
        """`mix` times the matrix."""
        pattern, entries = self.pattern.mixed(mix)
        return Table(*Pattern.gather(*_places(pattern), entries @ self.weights))


def _places(pattern: Pattern) -> tuple[tuple[int, int], Any, Any]:
    return pattern.shape, pattern.rows, pattern.columns


def cone_data(problem: cp.Problem) -> tuple[dict[str, Any], Any, Any]:
    """cvxpy's data, chain of reductions and their inverses, at the parameters' present values."""
    return problem.get_problem_data(cp.CLARABEL, canon_backend="COO", solver_opts={})


def compiled_map(problem: cp.Problem, parameters: Sequence[cp.Parameter]) -> Table:
    """The matrix [A b; q' offset; P 0]. The parameters must have values that are not zero."""
    theirs = _public_matrix(problem)
    try:
        table = _private_map(problem, parameters)
        numbers = present_numbers(parameters)
        excess = abs(table.pattern.matrix(table.weights @ numbers) - theirs)
        excess -= CERTIFIED * table.pattern.matrix(abs(table.weights) @ abs(numbers))
        if not (excess.data > 0).any():
            return table
    except (AttributeError, LookupError, TypeError, ValueError):
        pass
    return _probed_map(problem, parameters)


def _public_matrix(problem: cp.Problem) -> sp.csc_array:
    data, _, inverse = cone_data(problem)
    n, offset = len(data["c"]), inverse[-1][cp.settings.OFFSET]
    blocks = [
        [-data["A"], sp.coo_array(np.reshape(data["b"], (-1, 1)))],
        [sp.coo_array(data["c"][None]), sp.coo_array(np.reshape(offset, (1, 1)))],
        [data.get("P", sp.coo_array((n, n))), None],
    ]
    return sp.block_array(blocks, format="csc")


def _private_map(problem: cp.Problem, parameters: Sequence[cp.Parameter]) -> Table:
    data = cone_data(problem)[0]
    private, (m, n) = data["param_prob"], data["A"].shape
    tensors, rows, columns = [], [], []
    for tensor, height, top in [(private.A, m, 0), (private.q, 1, m), (private.P, n, m + 1)]:
        if tensor is not None:
            terms = sp.coo_array(tensor)
            places = (np.arange(terms.nnz), terms.col)
            tensors.append(sp.csr_array((terms.data, places), shape=(terms.nnz, terms.shape[1])))
            column, row = np.divmod(terms.row.astype(np.int64), height)
            rows.append(top + row)
            columns.append(column)
    weights = swept_weights(sp.vstack(tensors, format="csr"), private, problem, parameters)
    shape = (m + 1 + n, n + 1)
    return Table(*Pattern.gather(shape, np.concatenate(rows), np.concatenate(columns), weights))


def _probed_map(problem: cp.Problem, parameters: Sequence[cp.Parameter]) -> Table:
    for parameter in parameters:
        parameter.value = np.zeros(parameter.shape)
    constants, slopes = _public_matrix(problem), []
    for parameter in parameters:
        step = -(2.0**40) if parameter.is_nonpos() else 2.0**40  # so that no constant hides a slope
        for index in range(parameter.size):
            parameter.value = step * (np.arange(parameter.size) == index).reshape(parameter.shape)
            slope = (_public_matrix(problem) - constants) / step
            slope.data[np.isnan(slope.data)] = 0.0  # of a constant that is infinite
            slopes.append(slope)
        parameter.value = np.zeros(parameter.shape)
    terms = [sp.coo_array(matrix) for matrix in [*slopes, constants]]
    rows, columns = (np.concatenate([term.coords[axis] for term in terms]) for axis in (0, 1))
    weights = sp.block_diag([term.data[:, None] for term in terms], format="csr")
    return Table(*Pattern.gather(constants.shape, rows, columns, weights))
