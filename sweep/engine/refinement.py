"""Iterative refinement of a solver's answer, after Gleixner, Steffy and Wolter.

A solver's tolerances are absolute, so it takes a mass of 1e-20 for zero, or any cost beside 1e32.
Here the LP is moved to the answer and magnified until the worst miss is 1, and the same solver
corrects it.
"""

from collections.abc import Iterator

import numpy as np

from sweep.arrays import Floats
from sweep.engine.kernel.batch import FIXED, FREE
from sweep.engine.plain import Adapter, Cone, PlainLP
from sweep.tolerances import RESIDUE

_ROUNDS = 50  # each gains about eight digits, and floats span three hundred
_FAR = 1e7  # in the magnified LP, a farther bound is dropped, and a greater cost holds its variable
_GIVE = 100.0  # and a row gives way by this at most, where that is rounding beside its terms


def refinements(lp: Cone, adapter: Adapter, attempt: int) -> Iterator[tuple[Floats, Floats]]:
    """The solver's x and y, if it has any, and then ever better ones."""
    plain, n = lp.plain(), len(lp.cost)
    found, x, y = adapter(plain, attempt), np.zeros(n), np.zeros(len(lp.constants))
    x_zoom, y_zoom, x_was, y_was = 1.0, 1.0, np.inf, np.inf
    for _ in range(_ROUNDS):
        if found is None:
            return
        x = np.clip(_moved(x, x_zoom * found[0]), plain.lower[:n], plain.upper[:n])
        y = _moved(y, y_zoom * found[1])
        yield x, y
        (value, rounding), dual = _values(lp, x), np.roll(_values(lp.dual(), y)[0], n)
        loose = (lp.kind == FREE) | (value > 0)
        x_miss = np.where(lp.kind == FIXED, np.abs(value), -value)[n:].max(initial=0.0)
        y_miss = np.where(loose, np.abs(dual), -dual)[lp.kind != FIXED].max(initial=0.0)
        if not (0 < x_miss < x_was / 10 or 0 < y_miss < y_was / 10):
            return
        x_was, y_was = min(x_was, x_miss or np.inf), min(y_was, y_miss or np.inf)
        x_zoom, y_zoom = x_miss or 1.0, y_miss or 1.0
        with np.errstate(over="ignore"):
            give = np.minimum(rounding / x_zoom / _ROUNDS, _GIVE) * (x_miss > 0)
            value, dual = value / x_zoom, np.where(lp.kind == FIXED, 0.0, dual / y_zoom)
        dropped = (lp.kind == FREE) | (value > (_FAR if x_miss else np.inf))
        held = (lp.kind == FIXED) | ((dual > _FAR) & ~loose)
        lower, upper = (
            np.where(dropped, -np.inf, -value - give),
            np.where(held, give - value, np.inf),
        )
        # What y has settled comes off the costs, and the solver finds the rest of it again.
        dual = np.where(held, 0.0, dual)
        y = np.where(held[n:], y, 0.0)
        cost = dual[:n] + dual[n:] @ lp.matrix
        found = adapter(PlainLP(cost, lp.matrix, lower, upper), attempt)


def _moved(old: Floats, step: Floats) -> Floats:
    new = old + step
    return np.where(np.abs(new) > RESIDUE * np.abs(old), new, 0.0)


def _values(lp: Cone, x: Floats) -> tuple[Floats, Floats]:
    """Each variable's value, with zero for what is only rounding; and how much that is."""
    value = np.concatenate([x, lp.matrix @ x + lp.constants])
    sides = np.where(np.isinf(lp.constants), 0.0, np.abs(lp.constants))
    rounding = RESIDUE * np.concatenate([np.zeros(len(x)), abs(lp.matrix) @ np.abs(x) + sides])
    return np.where(np.abs(value) <= 3 * rounding, 0.0, value), rounding
