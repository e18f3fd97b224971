"""Scenarios from a file, and draws that move together."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import sweep
from sweep.model.samples import Samples
from sweep.readers.study_file import parse_study
from sweep.readers.study_text import study_text

pytestmark = pytest.mark.filterwarnings("error::sweep.SweepWarning")
PROBLEM = """[problem]
numerator = "(2, 3, 4) x1 + 2 x2"
constraints = ["wood: x1 + x2 <= (3, 4, 5)", "x1 <= 3"]
"""
PLAIN = "numerator.x1,wood.rhs,c2.x2\n1.5,1200,\n,6,2\n"


def read(table, keys="", name="past.csv"):
    if table is not None:
        Path(name).write_bytes(table if isinstance(table, bytes) else table.encode())
    Path("study.toml").write_text(f"{PROBLEM}[[perturb]]\nfile = '{name}'\n{keys}")
    return sweep.read_study("study.toml")


def test_a_value_replaces_a_coefficient_and_an_empty_cell_leaves_it():
    typed = [
        ("(2, 3, 4) x1 + 2 x2", None, ["x1 + x2 <= (3, 4, 5)", "x1 <= 3"]),
        ("1.5 x1 + 2 x2", None, ["x1 + x2 <= 1200", "x1 <= 3"]),
        ("(2, 3, 4) x1 + 2 x2", None, ["x1 + x2 <= 6", "x1 + 2 x2 <= 3"]),
    ]
    study = replace(read(PLAIN), alpha=[0.5], methods=["exact"])
    best = sweep.run(study)["best"].values[:, 0]
    assert len(best) == len(typed)
    for sample, texts in enumerate(typed):
        expected = sweep.solve(sweep.Problem.parse(*texts), 0.5).best
        assert best[sample] == pytest.approx(expected)
        assert sweep.solve(Samples(study).problem(sample), 0.5).best == pytest.approx(expected)


@pytest.mark.parametrize(
    "table",
    [
        "Sales, 2020–21\r\n\r\nYear;Numerator.X₁; wood.RHS ;c2.x_2\r\n2020;1,5 €;1.200;-\r\n"
        "# revised\r\n2021;;6;200%\r\n;;;\r\n".encode("utf-16"),
        ',c2.x2,numerator.x1,wood.rhs,notes\n0,,1.5,"1,200",dry\n1,2,,6\n'
        "Total,2,1.5,1206\nSource: us",
        "numerator.x1\twood.rhs\tc2.x2\n1.5\t1.2e3\n\t6\t2",
    ],
)
def test_an_everyday_file_gives_the_same_scenarios(table):
    assert read(table) == read(PLAIN)


def test_a_workbook_gives_the_same_scenarios():
    book = openpyxl.Workbook()
    sheet = book.create_sheet()
    for row in (["numerator.x1", "wood.rhs", "c2.x2"], [1.5, 1200], [None, 6, 2]):
        sheet.append(row)
    book.save("past.xlsx")
    assert read(None, name="past.xlsx") == read(PLAIN)


def test_one_column_may_have_decimal_commas():
    assert read("wood.rhs\n1,5\n2").scenarios.values.tolist() == [[1.5], [2]]


@pytest.mark.parametrize(
    ("table", "keys", "reason"),
    [
        ("numerater.x1\n1", "", "past.csv: column A: .*did you mean 'numerator.x1'"),
        ("c2.x1,wod.rhs\n1,2", "", "column B: .*did you mean 'wood.rhs'"),
        ("denominator.x1\n1", "", "unknown coefficient"),
        ("c2.x1,C2.x_1\n1,2", "", "more than one column for c2.x1"),
        ("c2.x1,c2.rhs\n1,two", "", "row 2: column B: 'two' is not a number"),
        ("c2.x1,c2.rhs\n#N/A,1", "", "row 2: column A"),
        ("c2.x1,c2.rhs\n1,(1, 2, 3)", "", "not one plain number"),
        ("c2.x1,c2.rhs\n1,1,500.00", "", "split at its comma"),
        ("c2.x1\n", "", "no scenario"),
        ("", "", "no row has headings"),
        (PLAIN, "relative = 0.1", "two .*perturb.* tables"),
        (PLAIN, "[sweep]\nsamples = 4", "2 scenarios, and so at most 3 samples"),
    ],
)
def test_a_doubtful_file_is_refused_at_its_place(table, keys, reason):
    with pytest.raises(sweep.SweepError, match=reason):
        read(table, keys)


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ("c2.x1\n-1", "differs in sign"),
        ("c2.x1\n1\n2\n4\n7", "sums of the others"),
        ("year,c2.x1\n(AD),\n2020,1", "scenario 1 has no value"),
        ("c2.x1;c2.rhs\n1;1\n;\n2;2", "row 3 is empty"),
    ],
)
def test_what_was_probably_not_meant_is_warned_of(table, said):
    with pytest.warns(sweep.SweepWarning, match=said):
        read(table)


def test_random_draws_move_what_the_scenarios_leave():
    samples = Samples(read(PLAIN, "[[perturb]]\nrelative = 0.1"))
    first, second = (c.number for c in samples.problem(1).coefficients[:2])
    assert first.a == first.d == 1.5
    assert 0 < abs(second.a - 2) <= 0.2


def test_a_study_reads_back_from_its_text_and_its_values():
    study = read(PLAIN)
    assert parse_study(study_text(study), scenarios=study.scenarios.values) == study
    with pytest.raises(sweep.SweepError, match="no longer the scenarios"):
        parse_study(study_text(study), scenarios=study.scenarios.values[::-1])


def correlated(correlation, distribution="uniform", relative=0.1):
    problem = parse_study(PROBLEM).problem
    targets = ["numerator", "wood", "c2.rhs"]
    perturb = sweep.Perturbation(relative, targets, distribution, correlation=correlation)
    return sweep.Study(problem, perturb=perturb, samples=40_001)


def factors(study):
    """Of numerator.x1, numerator.x2, wood.x1, wood.x2, wood.rhs and c2.rhs."""
    return Samples(study).draws(1, 40_000).scale[0, [0, 1, 2, 3, 4, 6]]


@pytest.mark.parametrize(
    ("distribution", "size"), [("uniform", 0.1), ("normal", 0.1), ("lognormal", 0.6)]
)
def test_factors_have_the_correlation_that_is_asked_for_and_their_own_spread(distribution, size):
    study = correlated({"numerator": -0.5, "wood": 0.6}, distribution, size)
    expected = np.eye(6)
    expected[2:5, 2:5] = 0.6 + 0.4 * np.eye(3)
    expected[0, 1] = expected[1, 0] = -0.5
    assert np.corrcoef(factors(study)) == pytest.approx(expected, abs=0.015)
    alone = factors(correlated(None, distribution, size))
    assert factors(study).std(axis=1) == pytest.approx(alone.std(axis=1), rel=0.03)
    assert parse_study(study_text(study)) == study


def test_a_correlation_of_one_gives_one_factor_and_of_zero_changes_nothing():
    assert np.ptp(factors(correlated(1)), axis=0).max() == 0
    assert correlated(0) == correlated(None)


def test_a_correlated_sample_is_the_same_in_any_chunk():
    problem = sweep.Problem.from_arrays([1] * 50, None, [[1] * 50], [1])
    samples = Samples(sweep.Study(problem, perturb=sweep.Perturbation(0.1, correlation=0.5)))
    assert (samples.draws(7, 1).scale == samples.draws(0, 99).scale[:, :, 7:8]).all()


@pytest.mark.parametrize(
    ("correlation", "reason"),
    [
        (80, "correlation must be a finite number in -1…1"),
        (-0.5, "6 numbers cannot all be correlated by less than -0.2"),
        ({"numerater": 0.5}, "did you mean 'numerator'"),
        ({"c2": 0.5}, "c2: fewer than two"),
    ],
)
def test_an_impossible_correlation_is_refused(correlation, reason):
    with pytest.raises(sweep.SweepError, match=reason):
        correlated(correlation)


@pytest.mark.parametrize("units", ["€,%,", "EUR/kg,m3,-", "[$],(hours),t"])
def test_a_row_of_units_under_the_headings_is_no_scenario(units):
    with pytest.warns(sweep.SweepWarning, match="row 2 is skipped as a row of units"):
        study = read(PLAIN.replace("\n", f"\n{units}\n", 1))
    assert study == read(PLAIN)


def test_scenarios_that_hide_an_axis_are_warned_of():
    Path("past.csv").write_text(PLAIN)
    keys = "[parameters]\nstock = [4, 5]\n[perturb]\nfile = 'past.csv'"
    with pytest.warns(sweep.SweepWarning, match="all of wood.rhs, so stock has no effect"):
        sweep.read_study(PROBLEM.replace("(3, 4, 5)", "stock") + keys)


def test_a_last_row_of_means_is_warned_of():
    with pytest.warns(sweep.SweepWarning, match="the means of the others"):
        read("year,wood.rhs\n2021,3\n2022,4\n2023,8\nAverage,5")


@pytest.mark.parametrize(
    ("table", "reason"),
    [
        ("year,wood.rhs\n2021,+10%", "row 2: column B: .* new value"),
        ("name,2021,2022\nwood.rhs,3,4", "a scenario is a row"),
    ],
)
def test_changes_and_a_turned_table_are_not_taken_for_values(table, reason):
    with pytest.raises(sweep.SweepError, match=reason):
        read(table)
