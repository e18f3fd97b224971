"""No cell is wrong and none fails. The long form is benchmarks/soundness.py."""

import pytest

from tests.referee import planted, programs, studies
from tests.referee.check_programs import check_programs
from tests.referee.check_studies import check_fuzzy_variables, check_study

SEEDS = range(3)  # whole numbers, decimals and wild units


@pytest.mark.parametrize("kind", programs.KINDS)
def test_sequences_of_lps_have_their_exact_answers(kind):
    for seed in SEEDS:
        assert check_programs(kind, seed, 40).faults == []
    assert check_programs(kind, 5, 15, "highs").faults == []


@pytest.mark.parametrize(
    ("backend", "seeds", "cells"), [("native", 12, 5000), ("highs", 3, 100), ("cvxpy", 3, 12)]
)
def test_planted_lps_have_their_answers_after_singular_bases(backend, seeds, cells):
    for seed in range(seeds):
        assert check_programs("planted", seed, cells, backend).faults == []


@pytest.mark.parametrize("kind", studies.KINDS)
def test_every_method_meets_its_exact_definition(kind):
    for seed in SEEDS[1:]:
        assert check_study(kind, seed).faults == []
    assert check_study(kind, 0, "highs", ["borza", "exact"]).faults == []


@pytest.mark.parametrize("kind", studies.KINDS)
def test_fuzzy_variables_meet_their_exact_definition(kind):
    assert check_fuzzy_variables(kind, 2, methods=["borza", "mehra", "das", "exact"]).faults == []
    assert check_fuzzy_variables(kind, 0, methods=["das"]).faults == []


@pytest.mark.parametrize("kind", ["dependent rows", "fuzzy equality", "no worst"])
def test_the_reference_back_end_has_the_exact_answers_too(kind):
    assert check_study(kind, 2, "cvxpy", ["borza"]).faults == []


@pytest.mark.parametrize("kind", planted.KINDS)
def test_perturbed_sweeps_end_at_the_planted_vertices(kind):
    for seed in SEEDS:
        assert planted.check_planted(kind, seed, 2100).faults == []
