"""The studies that are timed."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import sweep
from benchmarks import models
from benchmarks.models import EVERYTHING, OBJECTIVE, dense, production, sparse, transportation

SEEDS = range(1, 6)


class Workload(NamedTuple):
    name: str
    problem: Callable[[int], sweep.Problem | sweep.Family]  # from a seed
    samples: int
    peer_samples: float  # for HiGHS: some tenths of a second
    floor: float  # against HiGHS
    targets: list[str] = EVERYTHING
    relative: float = 0.1

    def study(self, seed=1):
        problem = self.problem(seed)
        fixed = not isinstance(problem, sweep.Family)
        perturb = sweep.Perturbation(self.relative, self.targets) if fixed else ()
        keys = {"methods": ["borza"], "samples": self.samples, "perturb": perturb, "seed": seed}
        return sweep.Study(problem, **keys)


def _example(number, _seed):
    return sweep.read_study(f"example{number}").problem


def _fresh(n, m, _seed):
    return sweep.Family("dense", (n, m))


def small_bases():
    return [
        Workload("Example 1", partial(_example, 1), 20_000, 30, 30),
        Workload("12 × 7", partial(dense, 12, 7), 10_000, 20, 20),
        Workload("50 × 30", partial(dense, 50, 30), 600, 8, 20),
        Workload("200 × 100", partial(dense, 200, 100), 60, 1, 3),
        Workload("Example 3, objective only", partial(_example, 3), 5000, 20, 10, OBJECTIVE),
        Workload("sparse 2,000 × 1,000", partial(sparse, 2000, 1000), 15, 1, 0.9),
        Workload("12 × 7, ±50%", partial(dense, 12, 7), 5000, 20, 1, relative=0.5),
        Workload("50 × 30, ±50%", partial(dense, 50, 30), 400, 8, 1, relative=0.5),
        Workload("12 × 7, fresh", partial(_fresh, 12, 7), 4000, 20, 1),
        Workload("50 × 30, fresh", partial(_fresh, 50, 30), 400, 8, 1),
    ]


def large_bases():
    def costly(family, n, m, fixed_cost):
        return partial(family, n, m, fixed_cost=fixed_cost)

    loads = [
        Workload("transportation 10 × 10", partial(transportation, 10, 10), 800, 10, 25, OBJECTIVE),
        Workload("transportation 30 × 20", partial(transportation, 30, 20), 200, 4, 12, OBJECTIVE),
        Workload("transportation 50 × 30", partial(transportation, 50, 30), 100, 2, 10, OBJECTIVE),
        Workload("production 5 × 12", partial(production, 5, 12), 300, 5, 6, OBJECTIVE),
        Workload("production 20 × 12", partial(production, 20, 12), 100, 2, 4, OBJECTIVE),
        Workload("50 × 30, fixed cost 1e4", costly(dense, 50, 30, 1e4), 400, 8, 25),
        Workload("200 × 100, fixed cost 1e5", costly(dense, 200, 100, 1e5), 40, 1, 8),
        Workload("sparse 400 × 200, fixed cost 1e6", costly(sparse, 400, 200, 1e6), 15, 1, 2),
        Workload(
            "sparse 2,000 × 1,000, fixed cost 1e6", costly(sparse, 2000, 1000, 1e6), 2, 1, 0.9
        ),
    ]
    for name, path in models.public_lps().items():
        if path.parent.name == "netlib" or name in ("shell", "standata"):
            sizes = (300, 8) if path.parent.name == "netlib" else (50, 2)
            loads.append(
                Workload(f"{name} as a ratio", partial(models.real, name), *sizes, 3, OBJECTIVE)
            )
    return loads
