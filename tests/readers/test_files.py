import gzip
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.sparse as sp
import xlsxwriter

import sweep
from tests.support import DATA, NETLIB, needs_data

pytestmark = pytest.mark.filterwarnings("error::sweep.SweepWarning")
CLEAN = sweep.Problem.parse(
    "(1, 2.5, 3) x1 + 4 x2 + 1", "x2 + 2", ["a: 1.5 x1 + x2 <= (4, 5, 6)", "b: x1 >= 1"]
)
TABLES = {
    "plain": ',x1,x2,relation,rhs\nnumerator,"(1, 2.5, 3)",4,,1\ndenominator,,1,,2\n'
    'a,1.5,1,<=,"(4, 5, 6)"\nb,1,0,>=,1',
    "unquoted": "row,x1,x2,constant,sense,rhs\nnumerator,(1, 2.5, 3),4,1\ndenominator,,1,2\n"
    "a,1.5,1,,<=,(4,5,6)\nb,1,,,>=,1",
    "continental": "Plan für 2027;;;;\r\n;;;;\r\n;x₁;x_2;;RHS\r\n"
    'Numerator;"(1; 2,5; 3)";4;;1\r\n\r\n'
    'Denominator;–;1;;2\r\na;1,5;1;≤;"(4; 5; 6)"\r\nb; 1 ;;≥;1\r\n;;;;',
    "three columns": "\tx1_low\tx1_mid\tx1_high\tx2\trelation\trhs\t\t\n"
    "numerator\t1\t2.5\t3\t4\t\t\t1\n"
    "denominator\t\t\t\t1\t\t2\t2\t2\na\t\t1.5\t\t1\t<=\t4\t5\t6\nb\t1\t1\t1\t\t>=\t\t1",
    "labels last": "rhs|relation|x1|x2|Notes|row\n||t|kg||units\n1||(1, 2.5, 3)|4|guess|numerator\n"
    "2|||1||denominator\n(4, 5, 6)|<=|1.5|1||a\n1|>=|1|||b",
    "transposed": 'A plan\n,numerator,denominator,a,b\nx1,"(1, 2.5, 3)",,1.5,1\nx2,4,1,1,\n'
    'relation,,,<=,>=\nrhs,1,2,"(4, 5, 6)",1',
    "accounts": ";x1;x2;;Available\nnumerator;($1; $2,5; $3);4,00 €;;R$ 1\n"
    "denominator;$ -;100%;;2\na;150 %;1;<=;(400%, 500%, 600%)\nb;1;;>=;1\nTotal;2,5;1;;",
    "two header rows": ",x1,,,x2,,rhs,,\n,u,m,l,,,l,m,u\nnumerator,3,2.5,1,4,,,1\n"
    "denominator,,,,1,,,2\na,,1.5,,1,<=,4,5,6\nb,,1,,,>=,,1",
}
LP = "Maximize\n obj: 3 x + 2 y\nSubject To\n cap: x + y <= 4\n mix: x - y >= -2\nBounds\n x <= 3\n"


def read(name, content=None, keys=""):
    Path("data").mkdir(exist_ok=True)
    if content is not None:
        Path("data", name).write_bytes(content.encode() if isinstance(content, str) else content)
    Path("data/study.toml").write_text(f"[problem]\nfile = '{name}'\n{keys}")
    return sweep.read_study("data/study.toml").problem


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("kind", TABLES)
def test_an_ordinary_table_gives_the_clean_problem(kind, encoding):
    assert read("plan.csv", TABLES[kind].encode(encoding)) == CLEAN


def workbook(*rows, merged=None):
    book = openpyxl.Workbook()
    book.active.append(["Notes, on a sheet of their own"])
    sheet = book.create_sheet("plan")
    for row in [["A title"], [], [None, None, "x1", "x2", "relation", "rhs"], *rows]:
        sheet.append(row)
    if merged:
        sheet.merge_cells(merged)
    Path("data").mkdir()
    book.save("data/plan.xlsx")
    return read("plan.xlsx")


def test_a_workbook_gives_the_clean_problem():
    assert (
        workbook(
            [None, "numerator", "(1; 2,5; 3)", 4, None, 1],
            [None, "denominator", None, 1, None, 2],
            [None, "a", 1.5, 1, "<=", "(4, 5, 6)"],
            [None, "b", 1, None, ">=", 1],
        )
        == CLEAN
    )


