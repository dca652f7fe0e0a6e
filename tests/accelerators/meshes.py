"""Checks for a process with two CPU devices."""

import contextlib

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax.sharding import AxisType, NamedSharding, PartitionSpec

import jaxmoea as jm
from jaxmoea.run import devices

SPLIT, WHOLE = PartitionSpec("i"), PartitionSpec()


def mesh_of(kind):
    return jax.make_mesh((2,), ("i",), axis_types=(AxisType[kind],))


def divided(function, in_specs=SPLIT, out_specs=SPLIT):
    return jax.shard_map(function, mesh=mesh_of("Auto"), in_specs=in_specs, out_specs=out_specs)


def problem_with(weights):
    def outputs(x):
        _, terms = jax.lax.scan(lambda _, pair: (None, pair[0] * pair[1]), None, (weights, x))
        return {"f": [x[0], 1 - x[0] + terms[1:].sum()], "g": x[1] - 0.9}

    return jm.Problem(outputs, [0] * 3, [1] * 3)


def kernels_keep_their_values_varying():
    f = np.float32(np.random.default_rng(0).random((2, 5, 2)))
    ranks = jax.vmap(jm.non_dominated_rank)
    for platform in ("cuda", "tpu"):
        jax.jit(divided(ranks)).trace(f).lower(lowering_platforms=(platform,))
    for family in ("cpu", "accelerator"):
        with jm.use_kernels(family):
            np.testing.assert_array_equal(jax.jit(divided(ranks))(f), ranks(f))
            with pytest.raises(ValueError, match="out_specs"):
                jax.jit(divided(ranks, out_specs=WHOLE))(f)
    np.testing.assert_array_equal(divided(ranks)(jnp.asarray(f)), ranks(f))

    def violation(shift, g):
        return jm.Population.of(g, g, g + shift).violation

    def slopes(function):
        return jax.jit(jax.grad(lambda *a: (function(*a) ** 2).sum(), (0, 1)))(0.1, f[0, :4])

    both = slopes(divided(violation, (WHOLE, SPLIT))), slopes(violation)
    jax.tree.map(lambda a, b: np.testing.assert_allclose(a, b, 1e-5), *both)


def runs_are_those_without_a_mesh(name, family, layouts):
    """Each run has a key and data of its own."""

    @jax.vmap
    def runs(key, weights):
        algorithm = jm.get_algorithm(name, problem_with(weights), pop_size=8)
        state = jax.lax.fori_loop(0, 2, lambda _, s: algorithm.step(s), algorithm.init(key, 2))
        return algorithm.solutions(state).f

    arguments = jax.random.split(jax.random.key(0), 4), jnp.arange(12.0).reshape(4, 3) / 10
    with jm.use_kernels(family):
        whole = jax.jit(runs)(*arguments)
        for layout in layouts:
            kind, _, context = layout.partition(" ")
            mesh = mesh_of("Auto" if kind == "shard_map" else kind)
            placed = jax.device_put(arguments, NamedSharding(mesh, SPLIT))
            with jax.set_mesh(mesh) if context else contextlib.nullcontext():
                found = jax.jit(divided(runs) if kind == "shard_map" else runs)(*placed)
            # A batch of another width rounds differently, and a search on a model magnifies that.
            expected = whole
            if name == "surrogate" and not np.allclose(found, whole, 1e-4, 1e-5):
                halves = [[part[i : i + 2] for part in arguments] for i in (0, 2)]
                expected = np.concatenate([jax.jit(runs)(*half) for half in halves])
            np.testing.assert_allclose(found, expected, 1e-4, 1e-5, err_msg=layout)


def states_go_in_and_out_of_a_mesh():
    algorithm = jm.NSGA2(problem_with(np.float32([1, 2, 3])), pop_size=8)
    init, step = jax.vmap(algorithm.init), jax.vmap(algorithm.step)
    keys = jax.random.split(jax.random.key(0), 2)
    expected = step(init(keys)).population.f
    for state in (jax.jit(divided(step))(init(keys)), step(jax.jit(divided(init))(keys))):
        np.testing.assert_allclose(state.population.f, expected, 1e-5)

    def depends_on_its_device(key):
        problem = jm.Problem(lambda x: [x[0], jax.lax.axis_index("i")], [0], [1])
        return jm.NSGA2(problem, pop_size=2).init(key).population.f[:, 1]

    assert jax.jit(divided(depends_on_its_device, WHOLE))(keys[0]).tolist() == [0, 0, 1, 1]
    with pytest.raises(ValueError, match="out_specs"):
        jax.jit(divided(depends_on_its_device, WHOLE, WHOLE))(keys[0])


def minimize_reads_sharded_data():
    def fronts(data, keep_split):
        problem = jm.Problem(lambda x: [keep_split((data - x[0]) ** 2).mean(), x[0]], [0], [1])
        algorithm = jm.NSGA2(problem, pop_size=8)
        return jm.minimize(algorithm, 2).f, jm.minimize_many(algorithm, 2, range(2))[1].f

    data, devices.host_cores = np.float32([0.2, 0.4, 0.6, 0.8]), lambda: 2
    expected = fronts(data, lambda terms: terms)
    with jax.set_mesh(mesh_of("Explicit")):
        found = fronts(jax.device_put(data, SPLIT), lambda terms: jax.reshard(terms, SPLIT))
    jax.tree.map(lambda a, b: np.testing.assert_allclose(a, b, 1e-5, 1e-6), found, expected)
