"""Which coefficients ε and the optimal value depend on."""

import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from sweep import validate
from sweep.arrays import Floats, Statuses
from sweep.capacity import check_memory
from sweep.errors import SweepError
from sweep.jobs.run import Sweep, choose_methods
from sweep.model.cuts import Draws
from sweep.model.perturbation import Perturbed
from sweep.model.samples import Samples
from sweep.model.study import Study
from sweep.readers.study_file import StudyLike, read_study
from sweep.runner.runner import execute
from sweep.status import OPTIMAL, Status
from sweep.tolerances import SAME_EPSILON

_TAIL = 0.025  # how far into an unbounded distribution the tornado goes


def sensitivity(
    study: StudyLike,
    alpha: float | Sequence[float] = (0.0, 0.5),
    method: str | None = None,
    *,
    samples: int = 1024,
    parameters: Mapping[str, Any] | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    progress: bool = False,
) -> xr.Dataset:
    """Sobol indices of the study's perturbed coefficients, for a method's ε and for each best.

    `first` and `total` run over (output, alpha, coefficient), with the half-widths of their 95%
    intervals in `first_error` and `total_error`. Where they would mean nothing they are NaN, and
    `note` says why. Each level takes `samples` × (coefficients + 2) cells. `workers`,
    `scheduler` and `progress` are as for `run`, and `parameters` must leave one value for each.
    """
    from SALib.analyze.sobol import analyze  # slow to import
    from SALib.sample.sobol import sample

    study = read_study(study).given(parameters)
    model = _Model(study, alpha, method, workers=workers, scheduler=scheduler, progress=progress)
    count, size = validate.whole(samples, "samples", 16, 2**24), len(model.names)
    if count & (count - 1):
        raise SweepError(f"samples must be a power of 2, such as {1 << count.bit_length()}")
    check_memory(
        3 * 8 * count * (size + 2) * (size + len(model.outputs) * len(model.alpha)),
        f"{count * (size + 2):,} samples of {size:,} coefficients",
        "Perturb fewer coefficients, take fewer samples, or use the tornado",
    )
    cube = {"num_vars": size, "names": model.names, "bounds": [[0.0, 1.0]] * size}
    seed = model.study.seed % 2**31 + 1  # SALib takes 0 for no seed
    values, status = model.evaluate(sample(cube, count, calc_second_order=False, seed=seed).T)

    keys = {"first": "S1", "first_error": "S1_conf", "total": "ST", "total_error": "ST_conf"}
    indices = np.full((len(keys), *values.shape[:2], size), np.nan)
    notes = np.full(values.shape[:2], "", object)
    for output, level in np.ndindex(notes.shape):
        notes[output, level] = _objection(values[:, level], output, status[level])
        if not notes[output, level]:
            with warnings.catch_warnings(action="ignore"):  # a resample can be constant
                found = analyze(cube, values[output, level], calc_second_order=False, seed=seed)
            indices[:, output, level] = [found[key] for key in keys.values()]
    return model.dataset(dict(zip(keys, indices, strict=True)), note=notes)


def tornado(
    study: StudyLike,
    alpha: float | Sequence[float] = (0.0, 0.5),
    method: str | None = None,
    *,
    parameters: Mapping[str, Any] | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    progress: bool = False,
) -> xr.Dataset:
    """The outputs with one coefficient at a time `low` and `high`, and with none moved: `base`.

    A uniform factor goes to the ends of its range, and the others to their 2.5% and 97.5% points.
    A move that leaves no optimum gives NaN, and `note` says so.
    """
    study = read_study(study).given(parameters)
    model = _Model(study, alpha, method, workers=workers, scheduler=scheduler, progress=progress)
    size = len(model.names)
    check_memory(3 * 8 * 2 * size**2, f"a tornado of {size:,} coefficients", "Perturb fewer")
    tail = np.where(model.source.bounded, 0.0, _TAIL)
    points = np.full((size, 2 * size + 1), 0.5)
    np.fill_diagonal(points[:, :size], tail)
    np.fill_diagonal(points[:, size:], 1 - tail)
    values, status = model.evaluate(points)
    notes = np.full(values.shape[:2], "", object)
    for output, level in np.ndindex(notes.shape):
        notes[output, level] = _objection(values[:, level], output, status[level])
    moved = {"low": values[..., :size], "high": values[..., size:-1]}
    return model.dataset(moved, base=values[..., -1], note=notes)


def _objection(values: Floats, output: int, status: Statuses) -> str:
    """Leaving out the cells without an optimum would bias the indices."""
    if missing := int(np.isnan(values[output]).sum()):
        causes = Counter(Status(code).label for code in status[status != OPTIMAL].tolist())
        return f"{missing:,} of {len(status):,} cells have no optimum ({', '.join(causes)})"
    size = np.abs(values[1:] if output == 0 else values[output]).max()
    if np.ptp(values[output]) <= SAME_EPSILON * size:
        return f"it is constant, at {values[output, 0]:.6g}"
    return ""


class _AtPoints(Sweep):
    """A sweep whose samples are given points (dimension, sample) of the unit cube."""

    name = "sensitivity"
    smaller = "take fewer samples"

    def __init__(self, study: Study, points: Floats) -> None:
        super().__init__(replace(study, samples=points.shape[1], sampler="plain"))
        self.points = points

    def draws(self, samples: range) -> Draws:
        return self.prepared.samples.source.draws(self.points[:, samples.start : samples.stop])

    def frame(self) -> xr.Dataset:
        return xr.Dataset()


class _Model:
    """A study as a function from the unit cube to its outputs."""

    def __init__(
        self, study: StudyLike, alpha: float | Sequence[float], method: str | None, **options: Any
    ) -> None:
        study, self._options = read_study(study).single(), options
        study.check_independent()
        if study.is_family:
            raise SweepError(
                f"{study.name}: a family has no one problem to perturb; write a sample out with "
                "`sweep export RESULT --sample K`, and give that a [perturb] table"
            )
        self.method, self.alpha = method or study.methods[0], validate.listed(alpha, "alpha")
        slim: dict[str, Any] = {"samples": 1, "keep_x": False, "efficiency": False, "quoted": ()}
        slim["prices"] = False
        self.study = replace(study, alpha=self.alpha, methods=[self.method], **slim)
        choose_methods(self.study)
        source = Samples(self.study).source
        if not (isinstance(source, Perturbed) and source.dimensions):
            raise SweepError(
                f"{study.name}: no coefficient is perturbed; give it a [perturb] table"
            )
        self.source, seen = source, Counter[str]()
        self.names = []
        for name in (source.problem.coefficient_names[number] for number in source.numbers):
            seen[name] += 1
            self.names.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
        self.outputs = ["epsilon", *(f"best.{c.name}" for c in study.outline.criteria)]

    def evaluate(self, points: Floats) -> tuple[Floats, Statuses]:
        """Values (output, level, sample) and statuses (level, sample) at these points."""
        ds = execute(_AtPoints(self.study, points), **self._options).dataset
        values = np.concatenate([ds["epsilon"].values[0].T[None], ds["best"].values.T])
        return values, ds["status"].values[0].T

    def dataset(self, by_coefficient: dict[str, Floats], **by_output: np.ndarray) -> xr.Dataset:
        dims = ("output", "alpha", "coefficient")
        arrays = {name: (dims[: a.ndim], a) for name, a in (by_coefficient | by_output).items()}
        labels = (self.outputs, list(self.study.alpha), self.names)
        attrs = {"title": self.study.name, "method": self.method}
        return xr.Dataset(arrays, dict(zip(dims, labels, strict=True)), attrs)
