import errno
import os
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas
import pytest

import jaxmoea as jm
from jaxmoea.trials.table import Trials
from tests.pipelines.commands import with_small_disk

VARIABLES = {"heat": jm.Real(20, 90), "steps": jm.Integer(1, 5), "salt": jm.Categorical([*"ab"])}
FORMAT_1 = Path(__file__).parent / "campaign_format_1"


def lab(variables=VARIABLES, **options):
    names = {"objective_names": ["cost", "yield"], "maximize": [False, True]}
    return jm.Problem(variables=variables, **names | options)


def measure(designs):
    return designs.assign(cost=designs.heat * designs.steps, **{"yield": designs.heat**0.5})


def open_campaign(path=None, problem=None, **options):
    problem = problem or lab()
    return jm.Campaign(problem, path, jm.NSGA2(problem, pop_size=8), **options)


def fates(campaign):
    return campaign.result().all_evaluations().status.tolist()


def test_whole_generations_are_the_run_of_minimize(tmp_path):
    def simulate(design):
        return [design["heat"] * design["steps"], design["heat"] ** 0.5]

    run = jm.minimize(jm.NSGA2(lab(objectives=simulate, black_box=True), pop_size=8), 3, seed=5)
    open_campaign(tmp_path, seed=5)
    for _ in range(4):
        campaign = jm.Campaign(lab(), tmp_path)
        asked = pandas.concat([campaign.ask(3), campaign.ask(5)])
        campaign.tell(measure(asked).iloc[::-1, ::-1])
    every = campaign.result().all_evaluations()
    pandas.testing.assert_frame_equal(every.iloc[:, 1:-1], run.all_evaluations())


def test_fates_corrections_repeats_and_designs_of_ones_own():
    campaign = open_campaign()
    assert len(campaign.result().f) == 0 and campaign.pending.empty
    asked = campaign.ask(5)
    assert [*asked] == ["trial", *VARIABLES] and asked.trial.tolist() == [*range(5)]
    campaign.tell({"trial": 3, "heat": 50, "steps": 1, "salt": "b", "cost": 1, "yield": 7})
    campaign.tell([{"trial": 0, "cost": np.nan}, {"trial": 1, "f": [9, 2], "by": "Ada"}])
    campaign.cancel([4])
    repeats = {"heat": [50, 50], "steps": [1, 1], "salt": [*"bb"], "cost": [2, 6], "yield": [7, 7]}
    campaign.tell(repeats)
    pandas.testing.assert_frame_equal(campaign.pending, asked.iloc[[2]].reset_index(drop=True))
    assert fates(campaign) == ["failed", "done", "pending", "done", "cancelled", "done", "done"]
    result = campaign.result()
    assert (result.x.tolist(), result.f.tolist()) == ([[50, 1, 1]], [[3, 7]])
    assert (result.evaluations, result.failures) == (5, 1)
    assert result.all_evaluations().by[1] == "Ada"
    campaign.tell({"trial": 4, "cost": 0, "yield": 0})  # late, and still paid for
    assert len(campaign.result().f) == 2 and result.all_evaluations().status[4] == "cancelled"


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"trial": 9}, "trial 9, which this campaign has not asked"),
        ({"trial": 1.5}, "trial 1.5"),
        ({"trial": 2, "cost": 5}, "trial 2 a second time"),
        ({"trial": 0}, "told otherwise before.*correct=True"),
        ({"trial": 1, "cost": "much"}, "cost = 'much'"),
        ({"trial": 1, "salt": "c"}, "salt = 'c'; it must be one of"),
        ({"trial": 1, "steps": 2.5}, "steps = 2.5; it must be a whole number"),
        ({"trial": 1, "heat": np.inf}, "heat = inf"),
        ({"heat": 30, "steps": 1}, "no value for salt"),
        ({"trial": 1, "stepps": 2}, "Did you mean 'steps'"),
        ({"trail": 1}, "Did you mean 'trial'"),
    ],
)
def test_a_bad_row_is_named_and_nothing_of_its_call_is_stored(row, message, tmp_path):
    campaign, values = open_campaign(tmp_path), {"cost": 1, "yield": 1}
    campaign.ask(3)
    campaign.tell({"trial": 0, "cost": 0, "yield": 0})
    stored = (tmp_path / "trials.jsonl").read_bytes()
    with pytest.raises(ValueError, match=f"Row 1 .*{message}"):
        campaign.tell([values | {"trial": 2}, values | row])
    assert (tmp_path / "trials.jsonl").read_bytes() == stored and len(campaign.pending) == 2


