import itertools

import jax.numpy as jnp
import numpy as np
import pytest

import jaxmoea as jm
from jaxmoea.core.encoding import encode
from tests import oracles

VARIABLES = {
    "teeth": jm.Integer(0, 5),
    "metal": jm.Categorical(["iron", "zinc", "lead", "tin"]),
    "gauge": jm.Categorical([0.5, 2.0, 1.25]),
    "coated": jm.Binary(),
    "ribs": jm.Integer(-3, 6),
}


def gear(v):
    price, strength = jnp.array([[3, 1, 7, 4], [4, 1, 6, 2]])[:, v["metal"]]
    cost = price * v["gauge"] + v["teeth"] + 2 * v["coated"] + (v["ribs"] - 2) ** 2
    return [cost, strength * v["gauge"] + v["teeth"] ** 2 / 4 + v["coated"] + v["ribs"]]


GEAR = jm.Problem(
    gear, variables=VARIABLES, maximize=[False, True], objective_names=["cost", "life"]
)


@pytest.mark.parametrize("seed", range(3))
def test_finds_the_enumerated_front_of_a_mixed_problem(seed):
    grid = itertools.product(*(range(v.lower, v.upper + 1) for v in VARIABLES.values()))
    f = np.unique(GEAR.evaluate(list(grid)).f, axis=0)
    result = jm.minimize(jm.NSGA2(GEAR), 100, seed)
    np.testing.assert_array_equal(result.f, f[oracles.ranks(f * [1, -1]) == 0])
    assert {0, 5} <= set(result.x[:, 0]) and (result.x == np.round(result.x)).all()


def test_results_carry_names_and_labels_that_start_another_run():
    result = jm.minimize(jm.NSGA2(GEAR), 5)
    frame = result.to_dataframe()
    assert list(frame) == [*VARIABLES, "cost", "life"] and frame["teeth"].dtype.kind == "i"
    assert set(frame["metal"]) <= {"iron", "zinc", "lead", "tin"}
    assert set(frame["gauge"]) <= {0.5, 2.0, 1.25}
    np.testing.assert_array_equal(encode(GEAR.space, frame), result.x)
    with pytest.raises(ValueError, match="row 0 has metal = 'gold'"):
        encode(GEAR.space, frame.assign(metal="gold"))


def test_duplicates_are_avoided_until_the_space_is_exhausted():
    calls = []
    problem = jm.Problem(
        lambda x: calls.append(tuple(x)) or [x.sum(), (1 - x).sum()],
        variables=[jm.Binary()] * 3,
        black_box=True,
    )
    result = jm.minimize(jm.NSGA2(problem, pop_size=20, avoid_duplicates=True), 5)
    assert result.f.tolist() == [[0, 3], [1, 2], [2, 1], [3, 0]] and len(calls) == 120


def test_children_differ_from_members_and_siblings_on_request():
    state = jm.minimize(jm.NSGA2(GEAR), 3).state
    counts = []
    for avoid in (False, True):
        children, _ = jm.NSGA2(GEAR, avoid_duplicates=avoid).ask(state)
        new = set(map(tuple, children.tolist())) - set(map(tuple, state.population.x.tolist()))
        counts.append(len(new))
    assert counts[0] < 90 and counts[1] == 100


def test_bounds_that_float32_cannot_hold_are_never_overstepped():
    problem = jm.Problem(lambda x: x, [0.1, 0.7], [0.3, 0.9])
    x = np.asarray(problem.space.repair(jnp.array([[-1.0, -1], [1, 1]])), float)
    assert ((x >= problem.lower) & (x <= problem.upper)).all()
