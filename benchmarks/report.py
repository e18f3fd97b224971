"""Timing, and writing to results/."""

import os
import platform
import re
import statistics
import sys
import time
from contextlib import contextmanager
from importlib import metadata
from pathlib import Path

RESULTS = Path(__file__).parent.parent / "results"


def seconds(function):
    start = time.perf_counter()
    function()
    return time.perf_counter() - start


def side_by_side(functions, rounds=3):
    """Each one's best time. They take turns, so that a slow spell of the machine hits them all."""
    times = [[seconds(function) for function in functions] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]


@contextmanager
def one_core():
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(allowed)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)


def machine(*libraries):
    info = Path("/proc/cpuinfo").read_text() if Path("/proc/cpuinfo").exists() else ""
    model = re.search(r"model name\s*: (.*)", info)
    cpu = (model[1] if model else platform.processor()) + ", AVX-512" * ("avx512f" in info)
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in libraries)
    return f"{cpu}, {os.cpu_count()} cores; Python {platform.python_version()}, {versions}"


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    text = "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)
    note(text)
    return text


def figure(value):
    """Three digits."""
    return f"{float(f'{value:.3g}'):,.10g}"


def against(value, target, unit="×", at_most=False):
    met = value <= target if at_most else value >= target
    goal = f"{'≤' if at_most else '≥'} {target:,g}{'' if met else ', **missed**'}"
    return f"{figure(value)}{unit} ({goal})"


def spread(ratios, target=None, at_most=False):
    """The median, held against the target if there is one, and the range."""
    middle = statistics.median(ratios)
    text = f"{figure(middle)}×" if target is None else against(middle, target, at_most=at_most)
    return f"{text}, {figure(min(ratios))}–{figure(max(ratios))}"


def preface(part, hardware):
    return (
        f"Written by `python -m benchmarks {part}`. [docs/performance.md](../docs/performance.md) "
        f"gives the method. Targets are in brackets.\n\nMachine: {hardware}."
    )


def note(*words):
    print(*words, file=sys.stderr, flush=True)


def write(name, *sections):
    (RESULTS / name).write_text("\n\n".join(sections) + "\n", "utf-8")
    note("wrote", f"results/{name}")
