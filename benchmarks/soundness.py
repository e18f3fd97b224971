"""python -m benchmarks.soundness [CELLS [SEED]]: the exact referee, at length.

Each wrong or failed cell is printed as the call, of a function in tests/referee, that finds it.
"""

import argparse
import itertools
import sys
import time
from collections.abc import Callable, Iterable
from contextlib import nullcontext
from typing import NamedTuple
from unittest import mock

from benchmarks.report import machine, note, table, write
from sweep.engine import backends as engine
from tests.referee import planted, programs, studies
from tests.referee.check_programs import check_programs
from tests.referee.check_studies import check_fuzzy_variables, check_study
from tests.referee.report import Report

_SEEDS_APART = 1_000_000  # so that two runs share no problem
_MOST_FAILED = 1e-5


class Part(NamedTuple):
    job: str
    against: str
    check: Callable[..., Report]
    kinds: Iterable[str]
    share: float  # of the cells, on the back end `native`
    at_once: int | None  # cells in a sequence, where that can be chosen


_REFEREED = [kind for kind in programs.KINDS if "planted" not in kind]
PARTS = [
    Part("parametric", "planted, to 5 × 5", check_programs, ["planted"], 0.66, 20_000),
    Part("parametric", "planted, to 12 × 12", check_programs, ["planted, larger"], 0.02, 4000),
    Part("parametric", "planted, to 40 × 40", check_programs, ["planted, sparse"], 0.001, 500),
    Part("parametric", "exact, reordered", check_programs, _REFEREED, 0.1, 4000),
    Part("run", "planted vertices", planted.check_planted, planted.KINDS, 0.22, 21_000),
    Part("run", "exact, every method", check_study, studies.KINDS, 0.0001, None),
    Part("run", "exact, fuzzy variables", check_fuzzy_variables, studies.KINDS, 0.00002, None),
]
# The others solve one cell at a time, so they take this share of the kernel's cells.
SPARSE = "native, sparse kernel"
BACKENDS = {"native": 1, SPARSE: 1 / 50, "highs": 1 / 1000, "cvxpy": 1 / 20_000}


def check(part, backend, cells, seed):
    """Whole sequences, until there are enough cells. The kinds take turns."""
    at_once = part.at_once and max(
        min(int(part.at_once * BACKENDS[backend] ** 0.5), cells // 24), 9
    )
    size, kinds = {"cells": at_once} if at_once else {}, list(part.kinds)
    report = Report()
    turn = studies.SEEDS_A_SHAPE if part.job == "run" and "native" in backend else 1
    counts = itertools.count()
    while report.cells < cells:
        count = next(counts)
        kind = kinds[(seed + count // turn) % len(kinds)]
        own = seed * _SEEDS_APART + count // (turn * len(kinds)) * turn + count % turn
        found = part.check(kind, own, backend=backend.partition(",")[0], **size)
        for fault in found.faults:
            print(fault, flush=True)
        report += found
    return report


def main(cells=10_000_000, seed=0, backends=tuple(BACKENDS), record=True):
    rows, total = [], Report()
    for backend, part in itertools.product(backends, PARTS):
        share = BACKENDS[backend] ** (1 if part.at_once else 0.3)
        start = time.process_time()
        # These problems are too small to reach the sparse kernel by themselves.
        with (
            mock.patch.object(engine, "is_large", lambda *_: True)
            if backend == SPARSE
            else nullcontext()
        ):
            report = check(part, backend, max(round(cells * part.share * share), 1), seed)
        note(f"{backend}, {part.job}, {part.against}: {time.process_time() - start:.1f} s")
        rows.append([f"`{part.job}`", part.against, f"`{backend}`", *_counts(report)])
        total += report
    header = ["job", "answers", "back end", "cells", "wrong", "failed"]
    counts = table(header, [*rows, ["all", "", "", *_counts(total)]])
    if record:
        write(
            "soundness.md",
            "# Soundness",
            f"`python -m benchmarks.soundness {cells} {seed}` on {machine('numba', 'highspy')}.",
            "The problems are degenerate on purpose, and a third are in wild units. A cell is "
            "wrong if its status differs from that of the problem as written, or a number by over "
            "1e-7 of its unit. A cell of `run` counts once, however many methods it has.",
            counts,
            "A planted answer is built into its problem. An exact one comes from the rational "
            "simplex in [tests/referee](../tests/referee/__init__.py). Where those are reordered, "
            "a sequence meets its 50 to 150 LPs many times, each time after another one.",
        )
    return not total.wrong and len(total.failed) <= _MOST_FAILED * total.cells


def _counts(report):
    return [f"{count:,}" for count in (report.cells, len(report.wrong), len(report.failed))]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cells", nargs="?", type=lambda text: int(float(text)), default=10_000_000)
    parser.add_argument("seed", nargs="?", type=int, default=0)
    parser.add_argument("--backend", choices=BACKENDS, action="append", help="default: all")
    parser.add_argument("--no-record", action="store_true", help="leave results/ as it is")
    given = parser.parse_args()
    sys.exit(not main(given.cells, given.seed, given.backend or BACKENDS, not given.no_record))
