"""Mehra, Chandra and Bector (2007), as Borza and Rambely describe it."""

from sweep.methods.cells import Cells
from sweep.methods.region import Points
from sweep.model.cuts import UPPER


def mehra(cells: Cells) -> Points:
    """The best upper end. Ties go to the best lower end."""
    return cells.favouring(UPPER)
