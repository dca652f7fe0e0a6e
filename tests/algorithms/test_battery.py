"""The checks that every algorithm in ALGORITHMS must pass."""

import dataclasses
import functools
import json
import re
import warnings
from importlib import resources

import jax
import jax.numpy as jnp
import numpy as np
import pytest
import yaml

import jaxmoea as jm
from jaxmoea.algorithms import ALGORITHMS
from jaxmoea.kernels.blocks import BLOCK
from jaxmoea.run.campaign.settings import algorithm_of, describe
from tests.oracles import dominates
from tests.selection import algorithms

PROBLEM = jm.get_problem("zdt1", n_var=5)
GENERATIONS = 6

# The costliest checks run for one algorithm of each family by default, and for all with `-m slow`.
ONE_OF_EACH_FAMILY = ("nsga2", "nsga2_de", "nsga3", "moeadd", "spea2")


every, costly = algorithms(ALGORITHMS.keys() - {"surrogate"}), algorithms(ONE_OF_EACH_FAMILY)
by_hand = algorithms([*ONE_OF_EACH_FAMILY, "auto", "gradient", "moead"])
costliest = algorithms(["nsga2", "nsga3"])


@functools.cache
def algorithm_and_state(name):
    algorithm = jm.get_algorithm(name, PROBLEM, pop_size=12)
    return algorithm, algorithm.init(jax.random.key(1), generations=GENERATIONS)


def leaves(state):
    state = dataclasses.replace(state, key=jax.random.key_data(state.key))
    return [np.asarray(leaf) for leaf in jax.tree.leaves(state)]


def layout(state):
    return jax.tree.structure(state), [jax.typeof(leaf) for leaf in jax.tree.leaves(state)]


def assert_close(a, b):
    for left, right in zip(leaves(a), leaves(b), strict=True):
        np.testing.assert_allclose(left.astype(float), right.astype(float), rtol=2e-3, atol=2e-5)


@algorithms(ALGORITHMS)
def test_config_lists_every_option_at_its_default(name):
    text = resources.files("jaxmoea.conf").joinpath(f"algorithm/{name}.yaml").read_text()
    fields = [field for field in dataclasses.fields(ALGORITHMS[name]) if field.init]
    defaults = {field.name: field.default for field in fields if field.name != "problem"}
    assert yaml.safe_load(text) == {"name": name, **defaults}


@by_hand
def test_state_keeps_its_layout_and_stays_in_bounds(name):
    algorithm, state = algorithm_and_state(name)
    first = layout(state)
    for _ in range(GENERATIONS):
        state = algorithm.step(state)
        assert layout(state) == first
        assert ((state.offspring.x >= 0) & (state.offspring.x <= 1)).all()
    assert state.generation == GENERATIONS
    np.testing.assert_allclose(PROBLEM.evaluate(state.offspring.x).f, state.offspring.f, 1e-5, 1e-6)


@every
def test_an_equal_algorithm_shares_compiled_code(name):
    algorithm = jm.get_algorithm(name, PROBLEM, pop_size=12)
    again = jm.get_algorithm(name, jm.get_problem("zdt1", n_var=5), pop_size=12)
    assert jax.tree.structure(again) == jax.tree.structure(algorithm)


@by_hand
def test_ask_and_tell_agree_with_step(name):
    algorithm, state = algorithm_and_state(name)
    for _ in range(GENERATIONS):
        x, asked = algorithm.ask(state)
        stepped = algorithm.step(state)
        generational = type(algorithm).evolve is jm.Algorithm.evolve
        # Evaluated elsewhere, a parent's copy may differ in the last bit, and so in its rank.
        told = algorithm.tell(asked, (stepped.offspring if generational else PROBLEM.evaluate(x)).f)
        assert layout(told) == layout(stepped)
        if generational:
            assert_close(told, stepped)
        else:  # a steady-state step breeds from newer parents, so only the bookkeeping agrees
            assert told.evaluations == stepped.evaluations
            kept = told.population[told.population.valid]
            np.testing.assert_allclose(PROBLEM.evaluate(kept.x).f, kept.f, 1e-5, 1e-6)
        state = stepped


