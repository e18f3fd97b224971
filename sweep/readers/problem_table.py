"""A study's [problem] or [family], whichever source its keys name."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from sweep import validate
from sweep.errors import SweepError, at, check_choice
from sweep.model.algebra import Parts
from sweep.model.families import Family
from sweep.model.names import Variables
from sweep.model.problem import GROUPS, Problem
from sweep.readers import grids
from sweep.readers.from_notation import problem_from_model
from sweep.readers.notation import SENSE
from sweep.readers.parts import read_bounds
from sweep.readers.scope import parameters_in_scope
from sweep.readers.sheets import read_sheets
from sweep.readers.tables import read_table
from sweep.readers.text import read_text

MODEL_ENDINGS = (".txt", ".tex")

_REGION = ["sense", "ranking", "constraint_alpha", "bounds", "fuzzy_variables"]
_NOTATION = [*_REGION, "variables", "numerator", "denominator", "objectives", "constraints"]
_SPREAD = ["spread", "fuzzy"]
_FILE = [*_REGION, *_SPREAD, "file"]


def read_problem(keys: dict[str, Any], folder: Path | None) -> Problem | Family:
    if ("problem" in keys) == ("family" in keys):
        raise SweepError("a study needs either a [problem] or a [family]")
    if "family" in keys:
        with at("[family]"):
            known = ["kind", "size", "spread", "constraint_alpha", "fuzzy_variables"]
            return Family(**validate.table(keys["family"], known, ["kind", "size"]))
    given = keys["problem"]
    if isinstance(given, dict) and "file" in given and folder is not None:
        return problem_from_file(given, folder)
    if isinstance(given, dict) and ("supply" in given or "demand" in given):
        with at("[problem]"):
            validate.table(given, [*_REGION, *_SPREAD, *grids.KEYS, "relations"])
        return _finished(grids.from_keys(given), given)
    with at("[problem]"):
        arguments = validate.table(given, _NOTATION if folder is None else [*_NOTATION, "file"])
    for table in [arguments, *validate.listed(arguments.get("objectives", ()), "objectives")]:
        for key in ("numerator", "denominator"):
            if isinstance(table, dict) and type(table.get(key)) in (int, float):
                table[key] = repr(table[key])
    return Problem.parse(**arguments)


def path_in(given: dict[str, Any], folder: Path) -> Path:
    """Of a table's key `file`."""
    for key in ("file", "denominator", "sheet"):
        if not isinstance(given.get(key, ""), str) or "\0" in given.get(key, ""):
            raise SweepError(f"`{key}` must be text, in quotes")
    return folder / validate.path(given["file"].replace("\\", "/"))


def problem_from_file(given: dict[str, Any], folder: Path) -> Problem:
    from sweep.readers.lp_files import is_lp_file, read_lp_file  # slow to import

    with at("[problem]"):
        path = path_in(given, folder)
        more = (
            ["denominator"] if is_lp_file(path) else ["sheet", "decimal", "variables", "relations"]
        )
        validate.table(given, [*_FILE, *more])
    with at(given["file"]):
        if is_lp_file(path):
            parts = read_lp_file(path, given.get("sense"), given.get("denominator"))
        elif path.suffix.lower() in MODEL_ENDINGS and not is_table(text := read_text(path)):
            validate.table(given, [*_FILE, "variables"])
            problem = problem_from_model(text, given)
            return _widened(replace(problem, ranking=given.get("ranking", problem.ranking)), given)
        elif found := grids.sheets_with_grids(sheets := read_sheets(path, given.get("sheet"))):
            validate.table(given, [*_FILE, "sheet", "decimal", "relations"])
            parts = grids.from_sheets(found, given)
        else:
            validate.table(given, [*_FILE, "sheet", "decimal", "variables"])
            listed = (
                validate.texts(given["variables"], "variables") if "variables" in given else None
            )
            parts = read_table(sheets, given.get("sense"), given.get("decimal"), listed)
    return _finished(parts, given)


def is_table(text: str) -> bool:
    """Spreadsheets save tables as .txt too."""
    label = r"(?:^|[\t;,|])[ \"]*+(?:numerator|supply)[ \":]*+(?:[\t;,|]|$)"
    has_objective = re.search(rf"^[ \t]*+{SENSE}\b.*(?:[=+/]|\d ?[a-z])", text, re.MULTILINE)
    return bool(re.search(label, text, re.IGNORECASE | re.MULTILINE)) and not has_objective


def _finished(parts: Parts, given: dict[str, Any]) -> Problem:
    bounds = read_bounds(given.get("bounds", {}), Variables(parts.variables), parts.bounds)
    ranking, level = given.get("ranking", "both"), given.get("constraint_alpha")
    fuzzy, parameters = given.get("fuzzy_variables", False), parameters_in_scope()
    problem = Problem.of(parts._replace(bounds=bounds), ranking, level, fuzzy, parameters)
    return _widened(problem, given)


def _widened(problem: Problem, given: dict[str, Any]) -> Problem:
    with at("[problem]"):
        groups = validate.texts(given.get("fuzzy", ["numerator", "denominator"]), "fuzzy")
        for group in groups:
            check_choice("group in `fuzzy`", group, GROUPS)
    return problem.widened(given.get("spread", 0), groups)
