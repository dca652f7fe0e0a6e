import sys

import jax
import numpy as np
import pytest

import jaxmoea as jm
from jaxmoea.run import devices
from tests.processes import run_on_cpu
from tests.run.small import ALGORITHM, RECORD, assert_same


@pytest.mark.parametrize("cores", [1, 3])
def test_a_seeds_result_is_that_of_its_run_alone(cores, monkeypatch, cpu):
    monkeypatch.setattr(devices, "host_cores", lambda: cores)
    seeds, arrived = [7, 2, 9, 2, 4], []
    results = jm.minimize_many(ALGORITHM, 8, seeds, on_result=arrived.append, **RECORD)
    assert [result.seed for result in results] == seeds and len(arrived) == 4
    for seed, result in zip(seeds, results, strict=True):
        assert_same(result, jm.minimize(ALGORITHM, 8, seed, **RECORD))
    assert jm.minimize_many(ALGORITHM, 8, []) == []


@pytest.mark.slow
def test_an_accelerator_runs_seeds_in_batches_that_fit(monkeypatch):
    monkeypatch.setattr(devices, "device_memory", lambda: 6.5 * ALGORITHM.memory_needed)
    with jm.use_kernels("accelerator"):
        many = jm.minimize_many(ALGORITHM, 4, range(7), **RECORD)
        (alone,) = jm.minimize_many(ALGORITHM, 4, [4], **RECORD)
    np.testing.assert_allclose(many[4].f, alone.f, 1e-5)
    for seed, result in enumerate(many):
        plain = jm.minimize(ALGORITHM, 4, seed, **RECORD)
        np.testing.assert_allclose(result.history["front"], plain.history["front"], 1e-3, 1e-5)


def test_float64_reaches_the_workers():
    with jax.enable_x64(True):
        results = jm.minimize_many(ALGORITHM, 3, range(2))
    assert all(result.f.dtype == result.x.dtype == np.float64 for result in results)
    assert (results[0].f != results[0].f.astype(np.float32)).any()


@pytest.mark.slow
def test_a_sharded_evaluation_gives_each_device_its_share():
    code = """
        import jax, jax.numpy as jnp, numpy as np, jaxmoea as jm

        def objectives(x):
            return jnp.array([x[0], 1 - x[0] + x[1]])

        def problem(function, shard, **options):
            return jm.Problem(function, [0, 0], [1, 1], shard=shard, **options)

        def rows_seen(x):
            return jnp.column_stack([x[:, 0], jnp.full(len(x), x[0, 0])])

        x = np.column_stack([np.arange(7) / 8] * 2)
        firsts = problem(rows_seen, True, batched=True).evaluate(x).f[:, 1]
        assert (8 * firsts).tolist() == [0, 0, 0, 3, 3, 3, 6]
        sharded, plain = (
            jm.minimize(jm.NSGA2(problem(objectives, shard), pop_size=10), 5)
            for shard in (True, False)
        )
        np.testing.assert_allclose(sharded.f, plain.f, atol=1e-6)
    """
    run_on_cpu(code, JAX_NUM_CPU_DEVICES="3")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("problem", "pop_size", "generations", "gigabytes"),
    [("zdt1", 1_000_000, 10, 2), ("dtlz2", 50_000, 3, 2)],
)
@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_large_populations_fit(problem, pop_size, generations, gigabytes):
    """Not by `ru_maxrss`, in which a child process inherits its parent's peak."""
    code = f"""
        import jaxmoea as jm
        jm.minimize(jm.NSGA2(jm.get_problem({problem!r}), pop_size={pop_size}), {generations})
        print(int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) * 1024)
    """
    assert int(run_on_cpu(code)) < gigabytes * 1e9


@pytest.mark.slow
def test_an_accelerator_evaluates_no_padding():
    rows = []

    def counted(x):
        jax.debug.callback(lambda _: rows.append(1), x)
        return [x[0], 1 - x[0]]

    with jm.use_kernels("accelerator"):
        algorithm = jm.NSGA2(jm.Problem(counted, [0], [1]), pop_size=4)
        (result,) = jm.minimize_many(algorithm, 5, [0])
    jax.effects_barrier()
    assert len(rows) == result.evaluations == 24


def test_jaxs_contexts_hold_for_every_seed():
    code = """
        import jax, jaxmoea as jm

        seen = set()

        def objectives(x):
            seen.add(jax.default_matmul_precision.value)
            return [x[0], 1 - x[0]]

        second = jax.devices()[1]
        with jax.default_device(second), jax.default_matmul_precision("bfloat16"):
            algorithm = jm.NSGA2(jm.Problem(objectives, [0], [1]), pop_size=4)
            results = jm.minimize_many(algorithm, 2, range(4))
        assert all(r.state.population.x.devices() == {second} for r in results)
        assert seen == {"bfloat16"}
    """
    run_on_cpu(code, JAX_NUM_CPU_DEVICES="2")
