import jax
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import jaxmoea as jm
from jaxmoea.kernels.sorting import argsort

families = pytest.mark.parametrize("family", ["cpu", "accelerator"])


@jax.jit
def orders(values, group):
    return argsort(values), argsort(values, group), predecessors(group, 12)


@families
@settings(max_examples=200, deadline=None, derandomize=True)
@given(
    values=arrays(np.float32, 12, elements=st.floats(width=32, allow_subnormal=False)),
    group=arrays(np.int32, 12, elements=st.integers(0, 11)),
)
def test_agrees_with_numpy(family, values, group):
    with jm.use_kernels(family):
        plain, grouped, before = orders(values, group)
    np.testing.assert_array_equal(plain, np.argsort(values, kind="stable"))
    np.testing.assert_array_equal(grouped, np.lexsort([values, group]))
    earlier = [np.flatnonzero(group[:i] == group[i]) for i in range(12)]
    assert before.tolist() == [rows[-1] if len(rows) else i for i, rows in enumerate(earlier)]


@pytest.mark.parametrize("shape", [(65,), (3, 256)])
def test_sizes_that_are_ordered_by_counting(shape):
    rng = np.random.default_rng(0)
    both = jax.jit(lambda values, group: (argsort(values), argsort(values, group)))
    for _ in range(50):
        special = [-np.inf, -0.0, 0.0, np.inf, np.nan]
        values = np.float32(rng.choice([*special, *rng.normal(size=rng.integers(200))], shape))
        group = rng.choice(np.int32([0, 1, shape[-1]]), shape)
        plain, grouped = both(values, group)
        np.testing.assert_array_equal(plain, np.argsort(values, kind="stable"))
        np.testing.assert_array_equal(grouped, np.lexsort([values, group]))


@pytest.mark.parametrize("n_groups", [2, 69_000])
def test_sizes_that_get_the_radix_sort(n_groups):
    rng = np.random.default_rng(0)
    key = rng.integers(50, size=70_000).astype(np.uint32) * 80_000_000
    group = rng.integers(n_groups, size=len(key)).astype(np.int32)
    np.testing.assert_array_equal(jax.jit(argsort)(key, group), np.lexsort([key, group]))
    both = np.stack([key, key[::-1]])
    np.testing.assert_array_equal(jax.jit(argsort)(both), np.argsort(both, kind="stable"))
    start = np.searchsorted(np.sort(group), np.sort(group)).astype(np.int32)
    np.testing.assert_array_equal(jax.jit(order_within_runs)(key, start), np.lexsort([key, start]))
