"""The parts of a problem, gathered from the notation or from arrays."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import scipy.sparse as sp

from sweep import checks
from sweep.errors import SweepError, at, check_choice, shorten
from sweep.model import limits
from sweep.model.algebra import (
    CONSTANT,
    FLIPPED,
    Constraint,
    Ratio,
    Term,
    Terms,
    collect,
    read_sense,
)
from sweep.model.names import Variables, check_name
from sweep.model.notation import Comparison, Reader
from sweep.model.shapes import Trapezoid, as_number
from sweep.model.tokens import plain

Bounds = tuple[tuple[float, float], ...]  # (lower, upper) for each variable


class Parts(NamedTuple):
    variables: tuple[str, ...]
    ratios: tuple[Ratio, ...]
    constraints: tuple[Constraint, ...]
    bounds: Bounds

    def widened(self, spread: float, groups: Collection[str]) -> "Parts":
        """With each crisp number c of these groups turned into the triangle c ± spread·|c|."""
        if checks.real(spread, "spread", 0) == 0:
            return self

        def widen(terms: Terms, group: str = "") -> Terms:
            return tuple(
                Term(column, Trapezoid.of([n.a - spread * abs(n.a), n.a, n.a + spread * abs(n.a)]))
                if isinstance(n, Trapezoid)
                and n.is_crisp
                and (group or ("rhs" if column == CONSTANT else "matrix")) in groups
                else Term(column, n)
                for column, n in terms
            )

        ratios = [
            Ratio(
                r.name,
                r.sense,
                widen(r.numerator, "numerator"),
                r.denominator and widen(r.denominator, "denominator"),
            )
            for r in self.ratios
        ]
        rows = [
            Constraint(c.name, widen(c.left), c.relation, widen(c.right)) for c in self.constraints
        ]
        return self._replace(ratios=tuple(ratios), constraints=tuple(rows))


def named_in_order(rows: Iterable[Constraint]) -> tuple[Constraint, ...]:
    """Rows without a name are c1, c2, … by their place."""
    rows = list(rows)
    taken = {row.name.casefold() for row in rows}
    for index, row in enumerate(rows):
        if not row.name:
            name = f"c{index + 1}"
            while name in taken:
                name += "_"
            rows[index] = Constraint(name, row.left, row.relation, row.right)
    return tuple(rows)


def read_bounds(
    given: Mapping[str, Any], variables: Variables, defaults: Bounds | None = None
) -> Bounds:
    bounds = list(defaults or [(0.0, math.inf)] * len(variables.names))
    variables.closed = True
    if not isinstance(given, Mapping):
        raise SweepError("bounds must be a table, such as { x1 = [0, 10] }")
    for name, pair in given.items():
        with at(f"bounds of {shorten(name)}"):
            try:
                lower, upper = (float(end) + 0.0 for end in pair if not isinstance(end, str | bool))
            except (TypeError, ValueError, OverflowError):
                raise SweepError("write [lower, upper], with inf or -inf for none") from None
            if not (lower <= upper and lower < math.inf and upper > -math.inf):
                raise SweepError(f"no number lies in [{lower:g}, {upper:g}]")
            bounds[variables.column(name)] = lower, upper
    return tuple(bounds)


def from_notation(
    objectives: Sequence[Mapping[str, str]],
    constraints: Sequence[str],
    sense: str,
    declared: Sequence[str] | None,
    bounds: Mapping[str, Any],
    numbers: Mapping[str, Any],
) -> Parts:
    constraints = checks.listed(constraints, "constraints")
    declared = None if declared is None else checks.texts(declared, "variables")
    limits.check_limit(len(constraints), limits.CONSTRAINTS, "constraints")
    objectives = checks.listed(objectives, "objectives")
    limits.check_limit(len(objectives), limits.RATIOS, "ratios")
    with at("variables"):
        variables = Variables(declared)
    reader = Reader(variables, {name: _element(value, name) for name, value in numbers.items()})
    ratios = []
    for index, objective in enumerate(objectives, 1):
        place = f"objective {index}: " if len(objectives) > 1 else ""
        ratios.append(_read_ratio(reader, objective, f"Z{index}", read_sense(sense), place))
    written = []
    for index, text in enumerate(constraints, 1):
        with at(f"constraint {index}"):
            written.append(reader.row(_text(text)))
    reader.check_exponents()
    all_bounds = read_bounds(bounds, variables)

    rows = []
    for index, (name, comparisons) in enumerate(written, 1):
        with at(f"constraint {index}"):
            kept = [row for row in comparisons if not _restates_bound(row, variables, all_bounds)]
            for part, (left, relation, right) in enumerate(kept, 1):
                own = f"{name}_{part}" if name and len(kept) > 1 else name
                rows.append(Constraint.of(own, left.terms, relation, right.terms))
    if declared is None:
        _check_used(variables, ratios, written)
    return Parts(tuple(variables.names), tuple(ratios), named_in_order(rows), all_bounds)


def _text(value: object) -> str:
    if not isinstance(value, str):
        raise SweepError(f"expected text, not {shorten(repr(value))}")
    return value


def _read_ratio(
    reader: Reader, given: Mapping[str, str], name: str, sense: str, place: str
) -> Ratio:
    if not isinstance(given, Mapping):
        raise SweepError("objectives must be tables, each with a numerator")
    for key in given:
        check_choice("key", key, ["name", "sense", "numerator", "denominator"])
    with at(f"{place}numerator"):
        if "numerator" not in given:
            raise SweepError("it is missing")
        numerator = collect(reader.expression(_text(given["numerator"])))
    with at(f"{place}denominator"):
        text = given.get("denominator")
        denominator = None if text is None else collect(reader.expression(_text(text)))
    check_name(given.get("name", name), "ratio")
    return Ratio(
        given.get("name", name), read_sense(given.get("sense", sense)), numerator, denominator
    )


def _restates_bound(row: Comparison, variables: Variables, bounds: Bounds) -> bool:
    """Whether a row is a bare `x >= 0` that x's bound implies."""
    left, relation, right = row if row.left.bare else (row.right, FLIPPED[row.relation], row.left)
    if not left.bare or relation != ">=" or len(right.terms) > 1:
        return False
    (column, number), variable = right.terms[0], left.terms[0].column
    if column != CONSTANT or not (isinstance(number, Trapezoid) and number.is_crisp):
        return False
    if number.a < 0 == bounds[variable][0]:
        name = variables.names[variable]
        raise SweepError(
            f"this row would do nothing, since {name} is non-negative. To let it be negative, "
            f"write bounds = {{ {name} = [{number.a:g}, inf] }}"
        )
    return number.a == 0 <= bounds[variable][0]


