"""The user's problem, rewritten so that only plain Parameters enter it, and only affinely.

A function of parameters alone becomes a Parameter, whose values are worked out for each chunk. A
parameter that is not swept becomes its value. Parts that need no change are shared, not copied.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from sweep.arrays import Flags, Floats
from sweep.errors import SweepError, at, shorten
from sweep.jobs.parametric.declared import held_value, is_plain, support
from sweep.jobs.parametric.evaluation import MOVES, name_of, root

_LINEAR = {*MOVES, "addexpression", "negexpression", "sum", "diag_vec", "trace"}
_CONSTANT, _SWEPT, _VARIABLE = range(3)  # the most that a node depends on


class Formula(NamedTuple):
    """A plain Parameter's values are `finish` of the values (cell, …) of `expression`."""

    parameter: cp.Parameter
    expression: cp.Expression
    finish: Callable[[Floats], Floats] = np.asarray
    fault: str = "it is not a number"  # what a NaN among them means


@dataclass(frozen=True, eq=False)
class Plain:
    problem: cp.Problem
    variables: list[cp.Variable]  # in the order of the user's problem
    formulas: list[Formula]

    @property
    def parameters(self) -> list[cp.Parameter]:
        return [formula.parameter for formula in self.formulas]


def rewrite(problem: cp.Problem, swept: Sequence[cp.Parameter]) -> Plain:
    """Constraints keep their order. Those that stand for variables' bounds come last."""
    rewriter = _Rewriter(swept)
    parts = [rewriter.part("the objective", problem.objective)]
    parts += [rewriter.part(f"constraint {i}", row) for i, row in enumerate(problem.constraints)]
    variables = [rewriter.node(variable, False) for variable in problem.variables()]
    for old, new in zip(problem.variables(), variables, strict=True):
        if new is not old:
            place = f"a bound of {old.name()}"
            parts += [rewriter.part(place, row) for row in _bounds(new, *old.bounds or [])]
    plain = cp.Problem(parts[0], parts[1:])
    used = {parameter.id for parameter in plain.parameters()}
    return Plain(plain, variables, [f for f in rewriter.formulas if f.parameter.id in used])


def inner_expressions(node: Any) -> list[cp.Expression]:
    """What a node holds beside its arguments: an exponent, a variable's bounds, a cone's power."""
    if isinstance(node, cp.Variable):
        held = node.bounds
    elif isinstance(node, cp.Parameter | cp.Constant | cp.Problem | list):
        held = []
    else:
        held = [node.f, node.f_recession] if name_of(node) == "perspective" else node.get_data()
    return [item for item in held or [] if isinstance(item, cp.Expression)]


def arguments(node: Any) -> list[Any]:
    return node if isinstance(node, list) else node.args


def parameters_of(problem: cp.Problem) -> list[cp.Parameter]:
    """With those that `problem.parameters()` overlooks."""
    seen: dict[int, Any] = {}
    waiting: list[Any] = [problem]
    while waiting:
        if id(node := waiting.pop()) not in seen:
            seen[id(node)] = node
            waiting += [*inner_expressions(node), *arguments(node)][::-1]
    return [node for node in seen.values() if isinstance(node, cp.Parameter)]


def _bounds(variable: cp.Variable, lower: Any, upper: Any) -> Iterator[cp.Constraint]:
    for bound, sign in ((lower, 1), (upper, -1)):
        if isinstance(bound, cp.Expression) or np.isfinite(bound).any():
            yield variable >= bound if sign > 0 else variable <= bound


