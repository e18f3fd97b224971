"""A problem's parts, from the texts of its ratios and rows."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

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
from sweep.model.formulas import LEVEL, LEVEL_SPELLINGS, Formula
from sweep.model.names import Variables, check_name
from sweep.model.shapes import FuzzyNumber, Trapezoid
from sweep.readers.notation import THE_LEVEL, Comparison, Reader
from sweep.readers.parts import named_in_order, read_bounds, read_element
from sweep.readers.suspects import check_names
from sweep.readers.values import as_crisp, has_variable


def from_notation(
    objectives: Sequence[Mapping[str, str]],
    constraints: Sequence[str],
    sense: str | None,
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
    named = {name: read_element(value, name) for name, value in numbers.items()}
    if not isinstance(bounds, Mapping):
        raise SweepError("bounds must be a table, such as { x1 = [0, 10] }")
    if declared is not None:
        is_variable = any(name in variables for name in LEVEL_SPELLINGS)
    else:
        is_variable = any(name in bounds for name in LEVEL_SPELLINGS) or any(
            _level_is_a_term(objective, named) for objective in objectives
        )
    reader = Reader(variables, named, {} if is_variable else THE_LEVEL)
    ratios = []
    for index, objective in enumerate(objectives, 1):
        place = f"objective {index}: " if len(objectives) > 1 else ""
        ratios.append(_read_ratio(reader, objective, f"Z{index}", sense, place))
    written = []
    for index, text in enumerate(constraints, 1):
        with at(f"constraint {index}"):
            written.append(reader.row(_text(text)))
    reader.check_exponents()
    all_bounds = read_bounds(bounds, variables)

    rows, meant = [], {variables.column(name) for name in bounds}
    for index, (name, comparisons) in enumerate(written, 1):
        with at(f"constraint {index}"):
            kept = []
            for row in comparisons:
                if _restates_bound(row, variables, all_bounds):
                    meant.add((row.left if row.left.bare else row.right).terms[0].column)
                elif not _restates_levels(row):
                    kept.append(row)
            for part, (left, relation, right) in enumerate(kept, 1):
                own = f"{name}_{part}" if name and len(kept) > 1 else name
                rows.append(Constraint.of(own, left.terms, relation, right.terms))
    if declared is None:
        _check_used(variables, ratios, written)
        check_names(variables.names, ratios, [row for _, row in written], meant)
    return Parts(tuple(variables.names), tuple(ratios), named_in_order(rows), all_bounds)


def _text(value: object) -> str:
    if not isinstance(value, str):
        raise SweepError(f"expected text, not {shorten(repr(value))}")
    return value


def _level_is_a_term(objective: Any, numbers: Mapping[str, FuzzyNumber]) -> bool:
    """As in `max alpha` or `3 x + 2 alpha`, and unlike `(3 + alpha) x` or `x + 4 (1 - alpha)`."""
    for key in ("numerator", "denominator") if isinstance(objective, Mapping) else ():
        text = objective.get(key)
        if isinstance(text, str) and re.search("alpha|α|𝛼", text):
            reader = Reader(Variables(), numbers)
            try:
                terms = reader.objective(text).numerator
            except SweepError:
                continue  # it is reported when the objective is read in earnest
            if reader.lone_symbols or (key == "numerator" and not has_variable(terms)):
                return True
    return False


def _read_ratio(
    reader: Reader, given: Mapping[str, str], name: str, sense: str | None, place: str
) -> Ratio:
    if not isinstance(given, Mapping):
        raise SweepError("objectives must be tables, each with a numerator")
    for key in given:
        check_choice("key", key, ["name", "sense", "numerator", "denominator"])
    with at(f"{place}numerator"):
        if "numerator" not in given:
            raise SweepError("it is missing")
        written = reader.objective(_text(given["numerator"]))
        senses = {
            read_sense(s) for s in (given.get("sense", sense), written.sense) if s is not None
        }
        if len(senses) > 1:
            raise SweepError(f"it says {written.sense}, and `sense` says otherwise; take one out")
    denominator = written.denominator
    with at(f"{place}denominator"):
        if (text := given.get("denominator")) is not None:
            if denominator is not None:
                raise SweepError("the numerator is a whole ratio already; take one out")
            denominator = reader.expression(_text(text))
    check_name(given.get("name", name), "ratio")
    return Ratio(
        given.get("name", name),
        senses.pop() if senses else "max",
        collect(written.numerator),
        None if denominator is None else collect(denominator),
    )


def _restates_levels(row: Comparison) -> bool:
    """Whether a row is `0 <= alpha` or `alpha <= 1`, as papers add."""
    left, right = as_crisp(row.left.terms), as_crisp(row.right.terms)
    if left is None or right is None or not isinstance(gap := right + -left, Formula):
        return False
    room = gap.value({LEVEL: np.linspace(0, 1, 11)}) * (-1 if row.relation == ">=" else 1)
    if row.relation == "=" or room.min() < 0:
        raise SweepError(
            "alpha is the level of the cut, and this row has no variable. Choose the levels under "
            "[sweep]; or, if alpha is a variable, list it in `variables`"
        )
    return True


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
