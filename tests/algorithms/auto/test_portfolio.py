import jax
import numpy as np
import pytest

from jaxmoea.kernels import portfolio

CREDIT = np.float32([6, 0, 1, 3, 0])
SHARES = [0.5, 0.05, 0.125, 0.275, 0.05]


def test_every_recipe_gets_its_share_even_in_a_tiny_population():
    allot = jax.jit(jax.vmap(lambda t: portfolio.allotted(CREDIT, t, n=4)))
    recipes = np.asarray(allot(np.arange(2**20, 2**20 + 500))).ravel()
    np.testing.assert_allclose(np.bincount(recipes) / len(recipes), SHARES, atol=0.005)


def test_credit_follows_the_reward_per_child():
    recipe, kept = np.array([0, 0, 1, 2]), np.tile([True, False], 4)
    points = np.float32([[9, 9, 9, 9, 8, 0, 6, 0]])  # the children advance by 1, 9, 3 and 9
    credit = portfolio.credited(CREDIT, recipe, points, np.zeros(8), kept)
    rewards = 4 * np.array([(0.1 + 0.2) / 2, 0.1 + 0.6, 0])
    np.testing.assert_allclose(credit, [*(0.9 * CREDIT[:3] + 0.1 * rewards), 3, 0], rtol=1e-6)


@pytest.mark.parametrize(("local", "share_of_the_others"), [(True, 1 / 7), (False, 1 / 2)])
def test_a_neighbour_is_the_nearest_of_six_others(local, share_of_the_others):
    n = 4000
    angle, zeros = 2 * np.pi * np.arange(n) / n, np.zeros(n, int)
    circle, recipe = np.array([np.cos(angle), np.sin(angle)]), np.float32([[0, local, *[0] * 5]])
    plan = portfolio.matings(jax.random.key(0), circle, zeros, zeros, recipe, zeros[:0])
    parent, _, plus, _ = plan.members
    apart = np.minimum((plus - parent) % n, (parent - plus) % n)
    assert apart.min() > 0
    assert apart.mean() == pytest.approx(n / 2 * share_of_the_others, rel=0.04)


def test_one_parent_in_seven_is_a_favourite():
    n, favourites = 21_000, np.array([5, 8, 13])
    points, zeros = np.zeros((3, n), np.float32), np.zeros(n, int)
    plan = portfolio.matings(jax.random.key(0), points, zeros, zeros, points[:1, :7], favourites)
    np.testing.assert_allclose(np.bincount(plan.members[0])[favourites], 1000, rtol=0.1)


@pytest.mark.parametrize("seed", range(5))
def test_advance_is_the_additive_epsilon(seed):
    rng = np.random.default_rng(seed)
    old, new, among = rng.random((3, 9)), rng.random((3, 20)), rng.random(9) < seed / 4
    leads = (old[:, among, None] - new[:, None]).max(axis=0)
    expected = leads.min(axis=0).clip(0) if among.any() else np.zeros(20)
    np.testing.assert_allclose(jax.jit(portfolio.advances)(old, among, new), expected, atol=1e-6)
