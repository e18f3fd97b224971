"""What `parametric` refuses before it solves anything."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import cvxpy as cp
import numpy as np

from sweep.errors import SweepError, shorten
from sweep.jobs.parametric.declared import dense, held_value
from sweep.jobs.parametric.plain import parameters_of


def check_problem(problem: cp.Problem) -> None:
    if not isinstance(problem, cp.Problem):
        raise SweepError(f"expected a cvxpy Problem, not {type(problem).__name__}")
    if not problem.variables():
        raise SweepError("the problem has no variables")
    choices = any(isinstance(row, cp.FiniteSet) for row in problem.constraints)
    if choices or problem.is_mixed_integer():
        raise SweepError("the problem has integer variables; only convex problems can be swept")
    leaves = [*problem.variables(), *problem.parameters(), *problem.constants()]
    if any(leaf.is_complex() for leaf in leaves):
        raise SweepError("the problem is complex; write its real and imaginary parts apart")


def held_parameters(problem: cp.Problem, values: Mapping[cp.Parameter, Any]) -> list[cp.Parameter]:
    """Those that keep their own values."""
    if not isinstance(values, Mapping) or not values:
        raise SweepError("give the values to sweep as {parameter: array}")
    own = parameters_of(problem)
    ids = {parameter.id for parameter in own}
    plain = [parameter for parameter in own if not isinstance(parameter, cp.CallbackParam)]
    for key in values:  # a callback may read a parameter that is nowhere else
        if not isinstance(key, cp.Parameter) or (key.id not in ids and len(plain) == len(own)):
            raise SweepError(f"{shorten(key)} is not one of the problem's Parameter objects")
    swept = {parameter.id for parameter in values}
    held = [parameter for parameter in plain if parameter.id not in swept]
    for parameter in held:
        if (value := held_value(parameter)) is None:
            raise SweepError(f"the parameter {parameter.name()} is not swept, and has no value")
        if np.isnan(dense(value)).any():
            raise SweepError(f"the value of {parameter.name()} holds a NaN")
    return held


def check_names(names: Iterable[Hashable]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise SweepError(f"{name!r} would name two things in the result; rename one of them")
