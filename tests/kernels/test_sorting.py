import jax
import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from jaxmoea.kernels.sorting import argsort
from tests.kernels.cases import STYLES, Draw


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
