"""A problem's parts, from arrays."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import scipy.sparse as sp

from sweep.errors import SweepError
from sweep.model import limits
from sweep.model.algebra import (
    CONSTANT,
    Constraint,
    Parts,
    Ratio,
    Term,
    collect,
    read_sense,
)
from sweep.model.names import Variables
from sweep.model.spelling import plain
from sweep.readers.labels import Arrays, aligned
from sweep.readers.parts import named_in_order, read_bounds, read_element


def from_arrays(
    numerator: Any,
    denominator: Any,
    matrix: Any,
    rhs: Any,
    relations: str | Sequence[str],
    sense: str,
    names: Sequence[str] | None,
    bounds: Mapping[str, Any],
) -> Parts:
    given = aligned(Arrays(numerator, denominator, matrix, rhs, relations, names))
    numerator, denominator, matrix, rhs, relations, names, row_names = given
    try:
        m, tops = len(rhs), len(numerator)
        if sp.issparse(matrix):
            (height, n), count = matrix.shape, matrix.nnz
        else:
            height, n = len(matrix), len(matrix[0]) if len(matrix) else len(names or numerator)
            count = height * n
        lengths = {tops, tops if denominator is None else len(denominator)}
        ragged = not sp.issparse(matrix) and any(len(row) != n for row in matrix)
    except TypeError:
        raise SweepError(
            "numerator, denominator and rhs are sequences, and matrix is rows"
        ) from None
    relations = [relations] * m if isinstance(relations, str) else list(relations)
    if ragged or not height == m == len(relations):
        raise SweepError("matrix needs rows of one length, one for each right side and relation")
    if not lengths <= {n, n + 1} or (names is not None and len(names) != n):
        raise SweepError(
            f"matrix has {n} columns: give as many variables, and as many elements (or one more, "
            "the constant) in numerator and denominator"
        )
    limits.check_limit(count, limits.COEFFICIENTS, "coefficients")
    limits.check_limit(m, limits.CONSTRAINTS, "constraints")
    variables = Variables([f"x{j + 1}" for j in range(n)] if names is None else names)

    keys = range(n + 1) if names is None else [*variables.names, "constant"]

    def terms(elements: Iterable[tuple[int, Any]], place: str) -> list[Term]:
        return [
            Term(int(j) if j < n else CONSTANT, read_element(v, place, keys[j]))
            for j, v in elements
        ]

    bottom = None if denominator is None else collect(terms(enumerate(denominator), "denominator"))
    ratio = Ratio(
        "Z1", read_sense(sense), collect(terms(enumerate(numerator), "numerator")), bottom
    )
    rows = [
        Constraint.of(
            row_names[i] if row_names else "",
            terms(elements, f"matrix[{row_names[i] if row_names else i!r}]"),
            plain(str(relations[i])).replace("==", "="),
            [Term(CONSTANT, read_element(rhs[i], "rhs", row_names[i] if row_names else i))],
        )
        for i, elements in enumerate(matrix_rows(matrix))
    ]
    return Parts(
        tuple(variables.names), (ratio,), named_in_order(rows), read_bounds(bounds, variables)
    )


def matrix_rows(matrix: Any) -> Iterable[Iterable[tuple[int, Any]]]:
    """Each row as (column, element) pairs."""
    if not sp.issparse(matrix):
        return map(enumerate, matrix)
    rows = sp.lil_array(matrix)
    return (zip(*row, strict=True) for row in zip(rows.rows, rows.data, strict=True))
