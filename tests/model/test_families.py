import numpy as np
import pytest
from scipy.optimize import linprog

import sweep
from sweep.jobs.stored import sample_study
from sweep.model.samples import Samples
from sweep.status import Status


def numbers_of(family, sample):
    """By name: the support's lower end, the centre and the upper end."""
    problem = Samples(sweep.Study(family)).problem(sample)
    corners = (np.array(c.number.corners)[[0, 1, 3]] for c in problem.coefficients)
    return dict(zip(problem.coefficient_names, corners, strict=True))


@pytest.mark.parametrize(
    ("kind", "checksum"), [("dense", 12.941762809607516), ("transportation", 84.35501793023042)]
)
def test_members_are_those_that_stored_results_were_made_from(kind, checksum):
    problem = Samples(sweep.Study(sweep.Family(kind, (3, 2)))).problem(5)
    corners = np.ravel([c.number.corners for c in problem.coefficients])
    assert np.cos(np.arange(corners.size)) @ corners == pytest.approx(checksum, rel=1e-12)


def test_the_production_family_has_the_stated_numbers():
    numbers = numbers_of(sweep.Family("production", (40, 12), 0.2), 3)

    def named(start, end=""):
        return np.array([n for k, n in numbers.items() if k.startswith(start) and k.endswith(end)])

    for start, span in [
        ("numerator.sell", [10, 30]),
        ("denominator.make", [2, 8]),
        ("denominator.stock", [0.1, 1]),
    ]:
        lower, centre, upper = named(start).T
        assert [centre.min(), centre.max()] == pytest.approx(span, abs=0.02 * span[1])
        assert [min(lower / centre), max(upper / centre)] == pytest.approx([0.8, 1.2], abs=0.005)
    assert numbers["denominator.constant"][1] == 1000 * 40 * 12
    demand = named("demand", "rhs")
    assert [demand.min(), demand.max()] == pytest.approx([20, 100], abs=2)
    first, last = named("machine2_1.make"), named("machine2_12.make")
    assert (first == last).all() and 0.5 <= first.min() < first.max() <= 2
    assert 30 <= numbers["machine2_1.rhs"][1] / first[:, 1].sum() <= 60
    assert not np.ptp([*named("balance"), *named("machine"), *named("demand")], axis=1).any()


def test_a_production_plan_is_best_for_the_model_as_a_planner_writes_it():
    products, periods, sample = 2, 3, 4
    family = sweep.Family("production", (products, periods))
    numbers, count = numbers_of(family, sample), products * periods
    ds = sweep.run(sweep.Study(family, alpha=[0], samples=5, methods=["mehra"]))
    best = ds["best"].sel(sample=sample, alpha=0, criterion="upper").item()

    def grid(name, end=1, rows=products):
        places = np.ndindex(rows, periods)
        return np.array([numbers[name.format(i + 1, t + 1)][end] for i, t in places])

    # In make and sell alone: the stock is what has been made so far and not sold.
    so_far = np.kron(np.eye(products), np.tri(periods))
    stock = np.hstack([so_far, -so_far])
    hours = [[numbers[f"machine{m}_1.make{p}_1"][1] for p in (1, 2)] for m in (1, 2, 3, 4)]
    load = np.hstack([np.kron(hours, np.eye(periods)), np.zeros((4 * periods, count))])
    revenue = np.append(np.zeros(count), grid("numerator.sell{}_{}", 2))
    cost = np.append(grid("denominator.make{}_{}", 0), np.zeros(count))
    cost += grid("denominator.stock{}_{}", 0) @ stock
    found = linprog(
        best * cost - revenue,
        np.vstack([-stock, load]),
        np.append(np.zeros(count), grid("machine{}_{}.rhs", rows=4)),
        bounds=[(0, None)] * count + [(0, cap) for cap in grid("demand{}_{}.rhs")],
    )
    assert -found.fun == pytest.approx(best * numbers["denominator.constant"][0], rel=1e-8)


@pytest.mark.parametrize("size", [(1, 1), (2, 3)])
@pytest.mark.parametrize("fuzzy", [False, True])
def test_a_production_member_alone_has_the_answers_that_it_has_in_its_family(size, fuzzy):
    family = sweep.Family("production", size, fuzzy_variables=fuzzy)
    study = sweep.Study(family, samples=3, alpha=[0, 0.7])
    ds = sweep.run(study)
    assert sweep.read_study(ds.attrs["study"]) == study
    assert (ds["status"] == Status.OPTIMAL).all()
    alone = sweep.run(sweep.run(sample_study(study, 2)).attrs["study"])
    np.testing.assert_allclose(ds["epsilon"][:, 2], alone["epsilon"][:, 0], atol=1e-9)


def test_the_balances_leave_fuzzy_variables_their_width():
    family = sweep.Family("production", (2, 3), fuzzy_variables=True)
    x = sweep.run(sweep.Study(family, samples=1, alpha=[0.5], methods=["mehra"]))["x"]
    assert x.diff("end").max() > 1


@pytest.mark.parametrize(
    ("size", "message"),
    [((200, 100), "variables"), ((1, 10_000), "constraints"), ((3,), "products, periods")],
)
def test_a_production_family_of_a_wrong_size_is_refused(size, message):
    with pytest.raises(sweep.SweepError, match=message):
        sweep.Family("production", size)
