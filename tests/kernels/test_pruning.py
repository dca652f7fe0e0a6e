import jax
import numpy as np
import pytest

import jaxmoea as jm
from jaxmoea.kernels import pruning
from tests.oracles import crowding

SIZE = 40
pytestmark = pytest.mark.parametrize("family", ["cpu", "accelerator"])


@pytest.fixture(autouse=True)
def kernels(family):
    with jm.use_kernels(family):
        yield


def one_at_a_time(worths, f, front, excess, spared=()):
    left = list(np.flatnonzero(front))
    for _ in range(excess):
        left.pop(np.where(np.isin(left, spared), np.inf, worths(f[left])).argmin())
    return left


def areas(f, evenness=0.25):
    order = np.argsort(f[:, 0])
    steps = np.abs(np.diff(f[order], axis=0))
    lengths = np.hypot(*steps.T)
    worths = np.full(len(f), np.inf)
    worths[order[1:-1]] = steps[1:, 0] * steps[:-1, 1] + evenness * lengths[1:] * lengths[:-1]
    return worths


def shifted_distances(f):
    shifted = np.maximum(f[None], f[:, None])  # entry (i, j): j, shifted for i
    distances = np.linalg.norm(shifted - f[:, None], axis=2)
    np.fill_diagonal(distances, np.inf)
    return distances.min(axis=1)


def drawn(seed):
    rng = np.random.default_rng(seed)
    front = rng.random(SIZE) < 0.8
    return rng, front, int(rng.integers(front.sum() - 6))


@pytest.mark.parametrize("seed", range(30))
def test_crowding_with_many_ties(seed):
    rng, front, excess = drawn(seed)
    f = rng.integers(17, size=(SIZE, 3)) / 16
    f[np.flatnonzero(front)[:2]] = [[0], [1]]
    kept = jax.jit(pruning.pruned_by_crowding)(f.T, front, excess)
    assert list(np.flatnonzero(kept)) == one_at_a_time(crowding, f, front, excess)


@pytest.mark.parametrize("seed", range(30))
def test_area(seed):
    rng, front, excess = drawn(seed)
    t = rng.random(SIZE)
    f = np.column_stack([t, 1 - t ** rng.uniform(0.3, 3)])
    kept = jax.jit(pruning.pruned_by_area)(f.T, front, excess, 0.25)
    assert list(np.flatnonzero(kept)) == one_at_a_time(areas, f, front, excess)


@pytest.mark.parametrize("seed", range(30))
def test_shifted_distance(seed):
    rng, front, excess = drawn(seed)
    f = rng.integers(64 if seed % 2 else 4, size=(SIZE, 4)) / 4
    spared = np.flatnonzero(front)[::8]
    mask = np.isin(np.arange(SIZE), spared)
    kept = jax.jit(pruning.pruned_by_shifted_distance)(f.T, front, excess, mask)
    assert list(np.flatnonzero(kept)) == one_at_a_time(shifted_distances, f, front, excess, spared)


def test_gaps_that_grow_along_the_front_leave_no_two_rows_to_go_at_once():
    t, front = np.linspace(0, 1, SIZE) ** 2, np.ones(SIZE, bool)
    f = np.column_stack([t, 1 - t**0.9])
    by_area = jax.jit(pruning.pruned_by_area)(f.T, front, 30, 0.25)
    assert list(np.flatnonzero(by_area)) == one_at_a_time(areas, f, front, 30)
    by_distance = jax.jit(pruning.pruned_by_shifted_distance)(f.T, front, 30, ~front)
    assert list(np.flatnonzero(by_distance)) == one_at_a_time(shifted_distances, f, front, 30)
