import functools

import jax
import jax.numpy as jnp
import moocore
import numpy as np
import pytest

from jaxmoea.algorithms.sms_emoa import random_rays
from jaxmoea.kernels import hypervolume_contribution as contributions
from tests import oracles
from tests.candidates import N, candidates, front, kept, lattice_front, split, survival


def plain_contributions(f, reference):
    def volume(f):
        return moocore.hypervolume(np.float64(f), ref=reference) if len(f) else 0

    return np.array([volume(f) - volume(np.delete(f, i, axis=0)) for i in range(len(f))])


@functools.partial(jax.jit, static_argnums=0)
def measured(contribution, f, reference, *more):
    def one(own, others):
        return contribution(jnp.maximum(f - own, 0).T, others, reference - own, *more)

    return jax.vmap(one)(f, ~np.eye(len(f), dtype=bool))


@pytest.mark.parametrize(("n_obj", "exact"), [(2, "exact_area"), (3, "exact_volume")])
def test_exact_contributions_agree_with_moocore(n_obj, exact):
    for seed in range(40):
        f = (lattice_front if seed % 2 else front)(np.random.default_rng(seed), 20, n_obj)
        reference, orders = f.max(axis=0) + np.float32(seed % 3), [f.T.argsort()] * (n_obj == 3)
        found = measured(getattr(contributions, exact), f, reference, *orders)
        np.testing.assert_allclose(found, plain_contributions(f, reference), 1e-4, 1e-9)


def test_the_estimate_converges_to_the_exact_contribution():
    f = front(np.random.default_rng(0), 20, 5)
    f[0] = f[1]
    rays = jax.jit(random_rays, static_argnums=(1, 2))(jax.random.key(0), 5, 50_000)
    found = measured(contributions.estimated_volume, f, np.ones(5, np.float32), rays)
    np.testing.assert_allclose(found, plain_contributions(f, np.ones(5)), rtol=0.05, atol=1e-12)


@pytest.mark.parametrize("n_obj", [2, 3])
def test_survival_agrees_with_the_plain_version(n_obj):
    survive = survival("sms_emoa", n_obj, reference_offset=0.3)
    for seed in range(30):
        rows = jax.device_get(candidates(seed, n_obj, ties=False))
        safe, last = split(oracles.ranks(rows.f, rows.violation))
        reference = rows.f[last].max(axis=0) + 0.3 * np.ptp(rows.f[last], axis=0)
        while len(safe + last) > N:
            last.pop(plain_contributions(rows.f[last], reference).argmin())
        assert kept(survive(rows)[0]) == sorted(safe + last)


def test_lazy_truncation_agrees_with_estimating_everything_afresh():
    truncate = jax.jit(contributions.truncated_by_contribution)
    for seed in range(10):
        rng = np.random.default_rng(seed)
        f, rays = front(rng, 20, 5), front(rng, 32, 5)
        left = list(range(20))
        while len(left) > 8:
            reach = ((f[left][None] - f[left][:, None])[:, :, None] / rays).max(axis=3)
            reach[np.diag_indices(len(left))] = ((2 - f[left])[:, None] / rays).min(axis=2)
            left.pop((reach.min(axis=1) ** 5).sum(axis=1).argmin())
        found = truncate(f.T, np.ones(20, bool), 12, np.float32(2), rays.T)
        assert list(np.flatnonzero(found)) == left
