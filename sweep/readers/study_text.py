"""From a `Study` to a study file that needs no other file."""

from dataclasses import asdict
from typing import Any

import tomli_w

from sweep.model.families import Family
from sweep.model.problem import Problem
from sweep.model.shapes import Trapezoid
from sweep.model.study import Study, grid
from sweep.readers.printing import problem_keys


def study_keys(study: Study) -> dict[str, Any]:
    keys: dict[str, Any] = {}
    if isinstance(study.problem, Family):
        keys["family"] = _given(study.problem)
    else:
        problem = study.problem
        if any(not isinstance(c.number, Trapezoid) for c in problem.coefficients):
            levels = [*study.alpha, *(q.alpha for q in study.quoted), problem.constraint_alpha or 0]
            problem = problem.with_numbers(lambda _, number: number.tabulated(levels))
        keys["problem"] = problem_keys(problem)
    steps: Any = {"start": study.alpha[0], "stop": study.alpha[-1], "count": len(study.alpha)}
    keys["sweep"] = {
        "methods": study.methods,
        "samples": study.samples,
        "seed": study.seed,
        "sampler": study.sampler,
        "efficiency": study.efficiency,
        "keep_x": study.keep_x,
        "alpha": steps if len(study.alpha) > 3 and grid(**steps) == study.alpha else study.alpha,
    }
    for name, tables in (("perturb", study.perturbations), ("quoted", study.quoted)):
        if tables:
            keys[name] = [_given(table) for table in tables]
    if scenarios := study.scenarios:
        keys["scenarios"] = {"names": scenarios.names, "digest": scenarios.digest}
    return keys


def study_text(study: Study) -> str:
    """Of scenarios it has only the names and a digest; a result stores their values beside it."""
    return tomli_w.dumps(study_keys(study), indent=2)


def problem_text(problem: Problem) -> str:
    return tomli_w.dumps({"problem": problem_keys(problem)}, indent=2)


def _given(value: Any) -> dict[str, Any]:
    return {key: item for key, item in asdict(value).items() if item is not None}
