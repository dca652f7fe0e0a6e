"""The one call passes from Gaussian processes to local models and evolution, and loses nothing."""

import shutil
import warnings
from concurrent.futures import ThreadPoolExecutor

import jax
import moocore
import numpy as np
import pandas as pd
import pytest

import jaxmoea as jm
from jaxmoea.algorithms import choice
from jaxmoea.trials.evaluator import Evaluator

pytestmark = pytest.mark.filterwarnings("ignore:.*evaluations failed")
CALLS, BUDGET = [], 150


def simulate(x):
    CALLS.append(x)
    if x[1] > 0.9:
        return None
    return {"f": [x[0], x[0] - (x[1] - 0.3) ** 2], "extras": {"sum": x.sum()}}


def problem(**options):
    options |= {"maximize": [False, True], "black_box": True, "version": 1}
    return jm.Problem(simulate, [0, 0], [1, 1], **options)


PROBLEM = problem()


@pytest.fixture(scope="module", autouse=True)
def short_stages():
    """Gaussian processes up to 20 evaluations, 6 members up to 50, and local models up to 150."""
    short = {"_GAUSSIAN_SECONDS": {40: 0.2, 20: 0}, "_SMALL": 6, "_GROWN_AT": 50, "_LARGE": 10}
    with pytest.MonkeyPatch.context() as patch:
        for name, value in (short | {"MODELLED": BUDGET, "_takes_covariance": is_never}).items():
            patch.setattr(choice, name, value)
        yield


def is_never(_):
    return False


@pytest.fixture(scope="module")
def whole(short_stages):
    names = ["hypervolume", "front", "share_models"]
    return jm.minimize(PROBLEM, max_evaluations=BUDGET, record=names, reference_point=[1, 0])


def designs(result):
    return result.all_evaluations()[["x1", "x2"]].to_numpy()


def front_of(*results):
    f = np.vstack([result.all_evaluations()[["f1", "f2"]].dropna() for result in results])
    return np.unique(moocore.filter_dominated(f, maximise=[False, True]), axis=0)


def test_the_result_and_the_history_span_all_stages(whole):
    table, history = whole.all_evaluations(), whole.history
    assert (
        table.generation.value_counts(sort=False).tolist() == [8] + [1] * 12 + [6] * 5 + [10] * 10
    )
    assert (whole.algorithm, whole.evaluations, whole.generations) == ("auto", BUDGET, 27)
    assert whole.failures == (table.failure != "").sum() > 0
    np.testing.assert_array_equal(whole.f, front_of(whole))
    np.testing.assert_array_equal(whole.extras["sum"], whole.x.sum(axis=1))
    assert history["evaluations"].tolist() == [
        *range(8, 20),
        *range(20, 50, 6),
        *range(50, 151, 10),
    ]
    assert np.isnan(history["share_models"]).tolist() == [True] * 12 + [False] * 16
    assert np.diff(history["hypervolume"]).min() > -1e-12
    np.testing.assert_array_equal(history["front"][-1, : len(whole.f)], whole.f)


def test_the_models_remember_what_came_before_them(whole):
    with PROBLEM.precision():
        known = jm.Auto(PROBLEM, pop_size=10, models=True)._remembered(whole.state)
        remembered = np.asarray(known.x)[np.asarray(known.valid)]
    np.testing.assert_array_equal(
        np.unique(remembered, axis=0),
        np.unique(designs(whole)[designs(whole)[:, 1] <= 0.9], axis=0),
    )


@pytest.mark.parametrize("budget", [17, 20, 21, 50, 53, 149])
def test_a_longer_run_begins_with_a_shorter_one(budget, whole):
    result = jm.minimize(PROBLEM, max_evaluations=budget)
    assert (result.evaluations, result.stop_reason) == (budget, "max_evaluations")
    np.testing.assert_array_equal(designs(result), designs(whole)[:budget])
    np.testing.assert_array_equal(result.f, front_of(result))


def test_a_budget_that_is_raised_just_goes_on(whole, tmp_path):
    CALLS.clear()
    for budget in (18, 20, 23, 23, 24, 50, 77, BUDGET):
        result = jm.minimize(PROBLEM, max_evaluations=budget, checkpoint=tmp_path / "run.npz")
        assert len(CALLS) == result.evaluations == budget
    np.testing.assert_array_equal(CALLS, designs(whole))
    np.testing.assert_array_equal(result.x, whole.x)
    later = jm.minimize(PROBLEM, max_evaluations=205, checkpoint=tmp_path / "run.npz")
    assert len(CALLS) == 205 and len(later.state.memory.standing.credit) == 5
    np.testing.assert_array_equal(later.f, front_of(later))


def test_a_crash_just_after_a_hand_over_repeats_no_evaluation(whole, tmp_path, monkeypatch):
    def crash(self, call):
        if len(CALLS) == 23:
            raise SystemExit
        return call_here(self, call)

    CALLS.clear()
    call_here, limits = Evaluator._call_here, {"max_evaluations": 60, "checkpoint": tmp_path}
    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(Evaluator, "_call_here", crash)
        jm.minimize_many(PROBLEM, seeds=[0], **limits)
    jm.minimize_many(PROBLEM, seeds=[0], **limits)
    np.testing.assert_array_equal(CALLS, designs(whole)[:60])
    # Another seed begins with the first stage, whichever the stored one has come to.
    added = jm.minimize_many(PROBLEM, seeds=[0, 1], **limits)[1]
    np.testing.assert_array_equal(added.x, jm.minimize(PROBLEM, max_evaluations=60, seed=1).x)


