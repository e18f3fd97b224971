"""A problem's parts, from the texts of its ratios and rows."""

from collections.abc import Mapping, Sequence
from typing import Any

from sweep import validate
from sweep.errors import SweepError, at, check_choice, shorten
from sweep.model import limits
from sweep.model.algebra import (
    CONSTANT,
    FLIPPED,
    Bounds,
    Constraint,
    Parts,
    Ratio,
    collect,
    read_sense,
)
from sweep.model.names import Variables, check_name
from sweep.model.shapes import Trapezoid
from sweep.readers.notation import Comparison, Reader
from sweep.readers.parts import named_in_order, read_bounds, read_element


def from_notation(
    objectives: Sequence[Mapping[str, str]],
    constraints: Sequence[str],
    sense: str,
    declared: Sequence[str] | None,
    bounds: Mapping[str, Any],
    numbers: Mapping[str, Any],
) -> Parts:
    constraints = validate.listed(constraints, "constraints")
    declared = None if declared is None else validate.texts(declared, "variables")
    limits.check_limit(len(constraints), limits.CONSTRAINTS, "constraints")
    objectives = validate.listed(objectives, "objectives")
    limits.check_limit(len(objectives), limits.RATIOS, "ratios")
    with at("variables"):
        variables = Variables(declared)
    reader = Reader(variables, {name: read_element(value, name) for name, value in numbers.items()})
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