def _check_used(
    variables: Variables, ratios: list[Ratio], rows: list[tuple[str, list[Comparison]]]
) -> None:
    """A name that stands only in `name >= 0` is a slip, or a paper's xᵢ for "all of them"."""
    sides = [side for r in ratios for side in (r.numerator, r.denominator or ())]
    for _, comparisons in rows:
        for left, _, right in comparisons:
            if not (left.bare or right.bare) or len(collect(left.terms + right.terms)) > 1:
                sides += [tuple(left.terms), tuple(right.terms)]
    used = {term.column for side in sides for term in side}
    known = Variables(name for column, name in enumerate(variables.names) if column in used)
    for index, (_, comparisons) in enumerate(rows, 1):
        for side in (side for row in comparisons for side in (row.left, row.right) if side.bare):
            with at(f"constraint {index}"):
                known.column(variables.names[side.terms[0].column])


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

    def terms(elements: Iterable[tuple[int, Any]], place: str) -> list[Term]:
        return [Term(int(j) if j < n else CONSTANT, _element(v, place, j)) for j, v in elements]

    bottom = None if denominator is None else collect(terms(enumerate(denominator), "denominator"))
    ratio = Ratio(
        "Z1", read_sense(sense), collect(terms(enumerate(numerator), "numerator")), bottom
    )
    rows = [
        Constraint.of(
            "",
            terms(elements, f"matrix[{i}]"),
            plain(str(relations[i])).replace("==", "="),
            [Term(CONSTANT, _element(rhs[i], "rhs", i))],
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


def _element(value: Any, place: str, index: int | None = None) -> Any:
    try:
        return Reader(Variables([])).number(value) if isinstance(value, str) else as_number(value)
    except SweepError as error:
        raise SweepError(f"{place}{'' if index is None else [index]}: {error}") from None