class _Rewriter:
    def __init__(self, swept: Sequence[cp.Parameter]) -> None:
        self.formulas: list[Formula] = []
        self._swept = {parameter.id for parameter in swept}
        # By id. Each keeps its node alive, so that the id is not given out again.
        self._depths: dict[int, tuple[Any, int]] = {}
        self._nodes: dict[tuple[int, bool], tuple[Any, Any]] = {}

    def part(self, place: str, part: Any) -> Any:
        """A function's sign is relied on only where convexity needs it: cvxpy holds that d³ and
        √d are never negative, which is true only of the values that it expects."""
        for signed in (False, True):
            with at(place):
                new = self.node(part, signed)
            if new.is_dcp(dpp=True):
                return new
        if not new.is_dcp():
            raise SweepError(
                f"{place} is not DPP, since it is not convex by the DCP rules: {shorten(part)}"
            )
        raise SweepError(
            f"{place} is not DPP: {shorten(part)}. A swept parameter may multiply only a term "
            "that holds none; put the parameters together, as in (p * q) * x"
        )

    def node(self, node: Any, signed: bool) -> Any:
        key = (id(node), signed and not isinstance(node, cp.Variable | cp.Parameter))
        if key not in self._nodes:
            self._nodes[key] = node, self._rewritten(node, signed)
        return self._nodes[key][1]

    def _depth(self, node: Any) -> int:
        if id(node) not in self._depths:
            if isinstance(node, cp.Parameter):
                moves = node.id in self._swept or isinstance(node, cp.CallbackParam)
                depth = _SWEPT if moves else _CONSTANT
            elif isinstance(node, cp.Variable):
                depth = _VARIABLE
            else:
                below = [*arguments(node), *inner_expressions(node)]
                depth = max(map(self._depth, below), default=_CONSTANT)
            self._depths[id(node)] = node, depth
        return self._depths[id(node)][1]

    def _rewritten(self, node: Any, signed: bool) -> Any:
        if isinstance(node, cp.Parameter):
            return self._parameter(node)
        if isinstance(node, cp.Variable):
            if not any(bound.parameters() for bound in inner_expressions(node)):
                return node
            declared: dict[str, Any] = {**node.attributes, "bounds": None}
            return cp.Variable(node.shape, node.name(), **declared)
        if isinstance(node, cp.Expression) and self._depth(node) == _SWEPT:
            if not self._is_linear(node):
                return self._stand_in(node, signed)
        elif (special := self._special(node, signed)) is not None:
            return special
        old = arguments(node)
        new = [self.node(arg, signed) for arg in old]
        if all(a is b for a, b in zip(old, new, strict=True)):
            return node
        if isinstance(node, cp.Problem):
            return cp.Problem(*new)
        if name_of(node) == "indicator":  # whose own `copy` is broken
            return type(node)(new, *node.get_data())
        return new if isinstance(node, list) else node.copy(new)

    def _parameter(self, parameter: cp.Parameter) -> cp.Expression:
        if self._depth(parameter) == _CONSTANT:
            constant = cp.Constant(held_value(parameter))
            return cp.psd_wrap(constant) if parameter.attributes["PSD"] else constant
        if is_plain(parameter):
            self.formulas.append(Formula(parameter, parameter))
            return parameter
        if (allowed := support(parameter)) is None:
            return self._stand_in(parameter, True)
        places = np.flatnonzero(allowed)
        entries = self._stand_in(parameter, True, partial(_chosen, allowed=allowed), (len(places),))
        spread = sp.eye_array(parameter.size, format="csc")[:, places]
        return cp.reshape(cp.Constant(spread) @ entries, parameter.shape, order="C")

    def _is_linear(self, node: Any) -> bool:
        name, moving = name_of(node), [self._depth(arg) == _SWEPT for arg in node.args]
        if name in ("multiply", "mulexpression"):
            return not all(moving)
        return not moving[1] if name == "divexpression" else name in _LINEAR

    def _special(self, node: Any, signed: bool) -> Any:
        """The nodes in which a parameter stands where DPP wants a constant."""
        name = name_of(node)
        if name == "divexpression" and self._depth(node.args[1]) == _SWEPT:
            top, bottom = node.args
            return cp.multiply(self.node(top, signed), self._stand_in(1 / bottom, signed))
        if name == "quad_over_lin" and self._depth(node.args[1]) == _SWEPT:
            squares = node.copy([self.node(node.args[0], signed), cp.Constant(1.0)])
            return cp.multiply(self._stand_in(cp.inv_pos(node.args[1]), True), squares)
        if self._is_swept_form(node):
            return self._squares(cp.Constant(1.0), node, signed)
        if name in ("multiply", "mulexpression") and node.shape == ():
            for weight, form in (node.args, node.args[::-1]):
                has_sign = weight.is_nonneg() or weight.is_nonpos()
                if self._depth(weight) == _SWEPT and has_sign and self._is_swept_form(form):
                    return self._squares(weight, form, signed)
        for inner in inner_expressions(node):
            if name == "huber" and self._depth(inner) == _SWEPT:
                return type(node)(self.node(node.args[0], signed), self._stand_in(inner, True))
            if any(self._depth(parameter) == _SWEPT for parameter in inner.parameters()):
                raise SweepError(
                    f"{shorten(inner)} cannot be swept inside {shorten(node)}, since it sets the "
                    "shape of a cone; call `parametric` once for each of its values"
                )
        return None

    def _is_swept_form(self, node: Any) -> bool:
        if name_of(node) != "quadform" or self._depth(matrix := node.args[1]) != _SWEPT:
            return False
        return bool(matrix.is_psd() or matrix.is_nsd())

    def _squares(self, weight: cp.Expression, form: Any, signed: bool) -> cp.Expression:
        """weight × x'Px, as ± the sum of squares of Fx."""
        x, matrix = form.args
        sign = 1.0 if bool(matrix.is_psd()) == bool(weight.is_nonneg()) else -1.0
        factor, product = (
            cp.Parameter(matrix.shape),
            weight * matrix if weight.parameters() else matrix,
        )
        self.formulas.append(
            Formula(factor, product, partial(root, sign=sign), "it is not semidefinite as declared")
        )
        return sign * cp.sum_squares(factor @ self.node(x, signed))

    def _stand_in(
        self,
        expression: cp.Expression,
        signed: bool,
        finish: Callable[[Floats], Floats] = np.asarray,
        shape: tuple[int, ...] | None = None,
    ) -> cp.Parameter:
        nonneg = signed and bool(expression.is_nonneg())
        nonpos = signed and bool(expression.is_nonpos()) and not nonneg
        shape = expression.shape if shape is None else shape
        parameter = cp.Parameter(shape, nonneg=nonneg, nonpos=nonpos)
        self.formulas.append(Formula(parameter, expression, finish))
        return parameter


def _chosen(values: Floats, allowed: Flags) -> Floats:
    return values[:, allowed]
