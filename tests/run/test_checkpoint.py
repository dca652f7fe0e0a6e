import dataclasses
import errno
import json
import os
import shutil
import signal
from pathlib import Path

import jax
import numpy as np
import pytest

import jaxmoea as jm
from jaxmoea.algorithms import ALGORITHMS
from tests.processes import run_python
from tests.run.small import ALGORITHM, PROBLEM, RECORD, assert_same
from tests.selection import algorithms

FORMAT_1 = Path(__file__).parent / "checkpoints_format_1"
IN_FORMAT_1 = [*list(ALGORITHMS)[:20], "auto"]


@pytest.fixture
def path(tmp_path):
    jm.save(tmp_path / "state.npz", jm.minimize(ALGORITHM, 5).state)
    return tmp_path / "state.npz"


def test_a_loaded_state_continues_exactly(path):
    resumed = jm.minimize(ALGORITHM, 10, state=jm.load(path, ALGORITHM))
    assert_same(resumed, jm.minimize(ALGORITHM, 10))
    with pytest.raises(ValueError, match="already at generation 5"):
        jm.minimize(ALGORITHM, 4, state=jm.load(path, ALGORITHM))


def test_another_process_starts_the_run_and_this_one_ends_it(tmp_path, cpu):
    code = f"""
        import sys, jaxmoea as jm
        algorithm = jm.NSGA2(jm.get_problem("zdt1", n_var=5), pop_size=12)
        jm.minimize(algorithm, 5, checkpoint=sys.argv[1], **{RECORD})
    """
    run_python(code, tmp_path / "run.npz", JAX_PLATFORMS="cpu", JAX_NUM_CPU_DEVICES="3")
    seen = []
    options = {"checkpoint": tmp_path / "run.npz", "callback": seen.append}
    assert_same(
        jm.minimize(ALGORITHM, 10, **options, **RECORD), jm.minimize(ALGORITHM, 10, **RECORD)
    )
    assert seen[0].generations == 6


def test_ctrl_c_leaves_a_checkpoint(tmp_path):
    def press(now):
        if now.generations == 4:
            signal.raise_signal(signal.SIGINT)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            jm.minimize(ALGORITHM, 10, checkpoint=tmp_path / "run.npz", callback=press)
    finally:
        signal.signal(signal.SIGINT, before)
    assert jm.load(tmp_path / "run.npz", ALGORITHM).generation == 4


@pytest.mark.parametrize("share", [0, 0.01, 0.5, 0.99])
def test_a_truncated_file_is_refused_by_name(path, share):
    data = path.read_bytes()
    path.write_bytes(data[: int(share * len(data))])
    with pytest.raises(ValueError, match=r"state\.npz is truncated"):
        jm.load(path, ALGORITHM)


def test_a_newer_format_is_refused_by_name(path):
    with np.load(path) as stored:
        arrays = dict(stored)
    header = json.loads(arrays["header"].item()) | {"format_version": 99}
    np.savez(path, **arrays | {"header": json.dumps(header)})
    with pytest.raises(ValueError, match=r"state\.npz has the newer checkpoint format 99"):
        jm.load(path, ALGORITHM)


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (jm.SPEA2(PROBLEM, pop_size=12), "of NSGA2, not of SPEA2"),
        (jm.NSGA2(PROBLEM, pop_size=14), r"float32\[12, 5\], where float32\[14, 5\]"),
        (jm.NSGA2(jm.get_problem("zdt4", n_var=5), pop_size=12), "other variables or bounds"),
    ],
)
def test_another_algorithms_state_is_refused(path, other, message):
    with pytest.raises(ValueError, match=message):
        jm.load(path, other)
    with pytest.raises(ValueError, match="belongs to NSGA2"):
        jm.minimize(other, 10, state=jm.load(path, ALGORITHM))


def test_another_runs_checkpoint_is_neither_used_nor_overwritten(tmp_path):
    jm.minimize(ALGORITHM, 3, seed=1, checkpoint=tmp_path / "run.npz")
    stored = (tmp_path / "run.npz").read_bytes()
    with pytest.raises(ValueError, match="seed=1, not 2"):
        jm.minimize(ALGORITHM, 6, seed=2, checkpoint=tmp_path / "run.npz")
    assert (tmp_path / "run.npz").read_bytes() == stored


def test_a_full_disk_leaves_the_old_file_whole(path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"state\.npz: No space left"):
        jm.save(path, jm.minimize(ALGORITHM, 9).state)
    assert jm.load(path, ALGORITHM).generation == 5 and list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize("name", IN_FORMAT_1)
def test_format_1_opens_whole(name):
    """The files are runs of three generations with seed 0. A later release may not remake them."""
    algorithm = jm.get_algorithm(name, PROBLEM, pop_size=12)
    state = jm.load(FORMAT_1 / f"{name}.npz", algorithm)
    with np.load(FORMAT_1 / f"{name}.npz") as stored:
        if name == "auto":  # format 6 brought its last part
            assert state.memory.born == 0
            state = dataclasses.replace(state, memory=state.memory._replace(born=None))
        assert len(jax.tree.leaves(state)) == sum(key.startswith("state.") for key in stored)
        np.testing.assert_array_equal(state.population.x, stored["state.population.x"])
    assert state.generation == 3


