import subprocess
import sys

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot

import jaxmoea as jm


@pytest.fixture(autouse=True)
def no_windows():
    matplotlib.use("Agg")
    yield
    pyplot.close("all")


def result_of(problem, f, feasible=True):
    f = np.array(f, dtype=float)
    return jm.Result(f, f, f[:, :0], feasible, 0, 0, 0, None, problem)


def legend(ax):
    return [text.get_text() for text in ax.get_legend().texts]


def test_importing_the_library_does_not_import_matplotlib():
    code = "import sys, jaxmoea; assert 'matplotlib' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_results_are_compared_over_one_true_front():
    problem = jm.get_problem("zdt1")
    ax = jm.plot(result_of(problem, [[0, 1], [1, 0]]), label="first")
    assert jm.plot(result_of(problem, [[0.5, 2]], feasible=False), ax=ax, label="_second") is ax
    assert legend(ax) == ["true front", "first", "_second (infeasible)"]
    front, first, second = ax.lines
    np.testing.assert_allclose(front.get_ydata(), 1 - np.sqrt(front.get_xdata()), atol=1e-6)
    assert second.get_xydata().tolist() == [[0.5, 2]]
    assert first.get_color() != second.get_color()
    assert legend(jm.plot(result_of(problem, [[0, 1]]), front=False)) == ["found"]


def test_names_are_text_and_signs_are_the_users(tmp_path):
    names = [r"$\cost$", "gain", "mass"]
    problem = jm.Problem(lower=[0], upper=[1], objective_names=names, maximize=[False, True, False])
    ax = jm.plot(result_of(problem, [[1, 2, 3], [np.inf, 0, 0]]))
    assert (ax.get_ylabel(), ax.get_zlabel()) == ("gain (maximised)", "mass")
    assert np.ravel(ax.lines[0].get_data_3d()).tolist() == [1, 2, 3]
    ax.figure.savefig(tmp_path / "front.png")  # raises if a name is read as a formula


def test_parallel_coordinates_keep_one_scale_for_all_sets():
    ax = jm.plot([[0, 5, 1, 7], [1, 5, 3, 9]])
    jm.plot([[2, 5, 1, 8]], ax=ax)
    first, second = (line.get_ydata().reshape(-1, 5)[:, :4].tolist() for line in ax.lines)
    assert first == [[0, 0.5, 0, 0], [0.5, 0.5, 1, 1]] and second == [[1, 0.5, 0, 0.5]]
    assert [text.get_text() for text in ax.texts] == list("02551379")


def test_mistakes_are_named():
    with pytest.raises(ValueError, match="front has 3 objectives"):
        jm.plot([[0, 1]], front=[[0, 1, 2]])
    with pytest.raises(TypeError, match="one result"):
        jm.plot([result_of(jm.get_problem("zdt1"), [[0, 1]])])
