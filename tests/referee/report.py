"""What a check found."""

from dataclasses import dataclass, field

TOLERANCE = 1e-7  # in the problem's own units
STATUSES = [
    "not_run",
    "optimal",
    "infeasible",
    "unbounded",
    "not_attained",
    "bad_denominator",
    "failed",
]


@dataclass
class Report:
    """`wrong` and `failed` have one text for each such cell, which says how to reproduce it."""

    cells: int = 0
    wrong: list[str] = field(default_factory=list)
    failed: list[str] = field(default_factory=list)

    def __add__(self, other):
        return Report(
            self.cells + other.cells, self.wrong + other.wrong, self.failed + other.failed
        )

    @property
    def faults(self):
        return self.wrong + self.failed
