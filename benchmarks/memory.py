"""Memory, streaming and reading: results/memory.md."""

from benchmarks.reading import reading_table
from benchmarks.report import machine, preface, write
from benchmarks.sparse_memory import sparse_memory_table
from benchmarks.streaming import streaming_table


def main():
    write(
        "memory.md",
        "# Memory, streaming and reading",
        preface("memory", machine("numba", "zarr", "netCDF4")),
        "## Streaming",
        streaming_table(),
        "## Memory of a sparse problem",
        sparse_memory_table(),
        "## Reading",
        reading_table(),
    )
