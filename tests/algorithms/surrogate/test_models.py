import jax
import jax.numpy as jnp
import moocore
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

import jaxmoea as jm
from jaxmoea.algorithms.surrogate.fitting import prior
from jaxmoea.algorithms.surrogate.untried import sample_untried
from jaxmoea.kernels import gaussian_process
from jaxmoea.kernels.boxes import boxes_below
from jaxmoea.kernels.gaussian_process import Evidence, Hyperparameters, Posteriors
from jaxmoea.kernels.improvement import shortfalls
from jaxmoea.kernels.warping import Warp, in_units

COORDINATES = gaussian_process.coordinates_of(np.array([0, 0, 3]))
N, KNOWN = 12, 9


@pytest.fixture(autouse=True)
def float64():
    with jax.enable_x64(True):
        yield


@jax.jit
def gains(points, front, new):
    boxes = boxes_below(points.T, front, jnp.full(points.shape[1], 6.0))
    return boxes.volume(jnp.maximum(boxes.levels[:, :, None] - new.T[:, None], 0))


@pytest.mark.parametrize("n_obj", [1, 2, 3, 5])
@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(1, 12))
def test_the_boxes_give_moocores_improvement(n_obj, seed, size):
    rng = np.random.default_rng(seed)
    points, new = rng.integers(6, size=(32, n_obj)) * 1.0, rng.uniform(-1, 7, (8, n_obj))
    front = np.append(moocore.is_nondominated(points[:size]), np.zeros(32 - size, bool))

    def volume(f):
        return jm.metrics.hypervolume(f, [6] * n_obj)

    expected = [volume(np.vstack([points[front], row])) - volume(points[front]) for row in new]
    np.testing.assert_allclose(gains(points, front, new), expected, atol=1e-9)


def textbook(u, y, vector, at):
    """The prediction and the log-likelihood, from the known rows alone."""
    h = Hyperparameters(*np.reshape(vector[:-8], (2, -1)), *vector[-8:])

    def features(u):
        bends = np.exp(h.bends[:2])
        reals = (np.log(1 + bends * u[:, :2]) / np.log(1 + bends) - 0.5) / np.exp(h.lengths[:2])
        return np.hstack([reals, np.eye(3)[(3 * u[:, 2]).astype(int)] / 2 / np.exp(h.lengths[2])])

    def kernel(a, b):
        r = 5**0.5 * np.linalg.norm(features(a)[:, None] - features(b), axis=2)
        matern = np.exp(2 * h.amplitude) * (1 + r + r**2 / 3) * np.exp(-r)
        fine = r * np.exp(h.fineness)
        matern += np.exp(2 * h.roughness) * (1 + fine) * np.exp(-fine)
        one, other = ((features(v)[:, :2] * np.exp(h.lengths[:2])) ** 2 - 1 / 12 for v in (a, b))
        parabolas = np.exp(2 * h.curvature) * one @ other.T
        lags = np.minimum(abs(a[:, None, :2] - b[:, :2]) / 0.5, 1)
        waves = np.exp(2 * h.waviness) * (((1 - lags) ** 3 * (3 * lags + 1)).sum(axis=2) + 3) / 5
        return matern + np.exp(2 * h.trend) * features(a) @ features(b).T + parabolas + waves + 1

    logs = np.log(np.exp(h.knee) + y)
    z, covariance = stats.zscore(logs), kernel(u, u) + np.exp(2 * h.noise) * np.eye(len(u))
    shares = np.linalg.solve(covariance, kernel(u, at))
    slopes = 1 / (np.exp(h.knee) + np.maximum(y, np.sort(y)[3])) / logs.std()
    likelihood = stats.multivariate_normal(cov=covariance).logpdf(z) + np.log(slopes).sum()
    return z @ shares, np.diag(kernel(at, at) - kernel(at, u) @ shares) ** 0.5, likelihood


def test_the_process_is_the_textbooks_and_ignores_unknown_rows():
    rng = np.random.default_rng(0)
    u, at, y = rng.random((N, 3)), rng.random((5, 3)), np.exp(3 * rng.normal(size=N))
    y[KNOWN:] = np.nan
    vector = np.asarray(prior(3)[0]) + 0.3 * rng.normal(size=14) + 4 * (np.arange(14) == 12)

    @jax.jit
    def ours(u, y, vector):
        evidence = Evidence(COORDINATES, u, in_units(y, jnp.isfinite(y), n_obj=1))
        models = Posteriors(evidence, vector, *gaussian_process.conditioned(evidence, vector)[:2])
        slopes = gaussian_process.likelihood_slopes(evidence, vector)
        return evidence.outputs.values, *models.predict(at), slopes

    values, mean, deviation, slopes = (np.array(part[0]) for part in ours(u, y[None], vector[None]))

    def plain(vector):
        return textbook(u[:KNOWN], values[:KNOWN], vector, at)

    np.testing.assert_allclose([mean, deviation], plain(vector)[:2], rtol=1e-6)
    differences = [(plain(vector + h)[2] - plain(vector - h)[2]) / 2e-5 for h in 1e-5 * np.eye(14)]
    np.testing.assert_allclose(slopes, differences, rtol=1e-4, atol=1e-6)


@pytest.mark.parametrize(("knee", "tolerance"), [(1e6, 1e-3), (1.0, 0.1)])
def test_shortfalls_are_near_their_integrals(knee, tolerance):
    warp, levels = Warp(knee, 0.0, 1 / knee), np.array([0.5, 2, 4, 12])
    mean, scale = np.array([1.5]), np.array([0.2])
    ours = jax.jit(shortfalls)(warp, mean, scale, levels, -np.inf)[:, 0]

    def below(y):
        return stats.logistic.cdf(np.sign(y) * knee * np.log1p(abs(y) / knee), 1.5, 0.2)

    exact = [integrate.quad(below, -20, level)[0] for level in levels]
    np.testing.assert_allclose(ours, exact, rtol=tolerance)


def test_the_last_designs_of_a_small_space_are_found():
    problem = jm.Problem(variables=[jm.Integer(3, 22), jm.Real(2, 2), jm.Categorical([*"abcde"])])
    every = np.array([[i, 2, j] for i in range(3, 23) for j in range(5)], float)
    taken = np.vstack([np.delete(every, [7, 60, 99], axis=0), np.full((4, 3), np.nan)])
    found = jax.jit(sample_untried, static_argnums=(1, 3))(jax.random.key(0), problem, taken, 3)
    assert sorted(found.tolist()) == every[[7, 60, 99]].tolist()
