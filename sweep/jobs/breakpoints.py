"""The levels at which a method's plan changes its variables, its tight rows, or its status."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from sweep.arrays import Flags, Floats, Statuses
from sweep.engine.solver import Solver
from sweep.errors import SweepError
from sweep.jobs.prepared import Prepared
from sweep.jobs.run import Sweep
from sweep.jobs.stored import sample_study, stored_sample
from sweep.methods.rows import misses, rows_named
from sweep.model.problem import Problem
from sweep.model.study import Study
from sweep.readers.study_file import StudyLike, read_study
from sweep.status import FAILED, OPTIMAL, Status
from sweep.tolerances import RESIDUAL, RESIDUE, ROUNDING

_SCAN = 1009  # steps of the first look; a prime, so that no round level is among them
_PARTS = 8  # that a step with a change is cut into
_NARROW = 2e-11  # a step that is cut no further
_APART = 1e-8  # changes that are nearer to one another are one
_BLUR = 1e-6  # how far from a change the solver's tolerances can show
_MOST_CHANGES = 10_000
_COLUMNS = ["alpha", "entered", "left", "tightened", "loosened"]
_COLUMNS += ["status_before", "status_after", "before", "after"]


def breakpoints(
    study: StudyLike | Problem | xr.Dataset,
    method: str = "borza",
    *,
    sample: int = 0,
    parameters: Mapping[str, Any] | None = None,
    backend: str = "native",
) -> pd.DataFrame:
    """Each level in 0…1, to 1e-9, at which the method's plan changes shape or status.

    A row has `alpha`; the variables that `entered` and `left`, and the rows that `tightened` and
    `loosened`, as α rises; `status_before` and `status_after`; and the plans `before` and `after`,
    as dicts. A result stands for the study in it. `parameters` must leave one value for each.
    """
    if isinstance(study, xr.Dataset):
        one = stored_sample(study.assign_attrs(realised=0), sample, parameters)  # as it is fuzzy
    else:
        whole = Study(study) if isinstance(study, Problem) else read_study(study)
        one = sample_study(whole.given(parameters).single(), sample)
    path = _Path(replace(one, methods=[method]), backend)
    rows = [path.describe(change) for change in _merged(path, path.locate(_steps(path)))]
    return pd.DataFrame(rows, columns=_COLUMNS).astype({"alpha": float})


class _Change(NamedTuple):
    alpha: float
    below: float  # levels just beside it
    above: float
    blur: float  # how far the tolerance had moved it, if that is known


class _Plans(NamedTuple):
    status: Statuses  # (level,)
    x: Floats  # (variable, level); a fuzzy variable has a row for each end
    values: Floats  # (criterion, level)
    margins: Floats  # (variable + row, level): how far each is from zero, or from tight


class _Path:
    """One method's plan, as a function of the level."""

    def __init__(self, study: Study, backend: str) -> None:
        self._study, self._job = study, Sweep(study, backend)
        self._rows = list(dict.fromkeys(self._job.prepared.cutter.row_owners))
        self._ends = rows_named(self._job.prepared.cutter.row_owners, self._rows)
        self.span = _span(study)
        # Right at a change either shape is certified, so each level is asked once and believed.
        self.seen: dict[float, bytes] = {}
        self._units = np.ones((len(self._job.prepared.cutter.pattern.signed), 1))
        self._units = _usual_sizes(self.at(np.linspace(*self.span, 14)).x)

    def at(self, levels: Floats) -> _Plans:
        unique, place = np.unique(np.clip(levels, *self.span), return_inverse=True)
        parts = zip(*self._batches(unique), strict=True)
        return _Plans(*(np.concatenate(part, axis=-1)[..., place] for part in parts))

    def shapes(self, levels: Floats) -> list[bytes]:
        """At rising levels: equal where the plan has the same status, variables and tight rows."""
        return [
            bytes([status]) + np.packbits(margins > RESIDUAL).tobytes()
            for plans in self._batches(levels)
            for status, margins in zip(plans.status, plans.margins.T, strict=True)
        ]

    def _batches(self, levels: Floats) -> Iterator[_Plans]:
        (method,), step = self._job.methods.values(), min(self._job.most_cells, 4096)
        for start in range(0, len(levels), step):
            some = levels[start : start + step]
            prepared = Prepared(replace(self._study, alpha=some.tolist()))
            draws, solver = prepared.samples.draws(0, 1), Solver(self._job.backend)
            found = prepared.survey(draws, np.arange(len(some)), solver)
            status, z = found.status, np.full(found.cells.middle.shape, np.nan)
            with np.errstate(all="ignore"):
                if len(sound := np.flatnonzero(status == OPTIMAL)):
                    status[sound], z[:, sound], _ = method.solve(found.cells.take(sound))
                z /= np.where(status == OPTIMAL, z[-1], np.nan)
                values = found.cells.values(z)
            x = prepared.plan(z).reshape(-1, len(some))
            room = -misses(found.cells.region, z)[self._ends].max(axis=0)
            yield _Plans(status, x, values, np.concatenate([x / self._units, room]))

    def locate(self, steps: Floats) -> list[_Change]:
        """The change in each narrow step (2, step)."""
        changes: list[_Change] = []
        for start in range(0, steps.shape[1], 256):
            low, high = steps[:, start : start + 256]
            levels = np.stack([low - _BLUR, low, high, high + _BLUR], axis=1)
            plans = self.at(levels.ravel())
            margins, values = (
                own.reshape(-1, *levels.shape).swapaxes(0, 1)
                for own in (plans.margins, plans.values)
            )
            changes += map(_locate, levels, margins, values)
        return changes

    def describe(self, change: _Change) -> dict[str, Any]:
        plans, problem = self.at(np.array([change.below, change.above])), self._study.outline
        ends = [".lower", ".upper"] if problem.fuzzy_variables else [""]
        names = [name + end for name in problem.variables for end in ends]
        count, solved = len(names), plans.status == OPTIMAL
        was, now = (plans.margins > RESIDUAL).T
        gained, lost = (solved.all() & flags for flags in (now & ~was, was & ~now))
        cells: list[Any] = [_listed(names, flags[:count]) for flags in (gained, lost)]
        cells += [_listed(self._rows, flags[count:]) for flags in (lost, gained)]
        cells += [Status(code).label for code in plans.status]
        x = np.where(abs(plans.margins[:count]) < 100 * RESIDUAL, 0.0, plans.x)
        for own, has in zip(x.T, solved, strict=True):
            values = (own.reshape(-1, 2) if problem.fuzzy_variables else own).tolist()
            cells.append(dict(zip(problem.variables, values, strict=True)) if has else None)
        return dict(zip(_COLUMNS, [round(change.alpha, 10) + 0.0, *cells], strict=True))


