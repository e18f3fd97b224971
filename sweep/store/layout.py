"""The dataset's variables, coordinates and attributes: format version 1."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from importlib import metadata
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

import sweep
from sweep.arrays import Floats, Ints
from sweep.errors import SweepError
from sweep.status import Status, flag_attrs

FORMAT_VERSION = 1

Arrays = dict[str, np.ndarray]  # by variable, for some of the samples


class Ranked(IntEnum):
    """The rule that the ranking `auto` used."""

    NOT_RUN = 0
    BOTH = 1
    UPPER = 2


class Field(NamedTuple):
    dims: tuple[str, ...]
    dtype: str
    meaning: str
    flags: type[IntEnum] | None = None

    @property
    def fill(self) -> float:
        return 0 if self.flags else np.nan

    @property
    def attrs(self) -> dict[str, Any]:
        return {"long_name": self.meaning, **(flag_attrs(self.flags) if self.flags else {})}

    def along_samples(self, samples: slice) -> tuple[slice, ...]:
        return (slice(None),) * self.dims.index("sample") + (samples,)


_CELL = ("sample", "alpha")
_ANSWER = ("method_name", *_CELL)
OPTIONAL = ("x", "efficient", "ranking")
FIELDS = {
    "epsilon": Field(_ANSWER, "<f8", "largest shortfall from the best of a criterion"),
    "value": Field((*_ANSWER, "criterion"), "<f8", "criterion at the method's point"),
    "x": Field((*_ANSWER, "variable_name"), "<f8", "the method's point"),
    "best": Field((*_CELL, "criterion"), "<f8", "best value of the criterion on the region"),
    "worst": Field((*_CELL, "criterion"), "<f8", "worst value of the criterion on the region"),
    "beta": Field(_CELL, "<f8", "optimum of Borza and Rambely's LP (12)"),
    "efficient": Field(_ANSWER, "<f4", "1 if no point dominates the method's, else 0"),
    "ranking": Field(_CELL, "i1", "ranking rule used", Ranked),
    "status": Field(
        _ANSWER, "i1", "what became of the cell", Status
    ),  # last: it marks a chunk done
}


@dataclass(frozen=True)
class Layout:
    methods: tuple[str, ...]
    samples: int
    alpha: tuple[float, ...]
    criteria: tuple[str, ...]
    variables: tuple[str, ...]
    optional: tuple[str, ...]  # those of OPTIONAL that it has
    chunk: int  # samples in each

    @functools.cached_property
    def fields(self) -> dict[str, Field]:
        return {k: v for k, v in FIELDS.items() if k in self.optional or k not in OPTIONAL}

    @property
    def chunks(self) -> int:
        return -(-self.samples // self.chunk)

    def samples_of(self, chunk: int) -> range:
        return range(chunk * self.chunk, min((chunk + 1) * self.chunk, self.samples))

    def cells(self, samples: int | None = None) -> int:
        return (self.samples if samples is None else samples) * len(self.alpha) * len(self.methods)

    def shape(self, name: str, samples: int, methods: int = 0, levels: int = 0) -> tuple[int, ...]:
        sizes = {
            "method_name": methods or len(self.methods),
            "sample": samples,
            "alpha": levels or len(self.alpha),
            "criterion": len(self.criteria),
            "variable_name": len(self.variables),
        }
        return tuple(sizes[dim] for dim in FIELDS[name].dims)

    def bytes_of(self, name: str, samples: int) -> int:
        return samples * math.prod(self.shape(name, 1)) * np.dtype(FIELDS[name].dtype).itemsize

    @property
    def nbytes(self) -> int:
        return sum(self.bytes_of(name, self.samples) for name in self.fields) + 8 * self.samples

    def blank(self, samples: int, methods: int = 0, levels: int = 0, fill: bool = True) -> Arrays:
        """Cells that are NOT_RUN; or, without `fill`, only room for them."""
        arrays = {}
        for name, field in self.fields.items():
            arrays[name] = np.empty(self.shape(name, samples, methods, levels), field.dtype)
            if fill:
                arrays[name].fill(field.fill)
        return arrays

    def paste(
        self, arrays: Arrays, box: Arrays, methods: Ints, samples: Ints, levels: Ints
    ) -> None:
        """Copy a box of cells to these places, but for what is NOT_RUN or NaN in it."""
        for name, field in self.fields.items():
            place = np.ix_(*[methods][: "method_name" in field.dims], samples, levels)
            absent = box[name] == 0 if field.flags else np.isnan(box[name])
            arrays[name][place] = np.where(absent, arrays[name][place], box[name])


class Scored(NamedTuple):
    """A quoted answer."""

    label: str
    alpha: float
    epsilon: float
    value: Floats
    feasible: float  # 1, 0, or NaN for a value without a point


@dataclass(frozen=True)
class Header:
    """All of a result that does not run along the samples."""

    layout: Layout
    frame: xr.Dataset  # attributes, quoted answers, and every coordinate but `sample`

    @classmethod
    def of(
        cls, layout: Layout, title: str, study: str, backend: str, quoted: Sequence[Scored]
    ) -> "Header":
        coords: dict[str, Any] = {
            "method_name": _labels(layout.methods),
            "alpha": ("alpha", np.array(layout.alpha), {"long_name": "level of the cut"}),
            "criterion": _labels(layout.criteria),
            "variable_name": _labels(layout.variables),
        }
        variables = {}
        if quoted:
            labels, alpha, epsilon, value, feasible = zip(*quoted, strict=True)
            coords["quote"] = _labels(labels)
            variables = {
                "quoted_alpha": ("quote", np.array(alpha)),
                "quoted_epsilon": ("quote", np.array(epsilon)),
                "quoted_value": (("quote", "criterion"), np.array(value)),
                "quoted_feasible": ("quote", np.array(feasible)),
            }
        attrs = {
            "format_version": FORMAT_VERSION,
            "title": title.encode(errors="replace").decode(),
            "study": study,
            "backend": backend,
            "versions": _versions(),
            "samples_per_chunk": layout.chunk,
        }
        return cls(layout, xr.Dataset(variables, coords, attrs))

    @classmethod
    def found_in(cls, ds: xr.Dataset) -> "Header":
        check_result(ds)
        layout = Layout(
            methods=tuple(map(str, ds["method_name"].values)),
            samples=ds.sizes["sample"],
            alpha=tuple(ds["alpha"].values.tolist()),
            criteria=tuple(map(str, ds["criterion"].values)),
            variables=tuple(map(str, ds["variable_name"].values)),
            optional=tuple(name for name in OPTIONAL if name in ds),
            chunk=int(ds.attrs["samples_per_chunk"]),
        )
        return cls(layout, ds.drop_dims("sample").load().drop_encoding())

    @property
    def attrs(self) -> dict[Any, Any]:
        return self.frame.attrs

    def dataset(self, arrays: Arrays) -> xr.Dataset:
        fields = self.layout.fields
        variables = {name: (f.dims, arrays[name], f.attrs) for name, f in fields.items()}
        samples = np.arange(arrays["status"].shape[1])
        return self.frame.assign({**variables, "sample": samples})


def check_result(ds: xr.Dataset) -> None:
    """Raises unless this is one of our results, in a format that this release knows."""
    version = ds.attrs.get("format_version")
    if not isinstance(version, int | np.integer) or "study" not in ds.attrs:
        raise SweepError("it is not an alphasweep result")
    if version > FORMAT_VERSION:
        raise SweepError(
            f"its format_version is {version}, newer than the {FORMAT_VERSION} that alphasweep "
            f"{sweep.__version__} reads; upgrade alphasweep"
        )
    if absent := [name for name in FIELDS if name not in ds and name not in OPTIONAL]:
        raise SweepError(f"it is not a whole alphasweep result: it lacks {', '.join(absent)}")


def _labels(names: Sequence[str]) -> np.ndarray:
    """As objects: a fixed width would be stored as one, and cut longer labels short."""
    return np.array(names, dtype=object)


@functools.cache
def _versions() -> str:
    names = ("cvxpy", "highspy", "joblib", "numba", "numpy", "scipy", "xarray")
    found = [f"{name} {metadata.version(name)}" for name in names]
    return ", ".join([f"alphasweep {sweep.__version__}", *found])
