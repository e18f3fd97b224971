"""One cell, with everything that can be said of it."""

from dataclasses import dataclass, replace

import numpy as np

from sweep.arrays import Floats
from sweep.jobs.run import Sweep
from sweep.methods.efficiency import dominate
from sweep.model.problem import Problem
from sweep.model.study import Study
from sweep.readers.study_file import StudyLike, read_study
from sweep.status import OPTIMAL, Status


@dataclass(frozen=True)
class Point:
    x: dict[str, float]
    value: list[float]


@dataclass(frozen=True)
class Answer:
    """Lists are in the order of `criteria`. What a cell does not have is None."""

    status: str
    criteria: list[str]
    ranking: str
    x: dict[str, float] | None = None
    value: list[float] | None = None
    best: list[float] | None = None
    worst: list[float] | None = None
    epsilon: float | None = None
    efficient: bool | None = None
    beta: float | None = None
    dominated_by: Point | None = None


def solve(
    study: StudyLike | Problem, alpha: float, method: str = "borza", *, backend: str = "native"
) -> Answer:
    """Solve the problem as written at one level, and check that the point is efficient."""
    study = Study(study) if isinstance(study, Problem) else read_study(study)
    job = Sweep(replace(study, alpha=[alpha], methods=[method]), backend)
    problem, as_written = study.outline, job.prepared.as_written
    found = job.prepared.survey_first(backend)
    ranking = problem.ranking
    if ranking == "auto":
        ranking = "upper" if found.by_upper[0] else "both"
    answer = Answer(Status(found.status[0]).label, [c.name for c in problem.criteria], ranking)
    if found.status[0] != OPTIMAL:
        return answer

    def written(values: Floats) -> list[float]:
        return as_written(values)[:, 0].tolist()

    def point(z: Floats) -> Point:
        x = (z[:-1, 0] / z[-1, 0]).tolist()
        return Point(dict(zip(problem.variables, x, strict=True)), written(cells.values(z)))

    cells = found.cells
    answer = replace(answer, best=written(cells.best), worst=written(cells.worst))
    with np.errstate(all="ignore"):
        status, z, beta = job.methods[method].solve(cells)
        if status[0] != OPTIMAL:
            return replace(answer, status=Status(status[0]).label)
        z = z / z[-1]
        epsilon = float(cells.epsilon(cells.values(z))[0])
        # Nothing dominates a point that is best in every criterion.
        (efficient,), better = dominate(cells, z) if epsilon else ([1.0], z)
        own = point(z)
        return replace(
            answer,
            x=own.x,
            value=own.value,
            epsilon=epsilon,
            efficient=None if np.isnan(efficient) else bool(efficient),
            beta=None if beta is None or np.isnan(beta[0]) else float(beta[0]),
            dominated_by=point(better) if efficient == 0 else None,
        )
