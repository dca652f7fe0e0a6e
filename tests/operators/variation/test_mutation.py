import jax
import jax.numpy as jnp
import numpy as np
import pytest
from pymoo.operators.mutation.pm import mut_pm
from scipy import stats

import jaxmoea as jm
from jaxmoea.core.space import Space
from jaxmoea.kernels import mutation as kernels
from jaxmoea.operators.variation.mutation import polynomial_mutation

KEY = jax.random.key(0)
ROWS = 20_000
BOX = jm.Problem(lower=[0, -5, 0, 0], upper=[1, 5, 1, 1])
X = np.tile(np.float32([0.05, 3, 0.5, 0.5]), (ROWS, 1))
mutated = jax.jit(lambda rate, eta: polynomial_mutation(KEY, BOX, X, p_m=rate, eta_m=eta))


def test_a_gene_follows_debs_formula():
    x, u = np.float32(np.random.default_rng(0).random((2, 1000)))
    genes = Space.box([0], [1]).genes()
    ours = jax.jit(lambda x, u: kernels.mutated(x, u, genes, 20.0))(x, u)
    x, u = x.astype(float), u.astype(float)
    down = (2 * u + (1 - 2 * u) * (1 - x) ** 21) ** (1 / 21) - 1
    with np.errstate(invalid="ignore"):
        up = 1 - (2 * (1 - u) + (2 * u - 1) * x**21) ** (1 / 21)
    np.testing.assert_allclose(ours, x + np.where(u < 0.5, down, up), atol=1e-6)


def test_a_gene_approaches_its_bound_as_far_as_in_double_precision():
    x, genes = np.geomspace(2e-16, 1e-2, 1000, dtype=np.float32), Space.box([0], [1]).genes()
    ours = jax.jit(lambda x: kernels.mutated(x, jnp.float32(0.125), genes, 20.0))(x)
    x = x.astype(float)
    exact = x + np.expm1(np.log1p(0.75 * np.expm1(21 * np.log1p(-x))) / 21)
    np.testing.assert_allclose(ours, exact, rtol=5e-3)


def test_a_gene_comes_no_nearer_than_that():
    x = np.tile(np.float32([1e-17, -5, 1e-30, 0]), (ROWS, 1))
    moved = np.asarray(polynomial_mutation(KEY, BOX, x, p_m=1))
    assert (moved >= x).all() and (moved > x).mean() == pytest.approx(0.5, abs=0.01)


def test_steps_are_distributed_like_pymoos():
    eta, rate, rng = np.full(ROWS, 3.0), np.ones(ROWS), np.random.default_rng(0)
    theirs = mut_pm(X, BOX.lower, BOX.upper, eta, rate, False, random_state=rng)
    for ours, reference in zip(mutated(1.0, 3.0).T, theirs.T, strict=True):
        assert stats.ks_2samp(ours, reference).pvalue > 1e-3


@pytest.mark.parametrize("rate", [0.01, 0.25, 0.9])
def test_genes_mutate_independently(rate):
    changed = np.asarray(mutated(rate, 20.0)) != X
    patterns = np.bincount(changed @ [1, 2, 4, 8], minlength=16)
    ones = np.bitwise_count(np.arange(16))
    expected = ROWS * rate**ones * (1 - rate) ** (4 - ones)
    assert (np.abs(patterns - expected) < 4 * np.sqrt(expected) + 2).all()


def test_rate_zero_changes_nothing():
    np.testing.assert_array_equal(mutated(0.0, 20.0), X)


def test_rate_and_index_per_row():
    rate, eta = np.repeat(np.float32([[0, 0.1, 0.6, 0.6], [1, 1, 1, 100]]), ROWS // 4, axis=1)
    steps = np.abs(mutated(rate, eta) - X).reshape(4, -1)
    assert (steps > 0).mean(axis=1) == pytest.approx([0, 0.1, 0.6, 0.6], abs=0.015)
    assert steps[2].mean() > 10 * steps[3].mean()


def test_discrete_genes_move_to_other_whole_values():
    kinds = [jm.Integer(0, 5), jm.Categorical([*"abcd"]), jm.Binary(), jm.Integer(3, 3)]
    x = np.tile(np.float32([2, 1, 0, 3]), (ROWS, 1))
    integer, category, bit, fixed = polynomial_mutation(
        KEY, jm.Problem(variables=kinds), x, p_m=1, eta_m=2
    ).T
    assert set(integer.tolist()) == {0, 1, 3, 4, 5}
    assert np.bincount(category.astype(int)) / ROWS == pytest.approx([1 / 3, 0, 1 / 3, 1 / 3], 0.05)
    assert (bit == 1).all() and (fixed == 3).all()
