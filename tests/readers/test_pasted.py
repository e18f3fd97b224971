"""A whole model, as a paper prints it."""

import math
import random
import warnings
from pathlib import Path

import pytest

import sweep
from sweep.model.printing import latex
from sweep.readers.installed import installed_studies
from tests.support import CASES

pytestmark = pytest.mark.filterwarnings("error::sweep.SweepWarning")
parse = sweep.Problem.parse
CLEAN = parse("(1, 2, 3) x1 + 5 x2", "x1 + 2 x2 + 1", ["3 x1 - x2 <= (4, 5, 6)", "x1 + x2 = 2"])
PRINTED = {
    "textbook": """Example 3.1. Consider the problem:
        Maximize Z = ((1, 2, 3) x1 + 5 x2) / (x1 + 2 x2 + 1)
        subject to
            3x1 − x2 ≤ (4, 5, 6)   (machine hours),
            x1 + x2 = 2 (demand),
            x1, x2 ≥ 0.""",
    "one line": "max ((1;2;3)x1+5x2)/(x1+2x2+1) s.t. 3x1-x2<=(4;5;6); x1+x2=2; x1>=0, x2>=0",
    "commas": "Max f(x) = ((1,2,3)x₁+5x₂)/(x₁+2x₂+1), s.t. 3x₁-x₂≤(4,5,6), x₁+x₂=2 and x₁,x₂≥0",
    "bare": "max: ((1,2,3) x1 + 5 x2) / (x1 + 2 x2 + 1);\n3 x1 - x2 <= (4,5,6);\nx1 + x2 = 2",
    "broken lines": """(P1) MAXIMISE
        Z̃ = ((1, 2, 3) ⊗ x[1]
            ⊕ 5 ⊗ x[2])
          / (x[1] ⊕ 2 x[2] ⊕ 1)    (3.1)
        Subject to the constraints:  # what we have
          3 x[1]
            - x[2] ⪯
            (4, 5, 6)     (3.2)
          x[1] + x[2] = 2 (3.3)
          x_j ⪰ 0, j = 1, 2.""",
    "aligned": r"""\begin{equation}\label{eq:1} \begin{aligned}  % the model
        \max_{x} \quad & \tilde{Z}(x) = \frac{(1,2,3)x_{1} + 5x_2}{x_1
           + 2x_2 + 1} \\[2pt]
        \text{s.t.} \quad & 3x_1 - x_2 \le \left(4, 5, 6\right), \\
        & x_1 + x_2 = 2, \nonumber \\
        & x_1, \ldots, x_2 \geq 0.
        \end{aligned}\end{equation}""",
    "array": r"""$$\begin{array}{ll} \mbox{Max} & \dfrac{(1,2,3){x}_{1}+5{x}_{2}}{x_1+2x_2+1} \\
        \textrm{subject to} & \left\{ \begin{array}{l} 3x_1-x_2 \preceq (4,5,6) \\ x_1+x_2=2 \\
        x_i \ge 0 \quad \forall i \end{array} \right. \end{array}$$""",
    "inline": r"""Maximize $\frac{(1,2,3) x_1 + 5 x_2}{x_1 + 2 x_2 + 1}$
        subject to $3 x_1 - x_2 \leq (4,5,6)$, $x_1 + x_2 = 2$, and $x \geq 0$.""",
}
SEVERAL = [
    "Max Z1 = x / (y + 1)\nMax Z2 = y\ns.t. x + y <= 4",
    r"\max Z(x) = \left( \frac{x}{y + 1}, y \right) \\ \text{s.t. } x + y \le 4",
    r"\max Z = \{ Z_1(x) = \frac{x}{y + 1}, Z_2(x) = y \} \\ \text{s.t. } x + y \le 4",
    "Maximize { Z1 = x / (y + 1), Z2 = y } subject to x + y <= 4",
    "Maximize\n Z_1(x) = x / (y + 1),\n Z_2(x) = y\nsubject to x + y <= 4",
    "Max Z(x) = (Z1(x), Z2(x))\nwhere Z1(x) = x / (y + 1) and Z2(x) = y\ns.t. x + y <= 4",
    r"\max \left\{ Z_{1} = \frac{x}{y + 1},\; Z_{2} = y \right\} \\ \text{s.t. } x + y \le 4",
]


@pytest.mark.parametrize("kind", PRINTED)
def test_what_papers_print_reads_as_the_clean_problem(kind):
    Path("model.txt").write_text(PRINTED[kind], "utf-16", newline="\r\n")
    assert parse(PRINTED[kind]) == sweep.read_study("model.txt").problem == CLEAN
    assert sweep.read_study(PRINTED[kind]) == sweep.Study(CLEAN)


