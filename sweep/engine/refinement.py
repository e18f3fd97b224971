"""Iterative refinement of a solver's answer, after Gleixner, Steffy and Wolter.

A solver's tolerances are absolute, so it takes a mass of 1e-20 for zero. Here the LP is moved to
the answer and magnified until the worst miss is 1, and the same solver corrects it.
"""

from collections.abc import Iterator

import numpy as np

from sweep.arrays import Floats
from sweep.engine.kernel.batch import FIXED, FREE
from sweep.engine.plain import Adapter, Cone, PlainLP
from sweep.tolerances import RESIDUE

_ROUNDS = 50  # each gains about eight digits, and floats span three hundred
_FAR = 1e7  # in the magnified LP, a bound that is farther than this is dropped
_GIVE = 100.0  # and a row gives way by this at most, where that is rounding beside its terms


def refinements(lp: Cone, adapter: Adapter, attempt: int) -> Iterator[tuple[Floats, Floats]]:
    """The solver's x and y, if it has any, and then ever more feasible ones."""
    plain, n = lp.plain(), len(lp.cost)
    found, x, zoom = adapter(plain, attempt), np.zeros(n), 1.0
    for _ in range(_ROUNDS):
        if found is None:
            return
        moved = x + zoom * found[0]
        x = np.where(np.abs(moved) > RESIDUE * np.abs(x), moved, 0.0)
        x = np.clip(x, plain.lower[:n], plain.upper[:n])
        yield x, found[1]
        value = np.concatenate([x, lp.matrix @ x + lp.constants])
        sides = np.where(np.isinf(lp.constants), 0.0, np.abs(lp.constants))
        rounding = RESIDUE * np.concatenate([np.zeros(n), abs(lp.matrix) @ np.abs(x) + sides])
        value[np.abs(value) <= 3 * rounding] = 0.0
        zoom = np.where(lp.kind == FIXED, np.abs(value), -value)[n:].max(initial=0.0)
        if not zoom > 0:
            return
        with np.errstate(over="ignore"):
            give, value = np.minimum(rounding / zoom / _ROUNDS, _GIVE), value / zoom
        lower = np.where((lp.kind == FREE) | (value > _FAR), -np.inf, -value - give)
        upper = np.where(lp.kind == FIXED, give - value, np.inf)
        found = adapter(PlainLP(lp.cost, lp.matrix, lower, upper), attempt)
