import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sweep
from sweep.model import limits
from sweep.model.printing import latex
from sweep.readers.printing import problem_keys
from sweep.readers.study_file import parse_study
from sweep.readers.study_text import study_text
from tests.support import CASES


def row(text, **keys):
    return sweep.Problem.parse("x1 + x2", None, [text], **keys)


@pytest.mark.parametrize(
    ("clean", "written"),
    [
        ("3 x1 - 2 x2 <= 4", written)
        for written in [
            "3x1-2x2<=4",
            "3*x1 − 2·x2 ≤ 4",
            "3 × x₁ – 2⋅x₂ ⩽ 4",
            "3\u00a0x_1\u2009—\u202f2 x_{2} =< 4,",
            r"3 \cdot x_{1} - 2 x_2 \leq 4.",
            "3𝑥1 + (−2)𝑥2 ≦ 4",
            "0.3e1 x1 + -20E-1x2 <= 0.4×10^1",
            "30×10⁻¹ x1 - 4/2 x2 <= 400 * 10^{-2}",
            "3 x1 + 1 <= 2 x2 + 5",
            "x1 - 2 x2 + x1*2 <= 4",
            "4 >= 3 x1 - 2 x2",
            "x1 + 2 (x1 - x2) <= 4",
            "-2 x2 + 3 x1 + 0 x2 - 4 <= 0",
        ]
    ]
    + [
        ("(1.5, 2, 3) x1 >= 0.5", "(1,5; 2; 3) x1 ≥ ½"),
        ("(1.5, 2, 3) x1 >= 0.5", "(3/2,2,3)x1 => 1/2"),
        ("(-3, -2, -1) x1 = [1, 2]", "−(1; 2; 3) x1 == [1; 2]"),
        ("(2, 4, 6) x1 <= 1", "(1, 2, 3) x1 + (1, 2, 3) x1 <= 1"),
        ("0.25 x1 <= 1", "x1/4 <= 1"),
        ("x1 + x2 <= 4", "s.t. x[1] + x[2] ⪯ 4"),
        ("a: 2 x1 + x2 >= 4", "subject to a: 2 ⊗ x1 ⊕ x2 ⪰ 4"),
        ("0.5 x1 + x2 <= 2", r"$\frac{1}{2} {x}_{1} + x_2 & \leqslant 2$ \\"),
        ("(1, 2, 3) x1 <= 0.5", r"\left( 1,2,3 \right)\otimes \mathrm{x}_1 \preceq \tfrac12"),
    ],
)
def test_what_papers_print_reads_as_the_clean_row(clean, written):
    assert row(written) == row(clean)


@pytest.mark.parametrize(
    "written",
    [
        "Min Z = (3 x1 + 2 x2) / (x1 + 1)",
        "minimize f(x1, x2) = (3 x1 + 2 x2)/(x1 + 1),",
        r"\min_{x} \tilde{Z} = \frac{3 x_1 + 2 x_2}{x_1 + 1}",
    ],
)
def test_a_textbook_objective_is_read(written):
    assert sweep.Problem.parse(written) == sweep.Problem.parse("3 x1 + 2 x2", "x1 + 1", sense="min")
    with pytest.raises(sweep.SweepError, match="`sense` says otherwise"):
        sweep.Problem.parse(written, sense="max")
    with pytest.raises(sweep.SweepError, match="whole ratio already"):
        sweep.Problem.parse(written, "x2")


def test_a_variable_may_be_called_max():
    assert sweep.Problem.parse("max + min_1 + max_a").variables == ("max", "min_1", "max_a")


def test_a_problem_prints_as_mathematics():
    problem = sweep.Problem.parse("3 x1 + (1, 2, 3) x2", "x1 + 1", ["wood: x1 - x2 <= 4 - alpha"])
    assert repr(problem) == str(problem)
    assert str(problem).splitlines() == [
        "maximise   (3 x1 + (1, 2, 3) x2) / (x1 + 1)",
        "subject to wood: x1 - x2 <= (4 - alpha)",
        "           x1, x2 >= 0",
    ]
    assert r"\frac{3\,x_{1} + (1, 2, 3)\,x_{2}}{x_{1} + 1}" in problem._repr_latex_()
    large = sweep.Problem.from_arrays([1] * 99, None, [[2] * 99] * 99, [1] * 99)
    assert len(repr(large)) < 2000 < len(str(large))