@pytest.mark.parametrize("text", SEVERAL)
def test_several_objectives(text):
    objectives = [{"numerator": "x", "denominator": "y + 1"}, {"numerator": "y"}]
    assert parse(text) == parse(objectives=objectives, constraints=["x + y <= 4"])


def test_a_crisp_objective_with_named_rows_and_a_soft_one():
    answer = sweep.solve(
        "min -2 x - 1/2 y s.t. wood and glue: x + y <= 4 + 2 (1 - α); x ∈ [0, 1]", 0.5
    )
    assert answer.x == pytest.approx({"x": 1, "y": 4})


@pytest.mark.parametrize(
    ("signs", "bounds"),
    [
        ("x >= 0, y free", [-math.inf, math.inf]),
        ("x >= 0 and y is unrestricted in sign", [-math.inf, math.inf]),
        ("x >= 0, y <= 0", [-math.inf, 0]),
        ("x >= 0; -5 <= y <= 3", [-5, 3]),
        ("bounds\n y <= 3\nEnd", [0, 3]),
        ("all variables are non-negative", [0, math.inf]),
    ],
)
def test_a_variable_has_the_sign_that_is_stated(signs, bounds):
    expected = parse("x + y", None, ["x - y <= 4"], bounds={"y": bounds})
    assert parse(f"max x + y s.t. x - y <= 4\n{signs}") == expected


def test_a_signed_line_belongs_to_the_row_that_lacks_it():
    rows = ["x <= 4 - y", "-x + y <= 2", "x <= 3 (total)", "total <= 1"]
    assert parse("max x s.t.\nx <= 4\n- y\n" + "\n".join(rows[2:])) == parse(
        "x", None, [rows[0], *rows[2:]]
    )
    assert parse("max x s.t.\nx <= 4 - y\n- x + y\n<= 2") == parse("x", None, rows[:2])


def test_a_variable_without_a_sign_among_signed_ones_is_warned_of():
    with pytest.warns(sweep.SweepWarning, match="no sign is stated for y"):
        parse("max x + y s.t. x + y <= 4; x >= 0")


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("max 2 x + 3 / 4 x + 5 s.t. x <= 1", "line 1: where does the ratio begin.*character 9"),
        ("max 2x1+3/4x2+5 s.t. x1 <= 1", "where does the ratio begin"),
        ("max a x + b / c x + d s.t. x <= 1", "line 1"),
        ("max x + y / x + 1 s.t. x <= 1", "where does the ratio begin"),
        ("max (x + 1) / 2 x s.t. x <= 1", "where does the ratio begin"),
        ("max x / (y + 1) + y / (x + 1) s.t. x <= 1", "sum of ratios"),
        ("max 3 x + 2\n x + 1\ns.t. x <= 1", "line 2: .* If it is a denominator"),
        ("max x s.t.\n x <= 1\n x + y\n", "line 3: a constraint needs"),
        ("max x s.t. x <= 1,500", "thousands"),
        ("max x s.t. x <= y, z <= 4", "more than one way"),
        ("max x s.t. x <= 4; x >= 0 and integer", "integer variables"),
        ("max x1 s.t. x_i <= 4, i = 1, ..., n", "line 1"),
        ("max x s.t. x <= 4; z >= 0", "unknown variable 'z'"),
        ("max x s.t.\nx <= 4\n- x\n+ y <= 2", "line 3: does '- x' end the row above"),
        ("max x s.t. x <= 4; x >= 0 (integer)", "integer variables"),
        ("max min Z = x s.t. x <= 4", "line 1"),
        ("max x s.t. x ∈ (0, 1)", "open end"),
        ("max x + 1\n-----\nx + 2\ns.t. x <= 4", "line 2: if this is a fraction's bar"),
        ("max x, x <= 4", "no objective"),
        ("x <= 4\nmax x", "before the objective"),
        ("max (x s.t. x <= 4", "never closed"),
    ],
)
def test_what_is_ambiguous_is_refused_at_its_place(text, reason):
    with pytest.raises(sweep.SweepError, match=reason):
        parse(text)


STUDIES = [*(name for name in installed_studies() if "example" in name), *CASES.glob("*.toml")]


def test_what_show_prints_reads_back_the_same(cli):
    for study in STUDIES:
        for form in ("text", "latex"):
            Path("shown.txt").write_text(cli("show", study, "--format", form)[1], "utf-8")
            assert sweep.read_study("shown.txt").problem == sweep.read_study(study).problem