@pytest.mark.parametrize("budget", [20, 32])
def test_a_state_goes_on_as_its_run_would(budget, whole):
    first = jm.minimize(PROBLEM, max_evaluations=budget)
    later = jm.minimize(PROBLEM, max_evaluations=BUDGET, state=first.state)
    np.testing.assert_array_equal(later.x, whole.x)


def test_earlier_evaluations_count_towards_the_stages(whole, tmp_path):
    first = jm.minimize(PROBLEM, max_evaluations=32)
    options = {"initial": first, "checkpoint": tmp_path / "run.npz", "seed": 1}
    jm.minimize(PROBLEM, max_evaluations=12, **options)
    later = jm.minimize(PROBLEM, max_evaluations=38, **options)
    sizes = later.all_evaluations().generation.value_counts(sort=False)
    assert sizes.tolist() == [32, 6, 6, 6, 10, 10]
    np.testing.assert_array_equal(later.f, front_of(later))


@pytest.mark.parametrize(
    ("budget", "seconds", "fresh"), [(501, None, 9), (501, 60, 0), (99, None, 0)]
)
def test_a_table_is_evaluated_again_unless_that_is_costly(budget, seconds, fresh, monkeypatch):
    monkeypatch.setattr(choice, "MODELLED", 501)
    table = pd.DataFrame({"x1": np.linspace(0, 1, 9), "x2": 0.5, "f1": 7.0, "f2": 7.0})
    options = {"max_evaluations": budget, "initial": table, "callback": lambda _: True}
    result = jm.minimize(problem(seconds_per_evaluation=seconds), **options)
    assert result.evaluations == fresh and (result.f[0, 0] == 7) == (fresh == 0)


def test_whole_numbers_are_tried_once_to_their_end():
    variables = [jm.Integer(0, 7), jm.Integer(0, 5)]
    whole = jm.Problem(simulate, variables=variables, black_box=True, seconds_per_evaluation=0.01)
    result = jm.minimize(whole, max_evaluations=1000)
    assert result.stop_reason == "exhausted" and len(np.unique(designs(result), axis=0)) == 48
    assert result.evaluations <= 66


def test_a_noisy_run_with_a_part_of_a_batch_ends_as_it_did_before(tmp_path):
    def noisy(x, key):
        CALLS.append(x)
        return np.array([x[0], 1 - x[0] + x[1]]) + 0.01 * jax.random.normal(key, (2,))

    CALLS.clear()
    with ThreadPoolExecutor(3) as threads:
        costly = jm.Problem(
            noisy, 0, [1, 1], black_box=True, stochastic=True, executor=threads, version=1
        )
        first, again = (
            jm.minimize(costly, max_evaluations=40, checkpoint=tmp_path / "run.npz")
            for _ in range(2)
        )
    assert len(CALLS) == first.evaluations == again.evaluations == 40
    np.testing.assert_array_equal(first.f, again.f)


def test_an_asynchronous_run_hands_over_too():
    with ThreadPoolExecutor(1) as thread:
        result = jm.minimize(problem(executor=thread), max_evaluations=93, asynchronous=True)
    assert result.evaluations == len(designs(result)) == 93 and len(result.state.population) == 10
    np.testing.assert_array_equal(result.f, front_of(result))


def test_a_campaign_hands_over_too(tmp_path):
    campaign, kinds = jm.Campaign(PROBLEM, tmp_path / "lab"), []
    for _ in range(8):
        asked = campaign.ask(8)
        campaign.tell(asked.assign(f1=asked.x1, f2=asked.x1 - (asked.x2 - 0.3) ** 2))
        kinds.append((type(campaign.algorithm), campaign.algorithm.n_offspring))
    assert kinds == [(jm.Surrogate, 1)] * 5 + [(jm.Auto, 6)] + [(jm.Auto, 10)] * 2
    again = jm.Campaign(PROBLEM, shutil.copytree(tmp_path / "lab", tmp_path / "copy"))
    assert again.ask(3).equals(campaign.ask(3))


def test_a_jax_function_that_is_said_to_be_slow_gets_models():
    slow = jm.Problem(lambda x: [x[0], 1 - x[0] + x[1]], 0, [1, 1], seconds_per_evaluation=0.01)
    result = jm.minimize(slow, max_evaluations=45)
    assert result.evaluations == 45 and len(result.f) > 6
    assert len(result.state.memory.standing.credit) == 6
    assert result.x.dtype == result.f.dtype == np.float32
    np.testing.assert_allclose(result.f, slow.evaluate(result.x).f, rtol=1e-6)


def test_slow_evaluations_that_were_not_stated_are_pointed_out_once(monkeypatch):
    monkeypatch.setattr(Evaluator, "seconds_per_design", 12.3)
    with pytest.warns(match="Pass seconds_per_evaluation=12 to Problem") as caught:
        jm.minimize_many(PROBLEM, seeds=range(2), max_evaluations=26)
    assert sum("seconds_per" in str(warning.message) for warning in caught) == 1
    with warnings.catch_warnings():  # it would change nothing for these
        warnings.filterwarnings("error", "An evaluation takes")
        jm.minimize(PROBLEM, max_evaluations=20)
        jm.minimize(problem(seconds_per_evaluation=0.1), max_evaluations=26)
        jm.minimize(jm.Surrogate(PROBLEM), max_evaluations=26)
