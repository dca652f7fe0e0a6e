import jax
import numpy as np
import pytest

import jaxmoea as jm
from jaxmoea.algorithms.auto.sets import flip_bits


@pytest.mark.parametrize(
    ("ones", "added", "removed"), [(0, 1, 0), (2, 1, 1), (20, 1, 1), (40, 0, 1)]
)
def test_a_set_shrinks_as_often_as_it_grows(ones, added, removed):
    bits = np.tile(np.float32(np.arange(40) < ones), (4000, 1))
    change = flip_bits(jax.random.key(0), bits, np.full(4000, 1 / 40)) - bits
    counts = [(change == step).sum(axis=1).mean() for step in (1, -1)]
    np.testing.assert_allclose(counts, [added, removed], atol=0.05)


def test_the_best_sets_are_found_whether_sparse_or_dense():
    wanted = np.arange(200) % 40 == 0

    def f(bits):
        return [5 - bits @ wanted, bits.sum()]

    for function in (f, lambda bits: f(1 - bits)):
        result = jm.minimize(jm.Problem(function, variables=jm.Binary(shape=200)), 250)
        assert result.f.tolist() == [[i, 5 - i] for i in range(6)]


def test_beside_other_variables_an_inactive_set_stays_empty():
    variables = {"on": jm.Binary(), "t": jm.Real(0, 1)}
    variables["set"] = jm.Binary(shape=30, when={"on": [1]})
    problem = jm.Problem(lambda d: [d["t"] + d["on"], 1 - d["t"] - d["on"]], variables=variables)
    algorithm = jm.Auto(problem)
    first = algorithm.init(jax.random.key(0))
    for x in map(np.asarray, (first.population.x, algorithm.step(first).offspring.x)):
        sizes = x[:, 2:].sum(axis=1)
        assert set(x[:, 0]) == {0, 1} and not sizes[x[:, 0] == 0].any()
        assert np.ptp(sizes[x[:, 0] == 1]) > 18 and len(set(x[:, 1])) > 50
