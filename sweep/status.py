"""What became of a cell. The numbers are stored in results, so they never change."""

from enum import IntEnum


class Status(IntEnum):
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
