import jax
import numpy as np
import pytest
from pymoo.operators.crossover.sbx import cross_sbx
from scipy import stats

import jaxmoea as jm
from jaxmoea.kernels.random import words
from jaxmoea.operators.variation.crossover import SBX_FORMS, sbx

KEY = jax.random.key(0)
PAIRS = 10_000
BOX = jm.Problem(lower=[0, -5, 2], upper=[1, 5, 2])


def crossed(parents, rate, eta, form="bounded", problem=BOX):
    x, rates = np.vstack(parents), {"p_c": rate * np.ones(PAIRS), "eta_c": eta * np.ones(PAIRS)}
    return sbx(KEY, problem, x, np.arange(len(x)), **rates, form=form).reshape(parents.shape)


def repeated(first, second):
    return np.float32([[first] * PAIRS, [second] * PAIRS])


def textbook(parents, u, eta, form):
    """The lower and the upper child of Deb and Agrawal's formulas, in float64."""
    low, high = np.sort(parents.astype(float), axis=0)
    children = []
    for sign, room in ((-1, low - BOX.lower), (1, BOX.upper - high)):
        with np.errstate(invalid="ignore"):
            alpha = 2 - (1 + 2 * room / (high - low)) ** -(eta + 1) if form == "bounded" else 2
        beta = np.where(u <= 1 / alpha, u * alpha, 1 / (2 - u * alpha)) ** (1 / (eta + 1))
        children.append(np.where(high > low, (low + high + sign * beta * (high - low)) / 2, low))
    return np.clip(children, BOX.lower, BOX.upper)


@pytest.mark.parametrize("form", SBX_FORMS)
def test_children_follow_the_formulas_with_an_index_per_pair(form):
    rng = np.random.default_rng(0)
    parents = np.float32(rng.uniform(BOX.lower, BOX.upper, (2, PAIRS, 3)))
    eta = np.float32(rng.uniform(0, 30, PAIRS))
    children = np.asarray(crossed(parents, 1.0, eta, form))
    u = ((np.asarray(words(jax.random.key_data(KEY), (PAIRS, 3), draw=1)) >> 9) + 0.5) / 2**23

    moved = (children != parents).any(axis=0)
    expected = textbook(parents, u, eta[:, None], form)
    np.testing.assert_allclose(np.sort(children, axis=0)[:, moved], expected[:, moved], atol=3e-4)
    exchanged = (children[0] < children[1]) != (parents[0] < parents[1])
    shares = moved[:, :2].mean(), exchanged[moved].mean()
    assert shares == pytest.approx((1, 0) if form == "whole_vector" else (0.5, 0.5), abs=0.02)
    assert (children[..., 2] == 2).all()


def test_bounded_children_are_distributed_like_pymoos():
    parents = repeated([0.02, -1, 2], [0.4, 4.9, 2])
    ours = np.asarray(crossed(parents, 1.0, 2.0))
    eta, half = np.full((PAIRS, 1), 2.0), np.full((PAIRS, 1), 0.5)
    rng = np.random.default_rng(0)
    theirs = cross_sbx(parents, BOX.lower, BOX.upper, eta, half, half, random_state=rng)
    for column in range(2):
        assert stats.ks_2samp(ours[0, :, column], np.float32(theirs[0, :, column])).pvalue > 1e-3


def test_each_pair_mates_at_its_own_rate():
    parents = repeated([0.2, -1, 2], [0.6, 3, 2])
    rate = np.repeat(np.float32([0, 0.3]), PAIRS // 2)
    mated = (crossed(parents, rate, 5.0, "whole_vector") != parents).any(axis=(0, 2))
    assert mated.reshape(2, -1).mean(axis=1) == pytest.approx([0, 0.3], abs=0.02)


def test_integers_stay_whole_and_categories_are_only_exchanged():
    problem = jm.Problem(variables=[jm.Integer(0, 5), jm.Categorical([*"abcd"])])
    children = np.asarray(crossed(repeated([1, 0], [4, 3]), 1.0, 1.0, problem=problem))
    assert set(children[..., 0].ravel()) == {0, 1, 2, 3, 4, 5}
    assert set(map(tuple, children[..., 1].T)) == {(0, 3), (3, 0)}
