"""A seed gives the same front on every system. Run as a program, this stores the fronts here."""

import os
import sys

import numpy as np
import pytest

import jaxmoea as jm
from jaxmoea.kernels import library

RUNS = {"nsga2": "zdt1", "nsga3": "dtlz2", "auto": "bnh"}
OTHER = os.environ.get("JAXMOEA_OTHER_FRONTS")


def front(name):
    return jm.minimize(jm.get_algorithm(name, jm.get_problem(RUNS[name])), 20, seed=1).f


@pytest.mark.skipif(not OTHER, reason="JAXMOEA_OTHER_FRONTS names no fronts of another system")
@pytest.mark.parametrize("name", RUNS)
def test_a_seed_gives_the_front_of_another_system(name, twins):
    with np.load(OTHER) as other:
        np.testing.assert_allclose(front(name), other[name], rtol=1e-5, atol=1e-6)


def test_the_cpus_instructions_are_found(twins):
    has = np._core._multiarray_umath.__cpu_features__
    best = 2 if has["AVX512_SKX"] else 1 if has["AVX2"] else 0
    assert library._open("generic").jaxmoea_best_build() == best


if __name__ == "__main__":
    np.savez(sys.argv[1], **{name: front(name) for name in RUNS})
