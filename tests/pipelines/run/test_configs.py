from pathlib import Path

import jax
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jaxmoea as jm
from jaxmoea.algorithms import ALGORITHMS
from jaxmoea.pipelines import store
from jaxmoea.pipelines.run.configs import Composer, compose_job
from jaxmoea.pipelines.run.execution import Execution
from jaxmoea.pipelines.run.tasks import Task
from jaxmoea.problems import PROBLEMS
from tests.pipelines.commands import TINY, write_beam


def folder_of(*overrides):
    return Task.of(compose_job(overrides), Path("out")).path.name


def test_a_later_key_does_not_rename_a_released_job():
    job = ["algorithm=moead", "problem=sch", "generations=2", "float64=false"]
    assert folder_of(*job) == "moead-sch-seed0-7b6e34700998"
    assert folder_of(*job, "algorithm.update=generation") != folder_of(*job)


def test_every_algorithm_and_problem_has_a_config():
    composer = Composer()
    sweep = composer.expand(["algorithm=glob(*)"], multirun=True)[1]
    assert sorted(job[0] for job in sweep) == sorted(
        f"algorithm={name}" for name in ALGORITHMS if name != "surrogate"
    )
    assert set(composer.choices("problem")) == {*PROBLEMS, "file"} - {"tsp", "flow_shop"}


def test_the_default_length_does_not_cut_another_limit_short():
    assert compose_job([])["generations"] == 250
    assert compose_job(["max_evaluations=100000"])["generations"] is None


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.text("aé日 ,=()[]{}#:*'\"1", min_size=1, max_size=8))
def test_a_path_is_text(name):
    assert compose_job([f"out=runs/{name}"])["out"] == f"runs/{name}"


def test_commas_separate_files_unless_the_whole_names_one(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a, b.csv").touch()
    composer = Composer()

    def swept(override):
        jobs = composer.expand([override, "out=x,y"], multirun=True)[1]
        return [composer.job(job)["initial"] for job in jobs]

    assert swept("initial=a, b.csv") == ["a, b.csv"]
    assert swept("initial=é 1.csv,null") == ["é 1.csv", None]


def test_the_time_in_a_folder_name_is_the_same_for_all_jobs():
    composer = Composer()
    jobs = composer.expand(["seed=0,1", "out=runs/${now:%S.%f}"], multirun=True)[1]
    assert len({composer.job(job)["out"] for job in jobs}) == 1


def test_every_setting_that_decides_the_results_gives_another_folder():
    changes = ["seed=1", "runs=2", "generations=9", "max_evaluations=999", "max_time=1"]
    changes += ["patience=5", "archive=9", "spread=5", "float64=true", "record=igd"]
    changes += ["record_every=2", "keep=population", "algorithm.eta_c=19.999", "problem.n_var=9"]
    folders = {folder_of(), *map(folder_of, changes)}
    assert len(folders) == len(changes) + 1
    with jax.enable_x64(True):
        assert folder_of() == folder_of("float64=true")


def test_other_spellings_of_a_job_give_the_same_folder():
    same = ["algorithm.eta_c=20", "generations=250", "record=front", "checkpoint_every=3", "out=x"]
    assert folder_of(*same) == folder_of()


@pytest.mark.parametrize("name", ["beam.py", "material.py", "start.csv", "front.csv", "loads.txt"])
def test_a_file_counts_by_its_content_and_not_by_its_place(tmp_path, monkeypatch, name):
    files = ["initial=start.csv", "reference=front.csv", "problem.data=[loads.txt]"]
    folders = []
    for place in ("here", "there"):
        monkeypatch.chdir(write_beam(tmp_path / place))
        for data in ("start.csv", "front.csv", "loads.txt"):
            Path(data).write_text("1,2\n")
        folders.append(folder_of(*TINY, *files))
    Path(name).write_text(Path(name).read_text().replace("2", "3") + "# 3")
    assert folders[0] == folders[1] != folder_of(*TINY, *files)


def test_an_unfinished_job_keeps_the_algorithm_that_was_chosen_for_it(tmp_path):
    job = ["algorithm=choose", "problem=sch", "generations=null", "max_evaluations=400"]
    task = Task.of(compose_job(job), tmp_path)
    other = jm.Auto(jm.get_problem("sch"), pop_size=8)
    assert Execution(task).algorithm.pop_size == 30
    jm.minimize_many(other, 1, [0], checkpoint=store.workspace(task.path))
    assert Execution(task).algorithm.pop_size == 8
