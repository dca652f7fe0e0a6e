import numpy as np

import jaxmoea as jm
from jaxmoea.kernels.ranges import robust_frame


def test_the_frame_ignores_outliers_and_rows_that_do_not_count():
    steps = np.arange(24.0)
    f = np.column_stack([steps, np.where(steps == 5, 8, 2), np.full(24, 7), np.full(24, np.inf)])
    f[20, 0], f[21, 0], f[22] = 1e30, -np.inf, np.nan
    f = np.float32(f)
    population = jm.Population.of(f, f, f[:, :0]).masked(steps < 23)
    origin, units = robust_frame(population.f, population.violation)
    np.testing.assert_array_equal(origin, [0, 2, 7, 0])
    np.testing.assert_array_equal(units, [18, 6, 1, 1])
