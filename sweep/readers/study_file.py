"""From a study file to a `Study`."""

import os
import re
import tomllib
from dataclasses import replace
from pathlib import Path
from typing import Any

from sweep import validate
from sweep.errors import SweepError, at, shorten, unknown
from sweep.model import limits
from sweep.model.families import Family
from sweep.model.perturbation import Perturbation
from sweep.model.problem import Problem
from sweep.model.scenarios import Scenarios
from sweep.model.study import Quote, Study, grid
from sweep.readers.from_notation import problem_from_model
from sweep.readers.installed import installed_studies
from sweep.readers.problem_table import MODEL_ENDINGS, path_in, read_problem
from sweep.readers.scenario_files import read_scenarios
from sweep.readers.scope import with_parameters
from sweep.readers.statements import is_model
from sweep.readers.text import read_text

StudyLike = Study | str | os.PathLike[str]

_SWEEP = [
    "alpha",
    "methods",
    "samples",
    "seed",
    "sampler",
    "efficiency",
    "keep_x",
    "prices",
    "constraint_alpha",
]
_PERTURB = ["relative", "targets", "distribution", "of", "correlation"]


def read_study(study: StudyLike) -> Study:
    """The study at a path, or the installed study of that name.

    A whole model, as a paper prints it, is a study too: in a .txt file, or as the string itself.
    """
    if isinstance(study, Study):
        return study
    if not isinstance(study, str | os.PathLike):
        raise SweepError(f"a study is a path, a name or a Study, not {type(study).__name__}")
    is_text = isinstance(study, str) and (is_model(study) or ("\n" in study and _is_toml(study)))
    if isinstance(study, str) and is_text and not os.path.lexists(study):
        return parse_study(study, folder=Path()) if _is_toml(study) else _of_model(study, "study")
    path, installed = validate.path(study, "a study"), installed_studies()
    if str(study) in installed and not path.is_file():
        path = installed[str(study)]
    elif not os.path.lexists(path):
        raise SweepError(f"{study}: no such file, and an {unknown('study', study, installed)}")
    with at(study):
        if path.suffix in (".nc", ".zarr"):
            raise SweepError("this is a result, and a study is needed here")
        if is_data_file(path):
            raise SweepError(f'name it in a study file: [problem] and then file = "{path.name}"')
        text = read_text(path)
        if path.suffix.lower() in MODEL_ENDINGS and not _is_toml(text):
            return _of_model(text, path.stem)
        return parse_study(text, path.stem, path.parent)


def is_data_file(path: Path) -> bool:
    """One that a study names with `file`."""
    return path.suffix.lower() in (".csv", ".tsv", ".xlsx", ".xlsm", ".mps", ".lp", ".gz")


def _is_toml(text: str) -> bool:
    return bool(re.search(r"^[ \t\[]*+(?:problem|family)[ \t]*+[\].=]", text, re.MULTILINE))


def _of_model(text: str, name: str) -> Study:
    return Study(problem_from_model(text, {}), name=name)


def parse_study(
    text: str, name: str = "study", folder: Path | None = None, scenarios: Any = None
) -> Study:
    """Without a `folder` for its paths, the study may name no other file.

    The study inside a result has only the names of its scenarios; `scenarios` are their values.
    """
    keys = _parse_toml(text)
    stored = _stored_scenarios(keys.pop("scenarios"), scenarios) if "scenarios" in keys else []
    validate.table(keys, ["problem", "family", "parameters", "sweep", "perturb", "quoted"])
    with at("[sweep]"):
        sweep = validate.table(keys.get("sweep", {}), _SWEEP)
        if isinstance(sweep.get("alpha"), dict):
            with at("alpha"):
                sweep["alpha"] = grid(**validate.table(sweep["alpha"], ["start", "stop", "count"]))
        if sweep.get("methods") == []:
            raise SweepError("methods is empty")
    with with_parameters(keys.get("parameters", {})) as parameters:
        problem = read_problem(keys, folder)
    if "constraint_alpha" in sweep:
        if problem.constraint_alpha is not None:
            raise SweepError("constraint_alpha is given twice")
        problem = replace(problem, constraint_alpha=sweep.pop("constraint_alpha"))
    perturb: list[Perturbation | Scenarios] = [*stored]
    quoted = []
    for place, table in _tables(keys, "perturb"):
        with at(place):
            if isinstance(table, dict) and "file" in table and folder is not None:
                perturb.append(_scenarios(table, problem, folder))
            else:
                known = _PERTURB if folder is None else [*_PERTURB, "file"]
                perturb.append(Perturbation(**validate.table(table, known, ["relative"])))
    for place, table in _tables(keys, "quoted"):
        with at(place):
            quoted.append(
                Quote(**validate.table(table, ["label", "alpha", "x", "value"], ["label", "alpha"]))
            )
    return Study(problem, perturb=perturb, quoted=quoted, parameters=parameters, name=name, **sweep)


def _scenarios(table: dict[str, Any], problem: Problem | Family, folder: Path) -> Scenarios:
    if isinstance(problem, Family):
        raise SweepError("each sample of a family is a new problem, so it takes no scenarios")
    if random := [key for key in table if key in _PERTURB]:
        raise SweepError(
            f"scenarios take the place of random draws, so `{random[0]}` does not go with `file`. "
            "To draw the other numbers, write two [[perturb]] tables"
        )
    path = path_in(validate.table(table, ["file", "sheet", "decimal"]), folder)
    with at(table["file"]):
        return read_scenarios(path, problem, table.get("sheet"), table.get("decimal"))


def _stored_scenarios(table: object, values: Any) -> list[Scenarios]:
    if values is None:
        raise SweepError(
            "the values of [scenarios] are missing: a result has them as `scenario_value`, and a "
            'study file names them with [perturb] and then file = "…"'
        )
    keys = validate.table(table, ["names", "digest"], ["names", "digest"])
    scenarios = Scenarios(keys["names"], values)
    if scenarios.digest != keys["digest"]:
        raise SweepError("`scenario_value` is no longer the scenarios that were solved")
    return [scenarios]


def _parse_toml(text: str) -> dict[str, Any]:
    dotted = (
        rf"""^[ \t\[]*+(?:(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+){{{limits.NESTING}}}"""
    )
    try:
        if re.search(dotted, text, re.MULTILINE):
            raise RecursionError
        # Blanks pasted from a page look like spaces, and TOML takes none of them.
        return tomllib.loads(re.sub("[\u00a0\u2000-\u200a\u202f\u3000]", " ", text))
    except RecursionError:
        raise SweepError(f"it is nested more than the limit of {limits.NESTING} deep") from None
    except ValueError as error:
        hint = ""
        if place := re.search(r"at line (\d+)", str(error)):
            line = text.split("\n")[int(place[1]) - 1]
            if re.search("[“”‘’„]", line):
                hint = '; use straight quotes, "like these"'
            elif "\\" in line:
                hint = "; put text with a backslash in 'single quotes'"
            hint = f": {shorten(line)}{hint}"
        raise SweepError(f"not valid TOML: {shorten(error, 200)}{hint}") from None


def _tables(keys: dict[str, Any], name: str) -> list[tuple[str, object]]:
    """One [table] or several [[tables]], each with its place."""
    value = keys.get(name, [])
    if not isinstance(value, list):
        return [(f"[{name}]", value)]
    return [(f"{name} {index}", table) for index, table in enumerate(value, 1)]
