"""ADCNSGA-II: NSGA-II with average distance clustering. A reconstruction."""

from jaxtyping import Array

from jaxmoea.algorithms.adc_nsga2.clusters import cluster_tournament
from jaxmoea.algorithms.nsga2 import NSGA2
from jaxmoea.core.options import parameter
from jaxmoea.core.state import State
from jaxmoea.kernels.clusters import average_distance_clusters
from jaxmoea.kernels.random import Key
from jaxmoea.operators.survival.distances import objective_points


class ADCNSGA2(NSGA2):
    """NSGA-II that selects and mates within small clusters in objective space.

    A reconstruction from an outline of Cui, Zhang, Chang et al., Acta Automatica Sinica 47(5),
    2021; it need not behave as the authors' algorithm does.

    In normalised objective space, each member is linked to its nearest neighbour and to all within
    reach. Both parents of a pair come from one linked cluster, by crowded tournaments. Such similar
    parents explore little. A generation takes O(N²) time.

    Args:
        cluster_reach: Members this many average neighbour distances apart share a cluster.
    """

    p_c: float = parameter(1.0, high=1)
    cluster_reach: float = parameter(1.0)

    def select(self, key: Key, state: State) -> Array:
        population, memory = state.population, state.memory
        points = objective_points(population, normalize=True)
        cluster = average_distance_clusters(points, population.valid, self.cluster_reach)
        return cluster_tournament(key, self.n_parents // 2, cluster, memory.rank, memory.crowding)
