"""Compiled code serves any data of the same shape, and never an earlier value."""

import contextlib
import pickle

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxmoea as jm

DATA = np.random.default_rng(0).normal(size=(20, 30, 3)).astype(np.float32)


@contextlib.contextmanager
def no_compilation(caplog):
    caplog.clear()
    with jax.log_compiles():
        yield
    assert "Compiling" not in caplog.text


def errors(w, data, weight=1.0):
    return jnp.stack([((w @ data.T - data[:, 0]) ** 2).mean(-1), weight * jnp.abs(w).sum(-1)], -1)


def in_a_loop(w, data, weight):
    return jax.lax.fori_loop(0, 2, lambda _, f: f + errors(w, data) / 2, jnp.zeros(2)) * jnp.array(
        [1, weight]
    )


FORMS = {
    "numpy": lambda data, weight: (lambda w: errors(w, data, weight), {}),
    "jax": lambda data, weight: (lambda w, d=jnp.asarray(data): errors(w, d, weight), {}),  # noqa: B008
    "jit": lambda data, weight: (jax.jit(lambda w: errors(w, data, weight)), {}),
    "loop": lambda data, weight: (lambda w: in_a_loop(w, data, weight), {}),
    "batched": lambda data, weight: (lambda w: errors(w, data, weight), {"batched": True}),
    "rules": lambda data, weight: (
        lambda w: errors(w, data, weight),
        {"input_constraints": lambda w: w @ data[0] - 0.1},
    ),
    "black box": lambda data, weight: (
        lambda w: [((data @ w - data[:, 0]) ** 2).mean(), weight * np.abs(w).sum()],
        {"black_box": True},
    ),
}


@pytest.mark.parametrize(
    ("form", "name"),
    [*((form, "nsga2") for form in FORMS), ("batched", "gradient"), ("jax", "moead")],
)
def test_only_the_first_of_twenty_data_sets_compiles(form, name, caplog):
    for i, data in enumerate(DATA):
        with no_compilation(caplog) if i else contextlib.nullcontext():
            function, options = FORMS[form](data, float(i))
            problem = jm.Problem(function, -1, [1] * 3, **options)
            result = jm.minimize(jm.get_algorithm(name, problem, pop_size=12), 4)
        x = result.x.astype(float)
        expected = [((x @ data.T - data[:, 0]) ** 2).mean(axis=1), i * np.abs(x).sum(axis=1)]
        np.testing.assert_allclose(result.f.T, expected, rtol=1e-4, atol=1e-6)
        assert form != "rules" or (x @ data[0] <= 0.1).all()


def test_an_array_that_changes_in_place_counts_from_the_next_run_on():
    data = np.ones(1024, np.float32)
    algorithm = jm.NSGA2(jm.Problem(lambda x: [(x * data).mean(), 1 - x[0]], [0], [1]), pop_size=8)

    def change(_):
        data[:] += 1

    for factor in (1, 4):
        result = jm.minimize(algorithm, 2, callback=change)
        np.testing.assert_allclose(result.f[:, 0], factor * result.x[:, 0], rtol=1e-5)


def test_a_state_keeps_its_data_while_another_run_has_others():
    data = np.ones(1, np.float32)
    algorithm = jm.NSGA2(jm.Problem(lambda x: [x[0] * data[0], 1 - x[0]], [0], [1]), pop_size=8)
    states = {}
    for data[0] in (2, 3):
        states[data[0]] = algorithm.init(jax.random.key(0))
    for factor, state in states.items():
        children = algorithm.step(state).offspring
        np.testing.assert_allclose(children.f[:, 0], factor * children.x[:, 0])


def test_a_users_hook_sees_its_own_problems_front():
    class Measured(jm.NSGA2):
        def diagnostics(self, state):
            return {"corner": jnp.asarray(self.problem.pareto_front()[0, 0])}

    for corner in (1.0, 2.0):
        problem = jm.Problem(own, -1, [1] * 3, front=lambda n, c=corner: [[c, 0]])
        result = jm.minimize(Measured(problem, pop_size=8), 0, record="corner")
        assert result.history["corner"].tolist() == [corner]


def test_a_batch_of_an_unforeseen_size_keeps_no_old_data():
    class Probing(jm.NSGA2):
        def start(self, key, population):
            probed = self.evaluate(population.x[:3])
            return super().start(key, probed.join(population[3:]))

    for data in DATA[:3]:
        problem = jm.Problem(lambda w, d=data: errors(w, d), -1, [1] * 3, batched=True)
        members = jm.minimize(Probing(problem, pop_size=8), 0).state.population
        np.testing.assert_allclose(members.f, errors(members.x, data), rtol=1e-5)


def test_functions_that_differ_only_in_a_callback_or_a_derivative_share_nothing():
    for calls in ([], []):

        def counted(x, calls=calls):
            jax.debug.callback(lambda _: calls.append(0), x)
            return [x[0], 1 - x[0]]

        jm.minimize(jm.NSGA2(jm.Problem(counted, [0], [1]), pop_size=8), 1)
        assert len(calls) == 16

    def with_slope(slope):
        same = jax.custom_jvp(lambda x: x)
        same.defjvp(lambda x, change: (x[0], slope * change[0]))
        problem = jm.Problem(lambda x: same(x), [0, 0], [1, 1])
        return jm.minimize(jm.Gradient(problem, pop_size=6), 2)

    assert with_slope(1.0).state.memory.descent.slopes.flat == 0
    with pytest.warns(UserWarning, match="all slopes were 0"):
        with_slope(0.0)


@pytest.mark.parametrize("name", ["nsga2", "auto"])
def test_vmap_over_data_sets_around_a_whole_run(name):
    def fit(data):
        rule = {"input_constraints": lambda w: w @ data[0] - 0.1} if name == "nsga2" else {}
        problem = jm.Problem(lambda w: errors(w, data), -1, [1] * 3, **rule)
        algorithm = jm.get_algorithm(name, problem, pop_size=12)
        state = algorithm.init(jax.random.key(0))
        return algorithm.solutions(jax.lax.fori_loop(0, 20, lambda _, s: algorithm.step(s), state))

    found = (jax.jit if name == "auto" else lambda f: f)(jax.vmap(fit))(DATA[:3])
    np.testing.assert_allclose(found.f, jax.vmap(errors)(found.x, DATA[:3]), rtol=1e-4, atol=1e-6)
    assert name == "auto" or (np.einsum("dnv,dv->dn", found.x, DATA[:3, 0]) <= 0.1).all()
    with pytest.raises(TypeError, match="init and step"):
        jax.vmap(lambda d: jm.minimize(jm.Problem(lambda w: errors(w, d), -1, [1] * 3), 1).f)(DATA)


def own(w):
    return errors(w, DATA[0])


def test_a_result_can_be_pickled_and_an_algorithm_has_no_data_among_its_leaves():
    algorithm = jm.NSGA2(jm.Problem(own, -1, [1] * 3), pop_size=12)
    result = pickle.loads(pickle.dumps(jm.minimize(algorithm, 1)))
    assert result.problem == algorithm.problem and algorithm.step(result.state).generation == 2
    assert all(isinstance(leaf, float) for leaf in jax.tree.leaves(algorithm))
