import jax
import numpy as np
import pytest

from jaxmoea.algorithms.nsga2_dees.sparsity import ROUNDS, sparse_rows
from tests.oracles import crowding

SIZE, N = 600, 25


def papers_steps(f, n):
    """Steps 2 to 15, and the number of the step that ended them."""
    order = np.argsort(f[:, 0])
    d = np.linalg.norm(np.diff(f[order], axis=0), axis=1)
    m = 3 if (d > d.mean() + 12 * d.std()).any() else 9
    selected = d[d < d.mean() + m * d.std()]
    k, flag = len(d) - len(selected), 0
    for _ in range(ROUNDS):
        expected = selected.sum() / (n - k - 1)
        taken = [0]
        while taken[-1] < len(d):
            i = j = taken[-1]
            while j < len(d) and d[i : j + 1].sum() < expected:
                j += 1
            nearer = j == len(d) or expected - d[i:j].sum() < d[i : j + 1].sum() - expected
            taken.append(j if nearer and j > i else j + 1)
        rows = order[taken]
        if len(rows) == n:
            return rows, 13
        if flag < 0 and len(rows) > n:
            return rows[np.argsort(-crowding(f[rows]), kind="stable")[:n]], 14
        flag = len(rows) - n
        k += flag
    return None, None


def thin(f, valid):
    with jax.enable_x64(True):
        return np.asarray(jax.jit(sparse_rows, static_argnums=2)(f, valid, N))


def test_follows_the_papers_steps():
    endings = set()
    for seed in range(60):
        rng = np.random.default_rng(seed)
        t = rng.random(SIZE)
        t += np.floor(t * (1 + seed % 3)) * 0.4  # one to three pieces
        f = np.column_stack([t, np.exp(-2 * t)])
        valid = rng.random(SIZE) < rng.uniform(0.1, 1)
        expected, ending = papers_steps(f[valid], N)
        assert sorted(thin(f, valid)) == sorted(np.flatnonzero(valid)[expected])
        endings.add(ending)
    assert endings == {13, 14}


@pytest.mark.parametrize("count", [N + 1, N + 5, SIZE])
def test_gives_n_rows_where_the_paper_would_not_end(count):
    t = 0.5 ** np.linspace(0, 400, SIZE)
    rows = thin(np.column_stack([t, -t]), np.arange(SIZE) < count)
    assert len(set(rows)) == N and {0, count - 1} <= set(rows) and rows.max() < count