def test_calls_out_of_order_are_refused_and_a_value_can_be_put_right():
    campaign = open_campaign()
    campaign.tell(rows := measure(campaign.ask(8)))
    campaign.tell(rows)  # the same again
    for call, message in (
        (lambda: campaign.cancel([0]), "has been told"),
        (lambda: campaign.cancel(8), "not asked for a trial 8"),
        (lambda: campaign.ask(1) is campaign.tell({"trial": 8, "cost": 1}), "no value for 'yield'"),
        (lambda: campaign.tell(rows.assign(g1=0)), "'g1', but there are 0 constraints"),
    ):
        with pytest.raises(ValueError, match=message):
            call()
    with pytest.raises(TypeError, match="rows by name"):
        campaign.tell(np.zeros((8, 2)))
    campaign.tell({"trial": 5, "cost": -1, "yield": 99}, correct=True)
    assert campaign.result().f.tolist() == [[-1, 99]] and campaign.result().evaluations == 8
    assert np.min(np.asarray(campaign.result().state.population.f)) == -99
    assert campaign.ask(8).trial.tolist() == [*range(9, 17)]


def test_the_budget_counts_what_was_asked_and_can_be_raised(tmp_path):
    campaign = open_campaign(tmp_path, max_evaluations=10)
    assert len(campaign.ask(99)) == 10 and campaign.ask().empty
    campaign.cancel(campaign.pending.tail(2))
    assert jm.Campaign(lab(), tmp_path).ask(9).trial.tolist() == [10, 11]
    campaign.tell(measure(campaign.pending))
    assert campaign.result().stop_reason == "max_evaluations"
    assert len(jm.Campaign(lab(), tmp_path, max_evaluations=13).ask(9)) == 3


def test_constraints_are_told_by_name_or_computed_anew(tmp_path):
    def problem(most):
        return lab(constraints=lambda d: [d["heat"] - most], constraint_names=["smell", "too hot"])

    campaign = open_campaign(tmp_path, problem(60))
    rows = measure(campaign.ask(16))
    with pytest.raises(ValueError, match="no value for 'smell'"):
        campaign.tell(rows)
    campaign.tell(rows.assign(smell=rows.steps - 3))
    for most in (60, 45):
        campaign = jm.Campaign(problem(most), tmp_path)
        front = campaign.result().to_dataframe()
        assert front.heat.max() == rows.query("steps <= 3 and heat <= @most").heat.max()
        np.testing.assert_array_equal(front["too hot"], front.heat - most)
        assert len(campaign.ask(2)) == 2


def test_new_bounds_and_algorithms_are_taken_but_not_another_problem(tmp_path):
    campaign = open_campaign(tmp_path)
    campaign.tell(measure(campaign.ask(24)))
    campaign.ask(2)
    narrow = jm.Campaign(lab(VARIABLES | {"heat": jm.Real(20, 50)}), tmp_path, "gde3")
    assert narrow.ask(30).heat.max() <= 50 >= narrow.result().x[:, 0].max()
    assert narrow.result().evaluations == 24 and narrow.result().algorithm == "gde3"
    for other in (
        lab(maximize=False),
        lab(objective_names=["yield", "cost"]),
        lab(VARIABLES | {"salt": jm.Categorical([*"ba"])}),
        lab(VARIABLES | {"time": jm.Real(0, 1)}),
    ):
        with pytest.raises(ValueError, match="is a campaign of a problem with"):
            jm.Campaign(other, tmp_path)


def test_a_changed_version_is_reported(tmp_path):
    campaign = open_campaign(tmp_path, lab(version="rig 1"))
    campaign.tell(measure(campaign.ask()))
    with pytest.warns(RuntimeWarning, match="from 'rig 1' to 'rig 2'"):
        jm.Campaign(lab(version="rig 2"), tmp_path)


@pytest.mark.parametrize("wrap", [lambda auto: auto, jm.ExpandAndSpread], ids=["alone", "wrapped"])
def test_auto_avoids_pending_and_known_designs_while_there_are_others(wrap):
    problem = jm.Problem(variables={"a": jm.Integer(0, 5), "b": jm.Integer(0, 4)})
    campaign = jm.Campaign(problem, algorithm=wrap(jm.Auto(problem, pop_size=8)))
    first = campaign.ask(12)
    campaign.tell(first[:9].assign(f1=first.a, f2=first.b - first.a))
    asked = pandas.concat([first, *(campaign.ask(n) for n in (1, 1, 5, 8))])
    assert len(asked) == len(asked.drop_duplicates(["a", "b"])) == 27
    campaign.ask(99)
    assert not campaign.pending.duplicated(["a", "b"]).any()


