"""One cell, with everything that can be said of it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, overload

import numpy as np

from sweep.arrays import Floats
from sweep.jobs.prepared import Prepared
from sweep.jobs.prices import prices, slacks
from sweep.jobs.run import Sweep
from sweep.jobs.solved import Answer, Answers, Point, on_grid
from sweep.methods.cells import Cells
from sweep.methods.efficiency import dominate
from sweep.methods.table import Method
from sweep.model.problem import Problem
from sweep.model.study import Study
from sweep.model.transportation import grid_of
from sweep.readers.study_file import StudyLike, read_study
from sweep.status import OPTIMAL, Status

Solvable = StudyLike | Problem
Several = list[str] | tuple[str, ...]


@overload
def solve(study: Solvable, alpha: float, method: str = ..., **options: Any) -> Answer: ...
@overload
def solve(study: Solvable, alpha: float, method: Several, **options: Any) -> Answers: ...
def solve(  # type: ignore[misc]
    study: Solvable,
    alpha: float,
    method: str | Several = "borza",
    *,
    parameters: Mapping[str, Any] | None = None,
    backend: str = "native",
) -> Answer | Answers:
    """Solve the problem as written at one level, check that the point is efficient, and find each
    row's slack and prices.

    For a list of methods it returns their answers by name, and these print side by side. An empty
    list stands for the study's own. `parameters` must leave one value for each.
    """
    study = Study(study) if isinstance(study, Problem) else read_study(study)
    study = study.given(parameters).single()
    several = isinstance(method, list | tuple)
    methods = (method or study.methods) if several else [str(method)]
    job = Sweep(replace(study, alpha=[alpha], methods=methods), backend)
    prepared, problem = job.prepared, job.prepared.problem
    found = prepared.survey_first(backend)
    ranking = problem.ranking
    if ranking == "auto":
        ranking = "upper" if found.by_upper[0] else "both"
    criteria = [criterion.name for criterion in problem.criteria]
    shared = Answer(Status(found.status[0]).label, criteria, ranking, alpha=job.study.alpha[0])
    answers, grid = {}, grid_of(problem)
    with np.errstate(all="ignore"):
        if found.status[0] == OPTIMAL:
            shared = replace(
                shared,
                best=_written(prepared, found.cells.best),
                worst=_written(prepared, found.cells.worst),
                price=_by_row(problem, prices(prepared, found.cells)),
            )
        for name, own in job.methods.items():
            answer = replace(shared, method=name)
            if found.status[0] == OPTIMAL:
                answer = _with_point(answer, own, prepared, found.cells)
            answers[name] = on_grid(answer, grid)
    return Answers(answers) if several else answers[methods[0]]


def _with_point(answer: Answer, method: Method, prepared: Prepared, cells: Cells) -> Answer:
    def point(z: Floats) -> Point:
        x = prepared.plan(z / z[-1])[..., 0].tolist()
        named = dict(zip(prepared.problem.variables, x, strict=True))
        return Point(named, _written(prepared, cells.values(z)))

    status, z, beta = method.solve(cells)
    if status[0] != OPTIMAL:
        return replace(answer, status=Status(status[0]).label)
    z = z / z[-1]
    epsilon, own = float(cells.epsilon(cells.values(z))[0]), point(z)
    # Nothing dominates a point that is best in every criterion.
    (efficient,), better = dominate(cells, z) if epsilon else ([1.0], z)
    return replace(
        answer,
        x=own.x,
        value=own.value,
        epsilon=epsilon,
        efficient=None if np.isnan(efficient) else bool(efficient),
        beta=None if beta is None or np.isnan(beta[0]) else float(beta[0]),
        dominated_by=point(better) if efficient == 0 else None,
        slack=_by_row(prepared.problem, slacks(prepared, cells, z)),
    )


def _written(prepared: Prepared, values: Floats) -> list[float]:
    return prepared.as_written(values)[:, 0].tolist()


def _by_row(problem: Problem, values: Floats) -> dict:
    names = (row.name for row in problem.constraints)
    return dict(zip(names, values[..., 0].tolist(), strict=True))
