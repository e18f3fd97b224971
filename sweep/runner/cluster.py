"""Chunks on a Dask cluster. Only the driver touches the output, so no disk need be shared."""

import functools
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from itertools import islice
from typing import Any

import joblib

import sweep
from sweep.arrays import Flags
from sweep.errors import SweepError, import_extra, shorten
from sweep.jobs.plan import Plan, Solved
from sweep.methods.table import Method
from sweep.readers.study_file import parse_study
from sweep.readers.study_text import study_text

_CONNECT_SECONDS = 3
_WORKER_SECONDS = 30
_WAVE = 16  # chunks for each thread: joblib sets no limit to the results that wait for the driver


@contextmanager
def connect(address: str, say: Callable[[str], None]) -> Iterator[Any]:
    distributed = import_extra("distributed", "dask")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        cause = shorten(error.__cause__ or error, 100)
        raise SweepError(
            f"cannot reach a Dask scheduler at {address} ({cause}). "
            "Start one with `dask scheduler`, and give the address that it prints"
        ) from None
    try:
        if not client.nthreads():
            say("waiting for a worker")
            try:
                client.wait_for_workers(1, timeout=_WORKER_SECONDS)
            except TimeoutError:
                raise SweepError(
                    f"no worker came; start one with `dask worker {address}`"
                ) from None
        yield client
    finally:
        client.close(timeout=1)


def solve_remotely(
    client: Any, plan: Plan, jobs: Iterable[tuple[int, Flags | None]]
) -> Iterator[tuple[int, Solved]]:
    # A partial hides its arguments from joblib, which would scatter them and so lose them with
    # the worker that holds them.
    solve = functools.partial(
        _solve, sweep.__version__, study_text(plan.study), plan.backend, plan.methods
    )
    lost = import_extra("distributed", "dask").KilledWorker
    jobs = iter(jobs)
    try:
        while wave := list(islice(jobs, _WAVE * max(sum(client.nthreads().values()), 1))):
            with joblib.parallel_config(backend=_backend(client)):
                parallel = joblib.Parallel(
                    -1, return_as="generator_unordered", batch_size=1, pre_dispatch="all"
                )
                yield from parallel(
                    joblib.delayed(functools.partial(solve, *job))() for job in wave
                )
    except (OSError, CancelledError, lost) as error:
        raise SweepError(f"the cluster failed: {shorten(error, 200)}") from None


def _backend(client: Any) -> Any:
    from joblib._dask import DaskDistributedBackend

    class Remote(DaskDistributedBackend):
        def effective_n_jobs(self, n_jobs: int) -> int:
            """Given a cluster of one thread, joblib would do the work in the driver."""
            return max(super().effective_n_jobs(n_jobs), 2)

    return Remote(client=client)


_plans: dict[tuple[str, str], Plan] = {}


def _solve(
    version: str,
    text: str,
    backend: str,
    methods: dict[str, Method],
    chunk: int,
    wanted: Flags | None,
) -> tuple[int, Solved]:
    """On a worker. Compiled problems pickle badly, so it builds and keeps its own plan."""
    if version != sweep.__version__:
        raise SweepError(f"a worker has alphasweep {sweep.__version__}, and the driver {version}")
    plan = _plans.get((text, backend))
    if plan is None:
        _plans.clear()
        plan = _plans[text, backend] = Plan(parse_study(text), backend, methods)
    plan.methods = methods
    return chunk, plan.solve_chunk(chunk, wanted)