@pytest.mark.parametrize(
    "problem",
    [
        parse("x + y", "2", ["x >= 1e-7", "1 y <= 0", "1 x >= 0"], ranking="strict"),
        parse("y", None, ["bounds: x <= 1"], variables=["x", "unused", "y"], constraint_alpha=0.3),
        parse("-x + y - z", bounds={"x": [-1, 2], "y": [-math.inf, 3], "z": [-math.inf, math.inf]}),
        parse("alpha", None, ["2 x + 4 alpha <= 14", "x >= 1"]),
        parse("x + (2 alpha)", "(1 + alpha)", ["alpha (1, 2, 3) x <= 1 / (1 + alpha)"]),
        parse(objectives=[{"name": "f", "numerator": "`$a_b%` + `\\^~{}#` + plant_2 + x_{1,2}"}]),
    ],
)
def test_bounds_settings_and_odd_names_read_back_too(problem):
    assert parse(str(problem)) == parse(latex(problem)) == problem


def test_new_turns_a_model_into_a_study_to_edit(cli):
    for name, text in [("one", PRINTED["aligned"]), ("two", SEVERAL[0])]:
        Path("model.txt").write_text(text)
        assert cli("new", name, "--from", "model.txt")[:2] == (0, f"{name}.toml\n")
        assert sweep.read_study(f"{name}.toml").problem == parse(text)
        assert cli("run", f"{name}.toml", "--samples", 2, "--no-plot")[0] == 0
    assert cli("new", "three", "--from", "absent.txt")[0] == 2
    assert not Path("three.toml").exists()


def test_a_study_can_name_a_model_and_a_txt_file_can_still_hold_toml():
    Path("model.txt").write_text("max 2 x s.t. x <= 4")
    Path("study.txt").write_text("[problem]\nfile = 'model.txt'\nspread = 0.5\nranking = 'upper'")
    expected = parse("(1, 2, 3) x", None, ["x <= 4"], ranking="upper")
    assert sweep.read_study("study.txt").problem == expected


def test_a_study_prints_its_model_and_its_sweep():
    study = sweep.Study(
        CLEAN, perturb=sweep.Perturbation(0.1), quoted=[sweep.Quote("$_", 1, [1, 1])]
    )
    assert repr(study).startswith(str(CLEAN))
    assert "perturb:   numerator, denominator: uniform, 10%" in repr(study)
    assert latex(CLEAN) in study._repr_latex_()
    assert r"\texttt{\$\_}" in study._repr_latex_()


def test_mangled_text_gives_a_problem_or_our_own_error():
    warnings.simplefilter("ignore", sweep.SweepWarning)
    chance, read = random.Random(1), 0
    words = [*"()[]{},;:=<>*/^-+`$&#%_\\\n. 0α̃", "max", "s.t.", "\\frac", "free", "and", "1e308"]
    for _ in range(1500):
        text = chance.choice([*PRINTED.values(), *SEVERAL])
        for _ in range(chance.randint(1, 3)):
            place = chance.randrange(len(text))
            text = text[:place] + chance.choice(words) + text[place + chance.randrange(4) :]
        try:
            problem = parse(text)
        except sweep.SweepError:
            continue
        read += 1
        assert parse(str(problem)) == problem, text
    assert read > 50


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("max x1 - 4 + x2\n-x2 + 3\ns.t. x1 + x2 <= 2", "line 2: .* If it is a denominator"),
        ("max x + y s.t. x + 5 y <= 15 -x + y <= 2", "if it is two rows"),
        ("max 2e + 3f s.t. e + f <= 4; 3e-2f<=1", "3e-2 is read as one number"),
    ],
)
def test_what_copying_may_have_spoilt_is_warned_of(text, reason):
    with pytest.warns(sweep.SweepWarning, match=reason):
        parse(text)


@pytest.mark.parametrize(
    ("signs", "plain"),
    [
        (r"x \in \mathbb{R}^2_+", "x1, x2 >= 0"),
        (r"x_1 \in \mathbb{R}_{+}, x_2 \in \mathbb{R}", "x1 >= 0; x2 free"),
    ],
)
def test_signs_may_be_stated_as_sets(signs, plain):
    text = rf"\max x_1 - x_2 \\ \mathrm{{s.t.}}\ x_1 + x_2 \preceq 4 \\ {signs}"
    assert parse(text) == parse(f"max x1 - x2 s.t. x1 + x2 <= 4; {plain}")


def test_new_says_what_it_leaves_of_a_study(cli):
    assert "Only the problem of example3 is taken" in cli("new", "mine", "--from", "example3")[2]


ROWS = ["2 x1 + x2 <= 8", "x1 + x3 = 5"]


