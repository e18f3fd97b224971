"""One core: `sweep.run` against its peers."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

import sweep
from benchmarks import peers
from benchmarks.report import against, figure, note, seconds, side_by_side, table

# The peers run at their default tolerances, and an interior point is less sharp than a vertex.
_AGREE = np.array([1e-6, 1e-6, 1e-5, 1e-3])


class Race(NamedTuple):
    """Seconds a cell."""

    ours: float
    four_methods: float
    highs: float
    cvxpy: float
    moreau: float
    cvxpy_solver: str
    remarks: list[str]


def race(workload):
    study, levels = workload.study, len(workload.study.alpha)
    four = replace(study, methods=["borza", "mehra", "das", "exact"])
    ds = sweep.run(four, workers=1).sel(method_name="borza")
    assert (ds["status"] == sweep.Status.OPTIMAL).all()
    columns = [*ds["best"].transpose("criterion", ...), ds["beta"], ds["epsilon"]]
    ours = np.stack([column.values.ravel() for column in columns], axis=1)

    remarks = []

    def entered(kind, samples, *options):
        """Warmed up, and checked against our answers."""
        data = peers.cut(study, round(samples * levels))
        run = partial(peers.borza, kind(data, *options), data)
        theirs = run()
        error = np.abs(theirs - ours[: len(theirs)]) / np.maximum(np.abs(theirs), 1)
        unsolved = np.isnan(theirs).any(axis=1)
        error = error[~unsolved].max(axis=0)
        if unsolved.any():
            remarks.append(f"{kind.__name__} gave up on {unsolved.sum()} of {len(theirs):,} cells")
        assert (error <= _AGREE).all(), f"{workload.name}: {kind.__name__} differs by {error}"
        return run, len(theirs)

    by_highs, by_cvxpy, by_moreau = workload.peer_samples
    trial = min(by_cvxpy, 0.05 if by_moreau < 1 else 0.3)  # an interior point is slow when sparse
    solver = min(("HIGHS", "CLARABEL"), key=lambda s: seconds(entered(peers.Cvxpy, trial, s)[0]))
    runs, cells = zip(
        (partial(sweep.run, study, workers=1), len(ours)),
        (partial(sweep.run, four, workers=1), len(ours)),
        entered(peers.Highs, by_highs),
        entered(peers.Cvxpy, by_cvxpy, solver),
        entered(peers.Moreau, by_moreau),
        strict=True,
    )
    found = Race(*(np.array(side_by_side(runs)) / cells), solver, remarks)
    note(workload.name, *(figure(time * 1e6) for time in found[:5]), "µs")
    return found


def throughput_table(workloads, races):
    header = [
        "variables × fuzzy rows",
        "samples",
        "µs a cell",
        "cells a second",
        "against hot HiGHS",
    ]
    header += ["against the cvxpy loop", "its solver", "against Moreau", "four methods ÷ borza"]
    rows = [
        [
            workload.name,
            f"{workload.study.samples:,}",
            figure(r.ours * 1e6),
            figure(1 / r.ours),
            against(r.highs / r.ours, workload.floors[0]),
            against(r.cvxpy / r.ours, workload.floors[1]),
            r.cvxpy_solver,
            against(r.moreau / r.ours, 1),
            against(r.four_methods / r.ours, 2.5, at_most=True),
        ]
        for workload, r in zip(workloads, races, strict=True)
    ]
    remarks = [
        f"{workload.name}: {remark}."
        for workload, r in zip(workloads, races, strict=True)
        for remark in r.remarks
    ]
    return "\n\n".join([table(header, rows), *remarks])
