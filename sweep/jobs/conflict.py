"""Why a region is empty."""

from dataclasses import replace

import numpy as np

from sweep.jobs.prepared import Prepared
from sweep.methods.region import Region
from sweep.model.problem import RANKINGS, Problem
from sweep.model.study import Study
from sweep.status import INFEASIBLE, OPTIMAL

_MOST_LPS = 300
_MOST_NAMES = 20


def explain_infeasible(problem: Problem, alpha: float) -> str:
    """Which rows conflict at this level, and which other ranking rules leave a point."""
    names = conflicting_rows(problem, alpha)
    more = f" and {len(names) - _MOST_NAMES} more" if len(names) > _MOST_NAMES else ""
    text = f"At α = {alpha:g} these rows conflict: {', '.join(names[:_MOST_NAMES])}{more}."
    others = [
        rule
        for rule in RANKINGS
        if rule != problem.ranking
        and _region(replace(problem, ranking=rule), alpha)[0].feasibility()[0] == OPTIMAL
    ]
    if not others:
        return f"{text} No other ranking rule would do."
    choices = " or ".join(f'"{rule}"' for rule in others)
    return f'{text} With ranking = {choices}, not "{problem.ranking}", there is a feasible plan.'


def conflicting_rows(problem: Problem, alpha: float) -> list[str]:
    """Rows that cannot hold together, with none to spare unless the LPs allowed run out.

    This is the deletion filter, on runs of rows that halve in length.
    """
    region, owners = _region(problem, alpha)
    kept = list(dict.fromkeys(owners))
    owner = np.array(owners, object)[region.pattern.rows]
    length, solved = len(kept), 0
    while length > 1:
        length, start = (length + 1) // 2, 0
        while start < len(kept) and solved < _MOST_LPS:
            rest = kept[:start] + kept[start + length :]
            present = np.fromiter(map(set(rest).__contains__, owner), bool, len(owner))
            solved += 1
            if (
                replace(region, entries=region.entries * present[:, None]).feasibility()[0]
                == INFEASIBLE
            ):
                kept = rest
            else:
                start += length
    return kept


def _region(problem: Problem, alpha: float) -> tuple[Region, list[str]]:
    prepared = Prepared(Study(problem, alpha=[alpha]))
    return prepared.region_first(), prepared.cutter.row_owners
