import jax
import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from jaxmoea.algorithms.adc_nsga2.clusters import cluster_tournament
from jaxmoea.kernels.clusters import average_distance_clusters


def test_clusters_are_the_connected_components():
    clusters = jax.jit(average_distance_clusters)
    for seed in range(30):
        rng = np.random.default_rng(seed)
        points, valid = np.float32(rng.random((40, 2))), rng.random(40) < 0.9
        reach = rng.uniform(0, 3)
        distance = cdist(points[valid], points[valid]) + np.diag(np.full(valid.sum(), np.inf))
        nearest = distance.min(axis=1)
        linked = (distance == nearest) | (distance <= reach * nearest.mean())
        component = connected_components(linked, directed=False)[1]
        expected = np.arange(40)
        expected[valid] = np.flatnonzero(valid)[(component[:, None] == component).argmax(axis=1)]
        np.testing.assert_array_equal(clusters(points.T, valid, reach), expected)


def test_parents_are_two_winners_of_one_cluster():
    cluster = np.int32([0, 1, 0, 1, 0, 5])
    rank, crowding = np.int32([1, 0, 0, 0, 0, 0]), np.float32([9, 1, 1, 2, 2, 0])
    select = jax.jit(cluster_tournament, static_argnums=1)
    first, second = np.reshape(select(jax.random.key(0), 20_000, cluster, rank, crowding), (2, -1))
    np.testing.assert_array_equal(cluster[first], cluster[second])
    np.testing.assert_array_equal(first == second, first == 5)
    # The i-th worst of k wins (2i - 1)/k² of the tournaments in a cluster drawn k times in 6.
    wins = np.array([1 / 3, 1 / 2, 3 / 3, 3 / 2, 5 / 3, 1]) / 6
    np.testing.assert_allclose(np.bincount(first) / len(first), wins, atol=0.01)
    assert abs((second[first == 4] == 2).mean() - 3 / 4) < 0.02
