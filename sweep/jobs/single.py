"""One cell, with everything that can be said of it."""

from dataclasses import dataclass, replace

import numpy as np

from sweep.jobs.answers import Ranked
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
    job = Sweep(replace(study, alpha=[alpha], methods=[method], keep_x=True), backend)
    problem, names = study.outline, study.outline.variables
    cell = {
        name: array.ravel().tolist() for name, array in job.solve_samples(range(1)).arrays.items()
    }
    ranking = Ranked(cell["ranking"][0]).name.lower() if "ranking" in cell else problem.ranking
    answer = Answer(Status(cell["status"][0]).label, [c.name for c in problem.criteria], ranking)
    if not np.isnan(cell["best"]).any():
        answer = replace(answer, best=cell["best"], worst=cell["worst"])
    if cell["status"][0] != OPTIMAL:
        return answer

    cells = job.prepared.survey_first(backend).cells
    with np.errstate(all="ignore"):
        (efficient,), z = dominate(cells, np.array([*cell["x"], 1.0])[:, None])
    better = Point(
        dict(zip(names, (z[:-1, 0] / z[-1, 0]).tolist(), strict=True)),
        job.prepared.as_written(cells.values(z))[:, 0].tolist(),
    )
    return replace(
        answer,
        x=dict(zip(names, cell["x"], strict=True)),
        value=cell["value"],
        epsilon=cell["epsilon"][0],
        efficient=None if np.isnan(efficient) else bool(efficient),
        beta=None if np.isnan(cell["beta"][0]) else cell["beta"][0],
        dominated_by=better if efficient == 0 else None,
    )