@algorithms(IN_FORMAT_1, among=IN_FORMAT_1)
def test_format_1_resumes(name):
    algorithm = jm.get_algorithm(name, PROBLEM, pop_size=12)
    before = jm.Result.from_state(algorithm, jm.load(FORMAT_1 / f"{name}.npz", algorithm))
    after = jm.minimize(algorithm, 60, state=before.state)
    assert after.evaluations == before.evaluations + 57 * algorithm.n_offspring
    front = PROBLEM.pareto_front(100)
    assert jm.metrics.igd(after.f, front) < jm.metrics.igd(before.f, front)


def test_a_black_box_of_format_1_resumes_in_float64(tmp_path):
    """The file is the checkpoint of this run after two generations, in float32."""
    problem = jm.Problem(lambda x: [x[0], 1 - x[0] + x[1]], [0, 0], [1, 1], black_box=True)
    path = shutil.copy(FORMAT_1 / "black_box_run.npz", tmp_path)
    with pytest.warns(RuntimeWarning, match="does not show which function"):
        result = jm.minimize(jm.SPEA2(problem, pop_size=8), 5, checkpoint=path, record="front")
    assert result.f.dtype == np.float64 and result.evaluations == 48
    assert result.history["generation"].tolist() == [*range(6)]
    np.testing.assert_allclose(result.f.sum(axis=1), 1 + result.x[:, 1], atol=1e-6)


@pytest.mark.parametrize("version", [1, 2])
def test_a_constrained_auto_of_an_earlier_format_gets_its_scouts(tmp_path, version):
    """The file is the checkpoint of this run after three generations."""
    algorithm = jm.Auto(jm.get_problem("tnk"), pop_size=12, expansion_generations=2)
    path = shutil.copy(
        FORMAT_1.with_name(f"checkpoints_format_{version}") / "auto_on_tnk.npz", tmp_path
    )
    state = jm.load(path, algorithm)
    with np.load(path) as stored:
        np.testing.assert_array_equal(state.memory.scouts.members.x, stored["state.population.x"])
        np.testing.assert_array_equal(state.memory.recent.f, stored["state.memory.recent.f"])
    result = jm.minimize(algorithm, 100, checkpoint=path)
    assert jm.metrics.igd(result.f, algorithm.problem.pareto_front(100)) < 0.1


def bowl(x):
    return [(x**2).sum(), ((x - 1) ** 2).sum()]


def watched_bowl(x):
    jax.debug.callback(lambda _: None, x)
    return bowl(x)


@pytest.mark.filterwarnings("ignore:The evaluations in")
@pytest.mark.parametrize(
    ("name", "function"), [("gradient", bowl), ("gradient_with_callback", watched_bowl)]
)
def test_gradient_of_format_3_goes_on_descending(name, function, tmp_path):
    path = shutil.copy(FORMAT_1.with_name("checkpoints_format_3") / f"{name}.npz", tmp_path)
    algorithm = jm.Gradient(jm.Problem(function, -1, [2] * 4), pop_size=6, expansion_generations=2)
    assert_gradient_opens_whole(path, algorithm)
    assert jm.minimize(algorithm, 12, checkpoint=path).state.memory.descent.slopes.taken > 4


def test_a_wrapped_gradient_of_format_7_keeps_both_standings():
    """The file is the state of this algorithm after five generations."""
    inner = jm.Gradient(jm.get_problem("tnk"), pop_size=8, expansion_generations=2)
    path = FORMAT_1.with_name("checkpoints_format_7") / "wrapped_gradient.npz"
    assert_gradient_opens_whole(path, jm.ExpandAndSpread(inner, expansion_generations=2))


def assert_gradient_opens_whole(path, algorithm):
    leaves = {
        f"state{jax.tree_util.keystr(p)}".replace("evolution.standing", "evolution"): v
        for p, v in jax.tree.leaves_with_path(jm.load(path, algorithm))
    }
    with np.load(path) as stored:
        for key in stored.keys() - {"header", "state.key"}:
            np.testing.assert_array_equal(leaves[key], stored[key])


@pytest.mark.filterwarnings("error")
def test_every_kind_of_format_3_keeps_its_meaning(tmp_path):
    def plan(d, key):
        return [d["route"][0] + d["rate"] + d["metal"], d["n"] - d["on"] + jax.random.uniform(key)]

    variables = {"route": jm.Permutation(3), "metal": jm.Categorical(["tin", "steel"])}
    variables |= {"on": jm.Binary(), "n": jm.Integer(1, 5), "rate": jm.Real(0.01, 1, log=True)}
    path = shutil.copy(FORMAT_1.with_name("checkpoints_format_3") / "every_kind.npz", tmp_path)
    problem = jm.Problem(plan, variables=variables, stochastic=True)
    assert jm.minimize(jm.NSGA2(problem, pop_size=6), 3, checkpoint=path).evaluations == 24
    for other in (jm.Ordinal(["tin", "steel"]), jm.Categorical(["tin", "steel"], when={"on": 1})):
        problem = jm.Problem(plan, variables=variables | {"metal": other}, stochastic=True)
        with pytest.raises(ValueError, match="other names, kinds or choices"):
            jm.load(path, jm.NSGA2(problem, pop_size=6))