def test_a_merged_number_holds_in_all_its_cells():
    assert workbook([None, "numerator", 2], merged="C4:D4") == sweep.Problem.parse("2 x1 + 2 x2")


@pytest.mark.parametrize(
    "header", ["low_x1,mid_x1,high_x1", "x1L,x1M,x1U", "x1 (min),x1 (most likely),x1 (max)"]
)
def test_three_columns_have_many_headings(header):
    assert read("a.csv", f",{header}\nnumerator,1,2,3") == sweep.Problem.parse("(1, 2, 3) x1")


@pytest.mark.parametrize("header", ["x_low,x_guess,x_high", "x,relation,rhs,spare part"])
def test_a_column_that_may_be_no_variable_is_refused(header):
    with pytest.raises(sweep.SweepError, match=r"column [BE]"):
        read("a.csv", f",{header}\nnumerator,1")


def test_an_mps_file_from_pulp_keeps_its_sense():
    text = "*SENSE:Maximize\nNAME\nROWS\n N z\nCOLUMNS\n x z 1\nENDATA"
    assert read("a.mps", text).ratios[0].sense == "max"


def test_a_formula_stored_as_zero_by_a_library_is_refused():
    def written(*value):
        Path("data").mkdir(exist_ok=True)
        with xlsxwriter.Workbook("data/plan.xlsx") as book:
            sheet = book.add_worksheet()
            sheet.write_row("A1", ["", "x1", "x2", "relation", "rhs"])
            sheet.write_row("A2", ["numerator", 3])
            sheet.write_formula("C2", "=B2+2", None, *value)
            sheet.write_row("A3", ["a", 0, 1, "=", 4])
        return read("plan.xlsx")

    assert written(5) == sweep.Problem.parse("3 x1 + 5 x2", None, ["a: x2 = 4"])
    with pytest.raises(sweep.SweepError, match=r"formula =B2\+2 \(cell C2\) .* never computed"):
        written()


def test_a_formula_that_was_never_computed_is_not_an_empty_cell():
    with pytest.raises(sweep.SweepError, match=r"row 4: column C .*no stored value"):
        workbook([None, "numerator", "=1+2", 4])


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        ("numerator;1.234;2", "row 2: column B.*decimal or thousands"),
        ("numerator;1,234;2", "decimal or thousands"),
        ("numerator;(3, 2, 1);2", "rising order"),
        ("numerator;n/a;2", "'n/a' is not a number"),
        ("numerator;1-3;2", "for a range"),
        ("numerator;(5);2", "accountant"),
        ("numerator;1;2\ndenominater;1;1", "row 3: 'denominater' is not"),
        ("numerator;1;2\na;1;1;<=;", "row 3.*right side"),
        ("numerator;1;2\nnumerator;1;2", "one numerator"),
        (";kg;kg\nnumerator;1;2", "two rows above the numbers"),
        ("numerator;1;2\n# of workers;1;1;<=;3", "row 3: a constraint, or a comment"),
        ("numerator;1;2\nx2 <= 1", r"row 3.*a cell for each number"),
        ("profit;1;2", "no cell reads `numerator`"),
    ],
)
def test_a_doubtful_table_is_refused_at_its_place(rows, reason):
    with pytest.raises(sweep.SweepError, match=f"plan.csv.*{reason}"):
        read("plan.csv", f";x1;x2;relation;rhs\n{rows}")


def test_the_study_can_say_which_mark_is_decimal():
    assert read("plan.csv", ";x\nnumerator;1,234", 'decimal = ","') == sweep.Problem.parse(
        "1.234 x"
    )


@pytest.mark.parametrize("name", ["plan.lp", "plan.lp.gz"])
def test_an_lp_file_takes_a_denominator_and_a_spread(name):
    data = (LP + "End").encode("utf-16")
    problem = read(
        name, gzip.compress(data) if "gz" in name else data, 'denominator = "y + 1"\nspread = 0.5'
    )
    assert problem == sweep.Problem.parse(
        "(1.5, 3, 4.5) x + (1, 2, 3) y",
        "(0.5, 1, 1.5) y + (0.5, 1, 1.5)",
        ["cap: x + y <= 4", "mix: x - y >= -2"],
        bounds={"x": [0, 3]},
    )


