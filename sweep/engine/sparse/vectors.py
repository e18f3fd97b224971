"""Dense vectors whose length is a whole number of lanes."""

import numpy as np

from sweep.arrays import Floats
from sweep.engine.kernel import lanes
from sweep.engine.kernel.lanes import WIDTH, get, larger, magnitude, put, read, splat
from sweep.jit import inline


def padded(count: int) -> int:
    return max(-(-count // WIDTH), 1) * WIDTH


def zeros(count: int) -> Floats:
    return lanes.zeros(padded(count) // WIDTH).ravel()


@inline
def fill(x: Floats, value: float) -> None:
    for run in range(x.size // WIDTH):
        put(x, run, splat(value))


@inline
def copy(source: Floats, x: Floats) -> None:
    for run in range(x.size // WIDTH):
        put(x, run, get(source, run))


@inline
def add(pool: Floats, start: int, count: int, multiple: float, x: Floats) -> None:
    """x += multiple · pool[start : start + count]"""
    address = np.int64(pool.ctypes.data) + 8 * np.int64(start)
    for run in range(np.int64(count) // WIDTH):
        put(x, run, get(x, run) + read(address + 8 * WIDTH * run) * multiple)


@inline
def dot(pool: Floats, start: int, count: int, x: Floats) -> float:
    address, total = np.int64(pool.ctypes.data) + 8 * np.int64(start), splat(0.0)
    for run in range(np.int64(count) // WIDTH):
        total = total + read(address + 8 * WIDTH * run) * get(x, run)
    return lanes.summed(total)


@inline
def largest(x: Floats) -> float:
    """The largest magnitude."""
    top = splat(0.0)
    for run in range(x.size // WIDTH):
        top = larger(magnitude(get(x, run)), top)
    return lanes.greatest(top)
