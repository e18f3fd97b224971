"""A problem from an MPS or LP file, which HiGHS reads."""

import gzip
import math
import re
import tempfile
import zlib
from collections.abc import Iterator
from itertools import compress
from pathlib import Path

import highspy
import numpy as np
import scipy.sparse as sp

from sweep.errors import SweepError, at, shorten, some, warn
from sweep.model import limits
from sweep.model.algebra import CONSTANT, Constraint, Parts, Ratio, Term, collect, read_sense
from sweep.model.formulas import LEVEL_SPELLINGS
from sweep.model.names import Variables
from sweep.model.shapes import crisp
from sweep.readers.from_arrays import matrix_rows
from sweep.readers.mps import Tidied, tidy
from sweep.readers.notation import Reader
from sweep.readers.scope import symbols_in_scope
from sweep.readers.text import decode, read_bytes


def is_lp_file(path: Path) -> bool:
    return _format(path) in (".mps", ".lp")


def _format(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix


def read_lp_file(path: Path, sense: str | None, denominator: str | None) -> Parts:
    """The file's objective is the numerator. Its sense holds unless `sense` is given."""
    lp = _load(path)
    with at("variables"):
        variables = Variables(lp.col_names_)
    whole = [
        j for j, kind in enumerate(lp.integrality_) if kind != highspy.HighsVarType.kContinuous
    ]
    if whole:
        raise SweepError(
            f"{len(whole)} variables are integer or semi-continuous, such as "
            f"{variables.names[whole[0]]!r}. Only continuous problems can be solved; to relax "
            "this one, take that requirement out of the file"
        )
    _check_names(lp, _format(path))
    with at("objective"):
        costs = [Term(j, crisp(float(cost))) for j, cost in enumerate(lp.col_cost_)]
    is_variable = any(name in variables for name in LEVEL_SPELLINGS)
    reader = Reader(variables, symbols=symbols_in_scope(level=not is_variable))
    with at("denominator"):
        bottom = None if denominator is None else collect(reader.expression(denominator))
    own_sense = "max" if lp.sense_ == highspy.ObjSense.kMaximize else "min"
    numerator = collect([*costs, Term(CONSTANT, crisp(lp.offset_))])
    ratio = Ratio("Z1", read_sense(sense or own_sense), numerator, bottom)
    bounds = tuple(zip(map(float, lp.col_lower_), map(float, lp.col_upper_), strict=True))
    for name, (lower, upper) in zip(variables.names, bounds, strict=True):
        if lower > upper:
            raise SweepError(f"bounds of {name}: no number lies in [{lower:g}, {upper:g}]")
    return Parts(tuple(variables.names), (ratio,), tuple(_constraints(lp)), bounds)


def _check_names(lp: highspy.HighsLp, form: str) -> None:
    """Any new word is a variable, also among the bounds, and a bracket may be part of one."""
    cut = [name for name in lp.col_names_ if name.count("(") != name.count(")")]
    if cut and form == ".lp":
        raise SweepError(f"an LP file has no brackets, as in {shorten(cut[0])!r}; multiply out")
    bounded = np.isfinite(lp.col_upper_) | np.not_equal(lp.col_lower_, 0)
    unused = np.equal(lp.col_cost_, 0) & (np.diff(lp.a_matrix_.start_) == 0)
    if idle := list(compress(lp.col_names_, bounded & unused)):
        warn(f"only the bounds have {some(idle)}; is a name misspelt there?")


def _constraints(lp: highspy.HighsLp) -> Iterator[Constraint]:
    stored = (lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_)
    limits.check_limit(len(stored[0]), limits.COEFFICIENTS, "coefficients")
    rows = matrix_rows(sp.csc_array(stored, shape=(lp.num_row_, lp.num_col_)))
    names = lp.row_names_ or [f"c{i + 1}" for i in range(lp.num_row_)]
    for name, row, lower, upper in zip(names, rows, lp.row_lower_, lp.row_upper_, strict=True):
        terms = [Term(int(j), crisp(float(value))) for j, value in row]
        sides = [("=", lower)] if lower == upper else [(">=", lower), ("<=", upper)]
        sides = [(relation, float(bound)) for relation, bound in sides if math.isfinite(bound)]
        for part, (relation, bound) in enumerate(sides, 1):
            own = f"{name}_{part}" if len(sides) > 1 else name
            yield Constraint.of(own, terms, relation, [Term(CONSTANT, crisp(bound))])


def _load(path: Path) -> highspy.HighsLp:
    """HiGHS gets a clean copy. It warns of what it drops or guesses, so a warning is a refusal."""
    data = read_bytes(path, limits.MODEL_BYTES)
    if path.suffix.lower() == ".gz":
        try:
            with gzip.open(path) as file:
                data = file.read(limits.MODEL_BYTES + 1)
        except (OSError, EOFError, zlib.error):
            raise SweepError("this is not a whole gzip file") from None
        limits.check_limit(len(data), limits.MODEL_BYTES, "bytes, once unzipped")
    text = decode(data).replace("\u00a0", " ").replace("−", "-")
    _check_text(text, _format(path))
    tidied = tidy(text) if _format(path) == ".mps" else Tidied(text, None, {})
    highs = highspy.Highs()
    with tempfile.TemporaryDirectory() as folder:
        copy, log = Path(folder, "model" + _format(path)), Path(folder, "log")
        copy.write_text(tidied.text + "\n", encoding="utf-8")
        highs.setOptionValue("log_to_console", False)
        highs.setOptionValue("log_file", str(log))
        highs.setOptionValue("small_matrix_value", 1e-12)
        status = highs.readModel(str(copy))
        highs.setOptionValue("log_file", "")
        logged = log.read_text("utf-8", "replace")
    said = re.findall(r"(?:WARNING|ERROR):\s*(.*)", logged)
    said = [line.replace(str(copy), path.name) for line in said if "fixed format" not in line]
    if status == highspy.HighsStatus.kError or said or not highs.getNumCol():
        reason = shorten(tidied.restored(said[0]), 200) if said else "no model"
        line = re.search(r"--> .*:(\d+):\d+$", logged, re.MULTILINE)
        raise SweepError(
            f"{f'line {line[1]}: ' if line else ''}HiGHS cannot read all of it: {reason}"
        )
    if highs.getHessianNumNz():
        raise SweepError("the objective is quadratic: a product of variables is not linear")
    limits.check_limit(highs.getNumRow(), limits.CONSTRAINTS, "constraints")
    if tidied.sense == "max":
        highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
    lp = highs.getLp()
    if tidied.aliases:
        lp.col_names_ = list(map(tidied.restored, lp.col_names_))
        lp.row_names_ = list(map(tidied.restored, lp.row_names_))
    return lp


def _check_text(text: str, form: str) -> None:
    """HiGHS would take part of such text for a name, or name no line."""
    comment = r"^\*.*" if form == ".mps" else r"\\.*"
    text = re.sub(comment, "", text, flags=re.MULTILINE)
    faults = {r"\s[-+]?[\d.]+,\d": "a number with a comma; write a decimal point, and no more"}
    if form == ".lp":
        faults[r"[≤≥–—×·]"] = "an LP file takes only ASCII signs"
    for pattern, fault in faults.items():
        if found := re.search(pattern, text):
            raise SweepError(f"line {text.count(chr(10), 0, found.end()) + 1}: {fault}")
