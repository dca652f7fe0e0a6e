"""Checks for a process whose default device is not its CPU. A second CPU back end stands in."""

import json
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
from jax._src import compiler, xla_bridge

import jaxmoea as jm

BOX = [0, 0], [1, 1]
compiled_for_device = []


def start(platforms):
    xla_bridge.register_backend_factory("other", xla_bridge.make_cpu_client)
    jax.config.update("jax_platforms", platforms)
    jax.config.update("jax_enable_compilation_cache", False)  # it takes the two for one
    jax.default_backend = lambda: "gpu"
    device, compile_program = jax.devices()[0], compiler.compile_or_get_cached

    def note(backend, module, *arguments, **named):
        if backend is device.client:
            compiled_for_device.append(str(module))
        return compile_program(backend, module, *arguments, **named)

    compiler.compile_or_get_cached = note
    return device


def devices_of(tree):
    return set().union(*(leaf.devices() for leaf in jax.tree.leaves(tree) if leaf.size))


def line(x):
    return [x[0], 1 - x[0] + x[1]]


def black_boxes_stay_on_the_host(folder):
    device, host = start("other,cpu"), {jax.devices("cpu")[0]}
    key, told = jax.device_put((jax.random.key(0), np.ones((4, 2), np.float32)), device)
    compiled_for_device.clear()
    problem = jm.Problem(line, *BOX, black_box=True)
    algorithm, path = jm.NSGA2(problem, pop_size=4), Path(folder) / "run.npz"
    first = algorithm.init(key)
    campaign = jm.Campaign(jm.Problem(None, *BOX, n_obj=2), algorithm="nsga2")
    campaign.tell(campaign.ask(100).assign(f1=np.arange(100), f2=0.5))
    campaign.ask(2)
    states = [
        jm.minimize(algorithm, 2, checkpoint=path, record="front").state,
        jm.minimize(algorithm, 3, checkpoint=path, record="front").state,
        jm.minimize(algorithm, 2, asynchronous=True).state,
        jm.minimize_many(algorithm, 2, range(2))[1].state,
        jm.load(path, algorithm),
        algorithm.step(first),
        algorithm.tell(algorithm.ask(first)[1], told),
        jm.Result.from_state(algorithm, first).state,
        campaign.result().state,
    ]
    assert [devices_of(state) for state in states] == [host] * len(states)
    f = np.random.default_rng(0).random((4, 2))
    rank = jax.device_put(np.zeros(4, np.int32), device)
    assert devices_of([jm.non_dominated_rank(f), jm.crowding_distance(f, rank)]) == host
    assert compiled_for_device == []
    assert devices_of(jm.non_dominated_rank(np.float32(f))) == {device}
    assert len(compiled_for_device) > 0


def the_users_code_stays_on_the_device():
    device, seen = start("other,cpu"), []

    def look(*_):
        seen.append(jnp.zeros(1).devices())

    def simulate(x):
        look()
        return line(x)

    algorithm = jm.NSGA2(jm.Problem(simulate, *BOX, black_box=True), pop_size=4)
    jm.minimize(algorithm, 1, callback=look)
    jm.minimize_many(algorithm, 1, [0], on_result=look)
    algorithm.init(jax.random.key(0))
    assert len(seen) > 20 and all(devices == {device} for devices in seen)
    with jax.set_mesh(jax.make_mesh((2,), ("i",))):
        for state in (jm.minimize(algorithm, 1).state, algorithm.init(jax.random.key(0))):
            assert devices_of(state) == {jax.devices("cpu")[0]} and seen[-1] == set(jax.devices())
    with jax.default_device(second := jax.devices("cpu")[1]):
        assert devices_of(jm.minimize(algorithm, 1).state) == seen[-1] == {second}


def models_are_on_the_host_and_their_function_on_the_device():
    device = start("other,cpu")
    weights = jax.device_put(np.float32([1, 2]), device)
    problem = jm.Problem(lambda x: line(jnp.tan(x) * weights), *BOX)
    compiled_for_device.clear()
    result = jm.minimize(jm.Surrogate(problem, pop_size=4), 1)
    assert devices_of(result.state) == {jax.devices("cpu")[0]}
    programs = [text for text in compiled_for_device if "@jit_convert_element_type" not in text]
    assert {"stablehlo.tan " in text for text in programs} == {True}


def a_job_records_where_it_ran(folder):
    from jaxmoea.pipelines.cli import main

    start("other,cpu")
    code = Path(folder) / "line.py"
    code.write_text(
        "import jaxmoea as jm\n"
        "problem = jm.Problem(lambda x: [x[0], 1 - x[0]], [0], [1], black_box=True)"
    )
    options = "algorithm=nsga2", "algorithm.pop_size=4", "generations=1", "runs=1"
    main(["run", "problem=file", f"problem.path={code}", *options, f"out={folder}"])
    (job,) = Path(folder).rglob("job.json")
    assert jm.kernels_in_use() == "plain"
    kernels = json.loads(job.read_text())["environment"]["kernels"]
    with jax.default_device("cpu"):
        assert kernels == jm.kernels_in_use() != "plain"


def without_a_cpu_all_runs_on_the_device():
    device = start("other")
    for options in ({"black_box": True}, {"equalities": lambda x: [x[1] - 0.5]}):
        result = jm.minimize(jm.NSGA2(jm.Problem(line, *BOX, **options), pop_size=4), 1)
        assert devices_of(result.state) == {device}
    jm.Problem(lambda d: [d["n"] * d["n"], -d["n"]], variables={"n": jm.Integer(1, 9)})
    assert jm.non_dominated_rank([[0.1, 0.2], [0.2, 0.3]]).tolist() == [0, 1]
