import warnings

import pytest

import jaxmoea as jm
from jaxmoea.algorithms import ALGORITHMS
from jaxmoea.pipelines import cli
from jaxmoea.pipelines.cli import COMMANDS
from jaxmoea.problems import PROBLEMS


def test_help_names_every_command(jaxmoea):
    output, _ = jaxmoea()
    assert all(f"\n  {command} " in output for command in COMMANDS)


def test_the_help_of_run_shows_the_settings(jaxmoea, capsys):
    with pytest.raises(SystemExit) as stop:
        jaxmoea("run", "--help")
    output = capsys.readouterr().out
    assert stop.value.code == 0
    assert all(f"  {key}: " in output for key in ("generations", "runs", "initial", "out"))
    assert "hydra:" not in output


def test_list_shows_every_algorithm_and_problem(jaxmoea):
    first_words = {line.split()[0] for line in jaxmoea("list")[0].splitlines() if line.strip()}
    assert {*ALGORITHMS, *PROBLEMS, "file", "slurm"} <= first_words
    assert "pop_size: 100" in jaxmoea("list", "nsga2")[0]
    assert "zdt1" not in jaxmoea("list", "algorithms")[0]


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("rnu", "Did you mean 'run'?"),
        ("list problmes", "Did you mean 'problems'?"),
        ("run algorithm=nsga22", "Did you mean 'nsga2'?"),
        ("run -m problem=zdt1,kurr", "Did you mean 'kur'?"),
        ("run algoritm=nsga2", "Did you mean 'algorithm'?"),
        ("run generation=5", "Did you mean 'generations'?"),
        ("run pop_size=5", "Did you mean 'algorithm.pop_size'?"),
        ("run algorithm.popsize=5", "Unknown nsga2 option 'popsize'. Did you mean 'pop_size'?"),
        ("run algorithm.sbx=clip", "Did you mean 'clipped'?"),
        ("run record=igdd", "Did you mean 'igd'?"),
        ("run keep=populaton", "Did you mean 'population'?"),
        ("run keep=pool", "nsga2 has no pool"),
        ("run launcher=slrum", "Did you mean 'slurm'?"),
        ("run --multi-run", "Did you mean '--multirun'?"),
        ("run --runs 3", "key=value"),
        ("run nsga2", "key=value"),
        ("run problem=zdt1,zdt2", "add -m"),
        ("run -m seed=range(0)", "The sweep is empty"),
        ("run problem=beam.py", "problem=file problem.path=beam.py"),
        ("run problem.path=beam.py", "problem=file"),
        ("run problem=file", "problem.path="),
        ("run problem=file problem.path=absent.py", "there is no file absent.py"),
        ("run initial=absent.csv", "there is no file absent.csv"),
        ("run --config-dir absent", "no config folder"),
        ("run out=${nothing}", "nothing"),
        ("run hydra.run.dir=results", "out="),
        ("run runs=0", "runs must be at least 1"),
        ("run generations=many", "generations must be a whole number"),
        ("run max_time=soon", "max_time must be a number"),
        ("run float64=yes", "true or false"),
        ("run max_evaluations=10", "does not cover the first population"),
        ("run algorithm.pop_size=1e12", "GB of memory"),
        ("run generations=1000000000 record_every=1", "GB of memory"),
        ("run runs=1000000000000 record=null", "GB of memory"),
    ],
)
def test_a_mistake_gets_one_line_and_stores_nothing(
    jaxmoea, tmp_path, monkeypatch, command, message
):
    monkeypatch.chdir(tmp_path)
    output, errors = jaxmoea(*command.split(), status=1)
    assert message in errors
    assert errors.count("\n") == 1
    assert not output
    assert not list(tmp_path.iterdir())


def test_an_out_that_is_a_file_is_refused_before_any_work(jaxmoea, tmp_path):
    (tmp_path / "notes").write_text("mine")
    assert "is a file" in jaxmoea("run", f"out={tmp_path}/notes/runs", status=1)[1]


def test_the_version_names_the_kernels(capsys, monkeypatch):
    monkeypatch.setattr(warnings, "showwarning", warnings.showwarning)
    assert cli.main(["--version"]) == 0
    assert capsys.readouterr().out == f"jaxmoea {jm.__version__} (kernels: {jm.kernels_in_use()})\n"
