"""Running a check for some algorithms by default, and for all with `-m slow`."""

import pytest

from jaxmoea.algorithms import ALGORITHMS


def algorithms(by_default, among=ALGORITHMS):
    """Parametrises `name`. An algorithm's cases go to one worker, and share its compiled code."""

    def marks(name):
        return [pytest.mark.xdist_group(name), *[pytest.mark.slow] * (name not in by_default)]

    return pytest.mark.parametrize("name", [pytest.param(n, marks=marks(n)) for n in among])


def in_both_forms(test):
    """Parametrises `name` and `family`, as slow cases.

    Every algorithm runs with the twins. With the plain forms, which take five times as long to
    compile and enter through the same `kernel`, one of each kind does.
    """
    kinds = ("nsga2", "nsga3", "auto", "gradient", "moeadd", "sms_emoa", "spea2")
    cases = [*((name, "cpu") for name in ALGORITHMS), *((name, "accelerator") for name in kinds)]
    marked = [
        pytest.param(*case, marks=[pytest.mark.xdist_group(case[0]), pytest.mark.slow])
        for case in cases
    ]
    return pytest.mark.parametrize(("name", "family"), marked)(test)
