import io
import os
import re
import subprocess
import sys
from dataclasses import replace
from itertools import combinations

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from matplotlib.text import Text
from PIL import Image

import sweep
from sweep.reports.plots import style
from sweep.reports.plots.levels import jumps
from tests.support import CASES, METHODS

KINDS = ["epsilon", "value", "plan", "distribution", "profile", "status", "region", "frontier"]


def svg(ax):
    with mpl.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(text := io.StringIO(), format="svg")
    return text.getvalue()


def line(ax, colour, **properties):
    return next(
        each
        for each in ax.lines
        if each.get_color() == colour
        and all(mpl.artist.getp(each, k) == v for k, v in properties.items())
    )


def legend(ax):
    boxes = filter(None, (each.get_legend() for each in ax.figure.axes))
    return [text.get_text() for box in boxes for text in box.get_texts()]


def test_the_main_plot_is_one_mean_curve_a_method(example3):
    ax = sweep.plot_epsilon(example3)
    np.testing.assert_allclose(
        [c.get_ydata() for c in ax.lines], example3["epsilon"].mean("sample")
    )
    assert (len(ax.figure.axes), len(ax.collections)) == (1, 0)
    assert legend(ax) == ["borza", "mehra", "das†", "exact", "† reconstructed"]
    assert "Das et al. (quoted) is off the scale" in svg(ax)


def test_the_band_and_the_other_measures_come_on_request(example3):
    epsilon = example3["epsilon"].sel(method_name="mehra")
    band = sweep.plot_epsilon(example3, method="mehra").collections[0].get_paths()[0].vertices
    assert band[:, 1].max() == pytest.approx(epsilon.quantile(0.95, "sample").max())
    expected = {
        "max": epsilon.max("sample"),
        "positive": (epsilon > 0).mean("sample"),
        "unperturbed": epsilon.sel(sample=0),
    }
    for of, values in expected.items():
        np.testing.assert_allclose(sweep.plot_epsilon(example3, of=of).lines[1].get_ydata(), values)


def test_a_lone_level_has_a_row_for_each_method_and_quoted_answer():
    ds = sweep.run("example4", samples=20)
    ax = sweep.plot_epsilon(ds)
    expected = [*ds["epsilon"].mean(["sample", "alpha"]).values, ds["quoted_epsilon"].item()]
    np.testing.assert_allclose([line.get_xdata()[0] for line in ax.lines], expected)
    assert [label.get_text() for label in ax.get_yticklabels()][-2:] == [
        "pal†",
        "Pramy and Islam\n(quoted)",
    ]
    assert "† reconstructed" in legend(ax)


def test_curves_that_coincide_all_show_and_are_named(example3):
    twins = example3.isel(method_name=[0, 0, 3]).assign_coords(method_name=["a", "b", "exact"])
    ax = sweep.plot_epsilon(twins)
    under, over, _ = ax.lines
    assert under.get_linewidth() > 2 * over.get_linewidth()
    assert not set(under.get_markevery()) & set(over.get_markevery())
    assert "Drawn over one another: a and b." in svg(ax)


def test_every_method_has_a_look_of_its_own():
    looks = style.looks(sorted({*METHODS, "nayak", "yager"}) + [f"mine{i}" for i in range(7)])
    assert len({look["color"] for look in looks}) == len(looks)
    assert len({(look["marker"], look.get("markerfacecolor")) for look in looks}) == len(looks)
    assert len(set(map(str, style.looks([f"mine{i}" for i in range(40)])))) == 40


@pytest.mark.parametrize("case", ["example3", "example4"])
def test_nothing_is_cut_off_or_overprinted_at_column_width(case):
    ax = sweep.plot_epsilon(sweep.run(case, samples=9), size="column", title="a long title " * 5)
    figure = ax.figure
    figure.draw_without_rendering()
    inked = figure.get_tightbbox()
    assert figure.get_figwidth() == 3.5
    assert (inked.min >= 0).all() and (inked.max <= figure.get_size_inches()).all()
    title = next(text for text in ax.findobj(Text) if text.get_text().startswith("a long"))
    parts = [title, ax.get_legend(), ax.xaxis.label, *ax.texts, *figure.texts]
    for one, other in combinations([part.get_window_extent() for part in parts], 2):
        assert not one.overlaps(other)


