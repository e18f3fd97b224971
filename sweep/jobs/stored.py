"""The study inside a result, and the problem of one of its samples."""

import xarray as xr

from sweep.errors import SweepError, at
from sweep.model.samples import Samples
from sweep.model.study import Study
from sweep.readers.study_file import parse_study


def study_of(ds: xr.Dataset) -> Study:
    if "study" not in ds.attrs:
        raise SweepError("the dataset has lost its attribute `study`")
    with at("the result's study"):
        return parse_study(ds.attrs["study"], ds.attrs.get("title", "study"))


def sample_study(study: Study, sample: int) -> Study:
    """One sample, as a study of its own over the same levels and methods."""
    return Study(Samples(study).problem(sample), alpha=study.alpha, methods=study.methods)