def _span(study: Study) -> tuple[float, float]:
    """0…1, unless a number that is written with α has no value at an end of that."""
    try:
        Prepared(replace(study, alpha=[0, 1]))
    except SweepError:
        return min(study.alpha), max(study.alpha)
    return 0.0, 1.0


def _usual_sizes(x: Floats) -> Floats:
    """(variable, 1), from some plans (variable, level). One that is never used gets the least."""
    sizes = np.ma.masked_less_equal(np.nan_to_num(abs(x)), RESIDUE * np.nan_to_num(abs(x)).max(0))
    usual = np.ma.median(sizes, axis=1, keepdims=True)
    return usual.filled(usual.min() if usual.count() else 1.0)


def _steps(path: _Path) -> Floats:
    """(2, step): narrow steps across which the shape changes, in rising order."""
    stretches = np.linspace(*path.span, _SCAN + 1)[None]
    narrow: list[tuple[float, float]] = []
    while len(stretches):
        new = sorted(set(stretches.ravel().tolist()) - path.seen.keys())
        path.seen.update(zip(new, path.shapes(np.array(new)), strict=True))
        shapes = np.array([[path.seen[level] for level in row] for row in stretches], object)
        own, part = np.nonzero(shapes[:, 1:] != shapes[:, :-1])
        low, high = stretches[own, part], stretches[own, part + 1]
        if len(low) > _MOST_CHANGES:
            raise SweepError(f"the plan changes at more than {_MOST_CHANGES:,} levels")
        wide = high - low > _NARROW
        narrow += zip(low[~wide], high[~wide], strict=True)
        stretches = np.linspace(low[wide], high[wide], _PARTS + 1, axis=1)
    return np.array(sorted(narrow)).reshape(-1, 2).T