@pytest.mark.parametrize(
    "text",
    [
        r"\max 2\left\{x_1 + x_2\right\} + x_3 \\ s.t. 8 - \{x_2 + x_1\} \ge x_1 \\ x_1+x_3=5",
        r"\max 2x_1+2x_2+x_3 \\ s.t. 2x_1+x_2 \le 8 \\ \{\begin{gather} x_1+x_3=5 \end{gather}\}",
        "max {2 x1 + 2 x2} + x3 s.t. 2 {x1 + x2 / 2} <= 8; x1 + x3 = 5",
        "max 2x1+2x2+x3 (profit)\ns.t. 2x1+x2 <= 8 (i)\nx1+x3=5 ... (ii)\nx >= 0 (non-negativity)",
        "max 2x1+2x2+x3\ns.t. 2x1+x2 <= 8 [Machine 2]\nx1+x3 = 5, (C2)",
        "max 2x1+2x2+x3\ns.t.\n(1) 2x1+x2 <= 8\n(2) x1+x3 = 5\nx >= 0",
        "Maximise the profit\nZ = 2x1+2x2+x3\ns.t. a) 2x1+x2 <= 8\nb) x1+x3 = 5",
        "max 2x1+2x2+x3\ns.t.\n• 2x1+x2 <= 8\n• x1+x3 = 5",
        "Maximize the total profit Z = f(x) = 2x1+2x2+x3 s.t. 2x1+x2 <= 8, x1+x3 = 5 with x >= 0",
        r"Q(x) = 2x_1+2x_2+x_3 \to \max, \\ 2x_1+x_2 \le 8 \\ x_1+x_3=5 \\ x \in R^3_{\ge 0}",
        "max 2x1+2x2+x3 s.t. 2x1+x2 <= 8; x1+x3 = 5; x1, x2, x3 are non-negative real numbers",
        "max 2x1+2x2+x3 s.t. 2x1+x2 <= 8; x1+x3 = 5; x1, x2, x3 ∈ [0, ∞); α ∈ (0, 1]",
    ],
)
def test_braces_labels_and_phrases_do_not_change_the_problem(text):
    found, expected = parse(text), parse("2 x1 + 2 x2 + x3", None, ROWS)
    assert found.ratios == expected.ratios
    assert sweep.solve(found, 0).x == pytest.approx({"x1": 0, "x2": 8, "x3": 5})


@pytest.mark.parametrize(
    ("signs", "rows", "third"),
    [
        ("x_j >= 0, j = 1, 2; x3 <= 0", [], [-math.inf, 0]),
        ("x_j >= 0,\nj = 1, 2\nx3 <= 0", [], [-math.inf, 0]),
        ("x1, ..., x2 >= 0; x3 free", [], [-math.inf, math.inf]),
        ("0 <= x_j <= 4 for j = 2, ..., 3; x1 >= 0", ["0 <= x2, x3 <= 4"], [0, math.inf]),
        ("0 <= x1, x2, x3 <= 4", ["x1, x2, x3 <= 4"], [0, math.inf]),
        ("x_{i} <= 4 (i = 1, 3)", ["x1, x3 <= 4"], [0, math.inf]),
        ("x1, x2 ∈ [0, 4], x3 ∈ [-1, 1]", ["x1, x2 <= 4"], [-1, 1]),
    ],
)
def test_a_range_holds_for_the_indices_that_are_listed(signs, rows, third):
    expected = parse("x1 + x2 + x3", None, ROWS + rows, bounds={"x3": third})
    assert parse(f"max x1 + x2 + x3 s.t. {'; '.join(ROWS)}; {signs}") == expected


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("max x + y s.t.\n- x + y <= 4\n- x <= 3", "dash before every row"),
        ("max x̃ s.t. x̃ <= 4\nx̃ is non-negative triangular fuzzy number", "fuzzy_variables"),
        ("max x s.t. x <= 8 + 2 θ; θ ∈ [0, 1]", "'θ'.*write alpha"),
        ("max x s.t. x <= 10 + 2 (z)", "'z'"),
        ("max 3 x + 2 xy s.t. x + y <= 4", "'xy'.*product"),
        (r"\max c_1x_1 + x_2 \\ s.t. x_1 + x_2 \le 4", "write a number for c1"),
        ("min 3 x + 100 dollars s.t. x >= 4", "'dollars'.*no row"),
    ],
)
def test_what_may_be_misread_is_warned_of(text, said):
    with pytest.warns(sweep.SweepWarning, match=said):
        parse(text)


@pytest.mark.parametrize("name", ["$5 or $6", "US$ and CA$", "50% \\ cap"])
def test_a_row_s_name_is_not_taken_for_latex(name):
    assert sweep.Problem.parse("x", None, [f"{name}: x <= 3"]).constraints[0].name == name
    assert parse(f"max x s.t.\n{name}: x <= 3").constraints[0].name == name


def test_a_shorthand_cannot_make_a_short_text_into_a_long_one():
    text = "max " + " + ".join(f"x{j}" for j in range(300)) + " s.t. x1 <= 3\n"
    assert len(parse(text + "x_j >= 0").variables) == 300
    with pytest.raises(sweep.SweepError, match="over and over"):
        parse(text + "x_j >= 0\n" * 300)
