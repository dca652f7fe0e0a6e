import os
import re
from pathlib import Path

import jax
import numpy as np
import pandas
import pytest

from jaxmoea.pipelines import cli
from jaxmoea.pipelines.run.configs import build_problem, compose_job
from jaxmoea.pipelines.run.local import run_here
from jaxmoea.pipelines.run.tasks import Task
from jaxmoea.pipelines.store import load_jobs
from tests.pipelines.commands import BEAM, SMALL, TINY, write_beam

SIMULATION = """
import os
import jaxmoea as jm

def simulate(design):
    with open("calls.log", "a") as log:
        print(os.getpid(), file=log)
    if design["plies"] == 3:
        raise RuntimeError("the mesh collapsed")
    density = {"steel": 8, "carbon, woven": 2}[design["material"]]
    return [density * design["plies"], 1 / (density * design["plies"])]

problem = jm.Problem(
    lambda design: simulate(design),
    variables={"plies": jm.Integer(1, 4), "material": jm.Categorical(["steel", "carbon, woven"])},
    black_box=True,
)
"""
STILL = """
import jaxmoea as jm
from jaxmoea.core.options import parameter

class Still(jm.Algorithm):
    place: float = parameter(1.0)

    def vary(self, key, state):
        return 0 * state.population.x + self.place

    def survive(self, key, state, offspring):
        return offspring, None
"""


@pytest.fixture(autouse=True)
def in_a_fresh_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(write_beam(tmp_path))


def stiffness(path, **options):
    problem = build_problem({"name": "file", "path": path, **options})
    return float(problem.evaluate([[1, 1]]).f[0, 1])


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("import jaxmoea\nproblem = nothing", "beam.py, line 2: NameError"),
        ("def problem(:", "SyntaxError"),
        ("import a_missing_package", "No module named 'a_missing_package'"),
        ("raise SystemExit(0)", "beam.py, line 1: SystemExit"),
        ("answer = 42", "must define `problem = "),
        (BEAM.replace("x[0] * x[1],", "float(x[0]),"), "black_box=True"),
        (BEAM.replace("[4, 5]", "[4, 0]"), "Variable x2"),
        (f"import jax\njax.config.update('jax_enable_x64', True)\n{BEAM}", "add float64=true"),
    ],
)
def test_a_faulty_problem_file_gets_one_line(jaxmoea, code, message):
    Path("beam.py").write_text(code)
    errors = jaxmoea("run", *TINY, status=1)[1]
    assert message in errors
    assert errors.count("\n") == 1
    assert not jax.enable_x64.value


def test_each_file_gets_its_own_neighbours_as_they_are_now():
    (write_beam(Path("other")) / "material.py").write_text("STIFFNESS = 3.0\n")
    assert [stiffness("beam.py"), stiffness("other/beam.py")] == [2, 3]
    Path("material.py").write_text("STIFFNESS = 4.0\n")
    assert stiffness("beam.py") == 4


def test_a_function_named_problem_takes_options():
    with pytest.raises(ValueError, match="must be a function"):
        stiffness("beam.py", STIFFNESS=5)
    Path("beam.py").write_text(BEAM.replace("problem =", "def problem(STIFFNESS): return"))
    assert stiffness("beam.py", STIFFNESS=5) == 5


def test_a_black_box_gives_the_same_job_with_workers(jaxmoea):
    Path("sim.py").write_text(SIMULATION)
    callers = []
    for workers in (1, 2):
        command = ["run", "problem=file", "problem.path=sim.py", *SMALL, f"out={workers}"]
        output, errors = jaxmoea(*command, f"problem.workers={workers}")
        callers.append(Path("calls.log").read_text().split())
        Path("calls.log").unlink()
        assert "the mesh collapsed" in errors
        assert "failed evaluations" in output
    (alone,), (helped,) = load_jobs("1"), load_jobs("2")
    np.testing.assert_equal(vars(alone.runs[0]), vars(helped.runs[0]))
    assert alone.path.name == helped.path.name
    assert len(callers[0]) == len(callers[1]) == alone.runs[0].evaluations
    assert str(os.getpid()) not in callers[1]
    assert ',"carbon, woven",' in (alone.path / "front.csv").read_text()

    jaxmoea(*command, "problem.workers=2", "asynchronous=true")
    assert len(load_jobs("2")) == 2 and len(Path("calls.log").read_text().split()) == len(
        callers[0]
    )
    jaxmoea(*command, "out=3", "generations=0", f"initial={alone.path}/front.csv")
    assert {*map(tuple, alone.runs[0].f)} <= {*map(tuple, load_jobs("3")[0].runs[0].f)}


