"""Streaming's memory and time."""

import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import sweep
from benchmarks.report import against, figure, seconds, table

_SAMPLES = 240_000  # 20 million cells, of four methods and 21 levels

# A child starts with its parent's peak, so a small process stands between.
_MEASURE = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, capture_output=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def _peak_megabytes(*words):
    line = [sys.executable, "-c", _MEASURE, sys.executable, "-m", "sweep", *map(str, words)]
    return int(subprocess.check_output(line)) * (1 if sys.platform == "darwin" else 1024) / 1e6


def streaming_table():
    rows = []
    with tempfile.TemporaryDirectory() as name:
        for ending in ("zarr", "nc"):
            peaks = {"run": [], "summary": []}
            for samples in (_SAMPLES // 10, _SAMPLES):
                path = Path(name, f"{samples}.{ending}")
                peaks["run"].append(
                    _peak_megabytes("run", "example1", "--samples", samples, "-o", path)
                )
                peaks["summary"].append(_peak_megabytes("summary", path))
                shutil.rmtree(path) if path.is_dir() else path.unlink()
            for command, (few, many) in peaks.items():
                label = f"`sweep {command}`, .{ending}: peak memory"
                rows.append([f"{label} at 20 million cells", against(many, 1000, " MB", True)])
                rows.append(
                    [f"{label} ÷ that at 2 million", against(many / few, 1.3, at_most=True)]
                )
        for study, samples in (("example1", _SAMPLES // 4), ("example3", _SAMPLES // 12)):
            run, rounds = partial(sweep.run, study, samples=samples), []
            for _ in range(5):
                paths = [Path(name, "timed.zarr"), Path(name, "timed.nc")]
                rounds.append([seconds(partial(run, output=path)) for path in [None, *paths]])
                shutil.rmtree(paths[0])
                paths[1].unlink()
            memory, zarr, netcdf = map(min, zip(*rounds, strict=True))
            rows.append(
                [f"{study}: time to .zarr ÷ in memory", against(zarr / memory, 1.3, at_most=True)]
            )
            rows.append([f"{study}: time to .nc ÷ in memory", f"{figure(netcdf / memory)}×"])
    return table(["", "measured"], rows)
