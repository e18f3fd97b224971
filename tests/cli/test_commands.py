import csv
import json
import shlex
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import sweep
from sweep.cli.arguments import _KINDS
from sweep.cli.plot import KINDS
from tests.support import CASES


def test_the_main_job(cli):
    status, output, _ = cli("run", "example3", "--samples", 10_000)
    assert status == 0
    assert "840,000 optimal" in output
    assert "; 0 (0.000%) went to HiGHS" in output
    assert Path("example3.png").read_bytes().startswith(b"\x89PNG")
    assert sweep.load("example3.nc")["epsilon"].shape == (4, 10_000, 21)


def test_solve_prints_one_object_and_a_dominating_point(cli):
    status, output, _ = cli("solve", CASES / "dominated.toml", "--alpha", 0.5, "--json")
    answer = json.loads(output)
    assert (status, answer["criteria"], answer["efficient"]) == (0, ["lower", "upper"], False)
    assert answer["beta"] == pytest.approx(0.6649581)
    assert answer["dominated_by"] == {"x": {"x1": 0, "x2": 0}, "value": pytest.approx([2, 3.6])}
    assert "dominating x" in cli("solve", CASES / "dominated.toml", "--alpha", 0.5)[1]


def test_no_optimum_exits_with_1_and_names_the_conflict(cli):
    status, output, messages = cli("solve", CASES / "example3-both.toml", "--alpha", 0.6, "--json")
    assert (status, json.loads(output)["status"], json.loads(output)["x"]) == (
        1,
        "infeasible",
        None,
    )
    assert "c1, c2, c3, c4, c5, c6, c7" in messages
    assert '"upper" or "lower"' in messages
    status, _, messages = cli("run", CASES / "empty-with-ray.toml")
    assert (status, "c1, c2. No other ranking rule" in messages) == (1, True)


def test_a_worst_cells_line_reproduces_it(cli):
    cli("run", "example3", "--samples", 50, "-o", "my result.zarr", "--no-plot")
    worst = json.loads(cli("summary", "my result.zarr", "--format", "json")[1])["worst"][0]
    export, solve = (shlex.split(part)[1:] for part in worst["reproduce"].split("&&"))
    Path(export[-1]).write_text(cli(*export[:-2])[1])
    assert json.loads(cli(*solve, "--json")[1])["epsilon"] == pytest.approx(
        worst["epsilon"], abs=1e-12
    )


def test_the_tidy_table_holds_every_cell_to_the_last_digit(cli):
    ds = sweep.run("example1", samples=4, output="a.nc")
    assert cli("export", "a.nc", "--csv", "cells.csv")[0] == 0
    rows = list(csv.DictReader(Path("cells.csv").read_text().splitlines()))
    assert (len(rows), {row["status"] for row in rows}) == (4 * 4 * 21, {"optimal"})
    for row in rows:
        cell = ds.sel(
            method_name=row["method"], sample=int(row["sample"]), alpha=float(row["alpha"])
        )
        assert [float(row["x[x1]"]), float(row["x[x2]"])] == cell["x"].values.tolist()


def test_an_export_never_replaces_a_problems_table(cli):
    sweep.run("example1", samples=1, output="a.nc")
    Path("a.csv").write_text(",x\nnumerator,1")
    assert cli("export", "a.nc", "--csv", "a.csv")[0] == 2
    assert Path("a.csv").read_text() == ",x\nnumerator,1"


def test_names_stay_text_in_every_format(cli):
    names = ["=SUM(A1)", "a_b", "$x", "[50%]"]
    sweep.run("example1", samples=3).assign_coords(method_name=names).to_netcdf("a.nc")
    for words in (["summary", "a.nc", "--table", "methods", "-o"], ["export", "a.nc", "--csv"]):
        cli(*words, "a.csv")
        rows = list(csv.reader(Path("a.csv").read_text().splitlines()))
        assert [row[0] for row in rows[1:5]] == ["'=SUM(A1)", *names[1:]]
    latex = cli("summary", "a.nc", "--format", "latex")[1]
    assert all(text in latex for text in (r"a\_b &", r"\$x &", r"{[}50\%{]} &"))
    records = json.loads(cli("summary", "a.nc", "--format", "json")[1])["methods"]
    assert [record["method"] for record in records] == names


@pytest.mark.parametrize(
    ("ending", "magic"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")]
)
def test_every_kind_of_plot_is_written(cli, ending, magic):
    assert _KINDS.split(", ") == list(KINDS)
    sweep.run(replace(sweep.read_study("example2"), prices=True), samples=20, output="a.nc")
    sweep.robustness("example2", 0, samples=20, output="r.nc")
    for kind in KINDS if ending == "png" else ["epsilon"]:
        result = "r.nc" if kind == "robustness" else "a.nc"
        assert cli("plot", result, "--kind", kind, "-o", f"{kind}.{ending}")[0] == 0
        assert Path(f"{kind}.{ending}").read_bytes().startswith(magic)


def test_sensitivity_ranks_or_says_why_not(cli):
    output = cli("sensitivity", "example3", "--alpha", 1, "--samples", 64, "--top", 1)[1]
    assert "ε of borza at α = 1: it is constant" in output
    assert "numerator.x6" in output
    assert "numerator.x6" in cli("sensitivity", "example3", "--tornado", "--format", "csv")[1]


def test_a_new_study_runs_and_is_never_overwritten(cli):
    assert [cli("new", "mine")[0], cli("run", "mine.toml")[0], cli("new", "mine")[0]] == [0, 0, 2]
    assert "example4" in cli("examples")[1]


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("run exampel3", "did you mean 'example3'"),
        ("run example1 --samples 0", "samples must be"),
        ("run example1 --workers 0", "workers must be"),
        ("run example1 --backend higs", "did you mean 'highs'"),
        ("run example1 -o a.txt", "must end in .nc or .zarr"),
        ("run example1 -o a.nc/b.nc", "cannot be written"),
        ("solve example1 --alpha nan", "in 0…1"),
        ("solve example4 --alpha 1 --method das", "needs a single ratio"),
        ("export a.nc --sample 3", "in 0…2"),
        ("export a.nc --csv a.nc", "choose another"),
        ("summary absent.nc", "no such result"),
        ("summary a.nc --baseline pal", "unknown method"),
        ("plot a.nc --kind region", "needs two variables"),
        ("plot a.nc --kind frontier --alpha 0.33", "nearest is 0.35"),
        ("plot a.nc --kind plan --sample 9", "no sample 9"),
        ("plot a.nc --alpha 0", "does not apply"),
        ("plot a.nc -o a.gif", "unknown ending"),
        ("sensitivity example1 --samples 100", "power of 2"),
    ],
)
def test_bad_arguments_exit_with_2_and_say_why(cli, line, reason):
    sweep.run("example3", samples=3, output="a.nc")
    status, output, messages = cli(*line.split())
    assert (status, output) == (2, "")
    assert reason in messages


def test_the_version_needs_no_heavy_import():
    line = [sys.executable, "-X", "importtime", "-m", "sweep", "--version"]
    done = subprocess.run(line, capture_output=True, text=True, check=True)
    assert done.stdout == f"alphasweep {sweep.__version__}\n"
    assert "numpy" not in done.stderr
