import jax
import numpy as np
import pytest

import jaxmoea as jm

N = 12


def losses(points, kappa):
    epsilon = (points[:, None] - points).max(axis=2)
    return (np.exp(-epsilon / kappa) * (1 - np.eye(len(points)))).sum(axis=0)


@pytest.mark.parametrize("kappa", [0.015, 0.05, 1])
def test_survival_against_measuring_everyone_after_each_removal(kappa):
    algorithm = jm.IBEA(jm.Problem(lower=[0], upper=[99], n_obj=3), pop_size=N, kappa=kappa)
    start = jax.jit(algorithm.start)
    for seed in range(20):
        rng = np.random.default_rng(seed)
        f = np.float32(rng.dirichlet(np.ones(3), 3 * N) * (1 + rng.random((3 * N, 1)) * (seed % 3)))
        g = np.float32(rng.random((3 * N, 1)) - 0.9)
        rows = np.flatnonzero(g <= 0)
        points = (f - f[rows].min(axis=0)).astype(float) / np.ptp(f[rows], axis=0)
        while len(rows) > N:
            rows = np.delete(rows, losses(points[rows], kappa).argmax())
        names = np.arange(3 * N, dtype=np.float32)[:, None]
        members, memory = start(jax.random.key(0), jm.Population.of(names, f, g))
        assert members.x.ravel().tolist() == rows.tolist()
        np.testing.assert_allclose(memory.loss, losses(points[rows], kappa), rtol=1e-3)
