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
from sweep.status import BAD_DENOMINATOR, FAILED, OPTIMAL, Status
from sweep.tolerances import RESIDUAL, RESIDUE, ROUNDING

_SCANS = (1009, 10_007, 100_003)  # steps of the first look; primes, so that no level is round
_SMALL = 2000  # coefficients, of a problem whose levels are so cheap that it gets the second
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
    rows = [path.describe(change) for change in _merged(path, list(path.locate(_steps(path))))]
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

    def shapes(self) -> list[bytes]:
        """Equal where the plan has the same status, variables and tight rows."""
        packed = np.vstack([self.status.view("u1"), np.packbits(self.margins > RESIDUAL, axis=0)])
        return [shape.tobytes() for shape in packed.T]


class _Path:
    """One method's plan, as a function of the level."""

    def __init__(self, study: Study, backend: str) -> None:
        self._study, self._job = study, Sweep(study, backend)
        self._rows = list(dict.fromkeys(self._job.prepared.cutter.row_owners))
        self._ends = rows_named(self._job.prepared.cutter.row_owners, self._rows)
        self.span = _span(study)
        least = max(
            10 * (len(study.alpha) - 1), 10_000 * (len(study.outline.coefficients) <= _SMALL)
        )
        self.scan = next(steps for steps in _SCANS if steps >= least)
        # Right at a change either shape is certified, so each level is asked once and believed.
        self.seen: dict[float, bytes] = {}
        self._values: dict[float, Floats] = {}
        self._small: dict[float, dict[int, float]] = {}  # the margins that may be dwindling
        self._units = np.ones((len(self._job.prepared.cutter.pattern.signed), 1))
        self._units = _usual_sizes(self.at(np.linspace(*self.span, 14)).x)

    def at(self, levels: Floats) -> _Plans:
        unique, place = np.unique(np.clip(levels, *self.span), return_inverse=True)
        parts = zip(*self._batches(unique), strict=True)
        return _Plans(*(np.concatenate(part, axis=-1)[..., place] for part in parts))

    def shapes(self, levels: Floats) -> list[bytes]:
        """At rising levels."""
        return [shape for plans in self._batches(levels) for shape in plans.shapes()]

    def look(self, levels: Floats) -> None:
        """Add those that are new to `seen`."""
        new, start = sorted(set(levels.tolist()) - self.seen.keys()), 0
        for plans in self._batches(np.array(new)):
            some = new[start : (start := start + len(plans.status))]
            self.seen.update(zip(some, plans.shapes(), strict=True))
            self._values.update(zip(some, plans.values.T, strict=True))
            for index, own in np.argwhere((plans.margins > RESIDUAL) & (plans.margins < _BLUR)):
                self._small.setdefault(some[own], {})[index] = plans.margins[index, own]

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

    def locate(self, steps: Floats) -> Iterator[_Change]:
        """The change in each narrow step (2, step).

        Tolerances move a change: what dwindles counts as zero too soon, and two plans count as
        tied before they are. So their lines, from a little further out, are followed to meet.
        """
        for start in range(0, steps.shape[1], 256):
            some = steps[:, start : start + 256].T
            plans = self.at((some + np.array([-_BLUR, _BLUR])).ravel())
            for index, (low, high) in enumerate(some.tolist()):
                far = _Plans._make(part[..., 2 * index : 2 * index + 2] for part in plans)
                alpha = self._dwindled(low, high, far) or self._crossed(low, high, far)
                yield _Change(alpha, low, high, abs(alpha - (low + high) / 2))

    def _dwindled(self, low: float, high: float, far: _Plans) -> float | None:
        for near, across, outer in zip((low, high), (high, low), far.margins.T, strict=True):
            kept = np.unpackbits(np.frombuffer(self.seen[across], np.uint8)[1:])
            beyond = [
                margin / (outer[index] - margin)
                for index, margin in self._small.get(near, {}).items()
                # One that only just counts may fall slowly. A larger one may be cut off by a jump.
                if not kept[index]
                and outer[index] > margin * (1.001 if margin < 2 * RESIDUAL else 1.1)
            ]
            if beyond:
                return float(near + np.sign(across - near) * np.median(beyond) * _BLUR)
        return None

    def _crossed(self, low: float, high: float, far: _Plans) -> float:
        """The step's middle, unless each side is one plan's line, and the two lines cross."""
        before, after, middle = self._values[low], self._values[high], (low + high) / 2
        rises = np.stack([before - far.values[:, 0], far.values[:, 1] - after])  # over _BLUR
        gap, size = after - before - rises.mean(axis=0) * (high - low) / _BLUR, abs(before)
        turn = rises[1] - rises[0]
        crossing = (abs(turn) > 100 * ROUNDING * size) & (abs(gap) < 10 * abs(turn))
        crossing &= (abs(gap) <= RESIDUAL * size) & (low > _BLUR) & (high < 1 - _BLUR)
        if not crossing.any() or far.shapes() != [self.seen[low], self.seen[high]]:
            return middle
        return float(middle - np.median(gap[crossing] / turn[crossing]) * _BLUR)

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
    stretches = np.linspace(*path.span, path.scan + 1)[None]
    narrow: list[tuple[float, float]] = []
    while len(stretches):
        path.look(stretches.ravel())
        shapes = np.array([[path.seen[level] for level in row] for row in stretches], object)
        own, part = np.nonzero(shapes[:, 1:] != shapes[:, :-1])
        low, high = stretches[own, part], stretches[own, part + 1]
        if len(low) > _MOST_CHANGES:
            raise SweepError(f"the plan changes at more than {_MOST_CHANGES:,} levels")
        # Among tied plans, each finer look would find more flickers.
        distinct = np.array([len(set(row)) for row in shapes])
        flickers = (np.bincount(own, minlength=len(shapes)) >= distinct)[own]
        wide = high - low > np.where(flickers, _BLUR / _PARTS, _NARROW)
        narrow += zip(low[~wide], high[~wide], strict=True)
        stretches = np.linspace(low[wide], high[wide], _PARTS + 1, axis=1)
    return np.array(sorted(narrow)).reshape(-1, 2).T


def _merged(path: _Path, changes: list[_Change]) -> Iterator[_Change]:
    """At a breakpoint the plan passes through a degenerate one, which makes several changes."""
    for group in _groups(path, changes):
        surest = max(group, key=lambda change: change.blur)
        sides = np.array([group[0].below, group[-1].above])
        if group[1:] and not surest.blur:
            surest = next(path.locate(sides[:, None]))
        if BAD_DENOMINATOR in (path.seen[level][0] for level in sides):  # no tolerance moves that
            surest = group[0 if path.seen[sides[0]][0] == BAD_DENOMINATOR else -1]
        alpha = surest.alpha
        end = next((end for end in path.span if abs(alpha - end) <= _BLUR), None)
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
        if not unsure and _APART < (apart := change.alpha - last.alpha) < _BLUR:
            # Around a plan that is truly best in between, the outer plans' lines meet there too.
            unsure = next(path.locate(np.array([[last.below], [change.above]]))).blur > apart
        reach = max(_BLUR if unsure else _APART, 3 * last.blur, 3 * change.blur)
        if change.alpha - last.alpha > reach:
            groups.append([])
        groups[-1].append(change)
    return groups


def _listed(names: Any, chosen: Flags) -> str:
    return ", ".join(names[index] for index in np.flatnonzero(chosen))
