"""Running a check for some algorithms by default, and for all with `-m slow`."""

import pytest

from jaxmoea.algorithms import ALGORITHMS


def algorithms(by_default, among=ALGORITHMS):
    """Parametrises `name`. An algorithm's cases go to one worker, and share its compiled code."""

    def marks(name):
        return [pytest.mark.xdist_group(name), *[pytest.mark.slow] * (name not in by_default)]

    return pytest.mark.parametrize("name", [pytest.param(n, marks=marks(n)) for n in among])
