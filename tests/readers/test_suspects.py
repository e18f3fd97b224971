"""Words that become variables are warned of, and real variables are not."""

import warnings
from pathlib import Path

import pytest

import sweep

pytestmark = pytest.mark.filterwarnings("error::sweep.SweepWarning")
OBJECTIVE = "3 x1 + 2 x2 + 5 chairs + 3 tables"


def parse(rows, objective=OBJECTIVE, **keys):
    return sweep.Problem.parse(objective, None, rows.split(";"), **keys)


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("x1 <= 15 weeks", "constraint 1: 'weeks'.*limits nothing"),
        ("x1 <= 9; x1 + x2 <= 1500 (germanium)", "constraint 2: 'germanium'"),
        ("x1 <= 40 h; 2 x2 <= 30 h", "'h'"),
        ("(1, 2, 3) kg >= x1", "'kg'"),
        ("x1 + x2 >= 15 units", "'units'.*leave out units"),
        ("x1 + x2 = 15 t", "'t'"),
        ("x1 <= 15 kg; x2 >= 2 kg", "'kg'"),
        ("x1 + x2 <= 10 + 4 (1 - beta)", "'beta'.*write alpha"),
        ("x1 <= 10 + 2 θ; x2 <= 8 - θ", "'θ'"),
        ("x1 + x2 <= 14 - 4 r", "'r'.*always be 0"),
        ("x_i + chairs <= 4", "'x_i'.*write each out"),
        ("x3 <= 4", "'x3'.*no bearing"),
        ("2 chiars + tables <= 10", "'chiars'.*did you mean 'chairs'"),
        ("2 chairs + table <= 10", "'table'.*did you mean 'tables'"),
        ("2 chairs + tabels = 10", "'tabels'.*'tables'"),
        ("xl + x2 <= 10", "'xl'.*'x1'"),
    ],
)
def test_a_word_that_became_a_variable_is_warned_of_once(rows, said):
    with pytest.warns(sweep.SweepWarning, match=said) as caught:
        problem = parse(rows)
    assert len(caught) == 1
    assert parse(rows, variables=problem.variables) == problem


def test_a_slip_in_the_objective_is_warned_of():
    with pytest.warns(sweep.SweepWarning, match="objective: 'chiars'.*'chairs'"):
        parse("chairs + tables <= 4; chairs <= 3", "5 chiars + tables")


@pytest.mark.parametrize("name", ["x_j", "xi", "x_{ij}"])
def test_an_index_does_not_stand_for_every_variable(name):
    with pytest.raises(sweep.SweepError, match=r"constraint 1: .*write each out"):
        parse(f"{name} <= 1")


@pytest.mark.parametrize(
    "rows",
    [
        "x1 + x2 + slack = 4",
        "x1 + s1 <= 4; x2 - s2 >= 1; chairs = 10 - s3",
        "x1 + slack_a = 4; x2 + slack_b = 4; chairs + slackA = 1; tables + slackB = 1",
        "x1 - stock1 = 30; stock1 + x2 - stock2 = 40",
        "x1 - stock_jan = 30; stock_jan + x2 - stock_feb = 40; stock_feb + tables = stock_mar + 2",
        "x1 + x2 = total; total <= 9",
        "x1 + x2 = total",
        "x1 <= 10 y; x2 >= 2 y",
        "x1 <= 40 + overtime; overtime <= 5",
        "x1 - s <= 4; x1, s >= 0",
        "x1 + 2 x2 + 3 x3 <= 4",
    ],
)
def test_a_real_slack_or_stock_is_quiet(rows):
    assert len(parse(rows).variables) > 4


def test_the_command_prints_a_warning_on_one_line_and_only_once(cli):
    Path("a.toml").write_text('[problem]\nnumerator = "x"\nconstraints = ["x <= 2 kg", "x <= 3"]')
    warnings.simplefilter("always", sweep.SweepWarning)
    status, _, messages = cli("run", "a.toml", "--no-plot")
    (line,) = [line for line in messages.splitlines() if "warning" in line]
    assert status == 0
    assert line.startswith("sweep: warning: a.toml: constraint 1: 'kg' was read as a variable")


def test_a_perturbation_in_per_cent_is_told_its_share():
    with pytest.warns(sweep.SweepWarning, match=r"for 10%, write 0\.1"):
        sweep.Perturbation(10, distribution="normal")
    with pytest.raises(sweep.SweepError, match=r"for 25%, write 0\.25"):
        sweep.Perturbation(25)


@pytest.mark.parametrize("rows", [["0 <= x_j <= 3"], ["x_j <= 3", "x_j >= 0"]])
def test_a_sign_does_not_vouch_for_an_index(rows):
    with pytest.raises(sweep.SweepError, match="'x_j' does not stand for all the variables"):
        sweep.Problem.parse("x1 + x2", None, ["x1 + 2 x2 <= 9", *rows])
