"""Fast, certified parametric sweeps. These are the public names; all else may change."""

import importlib
from typing import TYPE_CHECKING

__version__ = "0.1.0"

if TYPE_CHECKING:
    pass

_HOMES = {
    "errors": ["SweepError"],
    "status": ["Status"],
    "model.problem": ["Problem"],
    "study.study": ["Study", "Quote"],
    "study.perturbation": ["Perturbation"],
    "study.families": ["Family"],
    "study.reading": ["read_study"],
    "study.runner": ["run"],
    "study.single": ["solve"],
    "methods.table": ["register_method"],
    "results.loading": ["load"],
}


def __getattr__(name: str) -> object:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"sweep.{home}"), name)
    raise AttributeError(f"module 'sweep' has no attribute {name!r}")
