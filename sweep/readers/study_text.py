"""From a `Study` to a study file that needs no other file."""

import csv
import functools
import io
import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import tomli_w

from sweep import validate
from sweep.model.families import Family
from sweep.model.parameters import Parameters, steps
from sweep.model.problem import Problem
from sweep.model.shapes import Trapezoid
from sweep.model.study import Study
from sweep.readers.printing import problem_keys


def study_keys(study: Study) -> dict[str, Any]:
    problem = _written(study)
    if isinstance(problem, Family):
        return {"family": _given(problem), **_other_keys(study)}
    return {"problem": problem_keys(problem), **_other_keys(study)}


def _written(study: Study) -> Problem | Family:
    """With any function of α replaced by its cuts at the study's levels."""
    problem = study.problem
    if isinstance(problem, Family) or all(
        isinstance(c.number, Trapezoid) for c in problem.coefficients
    ):
        return problem
    fixed: Any = problem.constraint_alpha or 0
    levels = [*study.alpha, *(quote.alpha for quote in study.quoted)]
    levels += validate.listed(study.parameters.get(fixed, fixed), "constraint_alpha")
    return problem.with_numbers(lambda _, number: number.tabulated(levels))


def _other_keys(study: Study) -> dict[str, Any]:
    keys: dict[str, Any] = {}
    if study.parameters:
        keys["parameters"] = _parameter_keys(study.parameters)
    keys["sweep"] = {
        "methods": study.methods,
        "samples": study.samples,
        "seed": study.seed,
        "sampler": study.sampler,
        "efficiency": study.efficiency,
        "keep_x": study.keep_x,
        **({"prices": True} if study.prices else {}),
        "alpha": _as_steps(study.alpha),
    }
    for name, tables in (("perturb", study.perturbations), ("quoted", study.quoted)):
        if tables:
            keys[name] = [_given(table) for table in tables]
    if scenarios := study.scenarios:
        keys["scenarios"] = {"names": scenarios.names, "digest": scenarios.digest}
    return keys


def study_text(study: Study) -> str:
    """Of scenarios it has only the names and a digest; a result stores their values beside it."""
    problem = _written(study)
    if isinstance(problem, Family):
        return tomli_w.dumps(study_keys(study), indent=2)
    return _problem_table(problem) + "\n" + tomli_w.dumps(_other_keys(study), indent=2)


@functools.lru_cache(maxsize=1)
def _problem_table(problem: Problem) -> str:
    """Printing a large problem takes longer than a short sweep of it, which is often run again."""
    return tomli_w.dumps({"problem": problem_keys(problem)}, indent=2)


def study_files(study: Study, name: str) -> dict[str, str]:
    """The texts of NAME.toml and of the table of scenarios that it names, if it has any."""
    keys, tables = study_keys(study), {}
    if scenarios := study.scenarios:
        del keys["scenarios"]
        file, table = f"{name}-scenarios.csv", io.StringIO()
        keys["perturb"] = [{"file": file, "decimal": "."}, *keys.get("perturb", [])]
        writer = csv.writer(table, lineterminator="\n")
        # After a blank, no heading is a formula to a spreadsheet.
        writer.writerow(["scenario", *(f" {heading}" for heading in scenarios.names)])
        for number, row in enumerate(scenarios.values.tolist(), 1):
            writer.writerow([number, *("" if math.isnan(value) else value for value in row)])
        tables[file] = table.getvalue()
    return {f"{name}.toml": tomli_w.dumps(keys, indent=2), **tables}


def problem_text(problem: Problem) -> str:
    named = {"parameters": _parameter_keys(problem.parameters)} if problem.parameters else {}
    return tomli_w.dumps({"problem": problem_keys(problem), **named}, indent=2)


def _parameter_keys(parameters: Parameters) -> dict[str, Any]:
    return {name: _as_steps(v) if isinstance(v, tuple) else v for name, v in parameters.items()}


def _as_steps(values: Sequence[float]) -> Any:
    keys: Any = {"start": values[0], "stop": values[-1], "count": len(values)}
    return keys if len(values) > 3 and steps(**keys) == values else values


def _given(value: Any) -> dict[str, Any]:
    return {
        key: item for key, item in asdict(value).items() if item is not None and item is not False
    }
