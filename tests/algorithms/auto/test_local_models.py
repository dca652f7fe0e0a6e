import jax
import numpy as np
import pytest

import jaxmoea as jm
from jaxmoea.algorithms.auto.radial_basis import fit_radial_basis

RNG = np.random.default_rng(0)
ROTATION, CENTRES = np.linalg.qr(RNG.normal(size=(10, 10)))[0], RNG.uniform(-3, 3, (2, 10))
AXES = ROTATION * np.geomspace(1, 30, 10)[:, None]
AXES /= np.linalg.norm(AXES @ (CENTRES[0] - CENTRES[1]))


def ellipsoids(x):
    """The front is √f1 + √f2 = 1, which dominates 5/6 of the unit square."""
    return (((x - CENTRES) @ AXES.T) ** 2).sum(axis=1)


QUICK = {"black_box": True, "version": 1, "seconds_per_evaluation": 0.01}  # no Gaussian process
PROBLEM = jm.Problem(ellipsoids, -5, [5] * 10, **QUICK)


def gap(f):
    return 1 - jm.metrics.hypervolume(np.asarray(f), [1, 1]) / (5 / 6)


def test_the_model_interpolates_and_knows_a_quadratic():
    rng = np.random.default_rng(1)
    u, fresh = rng.random((60, 4)) * [1, 1, 1e-1, 0], rng.random((20, 4)) * [1, 1, 1e-1, 0]
    u[1], usable = u[0], np.arange(60) < 50

    def outputs(u):
        return np.c_[(u @ [1, -2, 30, 0]) ** 2 + u[:, 0], np.sin(9 * u[:, 0])]

    with jax.enable_x64(True):
        model = fit_radial_basis(u, np.where(usable[:, None], outputs(u), np.nan), usable)
        np.testing.assert_allclose(model(u[usable]), outputs(u[usable]), atol=1e-4)
        np.testing.assert_allclose(model(fresh)[:, 0], outputs(fresh)[:, 0], atol=2e-3)


def test_on_a_rotated_problem_the_one_call_leaves_a_fraction_of_the_gap():
    limits = {"seeds": range(3), "max_evaluations": 800}
    ours = jm.minimize_many(PROBLEM, **limits)
    plain = jm.minimize_many(jm.Auto(PROBLEM, pop_size=10), **limits)
    assert len(ours[0].state.population) == 10
    everything = [gap(r.all_evaluations()[["f1", "f2"]]) for r in plain]
    assert np.median([gap(r.f) for r in ours]) < np.median(everything) / 2
    assert all(r.all_evaluations().filter(like="x").duplicated().mean() < 0.02 for r in ours)


def test_a_run_that_goes_on_keeps_its_models(tmp_path):
    first = jm.minimize(PROBLEM, max_evaluations=800, checkpoint=tmp_path / "run.npz")
    by_name = jm.Auto(PROBLEM, pop_size=10, models=True)
    whole = jm.minimize(by_name, max_evaluations=900, record="share_models")
    assert whole.history["share_models"].min() > 0.04
    for way in ({"state": first.state}, {"checkpoint": tmp_path / "run.npz"}):
        resumed = jm.minimize(PROBLEM, max_evaluations=900, **way)
        np.testing.assert_array_equal(resumed.state.population.x, whole.state.population.x)
    with pytest.raises(ValueError, match="models=True"):
        jm.minimize(jm.Auto(PROBLEM, pop_size=10), max_evaluations=900, state=first.state)


def test_a_run_from_before_the_models_goes_on_without(tmp_path, monkeypatch):
    settings = jm.run.checkpoint.settings
    with monkeypatch.context() as patch:
        older = lambda a: {k: v for k, v in settings(a).items() if k != "models"}  # noqa: E731
        patch.setattr(jm.run.checkpoint, "settings", older)
        jm.minimize(jm.Auto(PROBLEM, pop_size=10), 2, checkpoint=tmp_path / "run.npz")
    resumed = jm.minimize(PROBLEM, max_evaluations=800, checkpoint=tmp_path / "run.npz")
    assert resumed.evaluations > 750 and len(resumed.state.memory.standing.credit) == 5


@pytest.mark.filterwarnings("ignore:.*evaluations failed")
def test_they_find_a_small_feasible_region_among_failures_and_mixed_variables():
    def simulate(d):
        if d["x"][0] > 0.8:
            return None
        cost = d["x"][0] + d["n"] / 100 + (d["kind"] == "b")
        return {"f": [cost, np.inf if d["x"][1] > 0.9 else -d["x"][0]], "g": [ball(d["x"])]}

    def ball(x):
        return ((x - 0.3) ** 2).sum() - 0.03**2

    variables = {"x": jm.Real(0, 1, shape=8), "n": jm.Integer(1, 9)}
    variables["kind"] = jm.Categorical(["a", "b"])
    result = jm.minimize(jm.Problem(simulate, variables=variables, **QUICK), max_evaluations=600)
    assert result.feasible and result.f[:, 0].max() < 0.45 and len(result.f) > 3


def test_a_permutation_has_no_model():
    with pytest.raises(ValueError, match="Leave out models=True"):
        jm.Auto(jm.get_problem("tsp"), models=True)
