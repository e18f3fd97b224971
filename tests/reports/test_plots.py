import io
from dataclasses import replace

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.figure import Figure

import sweep
from sweep.reports.plots.levels import jumps
from tests.support import CASES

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


def test_the_main_plot_shows_the_mean_the_band_and_the_share(example3):
    ax = sweep.plot_epsilon(example3)
    epsilon = example3["epsilon"].sel(method_name="borza")
    mean, written = ax.lines[:2]
    np.testing.assert_allclose(mean.get_ydata(), epsilon.mean("sample"))
    np.testing.assert_allclose(written.get_ydata(), epsilon.sel(sample=0))
    np.testing.assert_allclose(ax.figure.axes[1].lines[0].get_ydata(), (epsilon > 0).mean("sample"))
    band = ax.collections[0].get_paths()[0].vertices[:, 1]
    assert band.max() == pytest.approx(epsilon.quantile(0.95, "sample").max())
    assert "Das et al. (quoted)" in svg(ax)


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
