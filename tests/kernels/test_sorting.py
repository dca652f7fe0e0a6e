import jax
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from jaxmoea.kernels import sorting
from jaxmoea.kernels.sorting import argsort
from tests.kernels.draws import STYLES, Draw


@settings(max_examples=100, deadline=None, derandomize=True)
@given(
    st.sampled_from([0, 1, 12, 13, 64, 700, 12_001, 70_000]),
    st.sampled_from(STYLES),
    st.sampled_from(["float32", "float64"]),
    st.sampled_from([0, 1e3, 1e12]),
    st.integers(0, 99),
)
def test_agrees_with_numpy(n, style, dtype, offset, seed):
    """With an offset, the values agree in their upper bits, and an outlier hides that."""
    values = Draw(seed, style, n, 1, dtype).values(n)
    values[1:] += offset
    with jax.enable_x64(dtype == "float64"):
        np.testing.assert_array_equal(argsort(values), np.argsort(values, kind="stable"))


@pytest.mark.parametrize("dtype", ["float32", "float64"])
@pytest.mark.parametrize("n", [1, 2, 256, 257, 70_000])
def test_both_ways_to_sort_by_two_keys_agree_with_numpy(n, dtype):
    @jax.jit
    def orders(major, minor, small, words):
        keys = sorting.sort_key(major), sorting.sort_key(minor)
        both = sorting.order_by_comparing(*keys), sorting.order_by_digits(*keys, None)
        return *both, sorting.order_by(small, minor, 8), sorting.order_by(small - 4, words)

    for seed, style in enumerate(2 * STYLES):
        draw = Draw(seed, style, n, 1, dtype)
        major, minor, small = draw.values(n) - 0.5, draw.values(n), draw.below(9, n)
        words = draw.rng.integers(2**32, size=n, dtype=np.uint32)
        with jax.enable_x64(dtype == "float64"):
            found = orders(major, minor, small, words)
        keys = [(minor, major), (minor, major), (minor, small), (words, small)]
        np.testing.assert_array_equal(found, [np.lexsort(pair) for pair in keys])