@pytest.mark.parametrize(
    ("name", "text", "reason"),
    [
        ("a.lp", LP + "General\n y\nEnd", "integer.*'y'"),
        ("a.lp", LP.replace("3 x", "3,5 x") + "End", "line 2.*comma"),
        ("a.lp", LP.replace("y <= 4", "y + 3 <= 4") + "End", "constant"),
        ("a.lp", LP.replace("3 x", "3 x y") + "End", "HiGHS cannot read"),
        ("a.lp", "not a model", "HiGHS cannot read"),
        ("a.mps", "NAME\nROWS\n N z\nCOLUMNS\n x z 1 nowhere 2\nENDATA", "nowhere"),
        ("a.xlsx", "text", "not a readable xlsx"),
    ],
)
def test_a_file_that_would_be_misread_is_refused(name, text, reason):
    with pytest.raises(sweep.SweepError, match=reason):
        read(name, text)


@needs_data
@pytest.mark.parametrize("name", NETLIB)
def test_netlib_files_reach_their_known_minima(name):
    answer = sweep.solve(
        read(str(DATA / "netlib" / f"{name}.mps"), keys="spread = 0.05"), 1, "exact"
    )
    assert answer.value == pytest.approx([NETLIB[name]] * 2, rel=1e-9)


def test_arrays_dense_or_sparse_give_the_same_problem():
    for matrix in ([[1.5, 1], [1, 0]], sp.csr_array(np.array([[1.5, 1], [1, 0]]))):
        problem = sweep.Problem.from_arrays(
            [(1, 2.5, 3), 4, 1], [0, 1, 2], matrix, [(4, 5, 6), 1], relations=["<=", ">="]
        )
        assert [c[1:] for c in problem.coefficients] == [c[1:] for c in CLEAN.coefficients]
    with pytest.raises(sweep.SweepError, match=r"matrix\[0\]\[1\]: \(3, 2, 1\) is not in rising"):
        sweep.Problem.from_arrays([1, 1], None, [[1, (3, 2, 1)]], [1])


def test_spread_leaves_a_free_variable_crisp_and_says_so_once():
    with pytest.warns(sweep.SweepWarning, match="coefficients of y crisp") as said:
        problem = read("a.lp", LP + " y free\nEnd", "spread = 0.5\nfuzzy = ['numerator', 'matrix']")
    assert len(said) == 1
    assert problem == sweep.Problem.parse(
        "(1.5, 3, 4.5) x + 2 y",
        None,
        ["cap: (0.5, 1, 1.5) x + y <= 4", "mix: (0.5, 1, 1.5) x - y >= -2"],
        bounds={"x": [0, 3], "y": [-np.inf, np.inf]},
    )
    with pytest.warns(sweep.SweepWarning, match="x1") as said:
        sweep.Problem.from_arrays([1], None, [[1]], [1], spread=0.1, bounds={"x1": [-1, 1]})
    assert said[0].filename == __file__


@pytest.mark.parametrize(
    ("cell", "other", "value"),
    [
        ("1,500", "2.5", "1500"),
        ("1.500", "2,5", "1500"),
        ("1,500", "2,5", "1.5"),
        ("1,500", "$1,000.00", "1500"),
        ("-$1,234,567.5", "1", "-1234567.5"),
        ("1 234,5 €", "1", "1234.5"),
        ("CHF 1'500", "1", "1500"),
        ("₹1,50,000", "1", "150000"),
        ("(1,200; 1,500; 1,800)", "2.5", "(1200, 1500, 1800)"),
        ("1,500E+03", "1", "1500"),
        ("7,1%", "1", "0.071"),
        ("14 - 4 alpha", "1", "(14 - 4 alpha)"),
    ],
)
def test_a_cell_is_read_as_the_spreadsheet_shows_it(cell, other, value):
    problem = read("a.csv", f"\tx1\tx2\nnumerator\t{cell}\t{other}")
    assert str(problem.coefficients[0].number) == value