@algorithms([*ONE_OF_EACH_FAMILY, "auto", "smpso", "staged_nsga2"])
def test_a_campaign_in_any_order_makes_progress(name, tmp_path):
    problem, chance = jm.Problem(lower=[0] * 3, upper=[1] * 3, n_obj=2), np.random.default_rng(0)
    jm.Campaign(problem, tmp_path, jm.get_algorithm(name, problem, pop_size=12), 150)
    campaign = jm.Campaign(problem, tmp_path)
    while len(campaign.ask(chance.integers(1, 14))) or len(campaign.pending):
        rows = campaign.pending.sample(frac=0.7, random_state=chance)
        campaign.tell(rows.assign(f1=rows.x1 + rows.x2, f2=1 - rows.x1 + rows.x2 + rows.x3))
    every = campaign.result().all_evaluations()
    waste = every.x2 + every.x3
    assert len(every) == 150 and waste[-50:].mean() < 0.9 * waste[:12].mean()


@algorithms(ALGORITHMS)
def test_a_campaign_makes_its_algorithm_again(name):
    algorithm = jm.get_algorithm(name, PROBLEM, pop_size=12)
    again = algorithm_of(PROBLEM, json.loads(json.dumps(describe(algorithm))))
    assert jax.tree.structure(again) == jax.tree.structure(algorithm)
    np.testing.assert_equal(jax.tree.leaves(again), jax.tree.leaves(algorithm))


@costliest
def test_vmap_over_seeds_and_parameters_with_the_accelerator_kernels(name):
    def stack(trees):
        return jax.tree.map(lambda *values: jnp.stack(values), *trees)

    # The two forms round differently, and a search on a model magnifies float32's rounding.
    with jax.enable_x64(name == "surrogate"):
        algorithm = jm.get_algorithm(name, PROBLEM, pop_size=12)
        # With 0.9, PBI's θ would be 4.5, and its value the same all along a line: a tie.
        pair = [algorithm, jax.tree.map(lambda value: value * 0.87, algorithm)]
        first, second = (algorithm.init(jax.random.key(seed), GENERATIONS) for seed in (1, 2))
        states = [first, algorithm.step(second)]
        with jm.use_kernels("accelerator"):
            batch = jax.jit(jax.vmap(lambda a, s: a.step(s)))(stack(pair), stack(states))
        assert_close(batch, stack([a.step(s) for a, s in zip(pair, states, strict=True)]))


@pytest.mark.parametrize("n_obj", [pytest.param(2, marks=pytest.mark.slow), 3])
@algorithms(["nsga2", "nsga3", "gradient"])
def test_a_run_lowers_for_cuda_and_tpu(name, n_obj):
    problem = PROBLEM if n_obj == 2 else jm.get_problem("dtlz2")
    algorithm = jm.get_algorithm(name, problem, pop_size=12)

    @jax.jit
    def run(seed):
        state = algorithm.init(jax.random.key(seed), generations=GENERATIONS)
        state = jax.lax.fori_loop(0, GENERATIONS, lambda _, state: algorithm.step(state), state)
        return algorithm.solutions(state).f

    module = jax.export.export(run, platforms=["cuda", "tpu"])(np.int32(0)).mlir_module()
    assert "callback" not in module
    # On CUDA, JAX's own cumulative sum widens an array's length to count its steps.
    module = re.sub(r"get_dimension_size.*\n.*convert.*-> tensor<i64>", "", module)
    result_types = re.findall(r"-> tensor<[^>]*>", module)
    assert result_types and not any(kind.endswith("64>") for kind in result_types)


@costly
def test_a_users_own_jit_runs_a_large_step(name, twins):
    pop_size = 200 if name == "surrogate" else 4000
    algorithm = jm.get_algorithm(name, jm.get_problem("dtlz2"), pop_size=pop_size)
    state = jax.jit(algorithm.step)(algorithm.init(jax.random.key(0), GENERATIONS))
    assert state.generation == 1 and np.isfinite(state.population.f).all()


