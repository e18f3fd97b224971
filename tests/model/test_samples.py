from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import sweep
from sweep.jobs.stored import sample_study
from sweep.model.samples import Samples

PROBLEM = sweep.Problem.parse("(8, 10, 14) x", None, ["x = 1", "cap: 2 y + (0, 1, 2) w <= 5"])


def ends(*perturbations, samples=2000, **keys):
    """The numerator's support and its core, sample by sample."""
    study = sweep.Study(PROBLEM, alpha=[0, 1], samples=samples, perturb=perturbations, **keys)
    best = sweep.run(study)["best"].values
    return best[:, 0, 0], best[:, 1, 0], best[:, 0, 1]


@pytest.mark.parametrize(
    ("name", "law"),
    [
        ("uniform", stats.uniform(0.4, 1.2)),
        ("normal", stats.truncnorm(-1 / 0.6, np.inf, 1, 0.6)),
        ("lognormal", stats.lognorm(0.6)),
    ],
)
def test_factors_follow_their_distribution(name, law):
    low, core, high = ends(sweep.Perturbation(0.6, distribution=name))
    assert (low[0], core[0], high[0]) == (8, 10, 14)
    assert stats.kstest(core[1:] / 10, law.cdf).pvalue > 0.01
    np.testing.assert_allclose([low / core, high / core], [[0.8] * 2000, [1.4] * 2000])


def test_position_and_spread_move_apart():
    low, core, high = ends(sweep.Perturbation(0.1, of="position"))
    np.testing.assert_allclose([core - low, high - core], [[2] * 2000, [4] * 2000])
    assert np.ptp(core) == pytest.approx(2, abs=0.02)
    low, core, high = ends(sweep.Perturbation(0.1, of="spread"))
    np.testing.assert_allclose(core, 10)
    assert np.ptp(high) == pytest.approx(0.8, abs=0.02)


@pytest.mark.parametrize("sampler", ["sobol", "lhs"])
def test_quasi_random_samples_fill_every_stratum(sampler):
    _, core, _ = ends(sweep.Perturbation(0.1), samples=513, sampler=sampler)
    assert sorted(((core[1:] - 9) / 2 * 512).astype(int)) == list(range(512))


def test_a_named_coefficient_has_its_own_size_and_zero_stays_zero():
    perturb = [sweep.Perturbation(0.01, ["matrix"]), sweep.Perturbation(0.5, ["cap.y"])]
    samples = Samples(sweep.Study(PROBLEM, perturb=perturb))
    numbers = np.array(
        [[c.number.corners for c in samples.problem(k).coefficients] for k in range(200)]
    )
    reach = dict(zip(PROBLEM.coefficient_names, np.ptp(numbers[..., 1], axis=0), strict=True))
    expected = {
        "numerator.x": 0,
        "c1.x": 0.02,
        "c1.rhs": 0,
        "cap.y": 2,
        "cap.w": 0.02,
        "cap.rhs": 0,
    }
    assert reach == pytest.approx(expected, rel=0.05)
    assert not numbers[:, 4, 0].any()


@pytest.mark.parametrize("name", ["example3", "dense", "transportation"])
@pytest.mark.parametrize("sampler", ["plain", "sobol"])
def test_a_sample_depends_on_the_seed_and_its_number_alone(name, sampler):
    study = replace(sweep.read_study(name), sampler=sampler, alpha=[0.3], samples=50)
    many = sweep.run(study)
    alone = sweep.run(sample_study(replace(study, samples=40), 37))
    xr.testing.assert_allclose(
        many["value"].isel(sample=37, drop=True), alone["value"].isel(sample=0, drop=True)
    )
    assert not sweep.run(replace(study, seed=2))["value"].equals(many["value"])


def test_the_dense_family_has_the_stated_numbers():
    problem = Samples(sweep.Study(sweep.Family("dense", (30, 40), 0.2))).problem(3)
    a, centre, _, d = np.array([c.number.corners for c in problem.coefficients]).T
    rhs = np.array([c.group == "rhs" for c in problem.coefficients])
    assert [centre[~rhs].min(), centre[~rhs].max()] == pytest.approx([1, 10], abs=0.05)
    assert 150 <= centre[rhs].min() < centre[rhs].max() <= 300
    assert [(a / centre).min(), (d / centre).max()] == pytest.approx([0.8, 1.2], abs=0.002)


def test_the_transportation_family_is_balanced():
    problem = Samples(sweep.Study(sweep.Family("transportation", (3, 5)))).problem(3)
    sides = np.array([row.right[0].number.corners for row in problem.constraints])
    np.testing.assert_allclose(sides[:3].sum(axis=0), sides[3:].sum(axis=0))
