import jax
import numpy as np
import pytest

import jaxmoea as jm
from tests.decomposition import UNEVALUATED, N, generations, lowered, on_host, pbi, unit


def tchebycheff(f, weights):
    return (f * np.maximum(unit(weights), 1e-6)).max()


def plain_moead(algorithm, state, pool):
    """The pool's rows that are alive before each child, and after the last."""
    value = pbi if algorithm.scalarizing == "pbi" else tchebycheff
    alive, ideal = list(range(N)), state.memory.ideal
    for child, near in enumerate(state.memory.neighborhoods, N):
        yield list(alive)
        ideal = lowered(ideal, pool, [child] if algorithm.update == "child" else range(N, 2 * N))
        for j in near:
            own, rival = (
                (pool.violation[i], value(pool.f[i] - ideal, algorithm.directions[j]))
                for i in (child, alive[j])
            )
            if own <= rival or own[0] == rival[0] == np.inf:
                alive[j] = child
    yield alive


@pytest.mark.parametrize("scalarizing", ["pbi", "tchebycheff"])
@pytest.mark.parametrize("update", ["child", "generation"])
def test_replacement_agrees_with_a_plain_version(scalarizing, update):
    options = {"scalarizing": scalarizing, "update": update, "normalize": False}
    algorithm = jm.MOEAD(UNEVALUATED, pop_size=N, neighbors=4, **options)
    for seed in range(8):
        for state, pool, after in generations(algorithm, seed):
            *_, alive = plain_moead(algorithm, state, pool)
            np.testing.assert_array_equal(after.population.f, pool.f[alive])


def test_step_breeds_each_child_from_the_neighbours_alive_at_its_turn():
    problem = jm.get_problem("dtlz2")
    algorithm = jm.MOEAD(problem, pop_size=N, neighbors=4, normalize=False, p_m=0.2)
    state = algorithm.init(jax.random.key(0))
    from_siblings = 0
    for _ in range(5):
        after = algorithm.step(state)
        before, pool, found = on_host(state, after)
        *turns, alive = plain_moead(algorithm, before, pool)
        np.testing.assert_array_equal(found.population.x, pool.x[alive])
        for i, turn in enumerate(turns):
            # A gene that neither crossed nor mutated is a parent's.
            inherited = (pool.x[: N + i] == pool.x[N + i]).any(axis=0)
            possible = np.array(turn)[before.memory.neighborhoods[i]]
            assert (pool.x[possible] == pool.x[N + i]).any(axis=0)[inherited].all()
            from_siblings += (inherited & (pool.x[:N] != pool.x[N + i]).all(axis=0)).sum()
        state = after
    assert from_siblings > 20


def test_children_far_from_the_front_do_not_set_the_units():
    """On DTLZ3 many children are best in one objective, at 0, and hundreds out in another."""
    algorithm = jm.MOEAD(jm.get_problem("dtlz3", n_obj=5), pop_size=210)
    for result in jm.minimize_many(algorithm, 300, range(4)):
        assert np.ptp(result.f, axis=0).min() > 0.5