def test_lists_chains_and_names():
    assert row("x1, x2 ≥ 0").constraints == row("x1 >= 0, x2 >= 0").constraints == ()
    assert problem_keys(row("Plant A (t): 1 <= x1 <= 4"))["constraints"] == [
        "`Plant A (t)_1`: 1 x1 >= 1",
        "`Plant A (t)_2`: 1 x1 <= 4",
    ]
    assert sweep.Problem.parse("X_{2} + plant_1 + X₂ + plant1").variables == ("X2", "plant_1")


@pytest.mark.parametrize("word", ["MAX", "Maximise", "maximize", "maximum", "Min.", "MINIMISE"])
def test_the_sense_has_many_spellings(word):
    assert row("x1 <= 1", sense=word).ratios[0].sense == word[:3].lower()


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("(12, 14, 13.8) x1 <= 1", r"\(12, 14, 13.8\) is not in rising order"),
        ("x1 <= (16.2, 7, 7.8)", "not in rising order .at character 7"),
        ("X1 <= 1", "differ only in case"),
        ("x1 x2 <= 1", "product of variables"),
        ("x1² <= 1", "product of variables"),
        ("x1 / x2 <= 1", "only a plain number can divide"),
        ("nan x1 <= 1", "finite"),
        ("x1 <= ∞", "finite"),
        ("1e999 x1 <= 1", "finite"),
        ("1e300 * 1e300 x1 <= 1", "finite"),
        ("1/0 x1 <= 1", "division by zero"),
        ("0,5 x1 <= 1", "decimal comma"),
        ("x1 <= 1,000", "thousands"),
        ("x1 <= 1 000", "operator is missing"),
        ("x 1 <= 4", "operator is missing"),
        ("x1(2) <= 4", "operator is missing"),
        ("1½ x1 <= 4", "operator is missing"),
        ("(0,1, 2, 3) x1 <= 1", "decimal point"),
        ("(1, 2) x1 <= 1", "2 values"),
        ("(1, 2, 3)(x1 - x2) <= 1", "one variable only"),
        ("2e1 + e1 <= 1", "could be a number"),
        ("x1 <= 30   (2.1)", "equation's number"),
        ("(2) x1 <= 4", "row's number"),
        ("(0.1, 0.2, 0.3; 0.8) x1 <= 4", "height"),
        ("x1 <= x2, x3 <= 4", "more than one way"),
        ("x1 free", "bounds"),
        ("x1 < 1", "write <="),
        ("x1 + x2", "needs <="),
        (r"\tilde{a} \tilde{x}_1 <= 1", "for a fuzzy coefficient, write its numbers"),
        (r"x1 <= \tilde{5}", "write its values"),
        ("x1 ≲ 5", "soft row"),
        (r"\sum_j x_j <= 1", "write every term"),
        ("x1 >= 0 for all j", "write every term"),
        (r"\sqrt{x1} <= 1", "LaTeX command"),
        ("5% x1 <= 1", "0.05"),
        ("x1 <= $40", "currency"),
        ("2 hours x1 + 3 x2 hours <= 4", "product of variables"),
        ("x1 + <= 2", "unexpected"),
        ("1 <= x1 >= 0", "more than one way"),
        ("x1 >= -5", "write bounds"),
        ("xi >= 0", "unknown variable 'xi'"),
        ("gaus(1, 2, 0.1) x1 <= 1", "did you mean 'gauss'"),
        ("__import__('os') <= 1", "unexpected"),
        ("(" * 100 + "x1 <= 1", "limit"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_refused(text, reason):
    with pytest.raises(sweep.SweepError, match=reason) as caught:
        row(text)
    assert "constraint 1" in str(caught.value) or "e1" in text


def test_an_undeclared_variable_gets_the_nearest_name():
    with pytest.raises(sweep.SweepError, match=r"numerator.*'stel'; did you mean 'steel'"):
        sweep.Problem.parse("stel", variables=["wood", "steel"])


def test_too_many_variables_are_refused():
    with pytest.raises(sweep.SweepError, match="limit of 50,000 variables"):
        sweep.Problem.parse("+".join(f"x{j}" for j in range(limits.VARIABLES + 1)))


floats = st.floats(-1e30, 1e30)
corners = st.lists(floats, min_size=1, max_size=4).map(sorted)
numbers = st.one_of(
    corners,
    st.builds("gauss({!r}, {!r}, 0.01)".format, floats, st.floats(0, 9)),
    st.lists(floats, min_size=4, max_size=4)
    .map(sorted)
    .flatmap(
        lambda c: st.sampled_from(
            ["lr({}, {}, {}, {}, 2, 0.3)", "cuts(0: [{0}, {3}], 1: [{1}, {2}])"]
        ).map(lambda text: text.format(*c))
    ),
)
names = st.one_of(
    st.text(st.characters(categories=["L", "N", "P", "S"]), min_size=1, max_size=5),
    st.sampled_from(
        [
            "x_1",
            "e5",
            "inf",
            "gauss",
            "a b",
            "a:b",
            "`",
            "=SUM(A1)",
            "$x",
            "(1,5;2)",
            "max",
            "st",
            "α",
            "#",
        ]
    ),
)


@settings(max_examples=150)
@given(st.data(), st.lists(names, min_size=1, max_size=3), st.integers(0, 3))
@pytest.mark.filterwarnings("ignore::sweep.SweepWarning")
def test_a_printed_problem_reads_back_exactly(data, variables, m):
    def some(count, elements=numbers):
        return data.draw(st.lists(elements, min_size=count, max_size=count))

    n = len(variables)
    arrays = some(n + 1), some(n), [some(n) for _ in range(m)], some(m)
    try:
        problem = sweep.Problem.from_arrays(
            *arrays, relations=some(m, st.sampled_from(["<=", ">=", "="])), variables=variables
        )
    except sweep.SweepError as error:
        assert "twice" in str(error) or "only in case" in str(error)
    else:
        assert parse_study(study_text(sweep.Study(problem))).problem == problem
        assert sweep.Problem.parse(str(problem)) == problem
        assert sweep.Problem.parse(latex(problem)) == problem


@pytest.mark.filterwarnings("ignore::sweep.SweepWarning")
@settings(max_examples=600)
@given(
    st.sampled_from([CASES / "minimise.toml", CASES / "two-ratios.toml", "example3", "dense"]),
    st.lists(
        st.tuples(
            st.floats(0, 1),
            st.integers(0, 6),
            st.one_of(st.text(max_size=2), st.sampled_from([*'()[],;:=<*/^-`"{}', "1e9", "nan"])),
        ),
        min_size=1,
        max_size=3,
    ),
)
def test_mangled_text_gives_a_study_or_our_own_error(source, edits):
    text = study_text(sweep.read_study(source))
    for share, length, insert in edits:
        place = int(share * len(text))
        text = text[:place] + insert + text[place + length :]
    with contextlib.suppress(sweep.SweepError):
        assert isinstance(parse_study(text), sweep.Study)


@pytest.mark.parametrize("word", ["max", "Max", "minimum"])
def test_a_word_for_the_sense_is_a_variable_if_a_row_has_it(word):
    rows = [f"2{word} + x <= 4"]
    assert sweep.solve(sweep.Problem.parse(f"{word} -3 x", None, rows), 0).x == {word: 2, "x": 0}
    assert sweep.Problem.parse(f"{word} -3 x", None, [f"{word}: x <= 4"]).variables == ("x",)


def test_a_limit_on_alpha_that_is_not_the_levels_own_is_not_dropped():
    with pytest.raises(sweep.SweepError, match=r"constraint 2: .*list it in `variables`"):
        sweep.Problem.parse("x", None, ["x <= 2 alpha", "alpha <= 3"])
