import numpy as np
import pytest
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

from jaxmoea.pipelines.paper import sorts


@pytest.mark.parametrize("n_obj", [2, 4])
def test_both_sorts_give_pymoos_ranks(n_obj):
    f = np.random.default_rng(n_obj).integers(0, 6, (60, n_obj)).astype(float)
    expected = NonDominatedSorting().do(f, return_rank=True)[1]
    for sort in sorts.SORTS.values():
        np.testing.assert_array_equal(sort(f)[0], expected)


@pytest.mark.parametrize("n", [1, 2, 30])
def test_the_counts_for_one_front_and_for_n_fronts(n):
    one, chain = (np.column_stack([np.arange(n), sign * np.arange(n)]) for sign in (-1, 1))
    assert sorts.fast_sort(one)[1] == sorts.fast_sort(chain)[1] == 2 * n * (n - 1)
    assert sorts.repeated_sort(one)[1] == 2 * n * (n - 1)
    assert sorts.repeated_sort(chain)[1] == 2 * (n**3 - n) // 3


def test_growth_is_the_power():
    sizes = np.array([10, 20, 40])
    np.testing.assert_allclose(sorts.growth(sizes, np.array([7 * sizes**2, sizes**3])), [2, 3])
