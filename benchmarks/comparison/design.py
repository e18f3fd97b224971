"""What is compared, and on how many problems."""

from itertools import count, product
from typing import NamedTuple

import sweep
from sweep.methods.table import METHODS

BASELINE = "borza"
SPREADS = {"narrow": 0.1, "wide": 0.5}
VARIABLES = ("crisp", "fuzzy")
PROBLEMS = {  # by family and size: many where they are cheap
    "dense": {(5, 5): 8500, (20, 10): 500, (50, 30): 120},
    "transportation": {(3, 4): 1800, (6, 6): 100, (10, 8): 50},
    "production": {(2, 3): 700, (3, 4): 80, (5, 6): 30},
}
TIMED = 0.2  # about so many seconds of each method, at each size and the wide spread

# Committed plans: each problem is a study of its own, so there are few.
COMMITTED = 8  # problems of each setting
TRAINING, TESTED = 100, 100  # samples of each
LEVELS, SHOWN_LEVEL = (0.0, 0.5, 1.0), 0.5
ERROR = 0.1  # of each coefficient of the objective

LABELS = ["family", "size", "variables", "spread"]


class Setting(NamedTuple):
    family: str
    size: str
    variables: str
    spread: str
    study: sweep.Study

    @property
    def labels(self):
        return {name: getattr(self, name) for name in LABELS}


def settings(problems=PROBLEMS):
    """Each family and size has a seed of its own. So its problem k has the same random numbers
    under both spreads and both kinds of variable, and shares none with any other problem."""
    seeds = count(1)
    for kind, sizes in problems.items():
        for (size, samples), seed in zip(sizes.items(), seeds, strict=False):
            for variables, spread in product(VARIABLES, SPREADS):
                fuzzy = variables == "fuzzy"
                study = sweep.Study(
                    sweep.Family(kind, size, SPREADS[spread], fuzzy_variables=fuzzy),
                    methods=[n for n, m in METHODS.items() if not (fuzzy and m.crisp_variables)],
                    samples=samples,
                    seed=seed,
                    keep_x=False,
                )
                yield Setting(kind, "{} × {}".format(*size), variables, spread, study)
