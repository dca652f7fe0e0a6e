import csv

import jax
import numpy as np
import pytest

import jaxmoea as jm
from jaxmoea.files.solutions import read_evaluations
from jaxmoea.pipelines import cli
from jaxmoea.pipelines.bench.costly import designs, samplers
from jaxmoea.pipelines.run.configs import compose_job
from jaxmoea.pipelines.run.tasks import Task

pytestmark = pytest.mark.filterwarnings("ignore:.*evaluations failed")

VARIABLES = {
    "share": jm.Real(0, 1),
    "rate": jm.Real(1e-6, 1, log=True),
    "count": jm.Integer(0, 9),
    "kind": jm.Categorical(["poor", "good", "fair"]),
}


def simulate(design):
    """The front is where the second objective is 10⁶ (1 - share), from a share of 0.2 on."""
    if design["count"] > 6:
        raise RuntimeError("no convergence\nafter 50 steps")
    waste = (np.log10(design["rate"]) / 6 + 0.5) ** 2 + (6 - design["count"]) / 20
    waste += {"poor": 1, "good": 0, "fair": 0.3}[design["kind"]]
    share = design["share"]
    return {"f": [-share, 1e6 * (1 - share + waste) * 100**waste], "g": [0.2 - share]}


PROBLEM = jm.Problem(simulate, variables=VARIABLES, maximize=[True, False], black_box=True)
ALGORITHM = jm.Surrogate(PROBLEM, batch=2)


@pytest.fixture(scope="module")
def result():
    return jm.minimize(ALGORITHM, max_evaluations=50)


def test_fifty_evaluations_find_the_front_and_avoid_the_failures(result):
    every = result.all_evaluations()
    assert len(every) == result.evaluations == len(every.drop_duplicates(list(VARIABLES))) == 50
    feasible = every[(every.failure == "") & (every.g1 <= 0)][["f1", "f2"]].to_numpy()
    front = feasible[jm.metrics.non_dominated(feasible * PROBLEM.signs)]
    assert set(map(tuple, front)) == set(map(tuple, result.f))
    area = jm.metrics.hypervolume(result.f * [-1, 1e-6], [1, 0.8])
    assert area > 0.8 * 0.8**2 / 2
    assert (every.failure[30:] != "").mean() < 0.3  # the share of the space that fails


def test_a_resumed_run_keeps_its_batch_and_its_result(result, tmp_path):
    path = tmp_path / "run.npz"
    jm.minimize(ALGORITHM, max_evaluations=44, checkpoint=path)
    resumed = jm.minimize(PROBLEM, max_evaluations=50, checkpoint=path)
    assert resumed.algorithm == "surrogate"
    np.testing.assert_array_equal(resumed.x, result.x)


def test_asking_again_after_loading_gives_the_same_designs(result, tmp_path):
    x, asked = ALGORITHM.ask(result.state)
    jm.save(tmp_path / "asked.npz", asked)
    np.testing.assert_array_equal(ALGORITHM.ask(jm.load(tmp_path / "asked.npz", ALGORITHM))[0], x)
    told = ALGORITHM.tell(asked, [[0.0, -1], [np.nan, np.nan]], [[0], [0]])
    assert jm.Result.from_state(ALGORITHM, told).f.tolist() == [[0, -1]]


@pytest.mark.parametrize("form", ["result", "frame", "file"])
def test_every_earlier_evaluation_is_used_and_none_repeated(result, form, tmp_path):
    earlier = result.all_evaluations()
    earlier.rename(columns=str.upper).to_csv(tmp_path / "earlier.csv", index=False)
    from_file = read_evaluations(tmp_path / "earlier.csv", PROBLEM)
    initial = {"result": result, "frame": earlier, "file": from_file}[form]
    later = jm.minimize(ALGORITHM, max_evaluations=4, initial=initial)
    assert (later.evaluations, later.state.memory.length) == (4, 54)
    every = later.all_evaluations()
    assert every[~every.earlier].merge(earlier, on=list(VARIABLES)).empty
    assert every.failure[every.earlier].tolist() == earlier.failure.tolist()


