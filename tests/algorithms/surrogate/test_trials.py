"""What `Surrogate` makes of earlier, pending and late trials."""

from concurrent.futures import ThreadPoolExecutor

import jax
import numpy as np
import pandas
import pytest

import jaxmoea as jm
from jaxmoea.algorithms import choice


def simulate(x):
    """The front is where x2 is 0.3."""
    return [x[0], 1 - x[0] + 4 * (x[1] - 0.3) ** 2]


def measure(designs):
    return designs.assign(f1=designs.x1, f2=simulate([designs.x1, designs.x2])[1])


def grid(*x2):
    rows = [(a, b) for a in np.linspace(0, 1, 5) for b in x2]
    return measure(pandas.DataFrame(rows, columns=["x1", "x2"]))


PROBLEM = jm.Problem(simulate, [0, 0], [1, 1], black_box=True)
ALGORITHM = jm.Surrogate(PROBLEM)


def proposed(earlier, way, n=3):
    if way == "initial":
        result = jm.minimize(ALGORITHM, max_evaluations=n, initial=earlier)
        return result.all_evaluations().query("not earlier"), result
    campaign = jm.Campaign(PROBLEM)
    campaign.tell(earlier)
    return campaign.ask(n), campaign.result()


@pytest.mark.filterwarnings("ignore:.*stays out of the result")
@pytest.mark.parametrize("way", ["initial", "campaign"])
@pytest.mark.parametrize("flaw", ["outside", "missing"])
def test_flawed_earlier_data_teach_but_stay_out_of_the_result(way, flaw):
    """The sound rows all have x2 = 1, so only the others can show where the valley is."""
    flawed = grid(-0.9, -0.6, -0.3, -0.05, 1.2, 1.5)
    if flaw == "missing":
        rows = grid(0, 0.15, 0.45, 0.6, 0.8)
        flawed = pandas.concat([rows.assign(f1=np.nan), rows.assign(f2=np.nan)])
    new, result = proposed(pandas.concat([grid(1), flawed], ignore_index=True), way)
    assert np.abs(new.x2 - 0.3).median() < 0.1
    assert np.isfinite(result.f).all() and not np.isin(result.x[:, 1], flawed.x2).any()
    assert len(result.all_evaluations()) == 5 + len(flawed) + 3 and result.failures == 0


@pytest.mark.parametrize("way", ["initial", "campaign"])
def test_every_repeat_counts_and_the_models_are_fitted_before_the_first_design(way):
    rows = grid(0, 0.5, 1)
    rows = pandas.concat([rows.assign(f2=rows.f2 + d) for d in (-0.25, 0.25)], ignore_index=True)
    result = proposed(rows, way, n=0)[1]
    np.testing.assert_allclose(result.f, np.transpose(simulate(result.x.T)), atol=1e-12)
    history = jax.device_get(result.state.memory)
    assert history.length == 30 and not history.fit.is_first


def test_earlier_rows_keep_their_extras_and_failures_through_a_checkpoint(tmp_path):
    rows = grid(0, 0.5, 2).assign(folder=[*"abcdefghijklmno"], failure="")
    rows.loc[0, ["f1", "f2", "failure"]] = np.nan, np.nan, "no mesh"
    for budget in (1, 2):
        options = {"initial": rows, "checkpoint": tmp_path / "run.npz"}
        result = jm.minimize(ALGORITHM, max_evaluations=budget, **options)
    every = result.all_evaluations()
    assert every.earlier.tolist() == [True] * 15 + [False] * 2 and every.generation[0] == -1
    pandas.testing.assert_frame_equal(every[[*rows]][:15], rows, check_dtype=False)


def test_designs_keep_away_from_pending_ones():
    campaign = jm.Campaign(PROBLEM)
    campaign.tell(grid(0, 0.3, 0.6, 1))
    x1 = np.sort([campaign.ask().x1[0] for _ in range(4)])
    assert np.searchsorted([0.25, 0.5, 0.75], x1).tolist() == [0, 1, 2, 3]  # one in each gap


def test_an_asynchronous_run_finds_the_front_and_repeats_no_design():
    with ThreadPoolExecutor(4) as threads:
        problem = jm.Problem(simulate, [0, 0], [1, 1], black_box=True, executor=threads)
        result = jm.minimize(problem, max_evaluations=41, asynchronous=True)
    assert result.algorithm == "surrogate" and result.stop_reason == "max_evaluations"
    assert len(result.all_evaluations().drop_duplicates(["x1", "x2"])) == result.evaluations == 41
    assert jm.metrics.hypervolume(result.f, [1, 1]) > 0.46


@pytest.mark.parametrize("asynchronous", [False, True])
def test_many_workers_try_every_design(asynchronous):
    variables = [jm.Integer(0, 5), jm.Integer(0, 4)]
    with ThreadPoolExecutor(16) as threads:
        problem = jm.Problem(simulate, variables=variables, black_box=True, executor=threads)
        result = jm.minimize(problem, max_evaluations=100, asynchronous=asynchronous)
    assert (result.stop_reason, result.evaluations) == ("exhausted", 30)
    assert len(result.all_evaluations().drop_duplicates(["x1", "x2"])) == 30


def test_a_campaign_that_outgrows_its_models_goes_on_with_evolution(monkeypatch):
    monkeypatch.setattr(choice, "_GAUSSIAN_SECONDS", {20: 0})
    campaign = jm.Campaign(PROBLEM)
    campaign.tell(grid(0, 0.3, 0.6, 1))
    assert len(campaign.ask(5)) == 5 and type(campaign.algorithm) is jm.Auto
