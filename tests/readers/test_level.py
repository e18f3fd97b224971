"""α in the notation is the level of the cell."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import sweep
from sweep.model.samples import Samples
from sweep.readers.study_file import parse_study
from sweep.readers.study_text import study_text
from tests.support import CASES

pytestmark = pytest.mark.filterwarnings("error::sweep.SweepWarning")
SOFT = CASES / "soft-row.toml"


def soft(side, **keys):
    return sweep.Problem.parse(
        "2 x1 + 3 x2", None, [f"hours: x1 + x2 <= {side}", "x1 >= 4"], **keys
    )


@pytest.mark.parametrize(
    "side",
    ["14 - 4α", "10 + (1 - α) 4", r"10 + 4(1-\alpha)", "14 - alpha * 4", "10 + (2 - 2 𝛼) / 0.5"],
)
def test_a_soft_row_has_many_spellings(side):
    assert soft(side) == sweep.read_study(SOFT).problem


def test_a_soft_row_is_swept_stored_grown_and_exported(cli):
    study = replace(sweep.read_study(SOFT), samples=3, perturb=sweep.Perturbation(0.2, ["rhs"]))
    sweep.run(study, output="soft.nc")
    ds = sweep.run(study, samples=5, output="soft.nc")
    best = ds["best"].sel(criterion="upper").values
    assert best[0] == pytest.approx(3 * (14 - 4 * ds["alpha"].values) - 4)
    Path("four.toml").write_text(cli("export", "soft.nc", "--sample", 4)[1], "utf-8")
    assert sweep.run("four.toml")["best"].values[0, :, 1] == pytest.approx(best[4])
    assert best[4] != pytest.approx(best[0])


TEXTS = [
    "(2 + α) x1 + 3 x2 + 4 (1 - α); x1 + x2 + 1; x1 + x2 <= (9, 10, 12) + 4 * (1 - α)",
    "(1, 2, 4) * (2 - 3 * α) x1 + x2; x2 + (2 + α); x1 + 2 x2 <= 4",
    "(1 + α, 2, 3 - α) x1 + x2 / (1 + α); 1 + x1; α * (x1 + x2) + x1 + x2 <= 3",
    "gauss(2 + α, 0.5, 0.01) x1 + x2; 2 + x2; x1 + x2 <= 9 - gauss(α, 1, 0.1)",
    "x1 + [1, 2 + α] x2; x1 + 2; x1 + x2 * (1 + α * α) <= cuts(0: [1, 9 + α], 1: [3, 3])",
]


@pytest.mark.parametrize("text", TEXTS)
def test_alpha_in_any_coefficient_is_swept_as_its_value_at_each_level(text):
    numerator, denominator, row = text.split(";")
    problem = sweep.Problem.parse(numerator, denominator, [row])
    study = sweep.Study(problem, alpha=[0, 0.25, 1], methods=["das", "exact"])
    assert parse_study(study_text(study)) == study
    ds = sweep.run(study).sel(sample=0)
    for level in study.alpha:
        typed = study.problem.with_numbers(lambda _, number, level=level: number.at(level))
        for method in study.methods:
            found = ds["value"].sel(alpha=level, method_name=method).values
            assert found == pytest.approx(sweep.solve(typed, level, method).value)


@pytest.mark.parametrize(
    ("written", "at_a_quarter"),
    [
        ("(9, 10, 12) + 4 (1 - alpha)", "(12, 13, 15)"),
        ("(1, 2, 4) (2 - 12 alpha)", "(-4, -2, -1)"),
        ("-(alpha, 1, 3 - alpha)", "(-2.75, -1, -0.25)"),
        ("5 / (1 + alpha) + (1 - alpha)^2", "4.5625"),
        ("-2 gauss(alpha, 1, 0.1)", "gauss(-0.5, 2, 0.1)"),
        ("0.075 - 0.1 * 3 alpha", "0"),
    ],
)
def test_a_coefficient_has_its_value_at_a_level(written, at_a_quarter):
    (term,) = sweep.Problem.parse("x", None, [f"x <= {written}"]).constraints[0].right
    assert str(term.number.at(0.25)) == at_a_quarter


@pytest.mark.parametrize(
    ("objective", "keys"),
    [
        ("alpha", {}),
        ("x + 2 alpha", {}),
        ("2 (x + alpha)", {}),
        ("x", {"variables": ["x", "alpha"]}),
        ("x", {"bounds": {"alpha": [0, 1]}}),
    ],
)
def test_alpha_stays_a_variable_where_it_is_listed_or_a_term_of_an_objective(objective, keys):
    problem = sweep.Problem.parse(objective, None, ["x <= 10 + 4 (1 - alpha)"], **keys)
    assert sorted(problem.variables) == ["alpha", "x"]
    assert parse_study(study_text(sweep.Study(problem))).problem == problem


def test_a_stored_study_keeps_the_variables_that_it_lists():
    text = """[problem]
    variables = ["x", "α", "weeks"]
    numerator = "1 x"
    constraints = ["1 x + 4 `α` <= 14", "1 x - 15 weeks <= 0"]"""
    assert sweep.solve(parse_study(text), 0.5).x["x"] == pytest.approx(14)


def test_rows_take_alpha_at_the_level_at_which_they_are_cut():
    assert sweep.solve(soft("14 - 4 alpha", constraint_alpha=0.25), 1).x["x2"] == pytest.approx(9)


def test_the_range_of_alpha_adds_no_row():
    assert sweep.Problem.parse("x", None, ["0 <= α <= 1"]).constraints == ()


@pytest.mark.parametrize(("of", "moves"), [("position", True), ("spread", False)])
def test_a_crisp_formula_has_a_position_and_no_spread(of, moves):
    def side(of):
        study = sweep.Study(
            soft("14 - 4 alpha"), perturb=sweep.Perturbation(0.2, "hours.rhs", of=of)
        )
        return Samples(study).problem(1).constraints[0].right[0].number.cut(np.array([0, 1]))[0]

    assert side(of) == pytest.approx(side("both") if moves else [14, 10])


@pytest.mark.parametrize(
    ("side", "reason"),
    [
        ("1 / (1 - alpha)", r"hours.rhs: at α = 1, .* no finite value"),
        ("(1, 4 alpha, 3)", r"hours.rhs: at α = 0, \(1, 0, 3\) is not in rising order"),
        ("1, alpha >= 0.5", "list it in `variables`"),
        ("((1 + alpha)^9)^9", "limit of 64 symbols"),
        ("alpha^0.5", "whole number"),
        ("alpha + `alpha`, `alpha` >= 0", "both a variable and the level"),
    ],
)
def test_a_formula_without_a_value_is_refused_at_its_place(side, reason):
    with pytest.raises(sweep.SweepError, match=reason):
        sweep.run(sweep.Study(soft(side), alpha=[0, 1]))
