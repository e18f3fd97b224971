from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad

import sweep
from sweep.model.samples import Samples
from sweep.model.shapes import crisp
from tests.support import solve


@pytest.mark.parametrize(
    ("number", "middle"),
    [
        ("(1, 2, 3, 9)", lambda a: (1 + a + 9 - 6 * a) / 2),
        ("lr(1, 2, 9, 2, 0.5)", lambda a: (2 - (1 - a) ** 0.5 + 2 + 7 * (1 - a) ** 2) / 2),
        ("gauss(2, 3, 0.05)", lambda a: 2),
        (
            "cuts(0: [0, 9], 0.2: [1, 3], 1: [2, 2])",
            lambda a: np.interp(a, [0, 0.2, 1], [4.5, 2, 2]),
        ),
    ],
)
def test_the_index_is_the_middle_of_the_cut_averaged_over_all_levels(number, middle):
    index = quad(middle, 0, 1, points=[0.2])[0]
    for rival, x in ((index - 1e-6, 1), (index + 1e-6, 0)):
        assert solve(f"{number} x + {rival} y", None, ["x + y <= 1"], method="yager").x["x"] == x


@pytest.mark.parametrize(
    "study",
    [
        sweep.Study(sweep.Family("dense", (3, 2), spread=0.9), samples=6),
        sweep.Study(
            sweep.read_study("example3").problem, perturb=sweep.Perturbation(0.9), samples=6
        ),
    ],
)
def test_each_sample_has_indices_of_its_own(study):
    study = replace(study, alpha=[0, 0.5], methods=["yager"])
    found = sweep.run(study)["x"].values[0, :, 1]
    for sample, x in enumerate(found):
        problem = Samples(study).problem(sample)
        objective = sum(map(len, (problem.ratios[0].numerator, problem.ratios[0].denominator)))
        ranked = problem.with_numbers(
            lambda i, n, objective=objective: crisp(np.mean(n.corners)) if i < objective else n
        )
        assert x == pytest.approx(list(sweep.solve(ranked, 0.5, "mehra").x.values()))


@pytest.mark.parametrize(
    ("top", "bottom", "rows", "status"),
    [
        ("x + 1", "(-9, 1, 1) x + 1", ["x <= 2"], "bad_denominator"),
        ("(-1, -1, 9) x", None, [], "unbounded"),
        ("(-1, -1, 9) x", "x + 1", [], "not_attained"),
    ],
)
def test_the_ranked_ratio_may_have_no_optimum_where_the_cut_has_one(top, bottom, rows, status):
    answer = solve(top, bottom, rows, alpha=1, method="yager")
    assert answer.status == status
    assert answer.best is not None
