"""`sweep.run` in bulk, on regions whose vertices are planted.

The rows are fuzzy, and their floats differ at every level, but the region is one polytope below
level 1 and one at it. A criterion's extremes lie at vertices, so a product of matrices finds them.
"""

from fractions import Fraction
from itertools import combinations

import numpy as np

import sweep
from sweep.model.samples import Samples
from tests.referee.definitions import region_of
from tests.referee.programs import OPTIMAL
from tests.referee.report import STATUSES, TOLERANCE, Report
from tests.referee.simplex import maximise
from tests.referee.studies import Draft, finished

_ALPHA = np.append(np.arange(19) / 20, [0.999, 1])
_METHODS = ["borza", "mehra", "das", "exact"]


def _parallel_ends(draft):
    """Each row times a fuzzy factor: its two ends are one row, but for rounding."""
    relations = ["<=", *draft.shape.choice(["<=", ">=", "="], 2)]
    rows = [draft.row(draft.whole(1, 4), str(relation), 3) for relation in relations]
    draft.rows = [(np.sort(numbers * [2, 3, 3, 7]), relation) for numbers, relation in rows]


def _meeting_ends(draft):
    """An equality whose ends are mixtures of two equations, and meet at level 1."""
    p, q = (draft.row(draft.whole(1, 4), "=")[0] for _ in range(2))
    draft.rows[1:] = [(p * [2, 3, 3, 3] + q * [0, 1, 1, 2], "=")]


def _crisp(draft):
    draft.rows[1:] = [draft.row(draft.whole(-2, 4), "<=", 1) for _ in range(draft.n)]


KINDS = {"parallel ends": _parallel_ends, "meeting ends": _meeting_ends, "crisp rows": _crisp}


def check_planted(kind, seed, cells=210, backend="native"):
    """Statuses, best and worst; that points are feasible and have their ε; and what vertices show
    of the methods: the objectives of `mehra` and `das`, and that nothing beats `exact`."""
    draft = Draft(kind, seed)
    KINDS[kind](draft)
    draft.ranking = "both"
    case = finished(draft, seed)
    keys = case.keys() | {"constraint_alpha": None}
    study = sweep.Study(
        sweep.Problem.parse(**keys),
        alpha=_ALPHA.tolist(),
        methods=_METHODS,
        samples=-(-cells // len(_ALPHA)),
        perturb=sweep.Perturbation(0.5),
        seed=seed,
    )
    ds = sweep.run(study, backend=backend, workers=1)
    found = {name: ds[name].values for name in ("status", "best", "worst", "epsilon", "x")}
    rows, report = _objectives(case, study), Report(study.samples * len(_ALPHA))
    for level, levels in ((Fraction(0), slice(-1)), (Fraction(1), slice(-1, None))):
        part = {
            name: array[:, levels] if name in ("best", "worst") else array[:, :, levels]
            for name, array in found.items()
        }
        faults = _faults(case, region_of(case, level, "both"), rows[:, :, levels], part)
        for sample, index in np.argwhere(np.any(list(faults.values()), axis=0)):
            statuses = {STATUSES[code] for code in part["status"][:, sample, index]}
            (report.failed if statuses - {"optimal"} == {"failed"} else report.wrong).append(
                f"check_planted({kind!r}, {seed}, {cells}, {backend!r}), sample {sample}, "
                f"α = {_ALPHA[levels][index]:g}: {', '.join(sorted(statuses))}: "
                f"{next(name for name in faults if faults[name][sample, index])}"
            )
    return report


def _objectives(case, study):
    """N_L, N_U, N_M, D_L and D_U as (5, sample, level, variable + 1), to be maximised."""
    sense, *sides = case.ratios[0]
    corners = np.array(sides, float)
    corners[0] = corners[0] if sense == "max" else -corners[0, :, ::-1]
    factors = np.ones((2, study.samples, 1, corners.shape[1]))
    scales = Samples(study).draws(0, study.samples).scale[0]
    for coefficient, scale in zip(study.problem.coefficients, scales, strict=True):
        if coefficient.group in ("numerator", "denominator"):
            factors[int(coefficient.group == "denominator"), :, 0, coefficient.column] = scale
    a, b, c, d = corners.transpose(2, 0, 1)[:, :, None, None] * factors
    lower, upper = a + _ALPHA[:, None] * (b - a), d + _ALPHA[:, None] * (c - d)
    middle = np.broadcast_to((b[0] + c[0]) / 2, lower[0].shape)
    return np.stack([lower[0], upper[0], middle, lower[1], upper[1]])


def _vertices(region):
    n = region.width - 1
    signs = np.eye(n, n + 1, dtype=int).tolist()
    planes = {
        tuple(Fraction(a) / next(filter(None, row)) for a in row)
        for row in region.nonnegative + signs
        if any(row)
    }
    found = (maximise([region.one], region.nonnegative, tight) for tight in combinations(planes, n))
    return np.array([[*x, 1] for x in {tuple(each.x) for each in found if each.x}], float)


def _ends(N_L, N_U, N_M, D_L, D_U):
    return np.stack([np.minimum(N_L / D_L, N_L / D_U), np.maximum(N_U / D_L, N_U / D_U), N_M / D_U])


def _faults(case, region, rows, found):
    """Each is (sample, level)."""
    at_vertices = _ends(*np.moveaxis(np.tensordot(_vertices(region), rows, (1, 3)), 1, 0))
    best, worst = at_vertices.max(axis=1), at_vertices.min(axis=1)
    z = np.concatenate([found["x"], np.ones_like(found["x"][..., :1])], axis=-1)
    at_points = _ends(*np.einsum("rslj,mslj->rmsl", rows, z))
    epsilon = (best[:2, None] - at_points[:2]).max(axis=0)
    rivals = np.concatenate([epsilon, (best[:2, None] - at_vertices[:2]).max(axis=0)])
    tolerance = TOLERANCE * (float(case.unit) + np.abs(best).max(axis=0))
    limits = np.vstack([np.array(region.nonnegative, float), np.eye(region.width)])
    room = TOLERANCE * np.abs(limits) @ np.array([*case.sizes, 1], float)

    def differs(ours, right):
        return ~(np.abs(ours - right) <= tolerance).reshape(-1, *tolerance.shape).all(axis=0)

    def maximised(values):
        ends = np.moveaxis(values, -1, 0)
        return ends if case.ratios[0][0] == "max" else -ends[::-1]

    return {
        "a status": (found["status"] != OPTIMAL).any(axis=0),
        "best": differs(maximised(found["best"]), best[:2]),
        "worst": differs(maximised(found["worst"]), worst[:2]),
        "a point is not in the region": (z @ limits.T < -room).any(axis=(0, -1)),
        "ε": differs(found["epsilon"], epsilon),
        "mehra's objective": differs(at_points[1, _METHODS.index("mehra")], best[1]),
        "das's objective": differs(at_points[2, _METHODS.index("das")], best[2]),
        "exact is beaten": differs(epsilon[_METHODS.index("exact")], rivals.min(axis=0)),
    }