@pytest.mark.slow
@pytest.mark.parametrize("problem", ["zdt1", "dtlz2"])
@pytest.mark.parametrize("family", ["cpu", "accelerator"])
@algorithms([], among=[name for name in ALGORITHMS if name != "surrogate"])
def test_memory_is_linear_and_about_as_estimated(name, family, problem):
    with jm.use_kernels(family):
        algorithm = jm.get_algorithm(name, jm.get_problem(problem), pop_size=4000)
        state = jax.eval_shape(lambda: algorithm.init(jax.random.key(0), GENERATIONS))
        used = jax.jit(algorithm.step).lower(state).compile().memory_analysis()
        total = used.temp_size_in_bytes + used.argument_size_in_bytes + used.output_size_in_bytes
        # XLA does not see what the twins allocate, which is about ten numbers a candidate.
        total += 40 * 2 * algorithm.pop_size * (jm.kernels_in_use() != "plain")
        block = 4 * BLOCK  # bytes; all pairs of these candidates would be fifteen blocks
        assert used.temp_size_in_bytes < 1.5 * block
        # The plain form's estimate has room for a block, whether or not the algorithm needs one.
        spare = block * (jm.kernels_in_use() == "plain")
        assert 0.5 * total < algorithm.memory_needed < 2 * total + spare


@every
def test_float64_throughout(name):
    with jax.enable_x64(True):
        algorithm = jm.get_algorithm(name, PROBLEM, pop_size=12)
        state = jax.eval_shape(lambda: algorithm.init(jax.random.key(0), generations=3))
        after = jax.eval_shape(algorithm.step, state)
    assert jax.tree.leaves(after) == jax.tree.leaves(state)
    assert not any(leaf.dtype == jnp.float32 for leaf in jax.tree.leaves(after))


# Awkward problems. Their values come from the host, so that all of them share one compilation.

LANDSCAPE = {}
SIGNS = np.array([1, 1, -1])


def smooth(x):
    return np.stack([x[:, 0], 1 - x[:, 0] + x[:, 2] / 5, x[:, 3] / 2 + x[:, 4] - x[:, 2] / 5], 1)


def slack(x):
    return x[:, 4:] - 0.8


def on_host(x):
    def values(x):
        objectives, constraints = LANDSCAPE["functions"]
        x = np.asarray(x)
        return {"f": np.float32(objectives(x) * SIGNS), "g": np.float32(constraints(x))}

    widths = {"f": 3, "g": 1}
    shapes = {k: jax.ShapeDtypeStruct((len(x), width), x.dtype) for k, width in widths.items()}
    return jax.pure_callback(values, shapes, x)


AWKWARD = jm.Problem(
    on_host,
    variables=[
        jm.Real(0, 1),
        jm.Real(0.5, 0.5),
        jm.Integer(0, 5),
        jm.Categorical([*"abc"]),
        jm.Real(0, 1),
    ],
    maximize=[False, False, True],
    batched=True,
)
CASES = {
    "smooth": (smooth, slack),
    "NaN objective": (lambda x: np.where(x[:, :1] > 0.6, np.nan, smooth(x)), slack),
    "NaN constraint": (smooth, lambda x: np.where(x[:, :1] > 0.6, np.nan, slack(x))),
    "infinite objective": (
        lambda x: smooth(x) + np.where(x[:, :1] < 0.3, [0, np.inf, 0], 0),
        slack,
    ),
    "constant objective": (lambda x: smooth(x) * [1, 1, 0], slack),
    "all rows equal": (lambda x: smooth(x) * 0, lambda x: slack(x) * 0),
    "two points": (lambda x: np.where(x[:, :1] > 0.5, [0, 0, 1], [1, 1, 0]), slack),
    "negative, in different units": (lambda x: (smooth(x) - 5) * [1e-6, 1, 1e8], slack),
    "nothing feasible": (smooth, lambda x: 1 + x[:, 4:]),
    "little feasible": (smooth, lambda x: x[:, 4:] - 0.03),
}


def solve(name, functions, generations=30, **options):
    LANDSCAPE["functions"] = functions
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        warnings.filterwarnings("ignore", "Gradient could not descend.*cannot differentiate")
        algorithm = jm.get_algorithm(name, AWKWARD, pop_size=25)
        return jm.minimize(algorithm, generations, seed=3, **options), caught


