"""The methods by name, ours and the user's."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sweep.arrays import Floats
from sweep.errors import SweepError
from sweep.methods.borza import borza
from sweep.methods.cells import Cells
from sweep.methods.chakraborty import chakraborty
from sweep.methods.das import das
from sweep.methods.exact import exact
from sweep.methods.mehra import mehra
from sweep.methods.region import Points
from sweep.methods.stanojevic import stanojevic
from sweep.methods.weighted import guzel, nayak, pal, toksari
from sweep.methods.yager import yager
from sweep.model.names import check_name
from sweep.status import FAILED, OPTIMAL
from sweep.tolerances import FEASIBLE


class Method(NamedTuple):
    solve: Callable[[Cells], Points]
    single_ratio: bool = False
    reconstructed: bool = False  # written from second-hand accounts, not from its own paper
    crisp_variables: bool = False  # whether it needs them


METHODS = {
    "borza": Method(borza),
    "mehra": Method(mehra, single_ratio=True),
    "das": Method(das, single_ratio=True, reconstructed=True),
    "exact": Method(exact),
    "stanojevic": Method(stanojevic, single_ratio=True),
    "chakraborty": Method(chakraborty, reconstructed=True),
    "guzel": Method(guzel, reconstructed=True),
    "toksari": Method(toksari, reconstructed=True),
    "pal": Method(pal, reconstructed=True),
    "nayak": Method(nayak, reconstructed=True),
    "yager": Method(yager, single_ratio=True, reconstructed=True, crisp_variables=True),
}
_OURS = frozenset(METHODS)
RECONSTRUCTED = frozenset(name for name, method in METHODS.items() if method.reconstructed)


def register_method(
    name: str, function: Callable[[Cells], Points | Floats], *, single_ratio: bool = False
) -> None:
    """Make `name` a method that studies can list.

    `function` takes `Cells` and returns either what `cells.maximise` does or an array x of shape
    (variable, cell). A point that is not in the region gets the status `failed`.
    """
    check_name(name, "method")
    if name in _OURS:
        raise SweepError(f"{name!r} is one of the built-in methods; choose another name")
    if not callable(function):
        raise SweepError(f"the method {name!r} must be a function of the cells")
    METHODS[name] = Method(_Checked(name, function), single_ratio)


@dataclass(frozen=True)
class _Checked:
    """A user's method, whose points no certificate of ours need stand behind."""

    name: str
    function: Callable[[Cells], Points | Floats]

    def __call__(self, cells: Cells) -> Points:
        points, (width, count) = self.function(cells), cells.middle.shape
        if not isinstance(points, Points):
            if np.shape(points) != (width - 1, count):
                raise SweepError(
                    f"the method {self.name!r} returned the shape {np.shape(points)}, not "
                    f"(variables, cells) = {(width - 1, count)}"
                )
            points = Points(np.full(count, OPTIMAL, np.int8), np.vstack([points, np.ones(count)]))
        inside = (cells.region.violation(points.z) <= FEASIBLE) & (points.z[-1] > 0)
        outside = (points.status == OPTIMAL) & ~inside
        return Points(np.where(outside, np.int8(FAILED), points.status), points.z)
