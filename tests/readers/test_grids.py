"""Transportation problems, from grids."""

from pathlib import Path

import openpyxl
import pytest

import sweep
from sweep.model.transportation import grid_of

CLEAN = sweep.Problem.parse(
    "(4, 5, 6) A_P + 4 A_Q + 2 A_R + 3 B_P + 6 B_Q + 0 B_R",
    "2 A_P + 3 A_Q + 1.5 A_R + B_P + 2 B_Q + 10",
    [
        "from A: A_P + A_Q + A_R <= 30",
        "from B: B_P + B_Q + B_R <= [20, 22]",
        "to P: A_P + B_P >= 10",
        "to Q: A_Q + B_Q >= 15",
        "to R: A_R + B_R >= 5",
    ],
    bounds={"B_R": [0, 0]},
)
TOML = """[problem]
sources = ["A", "B"]
destinations = ["P", "Q", "R"]
numerator = [[[4, 5, 6], 4, 2], [3, 6, "-"]]
denominator = [[2, 3, 1.5], [1, 2, "-"]]
constants = [0, 10]
supply = [30, "[20, 22]"]
demand = [10, 15, 5]
"""
PROFIT = "Profit;P;Q;R;Supply\nA;(4, 5, 6);4;2;30\nB;3;6;-;[20, 22]\nDemand;10;15;5;30\n"
COST = "Unit costs\n;R;P;Q\nB;M;1;2\nA;1,5 €;2;3\nconstant;10\n"


def read(table, keys=""):
    Path("grid.csv").write_text(table, "utf-8")
    Path("study.toml").write_text(f"[problem]\nfile = 'grid.csv'\n{keys}")
    return sweep.read_study("study.toml").problem


def test_toml_csv_and_xlsx_give_the_problem_written_out():
    Path("grids.toml").write_text(TOML)
    assert sweep.read_study("grids.toml").problem == CLEAN
    assert read(f"{PROFIT};;;\n{COST}") == read(f"# 2027\n{COST}{PROFIT}") == CLEAN
    book = openpyxl.Workbook()
    for title, table in (("Costs", COST.partition("\n")[2]), ("Plan", PROFIT)):
        sheet = book.create_sheet(title)
        for line in table.splitlines():
            sheet.append([None, *(int(c) if c.isdigit() else c for c in line.split(";"))])
    book.save("grids.xlsx")
    Path("study.toml").write_text("[problem]\nfile = 'grids.xlsx'")
    assert sweep.read_study("study.toml").problem == CLEAN


def test_a_grid_of_costs_is_minimised_and_its_plan_is_a_grid():
    problem = read("cost,1,2,supply\nA,1,5,30\nB,4,2,20\ndemand,35,15", "relations = '='")
    assert str(sweep.solve(problem, 1)).split("\n\n")[2].splitlines() == [
        "        to 1  to 2  total",
        "from A    30     ·     30",
        "from B     5    15     20",
        "total     35    15     50",
    ]


def test_only_a_transportation_problem_has_a_grid():
    for name, has_grid in (("example3", True), ("transportation", True), ("example4", False)):
        problem = sweep.read_study(name).outline
        assert bool(grid_of(problem)) == has_grid


@pytest.mark.parametrize(
    ("table", "reason"),
    [
        (PROFIT.replace("Profit", ""), "profits or of costs"),
        (PROFIT.replace(";4;", ";;"), "row 2: column C: it is empty"),
        (PROFIT.replace(";4;", ";4/3;"), "a profit and a cost"),
        (PROFIT.replace("B;", "A;"), "row 3: 'A' labels two lines"),
        (PROFIT + "Total;7;10;2;50", "row 5: a total is no source"),
        (PROFIT + COST.replace("B;", "C;"), "only one of the two grids has B, C"),
        (PROFIT + COST.replace("Unit costs", ""), "in the corners"),
        ("cost,P,Q,supply\nA,1,2,1,500\ndemand,1,1", "split at its comma"),
    ],
)
def test_a_doubtful_grid_is_refused_at_its_place(table, reason):
    with pytest.raises(sweep.SweepError, match=reason):
        read(table)


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("[2, 3, 1.5]", "[2, 3]", r"denominator\[0\] needs 3 numbers"),
        ("[30, ", "[", "a row for each of the 1 supplies"),
        ('"P", ', "", "destinations needs 3 names"),
        ("demand = [10, 15, 5]", "", "`demand` is missing"),
    ],
)
def test_a_misshapen_grid_in_a_study_is_refused(old, new, reason):
    Path("grids.toml").write_text(TOML.replace(old, new))
    with pytest.raises(sweep.SweepError, match=reason):
        sweep.read_study("grids.toml")


def test_other_words_for_the_margins_the_profit_and_a_closed_route():
    other = PROFIT.replace("Profit", "Revenue").replace("Supply", "Total supply")
    assert read(other.replace("Demand", "Total demand").replace(";-;", ";∞;") + COST) == CLEAN


def test_a_row_below_the_demands_is_no_source():
    with pytest.raises(sweep.SweepError, match="row 5: 'Shipped' stands below the demands"):
        read(f"{PROFIT}Shipped;10;15;5;30")
