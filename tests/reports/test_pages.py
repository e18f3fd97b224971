"""The report, and summaries as HTML and Markdown."""

import base64
import csv
import json
import shlex
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import sweep
from sweep.methods import table
from sweep.reports import kinds, names
from sweep.reports.contents import Kind, Options, Table
from sweep.reports.page import report_page
from sweep.reports.streams import blocks
from tests.support import CASES

HOSTILE = '<script>alert("x")</script>'


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts, self.rows = [], [], []
        self.feed(Path(path).read_text("utf-8"))
        self.text = " ".join(" ".join(self.texts).split())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        self.rows += [[]] * (tag == "tr")

    def handle_data(self, data):
        self.texts.append(data)
        if data.strip() and self.tags and self.tags[-1][0] in ("th", "td"):
            self.rows[-1].append(data)

    def values(self, key):
        return [attributes[key] for _, attributes in self.tags if key in attributes]


def test_the_report_stands_alone_and_its_commands_make_it_again(cli):
    ds = sweep.run("example3", samples=200, output="private.nc")
    assert cli("report", "private.nc", "-o", "a.html", "--tolerance", 0.05)[:2] == (0, "a.html\n")
    page, mean = Page("a.html"), ds["epsilon"].mean(["sample", "alpha"]).values
    assert f"least for borza, at {mean[0]:.3g}, and greatest for das†" in page.text
    assert "exact is better by more than chance; mehra and das† are worse" in page.text
    assert [row[4] for row in page.rows[1:5]] == [f"{each:.4g}" for each in mean]
    assert "subject to supply1:" in page.text and "uniform, 10%" in page.text
    assert "Nothing failed." in page.text
    assert "private" not in page.text
    assert len(page.values("src")) == 4
    assert all(link.startswith("data:") for link in page.values("src") + page.values("href"))

    study = base64.b64decode(page.values("href")[0].partition(",")[2])
    Path(page.values("download")[0]).write_bytes(study)
    run, report = next(t for t in page.texts if t.startswith("sweep run")).splitlines()
    assert cli(*shlex.split(run)[1:], "--no-plot")[0] == 0
    xr.testing.assert_equal(sweep.load("example3.nc"), ds)
    assert report == "sweep report example3.nc -o example3.html --tolerance 0.05"


def test_the_report_says_what_failed_and_why(cli):
    ds = sweep.run(CASES / "example3-both.toml", output="a.nc")
    cli("report", "a.nc")
    text, empty = Page("a.html").text, int((ds["status"] == sweep.Status.INFEASIBLE).sum())
    assert f"infeasible: {empty} cells" in text
    assert "these rows conflict: c1, c2" in text


def test_another_kind_of_result_needs_only_its_own_contents(example3, monkeypatch):
    def largest(ds):
        found = np.max([block["regret"].max(axis=(1, 2)) for block in blocks(ds, "regret")], axis=0)
        return pd.DataFrame({"largest": found}, pd.Index(ds["plan"].values, name="plan"))

    kind = Kind(
        command="robustness",
        terms={},
        tables=lambda ds, _: {"regret": Table("Regret", "", lambda: largest(ds))},
        findings=lambda _, tables, __: [f"{tables['regret']['largest'].idxmin()} regrets least."],
        pictures=lambda *_: [],
    )
    monkeypatch.setitem(kinds.KINDS, "regret", kind)
    ds = example3[["epsilon", "status"]].rename(epsilon="regret", method_name="plan")
    text = report_page(ds, sweep.read_study("example3"), Options(), str)
    assert all(
        part in text for part in ("4 plans", "exact regrets least", "das†", "sweep robustness")
    )


