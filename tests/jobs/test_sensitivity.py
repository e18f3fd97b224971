from dataclasses import replace

import numpy as np
import pytest

import sweep

# The best is a + b·r: a is 2 ± 50%, b is 1 ± 50% and r is 3 ± 50%, all uniform.
STUDY = sweep.Study(
    sweep.Problem.parse("x + 2", None, ["x <= 3"]),
    perturb=sweep.Perturbation(0.5, ["numerator", "rhs"]),
)


def test_sobol_indices_match_their_closed_form():
    found = sweep.sensitivity(STUDY, 0.5, samples=4096).squeeze("alpha")
    alone, together = np.array([9, 4, 9]) / 12, np.array([9, 0, 9]) / 144
    variance = alone.sum() + together[0]
    best = found.sel(
        output="best.lower", coefficient=["numerator.x", "numerator.constant", "c1.rhs"]
    )
    np.testing.assert_allclose(best["first"], alone / variance, atol=0.005)
    np.testing.assert_allclose(best["total"], (alone + together) / variance, atol=0.005)
    assert ((best["total_error"] > 0) & (best["total_error"] < 0.05)).all()
    assert found["note"].sel(output="epsilon") == "it is constant, at 0"
    assert found["total"].sel(output="epsilon").isnull().all()


def test_the_tornado_moves_one_coefficient_at_a_time():
    best = sweep.tornado(STUDY, 0.5).sel(output="best.upper").squeeze()
    assert best["base"] == pytest.approx(5)
    np.testing.assert_allclose([best["low"], best["high"]], [[3.5, 4, 3.5], [6.5, 6, 6.5]])


def test_cells_without_an_optimum_give_a_note_and_no_indices():
    study = replace(sweep.read_study("example3"), perturb=sweep.Perturbation(0.1, ["rhs"]))
    found = sweep.sensitivity(study, 0, samples=32)
    assert found["first"].isnull().all()
    assert all("have no optimum (infeasible)" in note for note in found["note"].values.flat)


def test_a_study_without_perturbation_is_refused():
    with pytest.raises(sweep.SweepError, match="no coefficient is perturbed"):
        sweep.sensitivity(replace(STUDY, perturb=()))


def test_a_family_is_not_told_to_take_a_perturbation_that_it_would_refuse():
    with pytest.raises(sweep.SweepError, match="sweep export"):
        sweep.tornado(sweep.Study(sweep.Family("dense", [2, 2])))
