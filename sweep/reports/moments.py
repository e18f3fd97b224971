"""Counts, means and maxima of a result by method and level, from one pass over it."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from sweep.arrays import Floats, Ints
from sweep.reports.selection import By, Place, cell_dims, grouping, groups, require
from sweep.reports.streams import Block, blocks
from sweep.status import OPTIMAL, Status


class Moments(NamedTuple):
    """Arrays are (method, level), and of ε in the optimal cells."""

    statuses: Ints  # (status, method, level)
    total: Floats
    largest: Floats
    positive: Ints

    @property
    def optimal(self) -> Ints:
        return self.statuses[OPTIMAL]

    @property
    def mean(self) -> Floats:
        return share(self.total, self.optimal)


class Group(NamedTuple):
    place: Place
    ds: xr.Dataset
    moments: Moments


def tally(ds: xr.Dataset, by: By = None) -> list[Group]:
    """Each group with its moments, for a table and a plot to share."""
    ds = require(ds, "epsilon")
    return [Group(place, part, moments(part)) for place, part in groups(ds, grouping(ds, by))]


def moments(ds: xr.Dataset) -> Moments:
    ds = require(ds, "epsilon")
    shape = (ds.sizes["method_name"], ds.sizes["alpha"])
    counts, positive = np.zeros((len(Status), *shape), np.int64), np.zeros(shape, np.int64)
    total, largest = np.zeros(shape), np.full(shape, np.nan)
    for block in blocks(ds, "status", "epsilon"):
        _count(block, counts)
        epsilon = optimal_only(block, "epsilon")
        total += np.nansum(epsilon, axis=1)
        largest = np.fmax(largest, np.fmax.reduce(epsilon, axis=1))
        positive += np.count_nonzero(epsilon > 0, axis=1)
    return Moments(counts, total, largest, positive)


def statuses(ds: xr.Dataset) -> Ints:
    """(status, method or plan, level)"""
    counts = np.zeros((len(Status), ds.sizes[cell_dims(ds)[0]], ds.sizes["alpha"]), np.int64)
    for block in blocks(ds, "status"):
        _count(block, counts)
    return counts


def _count(block: Block, counts: Ints) -> None:
    for status in range(block["status"].min(), block["status"].max() + 1):
        counts[status] += np.count_nonzero(block["status"] == status, axis=1)


def optimal_only(block: Block, name: str) -> Floats:
    """A run killed in mid-write can leave numbers whose status was never written."""
    return np.where(block["status"] == OPTIMAL, block[name], np.nan)


def share(count: np.ndarray, of: np.ndarray) -> Floats:
    """NaN, not a made-up number, of none."""
    return count / np.where(of > 0, of, np.nan)
