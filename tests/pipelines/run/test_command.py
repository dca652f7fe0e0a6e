import csv
import shutil
from collections import Counter
from pathlib import Path

import jax
import numpy as np
import pytest

import jaxmoea as jm
from jaxmoea.pipelines.run import local
from jaxmoea.pipelines.run.command import run_jobs
from jaxmoea.pipelines.run.configs import build_problem, compose_job
from jaxmoea.pipelines.store import load_jobs
from tests.pipelines.commands import TINY, stored_bytes


@pytest.fixture
def run(jaxmoea, beam, tmp_path, monkeypatch):
    """`jaxmoea run` on the tiny job, into tmp_path/out."""
    monkeypatch.chdir(beam)
    return lambda *more, status=0: jaxmoea(
        "run", *TINY, f"out={tmp_path}/out", *more, status=status
    )


def test_candidates_are_the_first_front_that_survival_chose_from(jaxmoea, tmp_path):
    words = "algorithm=nsga2_dees algorithm.expansion_generations=1 algorithm.pop_size=12"
    words += " problem=sch generations=60 keep=[population,candidates]"
    jaxmoea("run", *words.split(), f"out={tmp_path}")
    kept = load_jobs(tmp_path)[0].runs[0].extras
    assert 12 < len(kept["candidates"]) <= 24 and jm.metrics.non_dominated(kept["candidates"]).all()
    assert not Counter(map(tuple, kept["population"])) - Counter(map(tuple, kept["candidates"]))


def test_a_job_holds_what_the_library_returns(run, tmp_path):
    output, errors = run("seed=3", "runs=2", "keep=population")
    (job,) = load_jobs(tmp_path)
    algorithm = jm.NSGA2(build_problem({"name": "file", "path": "beam.py"}), pop_size=8)
    for stored, seed in zip(job.runs, (3, 4), strict=True):
        result = jm.minimize(algorithm, 20, seed, record="front", record_every=10)
        for name in ("seed", "x", "f", "g", "history", "evaluations", "feasible", "stop_reason"):
            np.testing.assert_equal(getattr(stored, name), getattr(result, name))
        in_users_signs = np.asarray(result.state.population.f) * [1, -1]
        np.testing.assert_equal(stored.extras["population"], in_users_signs)
    assert (job.algorithm, job.problem, job.maximize) == ("nsga2", "beam", (False, True))
    assert job.environment["jaxmoea"] == jm.__version__
    assert job.environment["kernels"] == jm.kernels_in_use()

    header, *rows = csv.reader((job.path / "front.csv").read_text().splitlines())
    assert header == ["seed", "x1", "x2", "mass", "stiffness [kN/m]", "g1"]
    f = np.concatenate([stored.f for stored in job.runs])
    np.testing.assert_equal(np.array(rows, np.float32)[:, 3:5], f)
    assert f"stiffness [kN/m] {f[:, 1].max():.4g}" in output
    assert not errors


def test_a_sweep_runs_only_what_is_missing(run, tmp_path):
    run("algorithm.eta_c=5")
    (first,) = (tmp_path / "out").glob("*/runs.npz")
    written = first.stat().st_mtime_ns
    output, _ = run("-m", "algorithm.eta_c=5,10", "seed=range(2)")
    assert "1 of 4 jobs were already stored" in output
    assert "eta_c=10" in output
    assert first.stat().st_mtime_ns == written
    assert len({job.runs[0].x.tobytes() for job in load_jobs(tmp_path)}) == 4
    assert not list((tmp_path / "out" / ".unfinished").iterdir())


def test_seeds_and_numeric_parameters_do_not_recompile(run, caplog, monkeypatch):
    monkeypatch.setattr(local, "_compiled", set())  # or earlier tests could fill the wave
    run()
    jax.config.update("jax_log_compiles", True)
    try:
        with pytest.MonkeyPatch.context() as patch, caplog.at_level("WARNING", "jax"):
            patch.setenv("JAX_LOGGING_LEVEL", "WARNING")
            run("-m", "algorithm.eta_c=5,7.5", "algorithm.p_m=0.2", "seed=5,6", "generations=9")
            assert "Compiling" not in caplog.text
            jax.jit(lambda x: x + 1)(1)
            assert "Compiling" in caplog.text
    finally:
        jax.config.update("jax_log_compiles", False)