def _locate(levels: Floats, margins: Floats, values: Floats) -> _Change:
    """From margins and criteria (…, level) on each side of a step, and a little further out.

    Tolerances move a change: what dwindles counts as zero too soon, and two plans count as tied
    before they are. So their lines are followed to where they meet.
    """
    middle = (levels[1] + levels[2]) / 2
    for near, far, across in ((1, 0, 2), (2, 3, 1)):
        fall = margins[:, far] - margins[:, near]
        dwindling = (margins[:, near] > RESIDUAL) & (margins[:, across] <= RESIDUAL)
        dwindling &= (margins[:, near] < _BLUR) & (fall > 0.1 * margins[:, near])
        if dwindling.any():
            beyond = np.median(margins[dwindling, near] / fall[dwindling])
            alpha = float(levels[near] + beyond * (levels[near] - levels[far]))
            return _Change(alpha, levels[1], levels[2], abs(alpha - middle))
    gap, size = values[:, 2] - values[:, 1], abs(values[:, 1])
    turn = (values[:, 3] - values[:, 2]) - (values[:, 1] - values[:, 0])
    crossing = (abs(turn) > 100 * ROUNDING * size) & (abs(gap) < 10 * abs(turn))
    crossing &= (abs(gap) <= RESIDUAL * size) & (levels[0] > 0) & (levels[3] < 1)
    shift = np.median(gap[crossing] / turn[crossing]) * _BLUR if crossing.any() else 0.0
    return _Change(float(middle - shift), levels[1], levels[2], abs(float(shift)))


def _merged(path: _Path, changes: list[_Change]) -> Iterator[_Change]:
    """At a breakpoint the plan passes through a degenerate one, which makes several changes."""
    for group in _groups(path, changes):
        surest = max(group, key=lambda change: change.blur)
        alpha = surest.alpha if surest.blur else (group[0].alpha + group[-1].alpha) / 2
        end = next((end for end in path.span if abs(alpha - end) <= _BLUR), None)
        sides = np.array([group[0].below, group[-1].above])
        before, after = shapes = [path.seen[level] for level in sides]
        # At an end there is no other side. Cuts often meet there, and their tie changes nothing.
        if before == after or (end is not None and before[0] == after[0]):
            continue
        for clear in np.geomspace(_NARROW, _BLUR, 6):  # of the zone in which either side passes
            levels = np.clip(sides + np.array([-clear, clear]), *path.span)
            if path.shapes(levels) == shapes:
                break
        yield _Change(alpha if end is None else end, levels[0], levels[1], surest.blur)


def _groups(path: _Path, changes: list[_Change]) -> list[list[_Change]]:
    groups = [[change] for change in changes[:1]]
    for last, change in pairwise(changes):
        flickers = path.seen[change.above] in {path.seen[each.below] for each in groups[-1]}
        unsure = flickers or path.seen[last.above][0] == FAILED
        reach = max(_BLUR if unsure else _APART, 3 * last.blur, 3 * change.blur)
        if change.alpha - last.alpha > reach:
            groups.append([])
        groups[-1].append(change)
    return groups


def _listed(names: Any, chosen: Flags) -> str:
    return ", ".join(names[index] for index in np.flatnonzero(chosen))
