"""A job with nothing to solve: each cell holds its own number."""

import os
import time
from functools import cached_property
from pathlib import Path

import numpy as np
import xarray as xr

from sweep.errors import SweepError
from sweep.runner.job import Job, Solved, once
from sweep.runner.runner import execute
from sweep.status import Status
from sweep.store.layout import Field, Layout, flat_chunk


class Toy(Job):
    """It counts an LP for each cell that it is asked for."""

    name = "toy"

    def __init__(self, sizes=None, most=4, *, shift=0.0, stop_at=None, pause=0.0):
        self.sizes = {"a": 3, "b": 7} if sizes is None else sizes
        self.most, self.shift, self.stop_at, self.pause = most, float(shift), stop_at, pause

    @cached_property
    def layout(self):
        dims = tuple(self.sizes)
        fields = {
            "status": Field(dims, "i1", flags=Status),
            "number": Field(dims),
            "pair": Field((*dims, "end")),
        }
        return Layout({**self.sizes, "end": 2}, fields, flat_chunk(self.sizes, self.most))

    def frame(self):
        coords = {dim: [f"{dim}{i}" for i in range(size)] for dim, size in self.sizes.items()}
        return xr.Dataset({"whole": ("end", [1.0, 2.0])}, coords, {"shift": self.shift})

    def covering(self, stored):
        if stored.attrs["shift"] != self.shift:
            raise SweepError("its shift differs")
        return self

    @once
    def process(self):
        return os.getpid()

    def solve(self, chunk, wanted=None):
        if chunk == self.stop_at:
            raise KeyboardInterrupt
        assert self.process == os.getpid()
        time.sleep(self.pause)
        number = np.array(self.layout.run(chunk)) + self.shift
        arrays = {"status": np.ones(len(number), "i1"), "number": number}
        lps = len(number) if wanted is None else int(wanted.sum())
        return Solved({**arrays, "pair": np.array([number, -number]).T}, lps)

    def check(self, ds):
        number = np.arange(self.layout.cells()).reshape(list(self.sizes.values())) + self.shift
        np.testing.assert_array_equal(ds["number"], number, strict=True)
        np.testing.assert_array_equal(ds["pair"], np.stack([number, -number], -1), strict=True)
        assert (ds["status"] == 1).all()
        assert ds["whole"].values.tolist() == [1, 2]


class DiesInMidWrite(Toy):
    """The first process to reach chunk 3 dies with only one of that chunk's files in place."""

    def __init__(self, flag):
        super().__init__(pause=0.02)
        self.flag = Path(flag).absolute()

    def solve(self, chunk, wanted=None):
        if chunk == 3 and not self.flag.exists():
            self.flag.touch()
            rename = os.replace
            os.replace = lambda *paths: (rename(*paths), os._exit(1))
        return super().solve(chunk, wanted)


class Fatal(Toy):
    def solve(self, chunk, wanted=None):
        return os._exit(1) if chunk == 5 else super().solve(chunk, wanted)


def interrupt(job, output, **options):
    try:
        execute(job, output=output, workers=1, **options)
    except KeyboardInterrupt:
        return
    raise AssertionError("it ran to its end")