def test_the_size_title_and_caption_can_be_set_or_dropped(example3):
    ax = sweep.plot_profile(example3, size="89x60mm", title="$5 or $6", caption=False)
    np.testing.assert_allclose(ax.figure.get_size_inches() * 25.4, [89, 60])
    assert "$5 or $6" in svg(ax) and not ax.figure.texts
    text = svg(sweep.plot_profile(example3, Figure().add_subplot(), title="", caption="My words."))
    assert "My words." in text and "example3" not in text
    for wrong in ({"size": "big"}, {"size": (3, 0)}, {"size": (3, 3, 3)}, {"titel": "a"}):
        with pytest.raises(sweep.SweepError, match=r"size|did you mean 'title'"):
            sweep.plot_profile(example3, **wrong)


@pytest.mark.parametrize(("form", "font"), [("pdf", b"/FontFile2"), ("eps", b"/FontType 42")])
def test_fonts_are_truetype_and_nothing_is_transparent(example3, form, font, caplog):
    sweep.plot_epsilon(example3, band=0.9).figure.savefig(file := io.BytesIO(), format=form)
    assert font in file.getvalue()
    assert not re.search(rb"/Type3|/FontType 3\b", file.getvalue())
    assert "transparen" not in caplog.text


def test_pyplot_shows_a_plot_but_not_one_that_failed_or_the_commands(example3, cli):
    example3.isel(sample=[0], alpha=[0]).to_netcdf("a.nc")
    for words in (["plot", "a.nc"], ["report", "a.nc"], ["run", "example1", "--samples", 2]):
        assert cli(*words)[0] == 0
    with pytest.raises(sweep.SweepError, match="no sample 0"):
        sweep.plot_epsilon(example3.isel(sample=[1, 2]), of="unperturbed")
    assert pyplot.get_fignums() == []
    ax = sweep.plot_epsilon(example3)
    assert [pyplot.figure(number) for number in pyplot.get_fignums()] == [ax.figure]


def test_the_command_needs_no_display_and_no_solver(example3):
    example3.to_netcdf("a.nc")
    line = [sys.executable, "-X", "importtime", "-m", "sweep", "plot", "a.nc", "-o", "a.tiff"]
    environment = {**os.environ, "MPLBACKEND": "TkAgg", "DISPLAY": ""}
    done = subprocess.run([*line, "--size", "2x2"], capture_output=True, text=True, env=environment)
    assert done.returncode == 0
    assert not re.search("pyplot|cvxpy", done.stderr)
    with Image.open("a.tiff") as picture:
        assert (picture.mode, picture.size, picture.info["dpi"]) == (
            "RGB",
            (1200, 1200),
            (600, 600),
        )


def test_the_distribution_and_the_profile_count_cells(example3):
    epsilon = example3["epsilon"].values
    x, y = sweep.plot_distribution(example3).lines[0].get_data()
    np.testing.assert_allclose(y, (epsilon[0].reshape(-1, 1) <= x).mean(axis=0))
    x, y = sweep.plot_profile(example3).lines[0].get_data()
    assert y[100] == pytest.approx((epsilon[0] <= x[100] * epsilon.min(axis=0)).mean())


@pytest.mark.parametrize("case", ["constant", "unbounded", "two-ratios", "empty-with-ray"])
@pytest.mark.parametrize("kind", KINDS)
def test_every_plot_draws_on_given_axes_and_leaves_the_settings_alone(kind, case):
    ds, settings = sweep.run(CASES / f"{case}.toml"), dict(mpl.rcParams.copy())
    ax = Figure().add_subplot()
    assert getattr(sweep, f"plot_{kind}")(ds, ax) is ax
    assert case in svg(ax)
    assert dict(mpl.rcParams.copy()) == settings


def test_a_method_has_one_colour_everywhere(example3):
    other = example3.sel(method_name=["das"])
    colour = sweep.plot_epsilon(example3).get_legend().legend_handles[2].get_color()
    for draw in (sweep.plot_epsilon, sweep.plot_value, sweep.plot_profile, sweep.plot_frontier):
        assert line(draw(other), colour, marker="^")


def test_names_stay_text():
    names = ["$x^$", "_a_b"]
    problem = sweep.Problem.from_arrays(
        [(3, 4, 6), 2], None, [[1, 1], [1, 0]], [2, 1], variables=names
    )
    study = sweep.Study(problem, name=r"$\no$", perturb=sweep.Perturbation(0.1), samples=3)
    ds = sweep.run(replace(study, methods=["borza"]))
    bars = sweep.plot_sensitivity(sweep.tornado(study), output="best.lower")
    for ax in (sweep.plot_plan(ds), sweep.plot_region(ds), bars):
        assert all(name in svg(ax) for name in [*names, r"$\no$"])


def test_a_jump_is_told_from_a_slope():
    x = np.array([1, 1.1, 1.2, 1.3, 5, 5, 5, 5, 5.5, 6, 6.5, 7])[:, None]
    assert np.flatnonzero(jumps(x)).tolist() == [3]