@pytest.mark.parametrize(
    "text",
    [
        "rhs\nnumerator,3,2\na,1,1,<=,1,500.00",
        "rhs\nnumerator,3,2\na,1,1,<=,1,200,300",
        "rhs,notes\nnumerator,3,2\na,1,1,<=,$1,500",
        "rhs\nnumerator,3,2\na,1,500,1,<=,4",
        "rhs\nnumerator,1,500.00,2,,\na,1,1,<=,4",
        "rhs\nnumerator,1,000\na,1,1,<=,4",
    ],
)
def test_unquoted_thousands_are_never_two_cells(text):
    with pytest.raises(sweep.SweepError, match=r"row \d: is .* split at its comma"):
        read("a.csv", f",x1,x2,relation,{text}")


def test_two_cells_in_their_places_are_not_thousands():
    problem = read("a.csv", ",x1,x2,relation,rhs\nnumerator,1,500,,\na,2,250.5,<=,900,")
    assert problem == sweep.Problem.parse("x1 + 500 x2", None, ["a: 2 x1 + 250.5 x2 <= 900"])


def with_column(heading, values, first=False, keys=""):
    rows = [
        ["name", "chairs", "desks", "relation", "rhs"],
        ["numerator", 3, 2, "", ""],
        ["wood", 10, 10, "<=", 40],
        ["labour", 2, 5, "<=", 11],
        ["paint", 7, 1, "<=", 90],
    ]
    for row, value in zip(rows, [heading, *values], strict=True):
        row.insert(0 if first else 3, value)
    return read("a.csv", "\n".join(",".join(map(str, row)) for row in rows), keys)


@pytest.mark.parametrize(
    ("heading", "values", "first", "left_out"),
    [
        ("No.", [1, 2, 3, 4], True, True),
        ("#", [1, 2, 3, 4], True, True),
        ("Lfd", ["", 1, 2, 3], True, True),
        ("id", [0, 1, 2, 3], False, True),
        ("Used", [12, 40, 8, 28], False, True),
        ("Total", [5, 20, 7, 8], False, True),
        ("Total", [0, 0, 0, 0], False, True),
        ("Slack", ["", 0, 3, 62], False, True),
        ("Zeile", [1, 2, 3, 4], False, False),
        ("code", [101, 205, 330, 340], True, False),
        ("Verbrauch", [12, 40, 8, 28], False, False),
        ("Summe", [5, 20, 7, 8], False, False),
        ("Rest", ["", 0, 3, 62], False, False),
    ],
)
def test_a_column_of_row_numbers_or_sums_is_warned_of(heading, values, first, left_out):
    with pytest.warns(sweep.SweepWarning, match=rf"a.csv: column [AD] \({heading}\)") as said:
        problem = with_column(heading, values, first)
    assert len(said) == 1
    assert (heading not in problem.variables) == left_out
    for names in (["desks", "chairs"], ["chairs", "desks", heading]):
        assert list(with_column(heading, values, first, f"variables = {names}").variables) == names


@pytest.mark.parametrize(
    ("heading", "values"),
    [("slack", ["", 1, "", ""]), ("stock", [0, 1, -1, 0]), ("shelves", [4, 12, 3, 5])],
)
def test_a_column_that_is_a_real_variable_is_quiet(heading, values):
    assert with_column(heading, values).variables == ("chairs", "desks", heading)


def test_a_transposed_table_names_its_own_cells():
    with pytest.raises(sweep.SweepError, match=r"column C: row 3 \(x2\): 'one' is not a number"):
        read("a.csv", ",numerator,a\nx1,3,1\nx2,2,one\nrelation,,<=\nrhs,,4")


MPS = """NAME plan
{head}
ROWS
 N  weight
 N  profit
 L  {row}
COLUMNS
    x  weight 1
    x  profit 3  {row} 1
    {column}  profit 5  {row} 1
RHS
    RHS  {row} 4
BOUNDS
 UP BND {column} 3
{foot}
ENDATA"""


@pytest.mark.parametrize(
    ("head", "foot"),
    [
        ("OBJSENSE MAXIMIZE\nOBJNAME profit", ""),
        ("OBJNAME\n    profit\nOBJSEN\n    MAX", ""),
        ("objsense\nmaximise\nobjname\nprofit", ""),
        ("OBJNAME profit", "OBJSENSE\n  Max"),
    ],
)
@pytest.mark.parametrize("names", ["y wood", "name objsense", "OBJSENSE NAME", "QSECTION rows"])
def test_an_mps_file_has_its_sense_its_objective_and_every_name(head, foot, names):
    y, row = names.split()
    assert read(
        "a.mps", MPS.format(head=head, foot=foot, column=y, row=row)
    ) == sweep.Problem.parse(f"3 x + 5 {y}", None, [f"{row}: x + {y} <= 4"], bounds={y: [0, 3]})


