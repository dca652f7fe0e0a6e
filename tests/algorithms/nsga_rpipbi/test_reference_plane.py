import jax
import numpy as np
import pytest
from scipy.spatial.distance import cdist

from jaxmoea.algorithms.nsga_rpipbi import reference_plane as rp
from jaxmoea.kernels import reference_plane
from jaxmoea.operators.directions.das_dennis import das_dennis

LATTICE = das_dennis(3, 6)  # 28 points
WEIGHTS = rp.Weights(
    np.float32(np.vstack([LATTICE, np.full((28, 3), np.inf)]).T), np.int32(6), np.int32(28)
)


def refined(weights, occupied):
    niches = np.resize(np.flatnonzero(occupied), 28)
    return reference_plane.refined(weights, niches, rp.finer_lattices(3, 28), enough=28)


def used(weights):
    points = np.asarray(weights.points).T
    return points[np.isfinite(points[:, 0])]


def test_plane_by_equation_6():
    # The sums are 4, 2 and 4. On the sum 2, the points fall on (-1, 3), (1, 1) and (2.5, -0.5).
    # The fourth is far off, and the last is not in the front.
    f = np.array([[0, 4], [1, 1], [3.5, 0.5], [90, 0], [6, 1]]).T
    plane = reference_plane.plane_of_front(f, np.arange(5) < 4, True)
    np.testing.assert_allclose([*plane.corner, plane.size], [-1, -0.5, 3.5], 1e-6)


def test_ipbi_by_equations_4_and_5():
    # (3, 1) is 2√2 above the plane and √2 aside; its mirror image is as far below.
    score = jax.jit(rp.ipbi)(np.array([[3.0, -3], [1, -1]]), 5.0)
    np.testing.assert_allclose(score, [7 * 2**0.5, 3 * 2**0.5], 1e-6)


def test_preferred_points_lie_on_the_rays_of_equation_9():
    preference = np.array([0.6, 0.3, 0.1])
    points = rp.reference_points(rp.plane_of_preference(1.5 * preference, 0.2), LATTICE.T).T
    pulled = preference + 0.2 * (LATTICE - preference)
    np.testing.assert_allclose(np.diag(cdist(points, pulled, "cosine")), 0, atol=1e-12)
    np.testing.assert_allclose(points.sum(axis=1), 1.5)


@pytest.mark.parametrize(
    ("count", "divisions"),
    # 28 · 28 / count points are wanted: 28, 37.3, 78.4 and 784, of which 16 · 28 are allowed.
    [(28, 6), (21, 8), (10, 12), (1, 28)],
)
def test_refinement_by_equation_12(count, divisions):
    occupied = np.arange(56) < count
    found = refined(WEIGHTS, occupied)
    finer = das_dennis(3, divisions)
    assert (found.divisions, found.lattice_size) == (divisions, len(finer))
    # A triangle's centre is the farthest place from a lattice.
    covering = np.linalg.norm([2 / 3, -1 / 3, -1 / 3]) / 6
    expected = finer[cdist(finer, LATTICE[:count]).min(axis=1) <= covering + 1e-9]
    assert len(used(found)) == len(expected)
    assert cdist(expected, used(found)).min(axis=1).max() < 1e-6


def test_the_nearest_points_stay_when_room_runs_out():
    chosen = [8, 11, 19, 23]
    found = refined(WEIGHTS._replace(divisions=np.int32(3)), np.isin(np.arange(56), chosen))
    distance = cdist(das_dennis(3, int(found.divisions)), LATTICE[chosen]).min(axis=1)
    assert (distance <= 0.8165 / 3).sum() > len(used(found)) == 56
    kept = np.sort(cdist(used(found), LATTICE[chosen]).min(axis=1))
    np.testing.assert_allclose(kept, np.sort(distance)[: len(kept)], atol=1e-6)


def test_the_chance_to_stay_falls_with_the_rank_of_the_cosine_in_equation_10():
    direction = np.array([0.6, 0.3, 0.1])
    plane = rp.plane_of_preference(direction, 0.1)
    thin = jax.jit(jax.vmap(lambda key: rp.thinned(key, WEIGHTS, plane, direction).points[0]))
    chance = np.isfinite(thin(jax.random.split(jax.random.key(0), 4000))).mean(axis=0)
    cosine = 1 - cdist(direction + 0.1 * (LATTICE - direction), [direction], "cosine")[:, 0]
    np.testing.assert_allclose(chance[:28], ((1 + cosine.argsort().argsort()) / 28) ** 2, atol=0.03)
    assert not chance[28:].any()
