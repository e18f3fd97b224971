import json

import numpy as np
import pytest

import sweep
from tests.support import BACKENDS, CASES, DATA, needs_data

ROWS = [
    row for path in sorted(CASES.glob("expected*.json")) for row in json.loads(path.read_text())
]


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("row", ROWS, ids=lambda row: "{case}-{alpha}-{method}".format(**row))
def test_reference_answer_holds(row, backend):
    answer = sweep.solve(
        CASES / f"{row['case']}.toml", row["alpha"], row["method"], backend=backend
    )
    assert answer.status == row["status"]
    for key in row.keys() & {"epsilon", "best", "worst", "value", "beta", "efficient"}:
        assert getattr(answer, key) == pytest.approx(row[key], abs=1e-6), key
    if "x" in row:
        assert list(answer.x.values()) == pytest.approx(row["x"], abs=1e-6)
    if row["status"] != "optimal":
        assert answer.x is answer.epsilon is answer.best is None


@pytest.mark.parametrize("name", [f"example{i}" for i in (1, 2, 3, 4, "2-as-computed")])
def test_installed_examples_are_the_reference_cases(name):
    ours, theirs = (sweep.read_study(s).problem for s in (name, CASES / f"{name}.toml"))
    assert [c[1:] for c in ours.coefficients] == [c[1:] for c in theirs.coefficients]
    assert ours.ranking == theirs.ranking


@needs_data
def test_school_efficiencies_match_the_envelopment_lp():
    from scipy.optimize import linprog

    table = np.loadtxt(DATA / "charnes1981.csv", delimiter=";", skiprows=1, usecols=range(1, 9))
    inputs, outputs = table[:, :5], table[:, 5:]
    # A ratio does not change with the size of its weights; the last row keeps them off zero.
    matrix = np.vstack([np.hstack([outputs, -inputs]), [0, 0, 0, -1, -1, -1, -1, -1]])
    assert len(table) == 70
    for used, made in zip(inputs, outputs, strict=True):
        problem = sweep.Problem.from_arrays(
            [*made, 0, 0, 0, 0, 0], [0, 0, 0, *used], matrix, [0] * 70 + [-1]
        )
        rows = np.block([[-used[:, None], inputs.T], [np.zeros((3, 1)), -outputs.T]])
        envelopment = linprog([1] + [0] * 70, rows, [*np.zeros(5), *-made])
        assert sweep.solve(problem, 1).value == pytest.approx([envelopment.fun] * 2, abs=1e-6)
