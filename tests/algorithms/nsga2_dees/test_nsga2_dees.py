import jax
import numpy as np
import pytest

import jaxmoea as jm
from tests.oracles import crowding, ranks

N, EXPANSION = 12, 4


def distinct_front(f):
    return np.unique(f[ranks(f) == 0], axis=0)


def test_survival_and_expansion_against_their_definitions():
    problem = jm.get_problem("fon")
    algorithm = jm.NSGA2DEES(problem, pop_size=N, expansion_generations=EXPANSION)
    pool = jax.jit(algorithm.pool)
    state, fronts = algorithm.init(jax.random.key(0)), []
    assert state.evaluations == 2 * N
    for _ in range(40):
        parents, state = state.population, algorithm.step(state)
        f = np.concatenate([parents.f, state.offspring.f])
        rank = ranks(f)
        best = np.lexsort((-crowding(f, rank), rank))[:N]
        np.testing.assert_array_equal(
            np.unique(state.population.f, axis=0), np.unique(f[best], axis=0)
        )
        fronts.append(f[rank == 0])
        expanded = jax.device_get(pool(state))
        found = expanded.f[expanded.valid]
        np.testing.assert_array_equal(
            found[np.argsort(found[:, 0])], distinct_front(np.concatenate(fronts[-EXPANSION:]))
        )
    assert len(found) > N == len(jm.Result.from_state(algorithm, state).f)


def test_a_noisy_result_is_chosen_among_the_remembered_rows_as_they_were_met():
    def noisy(x, key):
        return [x[0], 1 - x[0] + 0.05 * jax.random.normal(key)]

    problem = jm.Problem(noisy, [0], [1], stochastic=True)
    algorithm = jm.NSGA2DEES(problem, pop_size=N, expansion_generations=20)
    result = jm.minimize(algorithm, 30)
    known = jax.device_get(algorithm._remembered(result.state))
    chosen, members = ({*map(tuple, np.asarray(r.f))} for r in (result, result.state.population))
    assert known.valid.sum() == 21 * N
    assert chosen <= {*map(tuple, known.f)} and chosen - members
    assert result.f_error is None and result.evaluations == 32 * N  # only the one call measures


def test_dees_searches_as_nsga2_de_does():
    problem = jm.get_problem("zdt1", n_var=5)
    plain, expanded = (jm.minimize(kind(problem), 30) for kind in (jm.NSGA2DE, jm.NSGA2DEES))
    np.testing.assert_array_equal(plain.state.population.x, expanded.state.population.x)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "max_gen", "limit"),
    [
        *[("sch", 100, 0.10), ("fon", 100, 0.10), ("kur", 100, 0.27), ("zdt3", 400, 0.46)],
        *[("zdt1", 500, 0.10), ("zdt2", 500, 0.10), ("zdt4", 600, 0.10), ("zdt6", 500, 0.10)],
    ],
)
def test_spread_in_the_papers_protocol(name, max_gen, limit):
    problem = jm.get_problem(name)
    results = jm.minimize_many(jm.NSGA2DEES(problem), max_gen + 50, range(20))
    delta = np.median([jm.metrics.delta(r.f, problem.pareto_front(1000)) for r in results])
    print(f"{name}: Δ {delta:.3f}")
    assert delta <= limit
    assert {len(result.f) for result in results} == {100}
