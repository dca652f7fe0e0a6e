import csv

import jax
import numpy as np
import pytest

import jaxmoea as jm
from jaxmoea.pipelines import cli
from jaxmoea.pipelines.bench import command, first_answer, libraries, timing, waits
from jaxmoea.pipelines.bench.cases import CASES, Case
from jaxmoea.pipelines.bench.costly import budgets, designs, runs


@pytest.fixture
def small_cases(monkeypatch):
    cases = [Case("nsga2", "zdt1", 2, 20, 40), Case("nsga2", "zdt1", 2, 20, 40, seeds=3)]
    monkeypatch.setattr(command, "CASES", cases)
    monkeypatch.setattr(jax, "clear_caches", lambda: None)  # other tests would compile again
    monkeypatch.setattr(jax.config, "update", lambda *_: None)


def test_bench_prints_and_writes_time_ratio_igd_and_compile_time(small_cases, tmp_path, capsys):
    assert cli.main(["bench", "peers=pymoo", "repeats=3", f"out={tmp_path}"]) == 0
    header = capsys.readouterr().out.splitlines()[0]
    assert all(column in header for column in ("ms per run", "ratio", "IGD", "compile"))

    ours, peer, sweep = csv.DictReader((tmp_path / "bench.csv").read_text().splitlines())
    assert (ours["library"], peer["library"], sweep["seeds"]) == ("jaxmoea", "pymoo", "3")
    assert float(peer["ratio"]) == pytest.approx(float(peer["seconds"]) / float(ours["seconds"]))
    problem = jm.get_problem("zdt1")
    results = jm.minimize_many(jm.NSGA2(problem, pop_size=20), 40, range(int(ours["repeats"])))
    scores = [jm.metrics.igd(result.f, problem.pareto_front(2000)) for result in results]
    assert float(ours["igd"]) == pytest.approx(np.median(scores))
    assert (tmp_path / "bench.png").stat().st_size and "pymoo" in (
        tmp_path / "bench.md"
    ).read_text()


def test_auto_gets_the_fewest_generations_that_reach_the_peers_igd(small_cases):
    ours, peer = timing.time_case(Case("auto", "dtlz2", 2, 20, 99, variant="igd"), ["pymoo"], 1)
    problem = jm.get_problem("dtlz2", n_obj=2, n_var=11)
    enough, fewer = (
        jm.metrics.igd(jm.minimize(jm.Auto(problem, pop_size=20), n).f, problem.pareto_front(2000))
        for n in (ours.case.generations, ours.case.generations - 5)
    )
    assert ours.igd == pytest.approx(enough) and enough <= peer.igd < fewer


def test_a_wait_is_measured_against_its_yardstick(small_cases, monkeypatch, tmp_path):
    def seconds(_, algorithm, *__):
        return 3.0 if isinstance(algorithm, jm.SPEA2) else 2.0

    monkeypatch.setattr(waits, "seconds_of", seconds)
    monkeypatch.setattr(waits, "ALGORITHMS", ["spea2", "surrogate"])
    assert cli.main(["bench", "cases=waits-algorithms", f"out={tmp_path}"]) == 0
    assert (
        (tmp_path / "waits-algorithms.md").read_text().endswith("--: |\n| SPEA2 | 3.00 | 1.5 |\n")
    )


def test_a_costly_case_is_scored_from_its_evaluations_and_stored(
    small_cases, monkeypatch, tmp_path
):
    def on_the_front(like, simulate, budget, seed):
        calls.append(seed)
        for a in np.linspace(0, 1, budget):
            simulate(np.array([a] + [0] * 29))

    calls = []
    monkeypatch.setattr(runs, "OURS", {"surrogate": on_the_front})
    monkeypatch.setattr(command, "_COSTLY", {"costly-zdt1": "zdt1"})
    for _ in range(2):
        assert cli.main(["bench", "cases=costly-*", "peers=", "repeats=2", f"out={tmp_path}"]) == 0
    assert calls == [0, 1] and (tmp_path / "costly.png").stat().st_size
    gap = float((tmp_path / "costly.md").read_text().splitlines()[-1].split("|")[2])
    staircase = np.sqrt(np.arange(99) / 99).mean()  # the area that the curve's 2/3 shrinks to
    assert gap == pytest.approx(100 * (2 / 3 - staircase) / (2 / 3 + 0.21), rel=0.03)
    monkeypatch.setattr(runs, "__version__", "9.0")
    with pytest.warns(UserWarning, match="Versions differ"):
        runs.load_or_make_run("zdt1", "surrogate", 0, tmp_path)


def test_a_budgets_case_scores_the_start_of_each_run(small_cases, monkeypatch, tmp_path, capsys):
    monkeypatch.setattr(budgets, "_RUNS", {"pymoo": (*budgets._RUNS["pymoo"][:1], 300)})
    arguments = ["cases=budgets-re37", "peers=pymoo", "repeats=1", f"out={tmp_path}"]
    assert cli.main(["bench", *arguments]) == 0 and (tmp_path / "budgets.png").stat().st_size
    f = runs.load_or_make_run("re37", "pymoo NSGA-II", 0, tmp_path, 300).f
    front, printed = designs.reference_front("re37"), capsys.readouterr().out.split()
    point = jm.metrics.reference_point(front)
    for n in (100, 250):
        share = jm.metrics.hypervolume(f[:n], point) / jm.metrics.hypervolume(front, point)
        assert len(f) == 300 and f"{100 * (1 - share):.3g}" in printed


@pytest.mark.parametrize("peer", [peer for peer in libraries.PEERS if peer != "evox"])
@pytest.mark.parametrize(
    "algorithm", sorted({case.algorithm for case in CASES if not case.variant})
)
def test_a_peer_solves_the_same_problem(peer, algorithm):
    pytest.importorskip(peer)
    runner = libraries.PEERS[peer](Case(algorithm, "dtlz2", 3, 28, 30))
    if runner is None:
        assert peer == "pygmo" and algorithm != "nsga2"
        return
    radius = np.linalg.norm(runner([1])[0], axis=1)
    assert radius.min() >= 1 and np.median(radius) < 1.4  # a random solution has about 1.8


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["nsga2", "nsga3", "rvea"])
def test_evox_solves_the_same_problem_afresh_for_each_seed(algorithm):
    pytest.importorskip("evox")
    first, other, again = libraries.evox(Case(algorithm, "dtlz2", 3, 28, 40))([1, 2, 1])
    radius = np.linalg.norm(first, axis=1)
    assert radius.min() > 0.9999 and np.median(radius) < 1.4
    assert np.array_equal(first, again) and not np.array_equal(first, other)


@pytest.mark.parametrize(
    ("argument", "message"),
    [
        ("case=x", "Did you mean 'cases'"),
        ("cases=nsga2-zdt1-10O", "Did you mean 'nsga2-zdt1-10"),
        ("peers=pymo", "Did you mean 'pymoo'"),
        ("repeats=0", "at least 1"),
    ],
)
def test_a_typo_gets_one_line(argument, message, capsys):
    assert cli.main(["bench", argument]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


@pytest.mark.slow
@pytest.mark.parametrize("library", first_answer.SCRIPTS["cold"])
def test_the_cold_scripts_solve_the_built_in_problem(library):
    (f,) = first_answer.process(library, Case("nsga2", "bnh", 2, 40, 20, variant="cold"))([0])
    assert jm.metrics.gamma(f, jm.get_problem("bnh").pareto_front(2000)) < 0.5
