"""Fast, certified parametric sweeps. These are the public names; all else may change."""

import importlib
from typing import TYPE_CHECKING

__version__ = "0.1.0"

if TYPE_CHECKING:
    from sweep.cell_plots import plot_frontier as plot_frontier
    from sweep.cell_plots import plot_region as plot_region
    from sweep.errors import SweepError as SweepError
    from sweep.errors import SweepWarning as SweepWarning
    from sweep.jobs.parametric.parametric import parametric as parametric
    from sweep.jobs.sensitivity import sensitivity as sensitivity
    from sweep.jobs.sensitivity import tornado as tornado
    from sweep.jobs.single import solve as solve
    from sweep.methods.table import register_method as register_method
    from sweep.model.families import Family as Family
    from sweep.model.perturbation import Perturbation as Perturbation
    from sweep.model.problem import Problem as Problem
    from sweep.model.study import Quote as Quote
    from sweep.model.study import Study as Study
    from sweep.readers.study_file import read_study as read_study
    from sweep.reports.comparison import compare as compare
    from sweep.reports.plots.distributions import plot_distribution as plot_distribution
    from sweep.reports.plots.distributions import plot_profile as plot_profile
    from sweep.reports.plots.distributions import plot_status as plot_status
    from sweep.reports.plots.epsilon import plot_epsilon as plot_epsilon
    from sweep.reports.plots.indices import plot_sensitivity as plot_sensitivity
    from sweep.reports.plots.levels import plot_plan as plot_plan
    from sweep.reports.plots.levels import plot_value as plot_value
    from sweep.reports.summary import count_statuses as count_statuses
    from sweep.reports.summary import summarise as summarise
    from sweep.reports.summary import trusted_alpha as trusted_alpha
    from sweep.reports.summary import worst_cells as worst_cells
    from sweep.runner.runner import run as run
    from sweep.status import Status as Status
    from sweep.store.loading import load as load

# Each is imported on first use: cvxpy alone takes a second, and `sweep --help` needs none of them.
_HOMES = {
    "sensitivity": "jobs.sensitivity",
    "tornado": "jobs.sensitivity",
    "SweepError": "errors",
    "SweepWarning": "errors",
    "parametric": "jobs.parametric.parametric",
    "register_method": "methods.table",
    "Problem": "model.problem",
    "plot_frontier": "cell_plots",
    "plot_region": "cell_plots",
    "plot_distribution": "reports.plots.distributions",
    "plot_profile": "reports.plots.distributions",
    "plot_status": "reports.plots.distributions",
    "plot_epsilon": "reports.plots.epsilon",
    "plot_sensitivity": "reports.plots.indices",
    "plot_plan": "reports.plots.levels",
    "plot_value": "reports.plots.levels",
    "compare": "reports.comparison",
    "load": "store.loading",
    "count_statuses": "reports.summary",
    "summarise": "reports.summary",
    "trusted_alpha": "reports.summary",
    "worst_cells": "reports.summary",
    "Status": "status",
    "Family": "model.families",
    "Perturbation": "model.perturbation",
    "read_study": "readers.study_file",
    "run": "runner.runner",
    "solve": "jobs.single",
    "Quote": "model.study",
    "Study": "model.study",
}
__all__ = list(_HOMES)


def __dir__() -> list[str]:
    return sorted(_HOMES)


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'sweep' has no attribute {name!r}")
        return getattr(importlib.import_module(f"sweep.{_HOMES[name]}"), name)