def test_a_failed_job_does_not_lose_the_others(run, tmp_path):
    output, errors = run("-m", "algorithm.p_c=0.5,7,0.6", status=1)
    assert sorted(job.config["algorithm"]["p_c"] for job in load_jobs(tmp_path)) == [0.5, 0.6]
    assert "algorithm.p_c=7: p_c must be" in errors
    assert "1 of 3 jobs failed" in errors
    assert "p_c=0.6" in output


@pytest.mark.parametrize(
    ("limit", "reason"),
    [
        ("max_evaluations=50", "max_evaluations"),
        ("max_time=0", "max_time"),
        ("patience=20", "patience"),
    ],
)
def test_a_limit_stops_the_run_and_is_named(run, tmp_path, limit, reason):
    assert f"stopped by {reason}" in run("generations=null", limit)[0]
    (stored,) = load_jobs(tmp_path)[0].runs
    assert stored.stop_reason == reason
    assert reason != "max_evaluations" or stored.evaluations == 48


def test_an_archive_in_float64(run, tmp_path):
    run("archive=30", "float64=true")
    (job,) = load_jobs(tmp_path)
    assert job.runs[0].f.dtype == np.float64
    assert 8 < len(job.runs[0].f) <= 30
    assert job.config["float64"] is True


def test_a_reference_front_is_stored_and_measured_against(run, tmp_path):
    reference = tmp_path / "front réf, v2.csv"
    reference.write_text("mass;stiffness\n1,5;2\n20;1000\n", encoding="utf-16")
    output, _ = run(f"reference={reference}", "record=igd")
    (job,) = load_jobs(tmp_path)
    np.testing.assert_equal(job.reference, [[1.5, 2], [20, 1000]])
    distances = np.linalg.norm(job.reference[:, None] - job.runs[0].f, axis=2)
    assert job.runs[0].history["igd"][-1] == pytest.approx(distances.min(axis=1).mean())
    assert f"{distances.min(axis=1).mean():.4g}" in output
    reference.write_text("1 2 3\n4 5 6\n")
    assert "Expected 2 objectives" in run(f"reference={reference}", status=1)[1]


def test_a_job_starts_from_the_solutions_of_another(run, tmp_path):
    run()
    (first,) = load_jobs(tmp_path)
    run(f"initial={first.path}/front.csv", "generations=0", "seed=1")
    (second,) = (job for job in load_jobs(tmp_path) if job.config["initial"])
    assert {*map(tuple, first.runs[0].x)} <= {*map(tuple, second.runs[0].x)}
    (tmp_path / "start.csv").write_text("2,2\n2,9\n")
    assert "row 1 has x2 = 9" in run(f"initial={tmp_path}/start.csv", status=1)[1]


def test_awkward_paths(run, beam, tmp_path):
    folder = shutil.copytree(beam, tmp_path / "größe, 日本 (v2)")
    shutil.copy(folder / "beam.py", folder / "my beam, é.py")
    output, _ = run("-m", f"problem.path={folder}/my beam, é.py", f"out={folder}/[a],b")
    assert load_jobs(folder / "[a],b")[0].problem == "my beam, é"
    assert f"jaxmoea report '{folder}/[a],b'" in output


def test_run_jobs_keeps_the_order_and_frees_code_between_waves(beam, tmp_path, monkeypatch):
    monkeypatch.chdir(beam)
    freed = []
    monkeypatch.setattr(local, "_SHAPES_PER_WAVE", 1)
    monkeypatch.setattr(local, "_compiled", set())
    monkeypatch.setattr(jax, "clear_caches", lambda: freed.append(len(load_jobs(tmp_path))))
    changes = [["seed=2"], ["algorithm.eta_c=3"], ["seed=1"], ["seed=2"]]
    jobs = run_jobs([compose_job([*TINY, *change]) for change in changes], tmp_path)
    assert [job.runs[0].seed for job in jobs] == [2, 0, 1, 2]
    assert freed == [2]

    before = stored_bytes(Path(tmp_path))
    with pytest.raises(ValueError, match="p_c must be"):
        run_jobs([compose_job([*TINY, "algorithm.p_c=2"])], tmp_path)
    assert stored_bytes(Path(tmp_path)) == before


def test_the_command_line_chooses_as_the_library_does(jaxmoea, tmp_path):
    words = ["run", "algorithm=choose", "problem.n_var=5", "max_evaluations=70", f"out={tmp_path}"]
    assert "choose: auto" in jaxmoea(*words)[0]
    (job,) = load_jobs(tmp_path)
    assert (job.config["algorithm"]["chosen"], job.pop_size) == ("auto", 12)
    assert "name an algorithm" in jaxmoea(*words, "+algorithm.pop_size=9", status=1)[1]
