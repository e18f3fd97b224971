"""What became of a cell. The numbers are stored in results, so they never change."""

from enum import IntEnum
from typing import Any

import numpy as np


class Status(IntEnum):
    """The values of a dataset's `status`. Only OPTIMAL comes with numbers."""

    NOT_RUN = 0
    OPTIMAL = 1
    INFEASIBLE = 2
    UNBOUNDED = 3
    NOT_ATTAINED = 4
    BAD_DENOMINATOR = 5
    FAILED = 6

    @property
    def label(self) -> str:
        return self.name.lower()


# Plain integers, for arrays: numpy widens an int8 array to compare it with an enum member.
NOT_RUN, OPTIMAL, INFEASIBLE, UNBOUNDED, NOT_ATTAINED, BAD_DENOMINATOR, FAILED = map(int, Status)


def flag_attrs(flags: type[IntEnum]) -> dict[str, Any]:
    """The CF conventions' way to say what a variable's integers mean."""
    meanings = " ".join(flag.name.lower() for flag in flags)
    return {"flag_values": np.array(list(flags), np.int8), "flag_meanings": meanings}
