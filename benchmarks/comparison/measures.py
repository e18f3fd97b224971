"""The measurements. Each gives a table with a row for each problem and method, or for each method.

A problem's levels are averaged first, since they are not independent of one another.
"""

import math
import time
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

import sweep
from benchmarks.comparison import design
from sweep.jobs.stored import sample_study
from sweep.status import Status
from sweep.tolerances import ACCURATE, SAME_EPSILON


def scores(ds):
    """Of a sweep. `relative` divides ε by the larger best, which keeps the order of the methods in
    a cell. `worse_end` divides each end's shortfall by its own best, and takes the larger."""
    optimal = ds["status"] == Status.OPTIMAL
    epsilon, best = ds["epsilon"].where(optimal), abs(ds["best"])
    relative = epsilon / best.max("criterion")
    difference = relative - relative.sel(method_name=design.BASELINE, drop=True)
    paired = difference.notnull()
    means = {
        "epsilon": epsilon,
        "relative": relative,
        "worse_end": (abs(ds["best"] - ds["value"]) / best).max("criterion").where(optimal),
        "wins": (difference < -SAME_EPSILON).where(paired),
        "losses": (difference > SAME_EPSILON).where(paired),
        "difference": difference,
        "dominated": 1 - ds["efficient"].where(optimal),
    }
    counts = {"optimal": optimal, "no_optimum": ~optimal, "failed": ds["status"] == Status.FAILED}
    table = xr.merge([xr.Dataset(means).mean("alpha"), xr.Dataset(counts).sum("alpha")])
    return table.rename(method_name="method", sample="problem").to_dataframe().reset_index()


def swept(study):
    return scores(sweep.run(replace(study, efficiency=True), workers=1))


def timed(study, seconds):
    """CPU time of a run with one method alone, the extremes included, less that of a run of one
    cell, which is all start-up. All methods get the same problems: enough for about `seconds`."""

    def cpu(study):
        start = time.process_time()
        sweep.run(study, workers=1)
        return time.process_time() - start

    start_up = min(cpu(replace(study, samples=1, alpha=[1], methods=["mehra"])) for _ in range(3))
    trial = replace(study, samples=2, methods=[design.BASELINE])
    while (spent := cpu(trial)) < start_up + seconds / 4:
        trial = replace(trial, samples=3 * trial.samples)
    study = replace(study, samples=math.ceil(trial.samples * seconds / (spent - start_up)))
    times = np.array([cpu(replace(study, methods=[name])) for name in study.methods]) - start_up
    cells = study.samples * len(study.alpha)
    return pd.DataFrame({"method": study.methods, "microseconds": 1e6 * times / cells})


def fates(ds):
    """Of a robustness result, by plan and level: the share of the unseen samples in which the plan
    holds, and its mean regret there over the larger best. A plan that was not made has neither."""
    ds = ds.isel(sample=(~ds["training"] & (ds["sample"] > 0)).values)
    holds = ds["violation"] <= ACCURATE
    regret = ds["regret"] / abs(ds["best"]).max("criterion")
    table = xr.Dataset(
        {
            "holds": holds.where(ds["violation"].notnull()),
            "regret": regret.where(holds & (ds["status"] == Status.OPTIMAL)),
        }
    ).mean("sample")
    table["failed"] = (ds["status"] == Status.FAILED).sum("sample")
    return table.rename(plan="method").to_dataframe(["method", "alpha"])


def committed(study, problems):
    """Each problem's plans meet its realised samples; and then, at one level, samples with its own
    rows and a perturbed objective, in which every plan holds."""
    tables = []
    for problem in range(problems):
        own = replace(
            sample_study(study, problem),
            alpha=design.LEVELS,
            samples=1 + design.TRAINING + design.TESTED,
            seed=1000 * study.seed + problem,
        )
        moved = replace(own, alpha=[design.SHOWN_LEVEL], perturb=sweep.Perturbation(design.ERROR))
        realised = fates(sweep.robustness(own, design.TRAINING, realise=True, workers=1))
        perturbed = fates(sweep.robustness(moved, design.TRAINING, workers=1))
        realised["failed"] = realised["failed"].add(perturbed["failed"], fill_value=0)
        tables.append(realised.assign(perturbed_regret=perturbed["regret"], problem=problem))
    return pd.concat(tables).reset_index()


def checked(samples):
    """The setting of an independent run with SciPy's HiGHS, which had other random numbers."""
    reference = {"borza": 0.045, "mehra": 0.050, "das": 0.049, "exact": 0.017}
    study = replace(sweep.read_study("dense"), alpha=[0.3], methods=list(reference))
    table = scores(sweep.run(study, samples=samples, workers=1)).groupby("method")
    figures = [("epsilon", name, value) for name, value in reference.items()]
    return pd.DataFrame(
        [
            (measure, name, value, table[measure].mean()[name], table[measure].std()[name])
            for measure, name, value in [*figures, ("dominated", "borza", 32 / 400)]
        ],
        columns=["measure", "method", "reference", "mean", "deviation"],
    )
