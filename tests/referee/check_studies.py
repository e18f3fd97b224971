"""`sweep.run` before the referee."""

from fractions import Fraction
from math import inf, isfinite

import numpy as np

import sweep
from sweep.methods.table import METHODS
from sweep.model.samples import Samples
from tests.referee import methods as goals
from tests.referee.definitions import Cell
from tests.referee.report import STATUSES, TOLERANCE, Report
from tests.referee.simplex import dot
from tests.referee.studies import case, with_fuzzy_variables, with_ratios_of
from tests.referee.trapezoids import das_faults


def check_study(kind, seed, backend="native", methods=None):
    """Each cell's statuses, best and worst; and each method's point, ε, objective and efficiency.

    Without `methods`, all that apply. With none, the cell's own status, best and worst alone.
    """
    label = f"check_study({kind!r}, {seed}, {backend!r})"
    return check_case(case(kind, seed), label, backend, methods)


def check_fuzzy_variables(kind, seed, backend="native", methods=None):
    """The same problems and the same checks, with fuzzy variables."""
    label = f"check_fuzzy_variables({kind!r}, {seed}, {backend!r})"
    fuzzy = with_fuzzy_variables(case(kind, seed))
    names = [*goals.GOALS, "exact"] if methods is None else methods
    report = check_case(fuzzy, label, backend, [n for n in names if n not in ("das", "yager")])
    if "das" in names and len(fuzzy.ratios) == 1:
        report.wrong.extend(f"{label}: {fault}" for fault in das_faults(fuzzy, backend))
    return report


def check_case(case, label, backend="native", methods=None):
    names = [*goals.GOALS, "exact"] if methods is None else methods
    names = [name for name in names if len(case.ratios) == 1 or not METHODS[name].single_ratio]
    study = sweep.Study(
        sweep.Problem.parse(**case.keys()),
        alpha=[float(level) for level in case.alpha],
        methods=names or ["exact"],
        efficiency=bool(names),
        samples=case.samples,
        perturb=sweep.Perturbation(0.5) if case.samples > 1 else (),
    )
    ds = sweep.run(study, backend=backend, workers=1).transpose("sample", "alpha", ...)
    arrays = {name: array.values for name, array in ds.data_vars.items() if "alpha" in array.dims}
    report = Report(case.samples * len(case.alpha))
    for sample, level in np.ndindex(case.samples, len(case.alpha)):
        drawn = with_ratios_of(case, Samples(study).problem(sample)) if sample else case
        found = {name: array[sample, level] for name, array in arrays.items()}
        if faults := list(_faults(Cell(drawn, case.alpha[level]), found, names)):
            failed = all("failed, for" in fault for fault in faults)
            (report.failed if failed else report.wrong).append(
                f"{label}, sample {sample}, α = {float(case.alpha[level]):g}: {'; '.join(faults)}"
            )
    return report


def _faults(cell, found, names):
    statuses = [STATUSES[code] for code in found["status"]]
    if cell.status != "optimal" or np.isnan(found["best"]).any():
        if set(statuses) != {cell.status} or not np.isnan(found["best"]).all():
            yield f"the cell is {statuses[0]}, for {cell.status}"
        return
    for name, right in (("best", cell.best), ("worst", cell.worst)):
        yield from _compare(name, found[name], cell.as_written(right), cell.case.unit)
    verdicts = {}
    for index, name in enumerate(names):
        own = {key: found[key][index] for key in ("x", "value", "epsilon", "efficient")}
        faults = _method_faults(
            cell, name, statuses[index], own | {"beta": found["beta"]}, verdicts
        )
        yield from (f"{name}: {fault}" for fault in faults)


def _method_faults(cell, name, status, found, verdicts):
    unit = cell.case.unit
    z = _exactly(found["x"].T.ravel(), cell.case.sizes) if status == "optimal" else None
    if z and any(dot(row, z) < -TOLERANCE * cell.case.size_of(row) for row in _rows(cell)):
        yield f"x = {found['x']} is not in the region"
        return
    goal = goals.exact(cell, z and cell.epsilon(z)) if name == "exact" else goals.GOALS[name](cell)
    if status != goal.status:
        yield f"{status}, for {goal.status}"
    if not status == goal.status == "optimal":
        return
    yield from _compare("the value", found["value"], cell.as_written(cell.values(z)), unit)
    size = unit + max(map(abs, cell.best))
    yield from _compare("ε", [found["epsilon"]], [cell.epsilon(z)], size)
    if name == "borza":
        yield from _compare("β", [found["beta"]], [goal.objectives[0][1]], 1)
    for rank, (objective, right, size) in enumerate(goal.objectives):
        if right == inf or objective(z) < right - TOLERANCE * (size + abs(right)):
            yield f"objective {rank} is {float(objective(z)):.10g}, for {float(right):.10g}"
            return
    if tuple(z) not in verdicts:
        verdicts[tuple(z)] = _efficiency(cell, z)
    allowed, improvable = verdicts[tuple(z)]
    if found["efficient"] not in allowed:
        said = {0: "dominated", 1: "efficient"}.get(found["efficient"], "failed")
        yield f"efficiency: {said}, for {'efficient' if 1 in allowed else 'dominated'}"
    if name == "exact" and improvable:
        yield "its point is dominated"


def _rows(cell):
    region = cell.region
    signs = [j for j in range(region.width - 1) if j not in region.free]
    return region.nonnegative + [[int(k == j) for k in range(region.width)] for j in signs]


def _exactly(x, sizes):
    """(x, 1). A float that is a simple fraction but for rounding is read as that fraction."""
    z = []
    for value, size in zip(x.tolist(), sizes, strict=True):
        given = Fraction(value) / size
        simple = given.limit_denominator(10**5)
        z.append(size * (simple if abs(simple - given) < 1e-13 * (1 + abs(given)) else given))
    return [*z, 1]


def _efficiency(cell, z):
    """The verdicts that are right, which are both where a gain is too slight to call; and whether
    an efficient point clearly dominates."""
    values, unit = cell.values(z), cell.case.unit
    sizes = [unit + abs(value) + abs(best) for value, best in zip(values, cell.best, strict=True)]

    def gain(found):
        triples = zip(found, values, sizes, strict=False)
        return max(((extreme.value - value) / size for extreme, value, size in triples), default=0)

    if values == cell.best or gain(cell.gains([v - unit / 10**12 for v in values])) < 1e-9:
        return {1}, False
    found = cell.gains(values)
    return ({0}, all(extreme.x for extreme in found)) if gain(found) > 1e-5 else ({0, 1}, False)


def _compare(what, found, right, unit):
    for ours, theirs in zip(found, map(float, right), strict=True):
        close = isfinite(theirs) and abs(ours - theirs) <= TOLERANCE * (unit + abs(theirs))
        if not (close or ours == theirs):
            yield f"{what} is {ours:.10g}, for {theirs:.10g}"
