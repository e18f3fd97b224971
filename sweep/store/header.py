"""All of a result that is not written chunk by chunk, and the checks on its version."""

import functools
import json
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import metadata
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from sweep.errors import SweepError
from sweep.store.layout import Arrays, Field, Layout
from sweep.version import SOLVER_REVISION, __version__

FORMAT_VERSION = 2


@dataclass(frozen=True, eq=False)
class Header:
    layout: Layout
    frame: xr.Dataset  # attributes, labels, and the variables that are not chunked

    @classmethod
    def of(cls, job: str, layout: Layout, frame: xr.Dataset) -> "Header":
        attrs = {
            "format_version": FORMAT_VERSION,
            "job": job,
            **frame.attrs,
            "solver_revision": SOLVER_REVISION,
            "versions": _versions(),
            "chunks": json.dumps(dict(layout.chunk), ensure_ascii=False),
        }
        # In a stored result, a variable that has all the chunked dimensions is taken for a field.
        along = [name for name in frame if set(layout.chunk) <= set(frame[name].dims)]
        frame = frame.set_coords(along).drop_encoding()
        frame.attrs = attrs
        return cls(layout, frame)

    @classmethod
    def found_in(cls, ds: xr.Dataset) -> "Header":
        if ds.attrs["format_version"] == 1:
            chunk = {"sample": int(ds.attrs["samples_per_chunk"])}
        else:
            chunk = json.loads(ds.attrs["chunks"])
        for dim in chunk:
            if dim not in ds["status"].dims:
                raise SweepError(f"it has lost its dimension {dim!r} since it was written")
        fields = {
            str(name): Field(tuple(map(str, array.dims)), array.dtype.str)
            for name, array in ds.data_vars.items()
            if set(chunk) <= set(array.dims)
        }
        sizes = {dim: ds.sizes[dim] for own in fields.values() for dim in own.dims}
        numbered = tuple(dim for dim in chunk if _counts(ds.indexes.get(dim)))
        frame = ds.drop_vars([*fields, *numbered]).compute().drop_encoding()
        return cls(Layout(sizes, fields, chunk, numbered), frame)

    @property
    def attrs(self) -> dict[Any, Any]:
        return self.frame.attrs

    @property
    def job(self) -> str:
        return job_of(self.frame)

    @property
    def revision(self) -> int:
        return revision_of(self.frame)

    def with_revision(self, revision: int) -> "Header":
        return Header(self.layout, self.frame.assign_attrs(solver_revision=revision))

    def labels(self, dim: str) -> pd.Index:
        """A dimension without labels counts from 0."""
        found = self.frame.indexes.get(dim)
        return pd.RangeIndex(self.layout.sizes[dim]) if found is None else found

    def holds_same(self, other: "Header") -> bool:
        """Whether two results of one question have the same cells, however those are chunked."""
        mine, theirs = self.layout, other.layout
        return (
            dict(mine.sizes) == dict(theirs.sizes)
            and all(self.labels(dim).equals(other.labels(dim)) for dim in mine.sizes)
            and {n: f.dims for n, f in mine.fields.items()}
            == {n: f.dims for n, f in theirs.fields.items()}
            and all(
                name in other.frame.variables and _close(variable, other.frame.variables[name])
                for name, variable in self.frame.variables.items()
                if name not in mine.sizes
            )
        )

    def dataset(self, arrays: Arrays) -> xr.Dataset:
        layout = self.layout
        variables = {name: (f.dims, arrays[name], f.attrs) for name, f in layout.fields.items()}
        numbers = {dim: np.arange(layout.sizes[dim]) for dim in layout.numbered}
        return self.frame.assign({**variables, **numbers})


def check_result(ds: xr.Dataset) -> None:
    """Raises unless this is one of our results, in a format that this release knows."""
    version = ds.attrs.get("format_version")
    if not isinstance(version, int | np.integer) or not {"study", "job"} & set(ds.attrs):
        raise SweepError("it is not an alphasweep result")
    if version > FORMAT_VERSION:
        raise SweepError(
            f"its format_version is {version}, newer than the {FORMAT_VERSION} that alphasweep "
            f"{__version__} reads; upgrade alphasweep"
        )
    if "status" not in ds:
        raise SweepError("it is not a whole alphasweep result: it lacks status")


def job_of(ds: xr.Dataset) -> str:
    """The function that made a result. Version 1 had only one."""
    return str(ds.attrs.get("job", "run"))


def revision_of(ds: xr.Dataset) -> int:
    return int(ds.attrs.get("solver_revision", 1))


def text_labels(names: Sequence[str]) -> np.ndarray:
    """As objects: a fixed width would be stored as one, and cut longer labels short."""
    return np.array(names, dtype=object)


def _counts(labels: pd.Index | None) -> bool:
    if labels is None or labels.dtype.kind != "i":
        return False
    return labels.equals(pd.RangeIndex(len(labels)))


def _close(one: xr.Variable, other: xr.Variable) -> bool:
    if one.sizes != other.sizes or not one.dtype.kind == other.dtype.kind == "f":
        return one.equals(other)
    return np.allclose(one, other.transpose(*one.dims), 1e-9, 1e-12, equal_nan=True)


@functools.cache
def _versions() -> str:
    names = ("cvxpy", "highspy", "joblib", "numba", "numpy", "scipy", "xarray")
    found = [f"{name} {metadata.version(name)}" for name in names]
    return ", ".join([f"alphasweep {__version__}", *found])
