import jax
import numpy as np

from jaxmoea.algorithms.auto import portfolio

CREDIT = np.float32([6, 0, 1, 3, 0])
SHARES = [0.5, 0.05, 0.125, 0.275, 0.05]


def test_every_recipe_gets_its_share_even_in_a_tiny_population():
    allot = jax.jit(jax.vmap(lambda t: portfolio.allotted(CREDIT, t, np.arange(4))))
    recipes = np.asarray(allot(np.arange(2**20, 2**20 + 500))).ravel()
    np.testing.assert_allclose(np.bincount(recipes) / len(recipes), SHARES, atol=0.005)


def test_credit_follows_the_reward_per_child():
    recipe, survived = np.array([0, 0, 1, 2]), np.array([True, False, True, False])
    credit = jax.jit(portfolio.credited)(CREDIT, recipe, survived, np.float32([1, 9, 3, 9]))
    rewards = 4 * np.array([(0.1 + 0.2) / 2, 0.1 + 0.6, 0])
    np.testing.assert_allclose(credit, [*(0.9 * CREDIT[:3] + 0.1 * rewards), 3, 0], rtol=1e-6)


def test_a_neighbour_is_the_nearest_of_six_others():
    points, of = np.arange(1000.0)[None], np.zeros(2000, np.int32)
    near, anyone = jax.jit(portfolio.neighbours)(jax.random.key(0), points, of)
    assert near.min() > 0 and anyone.min() > 0
    np.testing.assert_allclose([near.mean(), anyone.mean()], [1000 / 7, 500], rtol=0.04)