@pytest.mark.parametrize("head", ["OBJSENSE UP", "OBJSENSE", "OBJNAME wood"])
def test_an_mps_objective_that_is_not_understood_is_refused(head):
    with pytest.raises(sweep.SweepError, match=head.split()[0]):
        read("a.mps", MPS.format(head=head, foot="", column="y", row="wood"))


def test_pandas_objects_are_aligned_by_label_and_keep_their_names():
    numerator = pd.Series({"constant": 1, "x2": 4, "x1": (1, 2.5, 3)})
    denominator = pd.Series({"x1": 0, "x2": 1, "constant": 2})
    matrix = pd.DataFrame({"x1": [1.5, 1], "x2": [1, 0]}, index=["a", "b"])
    rhs = pd.DataFrame([[1, 1, 1], [4, 5, 6]], index=["b", "a"])
    keys = {"relations": pd.Series({"b": ">=", "a": "<="})}
    assert sweep.Problem.from_arrays(numerator, denominator, matrix, rhs, **keys) == CLEAN
    turned, keys["variables"] = matrix[["x2", "x1"]], ["x1", "x2"]
    assert sweep.Problem.from_arrays(numerator, denominator, turned, rhs, **keys) == CLEAN
    with pytest.raises(sweep.SweepError, match="rhs lacks a and has c"):
        sweep.Problem.from_arrays(numerator, None, matrix, rhs.rename({"a": "c"}))
    with pytest.raises(sweep.SweepError, match=r"matrix\['b'\]\['x2'\]: .* finite"):
        sweep.Problem.from_arrays(numerator, None, matrix.replace(0, np.nan), rhs)


def test_pandas_objects_without_labels_go_by_their_numbers():
    profit = pd.Series([3, 2]).sort_values()
    problem = sweep.Problem.from_arrays(profit, None, pd.DataFrame([[1, 5]]), pd.Series([4]))
    assert problem == sweep.Problem.parse("3 x1 + 2 x2", None, ["x1 + 5 x2 <= 4"])


def test_a_slack_column_beyond_the_right_side_is_no_variable():
    Path("a.csv").write_text(",x,y,sign,available,Slack\nnumerator,4,5\nwood,5,20,<=,400,30\n")
    problem = sweep.read_study("[problem]\nfile = 'a.csv'").problem
    assert problem == sweep.Problem.parse("4 x + 5 y", None, ["wood: 5 x + 20 y <= 400"])


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        ("a.csv", "Minimise cost\n,x,relation,rhs\nnumerator,3\nc,1,>=,4", 'sense = "min"'),
        ("a.csv", ",x,y,z,sign,rhs\nnumerator,$1,500.00,$2\nc,1,1,1,<=,4", "row 2: .* two cells"),
        (
            "a.csv",
            ",code,x,sign,rhs\nnumerator,,1\na,101,1,<=,4\nb,102,2,>=,1\nc,103,1,<=,9",
            r"\(code\) seems to number the rows",
        ),
        ("a.lp", "Max\n x\nst\n x <= 4\nBounds\n xx <= 3\nEnd", "only the bounds have xx"),
        ("a.mps", "NAME\nROWS\n N z\nCOLUMNS\n x z 1\nBOUNDS\n UP B xx 3\nENDATA", "have xx"),
    ],
)
def test_a_file_that_may_be_misread_is_warned_of(name, text, said):
    with pytest.warns(sweep.SweepWarning, match=said):
        read(name, text)


@pytest.mark.parametrize(
    ("row", "reason"), [("2 (x + y) <= 4", "multiply out"), ("x <= 2 y", "line 4: HiGHS")]
)
def test_an_lp_file_with_algebra_is_refused(row, reason):
    with pytest.raises(sweep.SweepError, match=reason):
        read("a.lp", f"Max\n x + y\nst\n c: {row}\nEnd")


def test_the_keys_of_a_dict_are_not_taken_for_its_numbers():
    with pytest.raises(sweep.SweepError, match="numerator is a dict"):
        sweep.Problem.from_arrays({0: 5, 1: 7}, None, [[1, 2]], [4])
