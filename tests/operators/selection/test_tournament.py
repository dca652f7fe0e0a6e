import jax
import numpy as np
from scipy import stats

from jaxmoea.operators.selection.tournament import crowded_tournament


def test_each_member_wins_as_often_as_its_place_says():
    rank, crowding = np.int32([1, 0, 0, 2, 1]), np.float32([np.inf, 0.1, 0.7, np.inf, np.inf])
    draw = jax.jit(lambda key, *criteria: crowded_tournament(key, 50_000, *criteria))
    wins = np.bincount(draw(jax.random.key(0), rank, crowding))
    # Of the 25 ordered pairs, the k-th best wins 2 (5 - k) + 1; members 0 and 4 share theirs.
    assert stats.chisquare(wins, np.array([4, 7, 9, 1, 4]) * 2000).pvalue > 1e-3
