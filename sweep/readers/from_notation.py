"""A problem, from the texts of its ratios and rows."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from sweep import validate
from sweep.errors import SweepError, at, check_choice, shorten, some, warn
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
from sweep.model.parameters import range_of
from sweep.model.problem import Problem
from sweep.model.shapes import FuzzyNumber, Trapezoid
from sweep.readers.notation import Comparison, Reader
from sweep.readers.parts import named_in_order, read_bounds, read_element
from sweep.readers.pasted import read_pasted, warn_of_unstated
from sweep.readers.scope import parameters_in_scope, symbols_in_scope, with_parameters
from sweep.readers.statements import is_model
from sweep.readers.suspects import check_names
from sweep.readers.values import as_crisp, has_variable


def problem_from_text(
    numerator: str | None,
    denominator: str | None,
    constraints: Sequence[str],
    objectives: Sequence[Mapping[str, Any]],
    keys: dict[str, Any],
) -> Problem:
    """`Problem.parse`, with its other arguments as `keys`."""
    if numerator is not None and not objectives:
        objectives = [{"numerator": numerator, "denominator": denominator}]
    elif numerator is not None or denominator is not None or not objectives:
        raise SweepError("give either a `numerator` (and a `denominator`) or `objectives`")
    if isinstance(numerator, str) and denominator is None and is_model(numerator):
        return problem_from_model(numerator, keys, constraints)
    return _problem(objectives, constraints, keys)


def problem_from_model(text: str, keys: Mapping[str, Any], more: Sequence[str] = ()) -> Problem:
    """From a whole model. What `keys` give holds, where it is not the default."""
    model, more = read_pasted(text), validate.listed(more, "constraints")
    given = {key: value for key, value in keys.items() if value is not None and value != "both"}
    bounds = model.bounds | dict(_table_of_bounds(keys.get("bounds") or {}))
    places = [*model.places, *(f"constraint {index + 1}" for index in range(len(more)))]
    keys = model.settings | given | {"bounds": bounds}
    with with_parameters(model.parameters | parameters_in_scope()):
        problem = _problem(
            model.objectives, [*model.constraints, *more], keys, places, model.tilded
        )
    warn_of_unstated(model, [name for name in problem.variables if name not in bounds])
    return problem


def _table_of_bounds(bounds: object) -> Mapping[str, Any]:
    if not isinstance(bounds, Mapping):
        raise SweepError("bounds must be a table, such as { x1 = [0, 10] }")
    return bounds


def _problem(
    objectives: Sequence[Mapping[str, str]],
    constraints: Sequence[str],
    keys: Mapping[str, Any],
    places: Sequence[str] = (),
    tilded: Sequence[str] = (),
) -> Problem:
    """`places` are those of the objectives and then the rows, for messages. `tilded` are
    variables that were marked as fuzzy in other text."""
    declared, bounds = keys.get("variables"), _table_of_bounds(keys.get("bounds") or {})
    constraints = validate.listed(constraints, "constraints")
    declared = None if declared is None else validate.texts(declared, "variables")
    limits.check_limit(len(constraints), limits.CONSTRAINTS, "constraints")
    objectives = validate.listed(objectives, "objectives")
    limits.check_limit(len(objectives), limits.RATIOS, "ratios")
    with at("variables"):
        variables = Variables(declared)
    named = {name: read_element(value, name) for name, value in (keys.get("numbers") or {}).items()}
    row_places = places[len(objectives) :] or [
        f"constraint {i + 1}" for i in range(len(constraints))
    ]
    if declared is not None:
        is_variable = any(name in variables for name in LEVEL_SPELLINGS)
    else:
        is_variable = any(name in bounds for name in LEVEL_SPELLINGS) or any(
            _level_is_a_term(objective, named) for objective in objectives
        )
    reader = Reader(variables, named, symbols_in_scope(level=not is_variable))
    ratios = []
    for index, objective in enumerate(objectives, 1):
        place = f"objective {index}: " if len(objectives) > 1 else ""
        place = places[index - 1] if places else f"{place}numerator"
        sense = keys.get("sense")
        ratios.append(_read_ratio(reader, objective, f"Z{index}", sense, place, constraints))
    in_objectives, reader.among_variables = set(reader.lone_symbols), set()
    written = []
    for place, text in zip(row_places, constraints, strict=True):
        with at(place):
            written.append(reader.row(_text(text)))
    reader.check_exponents()
    if declared is None:
        _check_parameters(variables, in_objectives, reader.among_variables, bounds)
    all_bounds = read_bounds(bounds, variables)
    fuzzy = _has_fuzzy_variables(keys.get("fuzzy_variables"), [*reader.tilded, *tilded], variables)

    rows, meant = [], {variables.column(name) for name in bounds}
    for place, (name, comparisons) in zip(row_places, written, strict=True):
        with at(place):
            kept = []
            for row in comparisons:
                if _restates_bound(row, variables, all_bounds):
                    meant.add((row.left if row.left.bare else row.right).terms[0].column)
                elif not _restates_levels(row):
                    kept.append(row)
            for part, (left, relation, right) in enumerate(kept, 1):
                own = f"{name}_{part}" if name and len(kept) > 1 else name
                rows.append(Constraint.of(own, left.terms, relation, right.terms, fuzzy))
    if declared is None:
        _check_used(variables, ratios, written, row_places)
        check_names(variables.names, ratios, [row for _, row in written], row_places, meant)
    parts = Parts(tuple(variables.names), tuple(ratios), named_in_order(rows), all_bounds)
    ranking, level = keys.get("ranking", "both"), keys.get("constraint_alpha")
    return Problem.of(parts, ranking, level, fuzzy, parameters_in_scope())


def _has_fuzzy_variables(given: object, tilded: Sequence[str], variables: Variables) -> bool:
    names = [name for name in dict.fromkeys(tilded) if name in variables] or list(tilded)
    if given is not None:
        if not validate.flag(given, "fuzzy_variables") and names:
            raise SweepError(
                f"the tilde makes {names[0]} fuzzy, and fuzzy_variables is false; take one out"
            )
        return bool(given)
    if names:
        others = ", also those without one" if len(names) < len(variables.names) else ""
        warn(
            f"the tilde on {some(names)} is read as fuzzy_variables = true: every variable is an "
            f"interval{others}. For crisp variables, take the tildes out"
        )
    return bool(names)


def _check_parameters(
    variables: Variables, in_objectives: set[str], in_rows: set[str], bounded: Mapping[str, Any]
) -> None:
    """A parameter takes its name from any variable, so look for one that stands as those do."""
    stems = {name.rstrip("0123456789_") for name in variables.names if name[-1].isdigit()}
    for name in parameters_in_scope():
        if name in bounded:
            raise SweepError(f"{name} has bounds, as a variable does, and is a parameter too")
        is_sibling = name[-1].isdigit() and name.rstrip("0123456789_") in stems
        if name in in_objectives & in_rows or (is_sibling and name in in_objectives | in_rows):
            warn(
                f"{name} stands where a variable would, and is read as the parameter of that name. "
                "Rename one; or, if it is no variable, list those in `variables`"
            )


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
            is_alone = not reader.lone_symbols.isdisjoint(LEVEL_SPELLINGS)
            if is_alone or (key == "numerator" and not has_variable(terms)):
                return True
    return False


def _read_ratio(
    reader: Reader,
    given: Mapping[str, str],
    name: str,
    sense: str | None,
    place: str,
    rows: Sequence[str],
) -> Ratio:
    if not isinstance(given, Mapping):
        raise SweepError("objectives must be tables, each with a numerator")
    for key in given:
        check_choice("key", key, ["name", "sense", "numerator", "denominator"])
    with at(place):
        if "numerator" not in given:
            raise SweepError("it is missing")
        written = reader.objective(_text(given["numerator"]), [*rows, given.get("denominator")])
        senses = {
            read_sense(s) for s in (given.get("sense", sense), written.sense) if s is not None
        }
        if len(senses) > 1:
            raise SweepError(f"it says {written.sense}, and `sense` says otherwise; take one out")
    denominator = written.denominator
    with at(place.replace("numerator", "denominator")):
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
    if names := sorted({*gap.symbols} - {LEVEL}):
        raise SweepError(
            f"this row has no variable, since {names[0]} is a parameter. Take the row out; or, if "
            f"{names[0]} is a variable, take it out of [parameters]"
        )
    room = gap.value({LEVEL: np.linspace(0, 1, 11)}) * (-1 if row.relation == ">=" else 1)
    if row.relation == "=" or room.min() != 0:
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
    least = range_of(bounds[variable][0], parameters_in_scope())[0]
    if number.a < 0 == bounds[variable][0]:
        name = variables.names[variable]
        raise SweepError(
            f"this row would do nothing, since {name} is non-negative. To let it be negative, "
            f"write bounds = {{ {name} = [{number.a:g}, inf] }}"
        )
    return number.a == 0 <= least


def _check_used(
    variables: Variables,
    ratios: list[Ratio],
    rows: list[tuple[str, list[Comparison]]],
    places: Sequence[str],
) -> None:
    """A name that stands only in `name >= 0` is a slip, or a paper's xᵢ for "all of them"."""
    sides = [side for r in ratios for side in (r.numerator, r.denominator or ())]
    for _, comparisons in rows:
        for left, _, right in comparisons:
            if not (left.bare or right.bare) or len(collect(left.terms + right.terms)) > 1:
                sides += [tuple(left.terms), tuple(right.terms)]
    used = {term.column for side in sides for term in side}
    known = Variables(name for column, name in enumerate(variables.names) if column in used)
    for place, (_, comparisons) in zip(places, rows, strict=True):
        for side in (side for row in comparisons for side in (row.left, row.right) if side.bare):
            with at(place):
                known.column(variables.names[side.terms[0].column])