def test_a_run_stops_when_it_has_tried_every_design():
    problem = jm.Problem(lambda x: [x[0], -x[1]], variables=[jm.Binary()] * 2, black_box=True)
    result = jm.minimize(problem, max_evaluations=100, initial=[[1, 1]])
    assert (result.stop_reason, result.evaluations) == ("exhausted", 4)
    assert result.x.tolist() == [[0, 1]]
    with pytest.raises(ValueError, match="The run is over"):
        jm.Surrogate(problem).ask(result.state)


def test_limits_are_refused_with_the_remedy():
    with pytest.raises(ValueError, match=r"at most 50 variables.*use Auto"):
        jm.Surrogate(jm.get_problem("zdt1", n_var=51))
    with pytest.raises(ValueError, match=r"at most 1000 evaluations.*needs 2000.*Auto"):
        jm.minimize(ALGORITHM, max_evaluations=2000)
    with pytest.raises(ValueError, match="Run it by itself"):
        jm.ExpandAndSpread(ALGORITHM)


def test_the_batch_follows_the_workers_and_so_does_a_jobs_name(tmp_path):
    problem = jm.Problem(simulate, variables=VARIABLES, black_box=True, workers=3)
    assert (jm.Surrogate(problem).batch, jm.Surrogate(problem).pop_size) == (3, 9)
    (tmp_path / "own.py").touch()

    def names(*more):
        settings = ["problem=file", f"problem.path={tmp_path / 'own.py'}", *more]
        jobs = (compose_job([*settings, f"problem.workers={n}"]) for n in (1, 4))
        return len({Task.of(job, tmp_path).path for job in jobs})

    assert names("algorithm=surrogate") == names("algorithm=choose", "max_evaluations=99") == 2
    assert names("algorithm=surrogate", "algorithm.batch=4") == names() == 1


@pytest.mark.slow
def test_a_sweep_and_its_report(tmp_path):
    """Its seeds run in threads, which batched factorisations would deadlock."""
    settings = ["algorithm=surrogate,nsga2", "algorithm.pop_size=10", "problem=re21", "runs=3"]
    assert cli.main(["run", "-m", *settings, "max_evaluations=40", f"out={tmp_path}"]) == 0
    assert cli.main(["report", str(tmp_path)]) == 0
    gaps = {}
    for table in tmp_path.glob("*/front.csv"):
        f = np.array([[row["f1"], row["f2"]] for row in csv.DictReader(table.open())], float)
        gaps[table.parent.name[:5]] = designs.gaps("re21", f, np.ones(len(f), bool), [len(f)])
    assert gaps["surro"] < 0.02 < gaps["nsga2"]


@pytest.mark.slow
def test_noise_is_averaged_out():
    def noisy(x, key):
        f = np.array([x[0], 1 - x[0] ** 0.5 + 3 * ((x[1:] - 0.4) ** 2).sum()])
        return f + 0.05 * np.asarray(jax.random.normal(key, (2,)))

    problem = jm.Problem(noisy, [0] * 4, [1] * 4, black_box=True, stochastic=True)
    x = jm.minimize(problem, max_evaluations=80).all_evaluations().iloc[40:, 1:5].to_numpy()
    assert np.median(3 * ((x[:, 1:] - 0.4) ** 2).sum(axis=1)) < 0.05 and np.ptp(x[:, 0]) > 0.6


@pytest.mark.slow
def test_six_objectives_and_a_history_that_grows():
    water = designs.simulation("re61")
    problem = jm.Problem(
        water, variables=samplers.variables_of(designs.problem_of("re61")), black_box=True
    )
    results = (
        jm.minimize(problem, max_evaluations=140),
        jm.minimize(jm.Auto(problem, pop_size=20), 30, archive=140),
    )
    ours, evolved = (designs.gaps("re61", r.f, np.ones(len(r.f), bool), [140]) for r in results)
    assert ours < evolved


