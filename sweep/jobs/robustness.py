"""Plans that are chosen beforehand, and scored unchanged in every sample."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import xarray as xr

from sweep import validate
from sweep.arrays import Flags
from sweep.errors import SweepError
from sweep.jobs.answers import plan_labels, without_axes
from sweep.jobs.plans import Plans, make_plans, plan_names, stored_plans
from sweep.jobs.run import Sweep
from sweep.jobs.scores import FIELDS, score
from sweep.jobs.stored import check_worlds, first_setting, realiser_of, study_of
from sweep.jobs.worlds import Worlds
from sweep.model.realisation import Realiser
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
    levels meet the same worlds. The other options are those of `run`. A parameter with a list
    is a dimension, and each of its values has plans of its own.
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
    """The plans are made once, and travel with the job. A chunk scores them in some samples, at
    one setting of the axes."""

    name = "robustness"
    smaller = "take fewer samples"

    def __init__(
        self, study: Study, training: int | None, realise: bool, backend: str = "native"
    ) -> None:
        validate.flag(realise, "realise")
        self.sweep = Sweep(replace(study, keep_x=True, efficiency=False, prices=False), backend)
        self.realise = realise
        # By setting. They travel too, since a study's text has a user's function at few levels.
        self._realisers: dict[tuple[float, ...], Realiser] = {}
        self.training, self._asked = min(_TRAINING, study.samples // 2), training is not None
        if training is not None:
            self.training = validate.whole(training, "training", 0, 2**62)
        if self.training >= study.samples:
            raise SweepError(
                f"training = {self.training:,} asks for samples 0 to {self.training:,}, and the "
                f"study's last is {study.samples - 1:,}; train on fewer, or take more samples"
            )
        self.names = plan_names(study, self.training)

    def worlds(self, *values: float) -> Worlds:
        """At a setting: one value of each axis."""
        place = dict(zip(self.sweep.study.axes, values, strict=True))
        if self.realise and values not in self._realisers:
            self._realisers[values] = realiser_of(self.sweep.study.given(place))
        return Worlds(self.sweep, place, self._realisers.get(values))

    @cached_property
    def plans(self) -> Plans:
        """With the axes before the other dimensions."""
        return self._plans(None)

    def _plans(self, stored: xr.Dataset | None) -> Plans:
        axes, made = self.sweep.study.axes, []
        for values in product(*axes.values()):
            place, kept = dict(zip(axes, values, strict=True)), None
            if stored is not None and all(place[name] in stored[name] for name in axes):
                kept = stored.sel(place)
            made.append(make_plans(self.worlds(*values), self.training, kept))
        shape = tuple(map(len, axes.values()))
        return Plans(*(np.reshape(each, shape + each[0].shape) for each in zip(*made, strict=True)))

    @cached_property
    def layout(self) -> Layout:
        own, rows = self.sweep.layout, len(self.sweep.study.outline.constraints)
        axes = tuple(self.sweep.study.axes)
        sizes = {dim: own.sizes[dim] for dim in (*axes, "sample", "alpha", "criterion")}
        sizes = {"plan": len(self.names), **sizes} | ({"constraint": rows} if rows else {})
        fields = {
            name: field._replace(dims=_with_axes(field.dims, axes))
            for name, field in FIELDS.items()
            if set(field.dims) <= set(sizes)
        }
        return replace(
            own, sizes=sizes, fields=fields, chunk={**own.chunk, **dict.fromkeys(axes, 1)}
        )

    def frame(self) -> xr.Dataset:
        study, trained = self.sweep.study, self.training + 1 if self.training else 0
        made = {"long_name": "what became of the plan", **flag_attrs(Status)}
        dims, (status, x) = (*study.axes, "plan", "alpha"), self.plans
        variables = {
            "x": xr.Variable((*dims, *plan_labels(study)), x, {"long_name": "the plan"}),
            "plan_status": xr.Variable(dims, status, made),
        }
        variables = {name: each.transpose("plan", ...) for name, each in variables.items()}
        training = np.zeros(study.samples, bool)
        training[:trained] = True
        coords: dict[str, Any] = {
            "plan": text_labels(self.names),
            "training": ("sample", training, {"long_name": "whether minimax saw the sample"}),
        }
        if rows := study.outline.constraints:
            coords["constraint"] = text_labels([row.name for row in rows])
        attrs: dict[str, Any] = {"training_samples": self.training, "realised": int(self.realise)}
        if self.realise:
            attrs["worlds"] = realiser_of(study.given(first_setting(study))).fingerprint()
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
        if self.realise:
            first = first_setting(study_of(stored.frame))
            check_worlds(realiser_of(study.given(first)), stored.attrs)
        job = Robustness(study, training, realised, self.sweep.backend)
        job.plans = job._plans(stored_plans(stored.frame, study))
        return job

    def solve(self, chunk: int, wanted: Flags | None = None) -> Solved:
        box, axes = self.layout.box(chunk), self.sweep.study.axes
        place, samples = tuple(box[name].start for name in axes), box["sample"]
        worlds = self.worlds(*(axes[name][box[name].start] for name in axes))
        plans, solver = Plans(*(each[place] for each in self.plans)), worlds.sweep.solver()
        arrays = without_axes(self.layout).blank({"sample": len(samples)}, fill=False)
        for batch in worlds.batches(len(samples), np.arange(self.layout.sizes["alpha"])):
            score(
                worlds.sweep.prepared, plans, worlds.survey(samples, batch, solver), batch, arrays
            )
        return Solved(arrays, solver.lps, solver.by_highs)


def _with_axes(dims: tuple[str, ...], axes: tuple[str, ...]) -> tuple[str, ...]:
    before = dims.index("sample")
    return (*dims[:before], *axes, *dims[before:])


def options_of(ds: xr.Dataset) -> tuple[int, bool]:
    """A result's `training` and `realise`."""
    try:
        return int(ds.attrs["training_samples"]), bool(ds.attrs["realised"])
    except KeyError as error:
        raise SweepError(f"it has lost its attribute {error} since it was written") from None
