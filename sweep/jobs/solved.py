"""What `solve` returns, and how it prints: as text, and as mathematics in a notebook."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

from sweep.methods.table import RECONSTRUCTED
from sweep.model import printing
from sweep.model.printing import Cells
from sweep.model.transportation import Grid

_MOST_ROWS = 30  # a longer table leaves out its rows of zeros, and in Python is then cut short
_MEANINGS = {
    "infeasible": "no plan satisfies the constraints",
    "unbounded": "a criterion improves without limit",
    "not_attained": "the best value is approached as x grows, and no plan reaches it",
    "bad_denominator": "the denominator's cut holds zero somewhere in the region",
    "failed": "no answer could be certified",
}
_OWN = {
    "infeasible": "this method's own LP has no point",
    "unbounded": "this method needs a ratio's range, which is infinite here",
    "not_attained": "this method's optimum is only approached",
}
_VERDICTS = {True: "efficient", False: "dominated", None: "not known to be efficient"}


@dataclass(frozen=True)
class Point:
    x: dict[str, Any]
    value: list[float]


@dataclass(frozen=True, repr=False)
class Answer:
    """Lists are in the order of `criteria`. What a cell does not have is None.

    A fuzzy variable's x is [lower, upper]. `slack` is the room that x leaves in each row. `price`
    is the rate at which each `best` changes as that row's right side rises.
    """

    status: str
    criteria: list[str]
    ranking: str
    x: dict[str, Any] | None = None
    value: list[float] | None = None
    best: list[float] | None = None
    worst: list[float] | None = None
    epsilon: float | None = None
    efficient: bool | None = None
    beta: float | None = None
    dominated_by: Point | None = None
    slack: dict[str, float] | None = None
    price: dict[str, list[float]] | None = None
    method: str = field(default="borza", compare=False)
    alpha: float = field(default=math.nan, compare=False)

    _grid: ClassVar[Grid | None] = None  # only for printing, so it is no field

    def __str__(self) -> str:
        return _text([self])

    def __repr__(self) -> str:
        return _text([self], short=True)

    def _repr_latex_(self) -> str:
        return _latex([self])


@dataclass(frozen=True, repr=False, eq=False)
class Answers(Mapping[str, Answer]):
    """By method. They print side by side."""

    _by_method: dict[str, Answer]

    def __getitem__(self, method: str) -> Answer:
        return self._by_method[method]

    def __iter__(self) -> Iterator[str]:
        return iter(self._by_method)

    def __len__(self) -> int:
        return len(self._by_method)

    def __str__(self) -> str:
        return _text(list(self.values()))

    def __repr__(self) -> str:
        return _text(list(self.values()), short=True)

    def _repr_latex_(self) -> str:
        return _latex(list(self.values()))


def on_grid(answer: Answer, grid: Grid | None) -> Answer:
    """So that it prints its plan as a transportation table."""
    object.__setattr__(answer, "_grid", grid)
    return answer


def _text(answers: Sequence[Answer], short: bool = False) -> str:
    lines = [line for answer in answers for line in _headline(answer, lone=len(answers) == 1)]
    parts = ["\n".join(lines), *map(printing.columns, _tables(answers, short))]
    if RECONSTRUCTED.intersection(answer.method for answer in answers):
        parts.append("† reconstructed: not checked against the method's own paper")
    return "\n\n".join(parts)


def _latex(answers: Sequence[Answer]) -> str:
    variables = {name for answer in answers for name in answer.x or ()}
    lines = [[line] for answer in answers for line in _headline(answer, lone=False)]
    lines += [["† reconstructed"]] * any(answer.method in RECONSTRUCTED for answer in answers)
    arrays = [printing.latex_array(lines, headed=False)]
    arrays += [printing.latex_array(table, variables) for table in _tables(answers, short=True)]
    return "\n\n".join(f"$${array}$$" for array in arrays)


def _name(answer: Answer) -> str:
    return answer.method + "†" * (answer.method in RECONSTRUCTED)


def _headline(answer: Answer, lone: bool) -> list[str]:
    start = f"{_name(answer)} at α = {answer.alpha:g}: {answer.status}"
    if answer.x is None:
        if answer.best is None:
            return [f"{start} ({_MEANINGS[answer.status]})"]
        meaning = _OWN.get(answer.status, _MEANINGS[answer.status])
        return [f"{start} ({meaning}. The problem has a best: try the method exact)"]
    facts = f"ε = {answer.epsilon:.7g}" + (
        "" if answer.beta is None else f", β = {answer.beta:.7g}"
    )
    facts += f"; the point is {_VERDICTS[answer.efficient]} (ranking: {answer.ranking})"
    return [start, facts] if lone else [f"{start}; {facts}"]


def _tables(answers: Sequence[Answer], short: bool) -> Iterator[Cells]:
    """Of the criteria, the plans and the rows."""
    solved, first = [answer for answer in answers if answer.x is not None], answers[0]
    if not solved:
        return

    def columns(heading: str, lone: str, attribute: str) -> dict[str, Any]:
        own = {heading.format(_name(answer)): getattr(answer, attribute) for answer in solved}
        return own if answers[1:] else {lone: getattr(first, attribute)}

    values = columns("{}", "value", "value") | {"best": first.best, "worst": first.worst}
    plans = columns("{}", "x", "x")
    if first.dominated_by and not answers[1:]:
        values["dominating value"] = first.dominated_by.value
        plans["dominating x"] = first.dominated_by.x
    yield [["criterion", *values], *map(list, zip(first.criteria, *values.values(), strict=True))]

    if first._grid and not (short and len(first._grid.destinations) > _MOST_ROWS):
        for heading, x in plans.items():
            yield _cut(first._grid.cells(x, heading * (len(plans) > 1)), short)
    else:
        rows = [[name, *(x[name] for x in plans.values())] for name in solved[0].x or ()]
        used = [row for row in rows if any(cell not in (0, [0, 0]) for cell in row[1:])]
        yield _cut([["variable", *plans], *_fewer(rows, used, "are 0")], short)

    if price := first.price:
        slacks = columns("slack {}", "slack", "slack")
        rows = [[name, *(own[name] for own in slacks.values()), *price[name]] for name in price]
        used = [row for row in rows if 0 in row[1 : len(slacks) + 1] or any(price[row[0]])]
        header = ["row", *slacks, *(f"price {criterion}" for criterion in first.criteria)]
        yield _cut([header, *_fewer(rows, used, "have room")], short)


def _fewer(rows: Cells, used: Cells, others: str) -> Cells:
    if len(rows) <= _MOST_ROWS or len(used) == len(rows):
        return rows
    return [*used, [f"({len(rows) - len(used):,} more {others})"]]


def _cut(table: Cells, short: bool) -> Cells:
    return [*table[:_MOST_ROWS], ["…"], table[-1]] if short and table[_MOST_ROWS + 2 :] else table