def test_a_users_text_stays_text(cli):
    problem = sweep.Problem.from_arrays([(3, 4, 6), 2], None, [[1, 1]], [2], variables=["<b>", "y"])
    ds = sweep.run(sweep.Study(problem, name=HOSTILE, methods=["borza", "exact"], alpha=[0]))
    ds.assign_coords(method_name=["<i>a|b", "*c*"]).to_netcdf("a.nc")
    for command in ("summary", "report"):
        assert cli(command, "a.nc", "-o", "a.html")[0] == 0
        page = Page("a.html")
        assert not {tag for tag, _ in page.tags} & {"script", "i"}
        assert HOSTILE in page.text and page.rows[1][0] == "<i>a|b"
    assert "<b>" in page.text
    cli("summary", "a.nc", "--table", "statuses", "-o", "a.md")
    lines = Path("a.md").read_text("utf-8").splitlines()
    assert lines[2].startswith("| method | not_run | optimal |")
    assert lines[3].startswith("| :--- | ---: |")
    assert [line.split(" | ")[0] for line in lines[4:]] == [r"| \<i\>a\|b", r"| \*c\*"]


@pytest.mark.parametrize("form", ["table", "latex", "html", "markdown"])
def test_people_see_a_mark_on_a_reconstructed_method(cli, example3, form):
    example3.isel(sample=[0]).to_netcdf("a.nc")
    text = cli("summary", "a.nc", "--table", "statuses", "--format", form)[1]
    text = text.replace(r"$^\dagger$", "†")
    assert "das†" in text and "† reconstructed" in text and "mehra†" not in text


def test_programs_see_plain_names_and_a_column(cli, example3):
    example3.isel(sample=[0]).to_netcdf("a.nc")
    rows = csv.DictReader(
        cli("summary", "a.nc", "--table", "statuses", "--format", "csv")[1].split()
    )
    assert [row["method"] for row in rows if row["reconstructed"] == "True"] == ["das"]
    for make in (sweep.summarise, sweep.compare, sweep.trusted_alpha):
        assert make(example3).loc[["mehra", "das"], "reconstructed"].tolist() == [False, True]


def test_the_marks_are_those_of_the_table_of_methods():
    ours = table._OURS
    assert ours <= names.BUILT_IN
    assert names.RECONSTRUCTED & ours == table.RECONSTRUCTED


def test_a_summary_at_some_levels(cli, example3):
    example3.to_netcdf("a.nc")
    tables = json.loads(cli("summary", "a.nc", "--alpha", 0.15, 0.6, "--format", "json")[1])
    expected = example3["epsilon"].sel(alpha=[0.15, 0.6]).mean(["sample", "alpha"])
    np.testing.assert_allclose([row["mean"] for row in tables["methods"]], expected)
    assert tables["trust"][0]["alpha"] == sweep.trusted_alpha(example3).loc["borza", "alpha"]
    assert "the nearest is 0.35" in cli("summary", "a.nc", "--alpha", 0.33)[2]
    assert "With hindsight" in cli("summary", "a.nc", "--table", "trust")[1]


def test_a_tilde_is_the_home_folder(cli, monkeypatch, tmp_path):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    sweep.run(replace(sweep.read_study("example1"), alpha=[0], samples=1), output="home/a.nc")
    for line in ("summary -o ~/a.md", "plot", "report --output=~/b.html", "export --csv ~/a.csv"):
        assert cli(*line.split(), "~/a.nc")[0] == 0
    assert {"a.md", "a.png", "b.html", "a.csv"} <= {path.name for path in Path("home").iterdir()}
    assert not Path("~").exists()


def test_the_report_of_scenarios_has_all_that_makes_it_again(cli):
    problem = sweep.Problem.parse("(1, 2, 3) x + y", None, ["a, b: x + y <= 4"])
    years = sweep.Scenarios(["a, b.rhs", "numerator.y"], [[1.234, 1 / 3], [np.nan, 1e-7]])
    study = sweep.Study(problem, alpha=[0], perturb=[years, sweep.Perturbation(0.1)], name="past")
    ds = sweep.run(study, output="a.nc")
    cli("report", "a.nc")
    page = Page("a.html")
    for name, link in zip(page.values("download"), page.values("href"), strict=True):
        Path(name).write_bytes(base64.b64decode(link.partition(",")[2]))
    xr.testing.assert_equal(sweep.run("past.toml"), ds)
