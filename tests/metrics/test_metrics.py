import itertools

import moocore
import numpy as np
import pytest
from pymoo.indicators.gd import GD
from pymoo.indicators.spacing import SpacingIndicator

from jaxmoea import metrics
from tests import oracles

LINE = np.column_stack([np.linspace(0, 1, 101), np.linspace(1, 0, 101)])


@pytest.mark.parametrize("number", [1, 2, 3, 4])
def test_distances_agree_with_pymoo_data(shared_data, number):
    stem = shared_data / "pymoo-data" / "indicators" / "performance_indicators"
    f, front = np.loadtxt(f"{stem}_{number}.f"), np.loadtxt(f"{stem}.pf")
    for metric, suffix in ((metrics.gamma, "gd"), (metrics.igd, "igd")):
        assert metric(f, front) == pytest.approx(np.loadtxt(f"{stem}_{number}.{suffix}"), abs=1e-5)


def test_hypervolume_agrees_with_moocores_known_values(shared_data):
    f = np.loadtxt(shared_data / "moocore" / "input1.dat")
    volumes = [metrics.hypervolume(rows, [10, 10]) for rows in (f, f[:10], f[10:20])]
    np.testing.assert_allclose(volumes, [93.55331425585321, 90.46272765, 53.969708954], 1e-10)
    assert metrics.non_dominated(f).sum() == 6


@pytest.mark.parametrize("n_obj", [2, 3, 5])
def test_distances_agree_with_moocore_and_pymoo(n_obj):
    rng = np.random.default_rng(n_obj)
    for size in (1, 7, 300):
        f, front = rng.normal(size=(size, n_obj)), rng.normal(size=(500, n_obj))
        assert metrics.gamma(f, front) == pytest.approx(GD(front)(f))
        assert metrics.igd(f, front) == pytest.approx(moocore.igd(f, front))
        assert metrics.igd_plus(f, front) == pytest.approx(moocore.igd_plus(f, front))


@pytest.mark.parametrize("n_obj", [1, 2, 3, 4])
def test_hypervolume_counts_the_dominated_cells(n_obj):
    cells = np.array(list(itertools.product(range(5), repeat=n_obj)))
    for f in np.random.default_rng(0).integers(7, size=(50, 8, n_obj)):
        covered = (f[:, None] <= cells).all(axis=2).any(axis=0)
        assert metrics.hypervolume(f, [5] * n_obj) == covered.sum()


@pytest.mark.parametrize("n_obj", [1, 2, 3, 5])
def test_non_dominated_agrees_with_brute_force_on_ties(n_obj):
    levels = [-np.inf, -1, -0.0, 0.0, 1, 2, np.inf]
    for f in np.random.default_rng(0).choice(levels, size=(100, 12, n_obj)):
        np.testing.assert_array_equal(metrics.non_dominated(f), oracles.ranks(f) == 0)


@pytest.mark.parametrize("n_obj", [2, 5])
def test_spacing_agrees_with_pymoo(n_obj):
    f = np.random.default_rng(n_obj).random((40, n_obj))
    f[1] = f[0]
    # pymoo divides by n, and Schott by n - 1.
    expected = SpacingIndicator()(f) * np.sqrt(40 / 39)
    assert metrics.score("spacing", f, f) == pytest.approx(expected)
    assert np.isnan(metrics.score("spacing", f[:1], f))


def test_delta_by_hand():
    assert metrics.delta(LINE[::10], LINE) == pytest.approx(0, abs=1e-12)
    # Ends 0.1 and 0.2 away; gaps of 0.1 and 0.6.
    assert metrics.delta(LINE[[80, 10, 20]], LINE) == pytest.approx((0.3 + 0.5) / (0.3 + 0.7))
    assert metrics.delta_ends(LINE[[80, 10, 20]], LINE) == pytest.approx(0.3 * np.sqrt(2))


def test_delta_per_piece_leaves_out_only_the_fronts_own_jumps():
    front = LINE[np.r_[0:31, 70:101]]
    f = LINE[[0, 10, 20, 30, 70, 80, 90, 100]]
    assert metrics.delta(f, front, per_piece=True) == pytest.approx(0, abs=1e-12)
    assert metrics.delta(f, front) == pytest.approx(3.6 / 7)
    assert metrics.delta(f, LINE, per_piece=True) == pytest.approx(3.6 / 7)


def test_delta_ignores_order_copies_and_dominated_points_of_the_front():
    messy = np.random.default_rng(0).permutation(np.vstack([LINE, LINE[:9], LINE + 2]))
    assert metrics.delta(LINE[3:40:7], messy, True) == metrics.delta(LINE[3:40:7], LINE, True)


@pytest.mark.parametrize("name", metrics.METRICS)
def test_nan_rows_are_left_out(name):
    f = LINE[5::9] + 0.01
    failed = np.vstack([[np.nan, -5], f, [np.nan, np.nan]])
    assert metrics.score(name, failed, LINE) == metrics.score(name, f, LINE)
    np.testing.assert_equal(
        metrics.score(name, failed[:1], LINE), 0 if name == "hypervolume" else np.nan
    )


@pytest.mark.parametrize("name", metrics.METRICS)
def test_equal_rows_and_a_constant_objective_are_finite(name):
    assert np.isfinite(metrics.score(name, np.ones((4, 2)), np.ones((5, 2))))
    assert np.isfinite(metrics.score(name, LINE * [1, 0], LINE * [1, 0]))


def test_an_infinite_row():
    f = np.array([[0, np.inf], [1, 2], [2, 1], [3, 0]])
    assert metrics.igd(f, LINE) == metrics.igd(f[1:], LINE)
    assert metrics.igd_plus(f, LINE) == metrics.igd_plus(f[1:], LINE)
    assert metrics.hypervolume(f, [4, 4]) == 9
    assert metrics.gamma(f, LINE) == np.inf


def test_float64_is_not_rounded():
    f = np.array([[1e8, 2], [1e8 + 1, 1]])
    assert metrics.non_dominated(f).all()
    assert metrics.hypervolume(f, [1e8 + 2, 3]) == 3
    assert metrics.igd(f[:1], f[1:]) == pytest.approx(np.sqrt(2))


def test_a_point_beyond_the_reference_adds_nothing():
    assert metrics.hypervolume([[1, 1], [-9, 3], [2, 0]], [2, 2]) == 1


def test_reference_point():
    np.testing.assert_allclose(metrics.reference_point([[-20, 0, 50], [-10, 0, 50]]), [-9, 0.1, 55])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: metrics.igd(np.ones((2, 3)), LINE), "3 objectives, but the front has 2"),
        (lambda: metrics.gamma([1, 2], LINE), r"shape \(points, objectives\)"),
        (lambda: metrics.igd(LINE, LINE[:0]), "at least one point"),
        (lambda: metrics.delta(np.eye(3), np.eye(3)), "two objectives"),
        (lambda: metrics.hypervolume(LINE, [1]), "needs 2 finite values"),
        (lambda: metrics.score("igdplus", LINE, LINE), "Did you mean 'igd_plus'"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
