"""The quick way through a function's answers gives what one call at a time gives."""

import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jaxmoea as jm

BUFFER = np.zeros(2)


def reused(a, b):
    BUFFER[:] = a, b
    return BUFFER


SOUND = [
    lambda a, b: [a, b],
    lambda a, b: (float(a), np.float64(b)),
    lambda a, b: [np.array(a), b],
    lambda a, b: {"f": [a, b]},
    lambda a, b: {"f": reused(a, b), "extras": {"sum": a + b}},
    reused,
]
FAILING = [lambda *_: None, lambda *_: np.nan, lambda *_: [np.inf], lambda *_: 1 / 0]


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.sampled_from(SOUND + FAILING), st.integers(1, 9)), max_size=8))
def test_any_mixture_of_answers_lands_on_its_own_designs(stretches):
    forms = [SOUND[0], *(form for form, n in stretches for _ in range(n))]
    x = np.arange(len(forms), dtype=float)[:, None]
    problem = jm.Problem(lambda x: forms[int(x[0])](x[0], -x[0]), [0], [99], black_box=True)
    with warnings.catch_warnings(action="ignore"):
        f = problem.evaluate(x).f
    sound = np.array([form in SOUND for form in forms])
    np.testing.assert_array_equal(f, np.where(sound[:, None], np.hstack([x, -x]), np.nan))


@pytest.mark.parametrize("odd", [[1, np.complex128(1j)], [1, 2, 3], [1, "a"], b"12345678" * 2])
def test_an_odd_answer_among_plain_ones_is_refused(odd):
    problem = jm.Problem(lambda x: odd if x[0] == 30 else [x[0], 1.0], [0], [99], black_box=True)
    with pytest.raises(ValueError, match="Expected"):
        problem.evaluate(np.arange(40)[:, None])
