"""Fast, certified parametric sweeps. These are the public names; all else may change."""

import importlib
from typing import TYPE_CHECKING

__version__ = "0.1.0"

if TYPE_CHECKING:
    from sweep.analysis.sensitivity import sensitivity as sensitivity
    from sweep.analysis.sensitivity import tornado as tornado
    from sweep.errors import SweepError as SweepError
    from sweep.general.parametric import parametric as parametric
    from sweep.methods.table import register_method as register_method
    from sweep.model.problem import Problem as Problem
    from sweep.plots.cell import plot_frontier as plot_frontier
    from sweep.plots.cell import plot_region as plot_region
    from sweep.plots.distributions import plot_distribution as plot_distribution
    from sweep.plots.distributions import plot_profile as plot_profile
    from sweep.plots.distributions import plot_status as plot_status
    from sweep.plots.epsilon import plot_epsilon as plot_epsilon
    from sweep.plots.indices import plot_sensitivity as plot_sensitivity
    from sweep.plots.levels import plot_plan as plot_plan
    from sweep.plots.levels import plot_value as plot_value
    from sweep.results.comparison import compare as compare
    from sweep.results.loading import load as load
    from sweep.results.summary import count_statuses as count_statuses
    from sweep.results.summary import summarise as summarise
    from sweep.results.summary import trusted_alpha as trusted_alpha
    from sweep.results.summary import worst_cells as worst_cells
    from sweep.status import Status as Status
    from sweep.study.families import Family as Family
    from sweep.study.perturbation import Perturbation as Perturbation
    from sweep.study.reading import read_study as read_study
    from sweep.study.runner import run as run
    from sweep.study.single import solve as solve
    from sweep.study.study import Quote as Quote
    from sweep.study.study import Study as Study

# Each is imported on first use: cvxpy alone takes a second, and `sweep --help` needs none of them.
_HOMES = {
    "sensitivity": "analysis.sensitivity",
    "tornado": "analysis.sensitivity",
    "SweepError": "errors",
    "parametric": "general.parametric",
    "register_method": "methods.table",
    "Problem": "model.problem",
    "plot_frontier": "plots.cell",
    "plot_region": "plots.cell",
    "plot_distribution": "plots.distributions",
    "plot_profile": "plots.distributions",
    "plot_status": "plots.distributions",
    "plot_epsilon": "plots.epsilon",
    "plot_sensitivity": "plots.indices",
    "plot_plan": "plots.levels",
    "plot_value": "plots.levels",
    "compare": "results.comparison",
    "load": "results.loading",
    "count_statuses": "results.summary",
    "summarise": "results.summary",
    "trusted_alpha": "results.summary",
    "worst_cells": "results.summary",
    "Status": "status",
    "Family": "study.families",
    "Perturbation": "study.perturbation",
    "read_study": "study.reading",
    "run": "study.runner",
    "solve": "study.single",
    "Quote": "study.study",
    "Study": "study.study",
}
__all__ = list(_HOMES)


def __dir__() -> list[str]:
    return sorted(_HOMES)


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'sweep' has no attribute {name!r}")
        return getattr(importlib.import_module(f"sweep.{_HOMES[name]}"), name)
