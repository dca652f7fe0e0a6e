"""The one call returns every non-dominated design that a black box was paid for."""

import moocore
import numpy as np
import pytest
from scipy.spatial import KDTree

import jaxmoea as jm
from jaxmoea.run.host import loop, whole_front

pytestmark = pytest.mark.filterwarnings("ignore:.*evaluations failed")


def simulate(x):
    if x[1] > 0.9:
        return None
    f = np.round([x[0], x[0] - x[1] ** 2], 3)  # so that designs tie
    return {"f": f, "g": [0.1 - x[0]], "extras": {"sum": x.sum()}}


QUICK = {"black_box": True, "version": 1, "seconds_per_evaluation": 0.01}  # no Gaussian process
PROBLEM = jm.Problem(simulate, [0, 0], [1, 1], maximize=[False, True], **QUICK)


def front_of(*results):
    tables = [result.all_evaluations() for result in results]
    f = np.vstack([table[table.g1 <= 0][["f1", "f2"]] for table in tables])
    return np.unique(moocore.filter_dominated(f, maximise=[False, True]), axis=0)


@pytest.fixture(scope="module")
def whole():
    return jm.minimize(PROBLEM, max_evaluations=600)


def test_it_is_the_front_of_all_evaluations(whole):
    assert len(whole.f) > 3 * len(whole.state.population)
    np.testing.assert_array_equal(whole.f, front_of(whole))
    np.testing.assert_array_equal(whole.extras["sum"], whole.x.sum(axis=1))


def test_a_callback_a_resume_and_a_full_memory_change_nothing(whole, tmp_path, monkeypatch):
    monkeypatch.setattr(loop, "_MOST_BYTES", 0)
    limits, sizes = {"max_evaluations": 600, "checkpoint": tmp_path / "run.npz"}, []
    jm.minimize(PROBLEM, **limits, callback=lambda r: sizes.append(len(r.f)) or len(sizes) > 8)
    resumed = jm.minimize(PROBLEM, **limits)
    assert sizes[-1] > 10 and not resumed.has_evaluations
    np.testing.assert_array_equal(resumed.x, whole.x)
    np.testing.assert_array_equal(resumed.extras["sum"], whole.extras["sum"])


@pytest.mark.parametrize("way", ["state", "initial"])
def test_going_on_loses_no_design(way, whole):
    earlier = {"state": whole.state} if way == "state" else {"initial": whole}
    later = jm.minimize(PROBLEM, max_evaluations=650, **earlier)
    np.testing.assert_array_equal(later.f, front_of(whole, later))


def test_an_asynchronous_run_has_it_too():
    (result,) = jm.minimize_many(PROBLEM, seeds=[0], max_evaluations=600, asynchronous=True)
    np.testing.assert_array_equal(result.f, front_of(result))


def test_a_named_algorithm_and_an_archive_keep_their_sizes(monkeypatch):
    assert len(jm.minimize(jm.Auto(PROBLEM, pop_size=10, models=True), 30).f) <= 10
    assert len(jm.minimize(PROBLEM, max_evaluations=600, archive=10).f) == 10
    monkeypatch.setattr(whole_front, "MOST_SOLUTIONS", 50)
    assert 45 <= len(jm.minimize(PROBLEM, max_evaluations=600).f) <= 50


@pytest.mark.parametrize("n_obj", [2, 3, 8])
def test_thinning_keeps_the_ends_and_leaves_no_hole(n_obj):
    rng = np.random.default_rng(n_obj)
    f = np.vstack([rng.dirichlet([1] * n_obj, 500), rng.dirichlet([500] * n_obj, 4000)])
    kept = whole_front.thin_on_grid(np.c_[f * 10.0 ** np.arange(n_obj), np.zeros(len(f))], 200)
    assert 180 <= len(kept) <= 200 and {*f.argmin(axis=0), *f.argmax(axis=0)} <= set(kept)
    ours, random = (KDTree(rows).query(f)[0].max() for rows in (f[kept], rng.choice(f, 200)))
    assert ours < 0.75 * random