@pytest.fixture
def own_algorithm():
    Path("still.py").write_text(STILL)
    Path("conf/algorithm").mkdir(parents=True)
    Path("conf/algorithm/still.yaml").write_text(
        "name: still\n_target_: still.Still\npop_size: 8\nplace: 1.0\n"
    )


def test_a_sweep_of_the_users_own_algorithm_and_config(jaxmoea, own_algorithm):
    Path("conf/mine.yaml").write_text(
        "defaults: [config, _self_, {override algorithm: still}]\n"
        "hydra: {sweeper: {params: {algorithm.place: '2,3'}}}\n"
    )
    command = ["run", "--config-dir", "conf", "--config-name", "mine", *TINY]
    jaxmoea(*command)
    assert sorted(job.runs[0].x[0, 0] for job in load_jobs("outputs")) == [2, 3]
    Path("still.py").write_text(STILL.replace("+ self.place", "+ self.place + 0.5"))
    jaxmoea(*command)
    assert sorted(job.runs[0].x[0, 0] for job in load_jobs("outputs")) == [2, 2.5, 3, 3.5]
    errors = jaxmoea(*command, "algorithm._target_=still.Stil", status=1)[1]
    assert "Did you mean 'Still'?" in errors
    Path("conf/algorithm/still.yaml").write_text("name: [still")
    assert "still.yaml" in jaxmoea(*command, status=1)[1]


def test_a_task_carries_its_files_to_a_worker_that_lacks_them(own_algorithm):
    config = compose_job(TINY) | {"algorithm": {"name": "still", "_target_": "still.Still"}}
    task = Task.of(config, Path("out"))
    Path("still.py").unlink()
    Path("beam.py").unlink()
    Path("material.py").write_text("STIFFNESS = 9.0\n")
    assert run_here([task]) == {}
    np.testing.assert_equal(load_jobs("out")[0].runs[0].f, [[1, 2]])


MIXTURE = """
import jaxmoea as jm

problem = jm.Problem(
    lambda d: [d["shares"][0] + d["pipe"], d["shares"][1] - d["pipe"] + d.get("coats", 0)],
    variables={
        "shares": jm.Real(0, 1, shape=2),
        "pipe": jm.Ordinal([15, 64]),
        "paint": jm.Binary(),
        "coats": jm.Integer(0, 6, step=3, when={"paint": 1}),
    },
    input_equalities=lambda d: d["shares"].sum() - 1,
    black_box=True,
)
"""


def test_rules_and_every_kind_reach_the_tables_and_the_page():
    Path("mixture.py").write_text(MIXTURE)
    job = [
        "run",
        "problem=file",
        "problem.path=mixture.py",
        "algorithm.pop_size=8",
        "generations=3",
    ]
    assert cli.main([*job, "runs=2", "problem.workers=2", "out=first"]) == 0
    (table,) = Path("first").rglob("evaluations.csv")
    every = pandas.read_csv(table)
    np.testing.assert_allclose(every["shares[0]"] + every["shares[1]"], 1)
    assert set(every["pipe"]) == {15, 64} and every.coats.isna().equals(every.paint == 0)
    assert cli.main([*job, "runs=1", f"initial={table}", "out=second"]) == 0
    assert cli.main(["report", "first", "--html"]) == 0
    (page,) = Path("first").rglob("report.html")
    assert re.search(r'"coats","role":"variable","values":\[[^]]*"NaN"[^]]*]}', page.read_text())


def test_a_stated_cost_keeps_a_files_values_also_without_the_first_stage():
    Path("quick.py").write_text(
        "import jaxmoea as jm\n"
        "problem = jm.Problem(lambda x: [x[0], 1 - x[0] + x[1]], 0, [1, 1], black_box=True,\n"
        "                     n_obj=2, seconds_per_evaluation=0.01)\n"
    )
    Path("earlier.csv").write_text("x1,x2,f1,f2\n0.5,0.5,-1,-1\n")  # not the function's values
    job = ["problem=file", "problem.path=quick.py", "algorithm=choose", "max_evaluations=20"]
    assert cli.main(["run", *job, "initial=earlier.csv", "out=job"]) == 0
    (front,) = Path("job").rglob("front.csv")
    assert pandas.read_csv(front)[["f1", "f2"]].to_numpy().tolist() == [[-1, -1]]
