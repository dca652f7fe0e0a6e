import numpy as np
import pytest

import jaxmoea as jm

PROBLEM = jm.get_problem("zdt1", n_var=6)


@pytest.mark.parametrize("point", [[-0.1, 0.5], [0.6, -0.2], [-0.3, -0.1], [-9, 0.5]])
def test_a_point_beyond_the_ideal_gets_the_part_that_falls_least_short(point):
    front = PROBLEM.pareto_front(1000)
    nearest = front[(front - point).max(axis=1).argmin()]
    f = jm.minimize(jm.RNSGA3(PROBLEM, reference_points=[point]), 150).f
    assert (np.abs(f - nearest)[:, 0] < 0.06).mean() > 0.85
