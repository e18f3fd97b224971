"""One core: `sweep.run` against its peers, on several problems of each workload."""

import statistics
from dataclasses import replace
from functools import partial

import numpy as np

import sweep
from benchmarks import peers
from benchmarks.report import figure, note, seconds, side_by_side, spread, table
from benchmarks.workloads import OBJECTIVE, SEEDS

# The peers run at their default tolerances, and an interior point is less sharp than a vertex.
_AGREE = np.array([1e-6, 1e-6, 1e-5, 1e-3])


class Race:
    """One study. Each peer is warmed up and checked against our answers as it enters."""

    def __init__(self, study):
        self.study, self.gave_up = study, 0
        ds = sweep.run(study, workers=1).sel(method_name="borza")
        assert (ds["status"] == sweep.Status.OPTIMAL).all()
        best = ds["best"].transpose("criterion", ...).values
        best = best if study.outline.ratios[0].sense == "max" else -best[::-1]
        self._ours = np.stack([*best, ds["beta"], ds["epsilon"]], axis=-1).reshape(-1, 4)

    def us(self, **changes):
        return partial(sweep.run, replace(self.study, **changes), workers=1), len(self._ours)

    def peer(self, kind, samples, *options):
        data = peers.cut(self.study, round(samples * len(self.study.alpha)))
        run = partial(peers.borza, kind(data, *options), data)
        theirs = run()
        error = np.abs(theirs - self._ours[: len(theirs)]) / np.maximum(np.abs(theirs), 1)
        unsolved = np.isnan(theirs).any(axis=1)
        self.gave_up += int(unsolved.sum())
        error = error[~unsolved].max(axis=0, initial=0)
        assert (error <= _AGREE).all(), f"{kind.__name__} differs by {error}"
        return run, len(theirs)

    def fastest(self, kind, samples, options):
        trials = {option: self.peer(kind, samples / 3, option)[0] for option in options}
        return self.peer(kind, samples, min(options, key=lambda option: seconds(trials[option])))


def _times(**entries):
    """Seconds a cell."""
    runs, cells = zip(*entries.values(), strict=True)
    return dict(zip(entries, np.array(side_by_side(runs, 2)) / cells, strict=True))


def against_highs(load):
    """For each problem, the times of `ours` and `highs`, and of `dinkelbach` if rows are crisp."""
    found = []
    for seed in SEEDS:
        race, both = Race(load.study(seed)), (peers.DUAL, peers.PRIMAL)
        entries = {"ours": race.us(), "highs": race.fastest(peers.Highs, load.peer_samples, both)}
        if load.targets == OBJECTIVE and race.study.outline.ranking != "lower":
            entries["dinkelbach"] = race.peer(peers.Dinkelbach, load.peer_samples, peers.PRIMAL)
        found.append(_times(**entries))
    note(load.name, *(f"{figure(t['ours'] * 1e6)}/{figure(t['highs'] * 1e6)}" for t in found), "µs")
    return found


def _ratios(found, name):
    return [times[name] / times["ours"] for times in found]


def highs_table(loads, results):
    crisp = any("dinkelbach" in found[0] for found in results)
    header = ["problem", "samples", "µs a cell", "cells a second", "against hot HiGHS"]
    rows = []
    for load, found in zip(loads, results, strict=True):
        ours = statistics.median(times["ours"] for times in found)
        rows.append([load.name, f"{load.samples:,}", figure(ours * 1e6), figure(1 / ours)])
        rows[-1].append(spread(_ratios(found, "highs"), load.floor))
        if crisp:
            rows[-1].append(
                spread(_ratios(found, "dinkelbach")) if "dinkelbach" in found[0] else ""
            )
    return table(header + ["against Dinkelbach on HiGHS"] * crisp, rows)


def others_table(loads):
    rows, gave_up = [], 0
    for load in loads:
        found = []
        for seed in SEEDS:
            race = Race(replace(load.study(seed), samples=load.samples // 2))
            four = race.us(methods=["borza", "mehra", "das", "exact"])
            cvxpy = race.fastest(peers.Cvxpy, 0.5, ("HIGHS", "CLARABEL"))
            moreau = race.peer(peers.Moreau, load.peer_samples / 4)
            found.append(_times(ours=race.us(), four=four, cvxpy=cvxpy, moreau=moreau))
            gave_up += race.gave_up
        rows.append([load.name, *(spread(_ratios(found, name)) for name in ("cvxpy", "moreau"))])
        rows[-1].append(spread(_ratios(found, "four"), 2.5, at_most=True))
    header = ["problem", "against the cvxpy loop", "against Moreau", "four methods ÷ borza"]
    return table(header, rows) + f"\n\nMoreau gave up on {gave_up} cells." * bool(gave_up)
