"""Which form of a kernel runs, and that it works under JAX's transformations."""

import os
import textwrap

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxmoea as jm
from jaxmoea.kernels import library
from tests import oracles
from tests.processes import run_on_cpu

F = np.float32(np.random.default_rng(0).random((3, 4, 20, 2)))
RUN = """
    import hashlib, warnings, jaxmoea as jm
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        digest = hashlib.sha256()
        for name, n_obj, n in {cases}:
            algorithm = jm.get_algorithm(name, jm.get_problem("dtlz2", n_obj=n_obj), pop_size=n)
            digest.update(jm.minimize(algorithm, 3).f.tobytes())
        print(jm.kernels_in_use(), digest.hexdigest(), *[w.message for w in caught], sep="\\n")
"""


def lowered(platform):
    return jax.jit(jm.non_dominated_rank).trace(F[0, 0]).lower(lowering_platforms=(platform,))


def test_the_twin_runs_on_a_cpu_only(twins):
    assert "jaxmoea_sort_fronts" in lowered("cpu").as_text()
    assert "custom_call @jaxmoea" not in lowered("cuda").as_text()
    with jm.use_kernels("accelerator"):
        assert "custom_call @jaxmoea" not in lowered("cpu").as_text()
        assert jm.kernels_in_use() == "plain"
    assert jm.kernels_in_use() in ("avx512", "avx2", "neon", "generic")


def test_a_program_exported_for_a_cpu_needs_no_twin(cpu):
    exported = jax.export.export(jax.jit(jm.non_dominated_rank), platforms=["cpu"])(F[0, 0])
    assert "custom_call @jaxmoea" not in exported.mlir_module()
    np.testing.assert_array_equal(exported.call(F[0, 0]), oracles.ranks(F[0, 0]))


def test_nested_vmap_on_any_axis():
    rank = np.arange(60).reshape(3, 20) % 4
    both = jax.vmap(jax.vmap(jm.crowding_distance, (1, None)))
    expected = [[oracles.crowding(f, rank[i]) for f in F[i]] for i in range(3)]
    np.testing.assert_allclose(both(F.swapaxes(1, 2), rank), expected, 1e-5)


def test_derivatives_are_the_plain_forms():
    problem, x = jm.get_problem("bnh"), jnp.array([[0.0, 3.0]])
    slope = jax.grad(lambda x: problem.evaluate(x).violation.sum())(x)
    np.testing.assert_allclose(slope, jax.grad(lambda x: problem.evaluate(x).g[0, 0])(x))


def test_without_jit():
    with jax.disable_jit():
        np.testing.assert_array_equal(jm.non_dominated_rank(F[0, 0]), oracles.ranks(F[0, 0]))


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs to choose its cores")
def test_neither_threads_nor_instructions_change_a_bit(twins):
    cases = [("nsga2", 2, 30_000), ("nsga3", 5, 3000), ("spea2", 3, 700), ("gde3", 3, 5000)]
    code = textwrap.dedent(RUN.format(cases=cases))
    one_core = "import os; os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])"
    portable = run_on_cpu(one_core + code, JAXMOEA_KERNELS="generic").splitlines()
    assert portable[0] in ("generic", "neon")
    assert run_on_cpu(code).splitlines()[1:] == portable[1:]


@pytest.mark.parametrize(("content", "cause"), [(None, "were not built"), (b"x", "did not load")])
def test_without_the_library_one_warning_says_what_to_do(tmp_path, content, cause):
    if content:
        (tmp_path / library._path("generic").name).write_bytes(content)
    code = textwrap.dedent(RUN.format(cases=[("nsga2", 2, 8)] * (content is None)))
    elsewhere = (
        f"import pathlib, jaxmoea.kernels.library as l; l.FOLDER = pathlib.Path({str(tmp_path)!r})"
    )
    kernels, _, warning = run_on_cpu(elsewhere + code, JAXMOEA_KERNELS="").splitlines()
    assert kernels == "plain" and cause in warning and "--force-reinstall" in warning


def test_an_unknown_build_is_refused(monkeypatch):
    monkeypatch.setenv("JAXMOEA_KERNELS", "avx")
    with pytest.raises(ValueError, match="Did you mean 'avx2'"):
        library._load.__wrapped__()
