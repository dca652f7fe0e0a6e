"""The public operators refuse what they cannot read, and say why."""

import jax
import numpy as np
import pytest

import jaxmoea as jm
from jaxmoea import operators as op
from tests.candidates import population

KEY, PROBLEM, X = jax.random.key(0), jm.get_problem("zdt1", n_var=3), np.full((4, 3), 0.5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: op.sbx(KEY, PROBLEM, X, [0, 1, 2]), "come in pairs"),
        (lambda: op.sbx(KEY, PROBLEM, X, [0.0, 1.0]), "whole numbers"),
        (lambda: op.sbx(KEY, PROBLEM, X.T, [0, 1]), r"shape \(rows, 3\)"),
        (lambda: op.sbx(KEY, X, PROBLEM, [0, 1]), "Expected the Problem"),
        (lambda: op.sbx(KEY, PROBLEM, X, [0, 1], form="bound"), "Did you mean 'bounded'"),
        (lambda: op.polynomial_mutation(KEY, PROBLEM, X, p_m=2), "from 0 to 1"),
        (lambda: op.polynomial_mutation(KEY, PROBLEM, X, eta_m=[1, 2]), "one number or 4"),
        (lambda: op.differential_evolution(KEY, PROBLEM, X[:3]), "at least 4"),
        (lambda: op.tournament(KEY, 4, X), r"shape \(n,\)"),
        (lambda: op.crowded_tournament(KEY, 4, [0, 1], [0.5]), r"shape \(2,\)"),
        (lambda: op.crowded_survival(population(X), 5), "Cannot keep 5 of 4"),
        (lambda: op.niching_survival(KEY, population(X), 2, np.eye(2)), r"shape \(k, 3\)"),
        (lambda: op.reference_directions(3, 2), "at least 3"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


def test_a_parent_that_is_no_row_is_an_error(twins):
    with pytest.raises((ValueError, jax.errors.JaxRuntimeError), match="out of range"):
        op.sbx(KEY, PROBLEM, X, [0, 4]).block_until_ready()