def test_a_lost_state_or_a_full_disk_loses_no_trial(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    campaign = open_campaign(tmp_path)
    for _ in range(2):
        campaign.tell(measure(campaign.ask(8)))
    rows = measure(campaign.ask(4))
    (tmp_path / "state.npz").write_bytes(b"damaged")
    with monkeypatch.context() as patch, pytest.raises(OSError, match=r"jsonl: No space left"):
        patch.setattr(os, "fsync", full)
        campaign.tell(rows)
    assert fates(campaign) == fates(jm.Campaign(lab(), tmp_path)) == ["done"] * 16 + ["pending"] * 4
    campaign.tell(rows)
    later = pickle.loads(pickle.dumps(campaign)).ask(8)
    assert later.trial.tolist() == [*range(20, 28)] and later.heat.nunique() > 4


def test_format_1_opens_whole(tmp_path):
    """It has 12 measured trials, a failed, a cancelled and two pending ones, and a state."""
    campaign = jm.Campaign(lab(), shutil.copytree(FORMAT_1, tmp_path / "lab"))
    every = campaign.result().all_evaluations()
    assert every.status.tolist() == ["done"] * 12 + ["failed", "cancelled", "pending", "pending"]
    np.testing.assert_array_equal(every.cost[:12], measure(every).cost[:12])
    assert type(campaign.algorithm) is jm.NSGA2 and len(campaign.ask(99)) == 40 - 15
    journal = tmp_path / "lab" / "trials.jsonl"
    journal.write_text(journal.read_text().replace('"campaign": 1', '"campaign": 2'))
    with pytest.raises(ValueError, match="newer format"):
        jm.Campaign(lab(), tmp_path / "lab")


TECHNICIAN = """
import sys, time, pathlib, jaxmoea as jm
problem = jm.Problem(lower=[0, 0], upper=[1, 1])
campaign = jm.Campaign(problem, "lab", jm.NSGA2(problem, pop_size=8))
pathlib.Path(f"ready{sys.argv[1]}").touch()
while len(list(pathlib.Path().glob("ready*"))) < 4:
    time.sleep(0.01)
for _ in range(10):
    for row in campaign.ask(3).to_dict("records"):
        campaign.tell({"trial": row["trial"], "f": [row["x1"], row["x2"]], "by": sys.argv[1]})
    campaign.tell({"x1": 0.5, "x2": 0.5, "f": [0.5, 0.5], "by": sys.argv[1]})
"""


def test_four_processes_ask_and_tell_at_once(tmp_path):
    command = [sys.executable, "-c", TECHNICIAN]
    processes = [subprocess.Popen([*command, name], cwd=tmp_path) for name in "abcd"]
    assert [process.wait(300) for process in processes] == [0] * 4
    campaign = jm.Campaign(jm.Problem(lower=[0, 0], upper=[1, 1]), tmp_path / "lab")
    every = campaign.result().all_evaluations()
    assert every.by.value_counts().to_dict() == dict.fromkeys("abcd", 40)
    np.testing.assert_array_equal(every[["f1", "f2"]], every[["x1", "x2"]])


FULL_DISK = """
import contextlib, pathlib, pytest, jaxmoea as jm
problem = jm.Problem(lower=[0, 0], upper=[1, 1])
campaign = jm.Campaign(problem, "disk", jm.NSGA2(problem, pop_size=8))
asked = campaign.ask(500)
rows = asked.assign(f1=asked.x1, f2=asked.x2)
campaign.tell(rows[:3])
with contextlib.suppress(OSError):
    pathlib.Path("disk/filler").write_bytes(bytes(2**21))
with pytest.raises(OSError, match="Nothing already stored was changed"):
    campaign.tell(rows[3:])  # its first bytes still fit
assert len(campaign.pending) == len(jm.Campaign(problem, "disk").pending) == 497
pathlib.Path("disk/filler").unlink()
campaign.tell(rows)
assert jm.Campaign(problem, "disk").result().all_evaluations()[[*rows]].equals(rows)
"""


def test_a_real_disk_that_fills_up_within_a_line(tmp_path):
    command = [*with_small_disk(tmp_path / "disk"), sys.executable, "-c", FULL_DISK]
    subprocess.run(command, cwd=tmp_path, check=True)


def test_ctrl_c_between_storing_and_noting_confuses_no_number(tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    campaign = open_campaign(tmp_path)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Trials, "_extend", interrupt)
        campaign.ask(2)
    assert campaign.ask().trial.tolist() == [2] and len(jm.Campaign(lab(), tmp_path).pending) == 3
