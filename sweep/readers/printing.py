"""A problem as the keys of a study file. Reading them back gives an equal problem."""

from typing import Any

from sweep.model.algebra import CONSTANT, Constraint, Ratio, Terms
from sweep.model.printing import signed_sum
from sweep.model.problem import Problem
from sweep.model.spelling import quote


def problem_keys(problem: Problem) -> dict[str, Any]:
    names = [quote(name) for name in problem.variables]
    keys: dict[str, Any] = {"variables": list(problem.variables)}
    ratios = [_ratio_keys(ratio, names) for ratio in problem.ratios]
    if [ratio.name for ratio in problem.ratios] == ["Z1"]:
        keys |= {key: value for key, value in ratios[0].items() if key != "name"}
    else:
        keys["objectives"] = ratios
    keys["constraints"] = [
        _row(row, f"c{index}", names) for index, row in enumerate(problem.constraints, 1)
    ]
    keys["ranking"] = problem.ranking
    if problem.constraint_alpha is not None:
        keys["constraint_alpha"] = problem.constraint_alpha
    if problem.fuzzy_variables:
        keys["fuzzy_variables"] = True
    if bounds := problem.special_bounds:
        keys["bounds"] = {name: list(pair) for name, pair in bounds.items()}
    return keys


def _ratio_keys(ratio: Ratio, names: list[str]) -> dict[str, str]:
    keys = {"name": ratio.name, "sense": ratio.sense, "numerator": _sum(ratio.numerator, names)}
    if ratio.denominator is not None:
        keys["denominator"] = _sum(ratio.denominator, names)
    return keys


def _row(row: Constraint, default_name: str, names: list[str]) -> str:
    label = "" if row.name == default_name else f"{quote(row.name)}: "
    return f"{label}{_sum(row.left, names)} {row.relation} {_sum(row.right, names)}"


def _sum(terms: Terms, names: list[str]) -> str:
    """A coefficient of 1 is written too: a bare `x >= 0` would be read as a bound."""
    return signed_sum([f"{n}" if j == CONSTANT else f"{n} {names[j]}" for j, n in terms])