@pytest.mark.slow
def test_a_discrete_space_is_tried_once_to_its_end():
    variables = [jm.Integer(0, 5), jm.Categorical([*"abcde"])]
    problem = jm.Problem(lambda x: [x[0] + x[1], -x[0]], variables=variables, black_box=True)
    result = jm.minimize(jm.Surrogate(problem, batch=2), 50)
    assert len(result.all_evaluations().drop_duplicates(["x1", "x2"])) == result.evaluations == 30


def median_volumes(problem, suggested, budget, point):
    """Of the one call and of Optuna's TPE, over 11 seeds; and the designs of our runs."""
    optuna = pytest.importorskip("optuna")
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    ours, theirs, tables = [], [], []
    for seed in range(11):
        result = jm.minimize(problem, max_evaluations=budget, seed=seed)
        sampler = optuna.samplers.TPESampler(seed=seed)
        study = optuna.create_study(directions=["minimize"] * 2, sampler=sampler)
        study.optimize(lambda trial: problem.functions.objectives(suggested(trial)), budget)
        ours.append(jm.metrics.hypervolume(result.f, point))
        theirs.append(jm.metrics.hypervolume([trial.values for trial in study.trials], point))
        tables.append(result.all_evaluations()[list(problem.variable_names)])
    print(np.median(ours), np.median(theirs))
    return np.median(ours), np.median(theirs), tables


@pytest.mark.slow
def test_a_mixture_is_ahead_of_normalised_shares_in_tpe():
    def blend(x):
        synergy = 4 * x[0] * x[3] + 3 * x[1] * x[2] - 2 * x[4] ** 2 + 6 * x[0] * x[1] * x[2]
        return [x @ [1, 3, 2, 5, 4], -(x @ [1, 2.5, 1.5, 3, 3.5] + synergy)]

    def suggested(trial):
        x = np.array([trial.suggest_float(f"x{i}", 1e-9, 1) for i in range(5)])
        return x / x.sum()

    problem = jm.Problem(blend, 0, [1] * 5, black_box=True, input_equalities=lambda x: x.sum() - 1)
    ours, theirs, tables = median_volumes(problem, suggested, 40, [5, -1])
    assert ours > theirs
    np.testing.assert_allclose([table.sum(axis=1) for table in tables], np.ones((11, 40)))


@pytest.mark.slow
def test_a_support_vector_machine_is_tuned_without_repeats_and_ahead_of_tpe():
    """Without `coef0`, both reach the best models in 60 evaluations, and tie."""
    svm, datasets = map(pytest.importorskip, ("sklearn.svm", "sklearn.datasets"))
    x, y = datasets.load_digits(return_X_y=True)
    fitted, scored = np.random.default_rng(0).permutation(900).reshape(2, -1)

    def fit(design):
        model = svm.SVC(max_iter=100_000, **design).fit(x[fitted] / 16, y[fitted])
        return [1 - model.score(x[scored] / 16, y[scored]), len(model.support_) / len(fitted)]

    def suggested(trial):
        kernel = trial.suggest_categorical("kernel", ["linear", "poly", "rbf"])
        trial.suggest_float("C", 1e-3, 1e3, log=True)
        if kernel != "linear":
            trial.suggest_float("gamma", 1e-4, 1, log=True)
        if kernel == "poly":
            trial.suggest_int("degree", 2, 5)
            trial.suggest_float("coef0", -1, 1)
        return trial.params

    variables = {
        "kernel": jm.Categorical(["linear", "poly", "rbf"]),
        "C": jm.Real(1e-3, 1e3, log=True),
        "gamma": jm.Real(1e-4, 1, log=True, when={"kernel": ["poly", "rbf"]}),
        "degree": jm.Integer(2, 5, when={"kernel": ["poly"]}),
        "coef0": jm.Real(-1, 1, when={"kernel": ["poly"]}),
    }
    problem = jm.Problem(fit, variables=variables, black_box=True)
    ours, theirs, tables = median_volumes(problem, suggested, 60, [0.1, 1])
    assert ours > theirs and all(len(table.drop_duplicates()) == 60 for table in tables)
