import jax
import jax.numpy as jnp
import numpy as np
import pytest

from jaxmoea.kernels import blocks
from jaxmoea.kernels.farthest_points import farthest_first


@pytest.mark.parametrize("n", [1, 2, 7, 9, 50])
def test_running_keeps_the_order_of_its_operands(n):
    orders = np.random.default_rng(n).random((n, 6)).argsort()
    expected = [orders[0]]
    for order in orders[1:]:
        expected.append(expected[-1][order])
    found = jax.jit(blocks.running, static_argnums=0)(lambda a, b: a[b], orders)
    np.testing.assert_array_equal(found, expected)


@pytest.mark.parametrize("rows_in_a_block", [1, 4, 10, 11])
def test_map_rows_gives_each_row_once(rows_in_a_block):
    found = blocks.map_rows(lambda i: (i, jnp.full(2, -i)), 10, blocks.BLOCK // rows_in_a_block)
    assert found[0].tolist() == list(range(10)) == (-found[1][:, 1]).tolist()


@pytest.mark.parametrize("share", [0, 0.1, 1])
def test_for_batches_visits_each_true_position_once(share):
    mask = np.random.default_rng(0).random(30) < share
    visits = blocks.for_batches(
        jnp.array(mask), 4, lambda n, rows: n.at[rows].add(1, mode="drop"), jnp.zeros(30)
    )
    np.testing.assert_array_equal(visits, mask)


def test_farthest_points_are_those_taken_one_at_a_time():
    sample = jax.jit(farthest_first, static_argnums=4)
    for seed in range(20):
        rng = np.random.default_rng(seed)
        points, valid = rng.integers(4 + 20 * seed, size=(3, 400)), rng.random(400) < 0.8
        given = np.flatnonzero(valid)[:3]
        chosen, squared = (
            list(given[: seed % 4]),
            ((points[..., None] - points[:, None]) ** 2).sum(0),
        )
        while len(chosen) < 150:
            distance = np.where(valid, squared[chosen].min(axis=0, initial=2**30), -1)
            distance[chosen] = -1
            chosen.append(distance.argmax())
        assert sample(np.float32(points), valid, given, seed % 4, 150).tolist() == chosen
