"""Random calls on two handles of one campaign, against a plain list of what must be stored."""

import shutil
import tempfile

import numpy as np
import pytest
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

import jaxmoea as jm
from tests.oracles import dominates

PROBLEM = jm.Problem(
    variables={"a": jm.Real(0, 1), "n": jm.Integer(0, 3)}, objective_names=["cost", "loss"]
)
handles = st.integers(0, 1)
designs = st.fixed_dictionaries({"a": st.sampled_from([0, 0.25, 1]), "n": st.integers(0, 3)})


def values(design, offset=0):
    return {"cost": design["a"] + offset, "loss": design["n"] - design["a"]}


class Campaigns(RuleBasedStateMachine):
    @initialize(kind=st.sampled_from([jm.Auto, jm.NSGA2]))
    def create(self, kind):
        self.folder, self.trials = tempfile.mkdtemp(), []
        self.open = [jm.Campaign(PROBLEM, self.folder, kind(PROBLEM, pop_size=4)) for _ in "ab"]

    def teardown(self):
        shutil.rmtree(getattr(self, "folder", ""), ignore_errors=True)

    def some(self, data, *fates):
        among = [trial for trial in self.trials if trial["status"] in fates]
        chosen = st.lists(st.sampled_from(range(len(among))), unique=True) if among else st.just([])
        return [among[i] for i in data.draw(chosen)]

    @rule(who=handles, n=st.integers(0, 7))
    def ask(self, who, n):
        asked = self.open[who].ask(n).to_dict("records")
        assert [row["trial"] for row in asked] == [len(self.trials) + i for i in range(n)]
        self.trials += [
            row | {"cost": np.nan, "loss": np.nan, "status": "pending"} for row in asked
        ]

    @rule(who=handles, data=st.data(), own=st.lists(designs, max_size=2))
    def tell(self, who, data, own):
        rows = []
        for trial in self.some(data, "pending", "cancelled"):
            altered, fails = data.draw(st.just({}) | designs), data.draw(st.integers(0, 5)) == 5
            told = dict.fromkeys(("cost", "loss"), np.nan) if fails else values(trial | altered)
            trial |= altered | told | {"status": "failed" if fails else "done"}
            rows.append({"trial": trial["trial"]} | altered | told)
        for design in own:
            rows.append(design | values(design))
            self.trials.append(rows[-1] | {"trial": len(self.trials), "status": "done"})
        self.open[who].tell(rows)

    @rule(who=handles, data=st.data(), offset=st.integers(1, 2))
    def correct(self, who, data, offset):
        for trial in self.some(data, "done")[:1]:
            told = {"trial": trial["trial"]} | values(trial, trial["cost"] - trial["a"] + offset)
            with pytest.raises(ValueError, match="told otherwise"):
                self.open[who].tell(told)
            self.open[who].tell(told, correct=True)
            trial |= told

    @rule(who=handles, data=st.data())
    def cancel(self, who, data):
        chosen = self.some(data, "pending")
        self.open[who].cancel([trial["trial"] for trial in chosen])
        for trial in chosen:
            trial["status"] = "cancelled"

    @rule(who=handles)
    def reopen(self, who):
        self.open[who] = jm.Campaign(PROBLEM, self.folder)

    @invariant()
    def everything_is_stored_with_its_design(self):
        pending = [trial["trial"] for trial in self.trials if trial["status"] == "pending"]
        for campaign in self.open:
            result = campaign.result()
            every = result.all_evaluations()[["trial", "a", "n", "cost", "loss", "status"]]
            np.testing.assert_equal(every.to_dict("records"), self.trials)
            assert campaign.pending.trial.tolist() == pending
        means = every.query("status == 'done'").groupby(["a", "n"])[["cost", "loss"]].mean()
        front = np.unique(means.to_numpy()[~dominates(means.to_numpy()).any(axis=0)], axis=0)
        np.testing.assert_allclose(result.f, front, atol=1e-12)


TestCampaigns = Campaigns.TestCase
TestCampaigns.settings = settings(
    max_examples=25,
    stateful_step_count=30,
    deadline=None,
    derandomize=True,
    suppress_health_check=list(HealthCheck),
)
