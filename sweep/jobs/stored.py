"""The study inside a result, and the problem of one of its samples.

A result holds no random numbers: sample k is drawn again from the seed. NumPy does not promise the
same stream in a later version, so a result keeps a fingerprint of its draws.
"""

import re
import warnings
from collections.abc import Mapping
from importlib import metadata
from typing import Any

import numpy as np
import xarray as xr

from sweep import validate
from sweep.errors import SweepError, SweepWarning, at
from sweep.model.perturbation import Perturbed
from sweep.model.problem import Problem
from sweep.model.realisation import Realiser
from sweep.model.samples import Samples
from sweep.model.study import Study
from sweep.readers.study_file import parse_study
from sweep.store.header import job_of, text_labels

_FIRST = 4  # samples in a fingerprint, besides the last
_SAME_DRAWS = 1e-9  # exp and log may differ in their last digit between machines


def study_of(ds: xr.Dataset) -> Study:
    if "study" not in ds.attrs:
        if job_of(ds) != "run":
            raise SweepError(f"it is a result of `{job_of(ds)}`, which has no study")
        raise SweepError("the dataset has lost its attribute `study`")
    with at("the result's study"):
        values = ds["scenario_value"].values if "scenario_value" in ds else None
        return parse_stored(ds.attrs["study"], ds.attrs.get("title", "study"), values)


def scenarios_of(study: Study) -> xr.Dataset:
    """What a result keeps of the study besides its text."""
    if not (given := study.scenarios):
        return xr.Dataset()
    about = {"long_name": "the value in the sample of this number; NaN where it is as written"}
    return xr.Dataset(
        {"scenario_value": (("scenario", "coefficient"), given.values, about)},
        {"scenario": np.arange(1, len(given) + 1), "coefficient": text_labels(given.names)},
    )


def parse_stored(text: str, name: str = "study", scenarios: Any = None) -> Study:
    """Its warnings were given when the user's own file was read."""
    with warnings.catch_warnings(action="ignore", category=SweepWarning):
        return parse_study(text, name, scenarios=scenarios)


def sample_study(study: Study, sample: int) -> Study:
    """One sample, as a study of its own over the same levels and methods."""
    return Study(Samples(study).problem(sample), alpha=study.alpha, methods=study.methods)


def at_place_of(ds: xr.Dataset, study: Study) -> Study:
    """The study with the one value that is left of each axis in this part of its result."""
    left = {name: ds[name].values.ravel() for name in study.axes if name in ds.coords}
    return study.given(left).single()


def stored_sample(
    ds: xr.Dataset, sample: int, parameters: Mapping[str, Any] | None = None
) -> Study:
    """A result's sample as it was solved, or else a refusal."""
    study = study_of(ds)
    if ds.attrs.get("realised"):
        check_worlds(realiser_of(study.given(first_setting(study))), ds.attrs)
    if sample != 0 or study.is_family:  # sample 0 of a problem is not random
        check_draws(study, ds.attrs)
    study = at_place_of(
        ds.drop_vars(list(parameters or ()), errors="ignore"), study.given(parameters)
    )
    if not ds.attrs.get("realised"):
        return sample_study(study, sample)
    samples, sample = Samples(study), validate.whole(sample, "the sample", 0, study.samples - 1)
    problem = realiser_of(study).problem(study.outline, samples.draws(sample, 1), sample)
    return Study(problem, alpha=study.alpha, methods=study.methods)


def first_setting(study: Study) -> dict[str, float]:
    """Where the fingerprint of realised samples is taken."""
    return {name: values[0] for name, values in study.axes.items()}


def realiser_of(study: Study) -> Realiser:
    """What is fuzzy as written takes random numbers, even where a parameter makes it crisp. So a
    sample has the same ones at every value."""
    if isinstance(study.problem, Problem):
        written = [coefficient.number for coefficient in study.problem.coefficients]
        numbers = [coefficient.number for coefficient in study.outline.coefficients]
    else:
        written = numbers = Samples(study).source.bases or []
    return Realiser(numbers, [not number.is_crisp for number in written], study.seed)


def fingerprint(study: Study, samples: Samples) -> str:
    """One number for each of a few samples, which every one of its draws moves."""
    if isinstance(samples.source, Perturbed) and not samples.source.dimensions:
        return "0"
    stretches = [(0, min(_FIRST, study.samples))]
    if study.sampler != "sobol":  # which takes linear time to skip ahead
        stretches.append((study.samples - 1, 1))
    sums: list[float] = []
    for start, count in stretches:
        scale, shift = samples.draws(start, count)
        numbers = np.arcsinh(np.concatenate([*scale, shift]))  # so that none drowns the others
        sums += (np.cos(np.arange(len(numbers)))[:, None] * numbers).sum(axis=0).tolist()
    return " ".join(f"{total:.11f}" for total in sums)


def same_draws(one: str, other: str) -> bool:
    first, second = (np.array(text.split(), float) for text in (one, other))
    return first.shape == second.shape and np.allclose(first, second, 0, _SAME_DRAWS)


def check_worlds(realiser: Realiser, attrs: Mapping[Any, Any]) -> None:
    if not same_draws(str(attrs.get("worlds", "")), realiser.fingerprint()):
        raise SweepError(
            "its samples were realised as other numbers than its study gives now: NumPy has "
            "changed, or a shape was a Python function, which a result keeps at its levels alone"
        )


def check_draws(study: Study, attrs: Mapping[Any, Any]) -> None:
    """Format version 1 has no fingerprint, so it must be taken on trust."""
    if "draws" in attrs and not same_draws(str(attrs["draws"]), fingerprint(study, Samples(study))):
        then = ", ".join(re.findall(r"(?:numpy|scipy) [^,]+", str(attrs.get("versions"))))
        now = ", ".join(f"{name} {metadata.version(name)}" for name in ("numpy", "scipy"))
        raise SweepError(
            "its seed no longer gives the random samples that it was solved for: NumPy does not "
            f"promise the same draws in every version. It was made with {then or 'others'}, and "
            f"this is {now}; install those to draw them again"
        )