@pytest.mark.parametrize("case", CASES)
@every
def test_awkward_problem(name, case):
    objectives, constraints = CASES[case]
    result, caught = solve(name, CASES[case])
    x, f = result.x, result.f * SIGNS

    assert len(caught) == ("NaN" in case) == (result.failures > 0)
    assert 1 <= len(f) == len(np.unique(f, axis=0))
    assert not dominates(f).any()
    np.testing.assert_allclose(f, objectives(x), rtol=1e-6, equal_nan=False)
    assert result.feasible == (case != "nothing feasible") == (constraints(x) <= 0).all()

    bred = np.concatenate([x, result.state.offspring.x])
    assert ((bred >= AWKWARD.lower) & (bred <= AWKWARD.upper)).all()
    assert (bred[:, 2:4] == np.round(bred[:, 2:4])).all()
    if "NaN" not in case:
        assert not any(np.isnan(leaf).any() for leaf in leaves(result.state))
    if case == "nothing feasible":
        assert result.g.max() < 1.05
    if case == "negative, in different units":
        assert len(f) >= 3


@every
def test_all_nan_is_an_error(name):
    with pytest.raises(ValueError, match=r"All .* NaN"):
        solve(name, (lambda x: smooth(x) * np.nan, slack))


@pytest.mark.parametrize("generations", [0, 1])
@every
def test_shortest_runs_count_their_evaluations(name, generations):
    calls = []
    result, _ = solve(name, (lambda x: calls.append(len(x)) or smooth(x), slack), generations)
    assert (result.generations, result.evaluations) == (generations, sum(calls))
    assert len(result.f) and np.isfinite(result.f).all()


@every
def test_checkpoint_resumes_exactly(name, tmp_path):
    whole, _ = solve(name, CASES["smooth"], 10)
    path = tmp_path / "run.npz"
    solve(name, CASES["smooth"], 10, checkpoint=path, callback=lambda now: now.generations == 5)
    resumed, _ = solve(name, CASES["smooth"], 10, checkpoint=path)
    for a, b in zip(leaves(whole.state), leaves(resumed.state), strict=True):
        np.testing.assert_array_equal(a, b)


@pytest.mark.parametrize(
    ("pop_size", "problem"),
    [(3, "sch")]
    + [
        pytest.param(*case, marks=pytest.mark.slow)
        for case in ((2, "tnk"), (5, "dtlz2"), (91, "zdt1"))  # the awkward problems have 25
    ],
)
@costly
def test_size_is_kept_or_refused(name, pop_size, problem):
    try:
        algorithm = jm.get_algorithm(name, jm.get_problem(problem), pop_size=pop_size)
    except ValueError as error:
        assert "at least" in str(error) and pop_size < 25
        return
    result = jm.minimize(algorithm, 3)
    assert len(result.state.population) == algorithm.pop_size
    assert len(result.f) <= (result.evaluations if name == "surrogate" else algorithm.pop_size)
    assert algorithm.pop_size == pop_size or hasattr(algorithm, "directions")
    assert np.isfinite(result.f).all()


@pytest.mark.slow
@every
def test_one_objective_works_or_is_refused(name):
    problem = jm.Problem(lambda x: jnp.sum((x - 0.3) ** 2), [0, 0], [1, 1])
    try:
        algorithm = jm.get_algorithm(name, problem, pop_size=20)
    except ValueError as error:
        assert "objective" in str(error)
        return
    assert jm.minimize(algorithm, 40).f.item() < 1e-2


@pytest.mark.slow
@every
def test_recovers_from_identical_start_solutions(name):
    algorithm = jm.get_algorithm(name, PROBLEM, pop_size=20)
    result = jm.minimize(algorithm, 100, initial=np.full((20, 5), 0.9))
    assert len(result.state.population) == algorithm.pop_size
    assert jm.metrics.igd(result.f, PROBLEM.pareto_front(100)) < 0.5


@pytest.mark.slow
@every
def test_eager_step_agrees_with_the_compiled_one(name):
    algorithm, state = algorithm_and_state(name)
    with jax.disable_jit():
        eager = algorithm.step(state)
    assert_close(eager, jax.jit(algorithm.step)(state))
