"""From a study file to a `Study`."""

import os
import re
import tomllib
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

from sweep import validate
from sweep.errors import SweepError, at, check_choice, shorten, unknown
from sweep.model import limits
from sweep.model.families import Family
from sweep.model.names import Variables
from sweep.model.perturbation import Perturbation
from sweep.model.problem import GROUPS, Problem
from sweep.model.study import Quote, Study, grid
from sweep.readers.installed import installed_studies
from sweep.readers.parts import read_bounds
from sweep.readers.text import read_text

StudyLike = Study | str | os.PathLike[str]

_REGION = ["sense", "ranking", "constraint_alpha", "bounds"]
_NOTATION = [*_REGION, "variables", "numerator", "denominator", "objectives", "constraints"]
_FILE = [*_REGION, "file", "spread", "fuzzy"]
_SWEEP = [
    "alpha",
    "methods",
    "samples",
    "seed",
    "sampler",
    "efficiency",
    "keep_x",
    "constraint_alpha",
]
_PERTURB = ["relative", "targets", "distribution", "of"]


def read_study(study: StudyLike) -> Study:
    """The study at a path, or the installed study of that name."""
    if isinstance(study, Study):
        return study
    if not isinstance(study, str | os.PathLike):
        raise SweepError(f"a study is a path, a name or a Study, not {type(study).__name__}")
    path, installed = validate.path(study, "a study"), installed_studies()
    if str(study) in installed and not path.is_file():
        path = installed[str(study)]
    elif not os.path.lexists(path):
        raise SweepError(f"{study}: no such file, and an {unknown('study', study, installed)}")
    with at(study):
        if path.suffix in (".nc", ".zarr"):
            raise SweepError("this is a result, and a study is needed here")
        if path.suffix.lower() in (".csv", ".xlsx", ".mps", ".lp"):
            raise SweepError(f'name it in a study file: [problem] and then file = "{path.name}"')
        return parse_study(read_text(path), path.stem, path.parent)


def parse_study(text: str, name: str = "study", folder: Path | None = None) -> Study:
    """Without a `folder` for its paths, the study may name no other file."""
    keys = _table(_parse_toml(text), ["problem", "family", "sweep", "perturb", "quoted"])
    with at("[sweep]"):
        sweep = _table(keys.get("sweep", {}), _SWEEP)
        if isinstance(sweep.get("alpha"), dict):
            with at("alpha"):
                sweep["alpha"] = grid(**_table(sweep["alpha"], ["start", "stop", "count"]))
        if sweep.get("methods") == []:
            raise SweepError("methods is empty")
    problem = _problem(keys, folder)
    if "constraint_alpha" in sweep:
        if problem.constraint_alpha is not None:
            raise SweepError("constraint_alpha is given twice")
        problem = replace(problem, constraint_alpha=sweep.pop("constraint_alpha"))
    perturb, quoted = [], []
    for place, table in _tables(keys, "perturb"):
        with at(place):
            perturb.append(Perturbation(**_table(table, _PERTURB, ["relative"])))
    for place, table in _tables(keys, "quoted"):
        with at(place):
            quoted.append(
                Quote(**_table(table, ["label", "alpha", "x", "value"], ["label", "alpha"]))
            )
    return Study(problem, perturb=perturb, quoted=quoted, name=name, **sweep)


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


def _table(value: object, known: Collection[str], required: Collection[str] = ()) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise SweepError(f"expected a table of keys, not {shorten(repr(value))}")
    for key in value:
        check_choice("key", key, known)
    for key in required:
        if key not in value:
            raise SweepError(f"the key `{key}` is missing")
    return dict(value)


def _tables(keys: dict[str, Any], name: str) -> list[tuple[str, object]]:
    """One [table] or several [[tables]], each with its place."""
    value = keys.get(name, [])
    if not isinstance(value, list):
        return [(f"[{name}]", value)]
    return [(f"{name} {index}", table) for index, table in enumerate(value, 1)]


def _problem(keys: dict[str, Any], folder: Path | None) -> Problem | Family:
    if ("problem" in keys) == ("family" in keys):
        raise SweepError("a study needs either a [problem] or a [family]")
    if "family" in keys:
        with at("[family]"):
            known = ["kind", "size", "spread", "constraint_alpha"]
            return Family(**_table(keys["family"], known, ["kind", "size"]))
    given = keys["problem"]
    if isinstance(given, dict) and "file" in given and folder is not None:
        return _problem_from_file(given, folder)
    with at("[problem]"):
        arguments = _table(given, _NOTATION if folder is None else [*_NOTATION, "file"])
    for table in [arguments, *validate.listed(arguments.get("objectives", ()), "objectives")]:
        for key in ("numerator", "denominator"):
            if isinstance(table, dict) and type(table.get(key)) in (int, float):
                table[key] = repr(table[key])
    return Problem.parse(**arguments)


def _problem_from_file(given: dict[str, Any], folder: Path) -> Problem:
    from sweep.readers.lp_files import is_lp_file, read_lp_file
    from sweep.readers.sheets import read_sheets
    from sweep.readers.tables import read_table

    with at("[problem]"):
        for key in ("file", "denominator", "sheet"):
            if not isinstance(given.get(key, ""), str) or "\0" in given.get(key, ""):
                raise SweepError(f"`{key}` must be text, in quotes")
        path = folder / validate.path(given["file"].replace("\\", "/"))
        _table(
            given,
            [*_FILE, *(["denominator"] if is_lp_file(path) else ["sheet", "decimal", "variables"])],
        )
        groups = validate.texts(given.get("fuzzy", ["numerator", "denominator"]), "fuzzy")
        for group in groups:
            check_choice("group in `fuzzy`", group, GROUPS)
    with at(given["file"]):
        if is_lp_file(path):
            parts = read_lp_file(path, given.get("sense"), given.get("denominator"))
        else:
            listed = (
                validate.texts(given["variables"], "variables") if "variables" in given else None
            )
            sheets = read_sheets(path, given.get("sheet"))
            parts = read_table(sheets, given.get("sense", "max"), given.get("decimal"), listed)
    bounds = read_bounds(given.get("bounds", {}), Variables(parts.variables), parts.bounds)
    ranking, level = given.get("ranking", "both"), given.get("constraint_alpha")
    problem = Problem.of(parts._replace(bounds=bounds), ranking, level)
    return problem.widened(given.get("spread", 0), groups)
