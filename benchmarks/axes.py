"""What a cell costs along a parameter, and with fuzzy variables."""

from dataclasses import replace
from functools import partial
from statistics import median

import numpy as np

import sweep
from benchmarks.report import against, figure, machine, one_core, side_by_side, table, write

_VALUES = 40
_SIZES = {(3, 3): 4000, (6, 5): 2000, (15, 10): 400}  # (variables, rows): samples
_METHODS = ["borza", "mehra", "exact"]
_ALONE_AND_TOGETHER = {
    "the default four": ["borza", "mehra", "das", "exact"],
    **{f"`{name}`{'†' * (name == 'das')}": [name] for name in ("borza", "mehra", "das", "exact")},
}


def _triangles(random, low, high, shape, reach):
    centres = random.uniform(low, high, shape)
    left, right = reach * random.uniform(0, 1, (2, *centres.shape))
    return np.stack([centres - left, centres, centres + right], axis=-1).tolist()


def random_arrays(n, m, seed, signed=False):
    """If `signed`, some cuts of the numerator and of the rows change sign along α."""
    random = np.random.default_rng(seed)
    matrix = _triangles(random, 1, 10, (m, n), 0.9)
    if signed:
        matrix[-1] = _triangles(random, -2, 4, n, 3)
    return {
        "numerator": _triangles(random, -2 if signed else 3, 10, n + 1, 3),
        "denominator": _triangles(random, 2, 10, n + 1, 1),
        "matrix": matrix,
        "rhs": _triangles(random, 5 * n, 10 * n, m, n),
    }


def _ratio(ours, theirs):
    runs = [partial(sweep.run, study, workers=1) for study in (ours, theirs)]
    cells = [run()["status"].size for run in runs]  # and compile
    first, second = np.divide(side_by_side(runs), cells)
    return first / second


def along_a_parameter(n, m, samples):
    """Each against the same study with the parameter's middle value, and so many more samples."""
    arrays, steps = random_arrays(n, m, 1), np.linspace(0.5, 1.5, _VALUES)
    budget = arrays | {"rhs": ["p", *arrays["rhs"][1:]]}
    crisp = {key: np.array(value)[..., 1] for key, value in arrays.items()}
    kinds = {
        "a right side": (budget, 0.1, 5 * n * steps, samples),
        "a right side, without samples": (budget, 0.1, 5 * n * np.linspace(0.5, 1.5, samples), 1),
        "spread": (crisp | {"spread": "p"}, 0.1, 0.2 * steps, samples),
        "constraint_alpha": (arrays | {"constraint_alpha": "p"}, 0.1, steps - 0.5, samples),
        "relative": (arrays, "p", 0.1 * steps, samples),
    }
    ratios = {}
    for name, (keys, relative, values, count) in kinds.items():
        problem = sweep.Problem.from_arrays(**keys, parameters={"p": values})
        study = sweep.Study(problem, methods=_METHODS, perturb=sweep.Perturbation(relative))
        plain = study.given({"p": np.median(values)}).with_samples(samples)
        ratios[name] = _ratio(study.with_samples(max(count // _VALUES, 1)), plain)
    return ratios


def with_fuzzy_variables(n, m, samples):
    """Against a crisp problem of the same kind, with twice the variables."""
    ratios = {}
    for name, signed in (("signs fixed", False), ("signs change", True)):
        ours = sweep.Problem.from_arrays(**random_arrays(n, m, 2, signed), fuzzy_variables=True)
        theirs = sweep.Problem.from_arrays(**random_arrays(2 * n, m, 2, signed))
        perturb = sweep.Perturbation(
            0.3, of="position" if signed else "both", targets=["numerator"]
        )
        for label, methods in _ALONE_AND_TOGETHER.items():
            study = sweep.Study(ours, methods=methods, perturb=perturb, samples=samples)
            ratios[f"{label}, {name}"] = _ratio(study, replace(study, problem=theirs))
    return ratios


def _table(measure, heading, target):
    columns = [measure(n, m, samples) for (n, m), samples in _SIZES.items()]
    rows = []
    for name in columns[0]:
        ratios = [column[name] for column in columns]
        middle = median(ratios)
        verdict = against(middle, target, at_most=True) if target else f"{figure(middle)}×"
        rows.append([name, *(f"{figure(ratio)}×" for ratio in ratios), verdict])
    return table([heading, *(f"{n} × {m}" for n, m in _SIZES), "median"], rows)


def main():
    with one_core():
        parameters = _table(along_a_parameter, "the parameter is", None)
        variables = _table(with_fuzzy_variables, "method", 1.5)
    write(
        "axes.md",
        "# Parameters and fuzzy variables",
        f"`python -m benchmarks axes`, on one core of {machine('cvxpy', 'numba')}. "
        "The problems are dense, of variables × rows.",
        "The time of a cell along a parameter ÷ that of a cell along the samples:",
        parameters,
        "The time of a cell with fuzzy variables ÷ that with twice as many crisp ones, and the "
        "same number of rows:",
        variables,
        "`exact` solves no LP where one point is best in both criteria. With crisp variables that "
        "is most cells, and with fuzzy ones hardly any. † A reconstruction.",
    )
