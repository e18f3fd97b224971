"""Plans that are chosen beforehand, and scored unchanged in every sample."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from sweep import validate
from sweep.arrays import Flags
from sweep.errors import SweepError
from sweep.jobs.answers import plan_labels
from sweep.jobs.plans import Plans, make_plans, plan_names
from sweep.jobs.run import Sweep
from sweep.jobs.scores import FIELDS, score
from sweep.jobs.stored import check_worlds
from sweep.jobs.worlds import Worlds
from sweep.model.study import Study
from sweep.readers.study_file import StudyLike, read_study
from sweep.runner.job import Job, Solved
from sweep.runner.runner import execute
from sweep.status import Status, flag_attrs
from sweep.store.header import Header, text_labels
from sweep.store.layout import Layout
from sweep.store.loading import PathLike

_TRAINING = 200
_REALISED = 1000  # samples, for a study that has only the problem as written


def robustness(
    study: StudyLike,
    training: int | None = None,
    realise: bool = False,
    *,
    samples: int | None = None,
    parameters: Mapping[str, Any] | None = None,
    workers: int | None = None,
    backend: str = "native",
    output: PathLike | None = None,
    overwrite: bool = False,
    scheduler: Any = None,
    progress: bool = False,
) -> xr.Dataset:
    """Commit to a plan at each level, and find its `regret` and `violation` in every sample.

    The plans are each method's point in sample 0, the study's quoted points, and "minimax": of the
    points that hold in samples 0 to `training`, the one whose greatest regret there is least.
    `training` defaults to 200, or to half the samples if that is fewer; 0 leaves minimax out.

    With `realise`, each fuzzy number of a sample comes out as one crisp value, so the plans of all
    levels meet the same worlds. The other options are those of `run`; `parameters` must leave one
    value for each.
    """
    study = with_samples(read_study(study).given(parameters), samples, realise)
    return execute(
        Robustness(study, training, realise, backend),
        workers=workers,
        output=output,
        overwrite=overwrite,
        scheduler=scheduler,
        progress=progress,
    ).dataset


def with_samples(study: Study, samples: int | None, realise: bool) -> Study:
    """Realised samples are random, even if nothing is perturbed."""
    lone = study.samples == 1 and not study.perturb and not study.is_family
    return study.with_samples(_REALISED if samples is None and realise and lone else samples)


class Robustness(Job):
    """The plans are made once, and travel with the job. A chunk scores them in some samples."""

    name = "robustness"
    smaller = "take fewer samples"

    def __init__(
        self, study: Study, training: int | None, realise: bool, backend: str = "native"
    ) -> None:
        validate.flag(realise, "realise")
        self.sweep = Sweep(
            replace(study.single(), keep_x=True, efficiency=False, prices=False), backend
        )
        self.worlds, self.realise = Worlds(self.sweep, realise), realise
        self.training, self._asked = min(_TRAINING, study.samples // 2), training is not None
        if training is not None:
            self.training = validate.whole(training, "training", 0, 2**62)
        if self.training >= study.samples:
            raise SweepError(
                f"training = {self.training:,} asks for samples 0 to {self.training:,}, and the "
                f"study's last is {study.samples - 1:,}; train on fewer, or take more samples"
            )
        self.names = plan_names(study, self.training)

    @cached_property
    def plans(self) -> Plans:
        return make_plans(self.worlds, self.training, None)

    @cached_property
    def layout(self) -> Layout:
        own, rows = self.sweep.layout, len(self.sweep.study.outline.constraints)
        sizes = {dim: own.sizes[dim] for dim in ("sample", "alpha", "criterion")}
        sizes = {"plan": len(self.names), **sizes} | ({"constraint": rows} if rows else {})
        fields = {name: field for name, field in FIELDS.items() if set(field.dims) <= set(sizes)}
        return replace(own, sizes=sizes, fields=fields)

    def frame(self) -> xr.Dataset:
        study, trained = self.sweep.study, self.training + 1 if self.training else 0
        made = {"long_name": "what became of the plan", **flag_attrs(Status)}
        variables = {
            "x": (("plan", "alpha", *plan_labels(study)), self.plans.x, {"long_name": "the plan"}),
            "plan_status": (("plan", "alpha"), self.plans.status, made),
        }
        training = np.zeros(study.samples, bool)
        training[:trained] = True
        coords: dict[str, Any] = {
            "plan": text_labels(self.names),
            "training": ("sample", training, {"long_name": "whether minimax saw the sample"}),
        }
        if rows := study.outline.constraints:
            coords["constraint"] = text_labels([row.name for row in rows])
        attrs: dict[str, Any] = {"training_samples": self.training, "realised": int(self.realise)}
        if self.worlds.realiser:
            attrs["worlds"] = self.worlds.realiser.fingerprint()
        frame = self.sweep.frame().drop_dims(["method_name", "quote"], errors="ignore")
        return frame.assign(variables).assign_coords(coords).assign_attrs(attrs)

    def covering(self, stored: Header) -> "Robustness":
        """Unless it is given, `training` stays what it was, however the samples grow."""
        study = self.sweep.covering(stored).study
        training, realised = options_of(stored.frame)
        if self._asked and training != self.training:
            raise SweepError(f"training is {training:,} there and {self.training:,} here")
        if realised != self.realise:
            raise SweepError(f"its samples are {'' if realised else 'not '}realised")
        if self.worlds.realiser:
            check_worlds(self.worlds.realiser, stored.attrs)
        for name in ("x", "plan_status"):
            if name not in stored.frame:
                raise SweepError(f"it has lost its variable {name!r} since it was written")
        job = Robustness(study, training, realised, self.sweep.backend)
        job.plans = make_plans(job.worlds, training, stored.frame)
        return job

    def solve(self, chunk: int, wanted: Flags | None = None) -> Solved:
        samples, solver = self.layout.box(chunk)["sample"], self.sweep.solver()
        arrays = self.layout.blank({"sample": len(samples)}, fill=False)
        for batch in self.worlds.batches(len(samples), np.arange(self.layout.sizes["alpha"])):
            found = self.worlds.survey(samples, batch, solver)
            score(self.sweep.prepared, self.plans, found, batch, arrays)
        return Solved(arrays, solver.lps, solver.by_highs)


def options_of(ds: xr.Dataset) -> tuple[int, bool]:
    """A result's `training` and `realise`."""
    try:
        return int(ds.attrs["training_samples"]), bool(ds.attrs["realised"])
    except KeyError as error:
        raise SweepError(f"it has lost its attribute {error} since it was written") from None
