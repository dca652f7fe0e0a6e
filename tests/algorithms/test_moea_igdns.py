from dataclasses import replace

import jax
import numpy as np
import pytest
from scipy.spatial.distance import cdist

import jaxmoea as jm
from jaxmoea.algorithms.moea_igdns import ReferenceSet
from jaxmoea.kernels.igd_ns import truncated_by_igd_ns
from tests import oracles
from tests.candidates import N, candidates, kept, split, survival

CAPACITY = 16

truncate = jax.jit(truncated_by_igd_ns)


def igd_ns(f, reference):
    distance = cdist(f, reference)
    idle = np.setdiff1d(np.arange(len(f)), distance.argmin(axis=0))
    return distance.min(axis=0).sum() + distance[idle].min(axis=1).sum()


def plain_truncation(f, members, size, reference):
    members = list(members)
    while len(members) > size:
        left = [igd_ns(np.delete(f[members], i, 0), reference) for i in range(len(members))]
        members.pop(np.argmin(np.round(left, 9)))
    return members


def plain_reference(f, violation):
    f = f[oracles.ranks(f, violation) == 0].astype(float)
    chosen = list(dict.fromkeys(f.argmax(axis=0)))
    while len(chosen) < min(CAPACITY, len(f)):
        angle = cdist(f, f[chosen], "cosine").min(axis=1)
        angle[chosen] = -1
        chosen.append(angle.argmax())
    return f[sorted(chosen)]


def test_survival_agrees_with_the_plain_version():
    survive = survival("moea_igdns", n_reference=CAPACITY, normalize=False)
    for seed in range(60):
        rows = jax.device_get(candidates(seed, ties=False))
        old = jax.device_get(candidates(seed + 300, n=CAPACITY, ties=False))
        survivors, memory = survive(rows, ReferenceSet(replace(old, x=old.x[:, :0])))

        reference = plain_reference(
            np.r_[old.f, rows.f[N:]], np.r_[old.violation, rows.violation[N:]]
        )
        np.testing.assert_array_equal(memory.reference.f[memory.reference.valid], reference)
        safe, last = split(oracles.ranks(rows.f, rows.violation))
        expected = safe + plain_truncation(rows.f, last, N - len(safe), reference)
        assert kept(survivors) == sorted(expected)


def test_a_contributor_goes_if_that_spares_two_idle_members():
    # Without the middle member IGD-NS is 1.5 + 1.5; without either other one, 1 + 1 + 1.5.
    points, reference = np.float32([[-2.5, 0, 2.5]]), np.float32([[-1, 1]])
    left = truncate(points, np.ones(3, bool), 1, reference, np.ones(2, bool))
    np.testing.assert_array_equal(left, [True, False, True])


def test_the_archive_must_hold_a_population():
    with pytest.raises(ValueError, match="at least pop_size"):
        jm.MOEAIGDNS(jm.get_problem("zdt1"), n_reference=50)
