import numpy as np

from jaxmoea.algorithms import ALGORITHMS
from jaxmoea.pipelines.report import figures
from jaxmoea.pipelines.report.canvas import save
from jaxmoea.pipelines.report.cells import cells_of
from jaxmoea.pipelines.report.names import algorithm_title, looks
from jaxmoea.pipelines.report.scores import curves, score_cells, score_records
from tests.pipelines.report.jobs import make_job, make_run, near_zdt1


def test_each_algorithm_keeps_a_colour_of_its_own():
    together = looks({algorithm_title(name): name for name in ALGORITHMS})
    assert len({look.colour for look in together.values()}) == len(ALGORITHMS)
    assert looks({"SPEA2": "spea2"})["SPEA2"] == together["SPEA2"]
    assert len(set(looks({"small": "nsga2", "large": "nsga2"}).values())) == 2


def test_a_front_plot_shows_the_median_run_and_its_legend_covers_nothing(tmp_path):
    job = make_job(tmp_path, "nsga2", seeds=[40, 0, 10, 30, 20])
    cells = cells_of([job])
    score_cells(cells, ["igd"])
    figure = figures.fronts(figures.front_panels(cells, figures.looks_of(cells)))
    (ax,), (legend,) = figure.axes, figure.legends
    np.testing.assert_array_equal(ax.lines[-1].get_xydata(), near_zdt1(0.1, 20))
    assert [text.get_text() for text in legend.texts] == ["true front", "NSGA-II"]
    figure.draw_without_rendering()
    assert not legend.get_window_extent().overlaps(ax.get_tightbbox())


def test_the_last_bits_of_a_true_front_do_not_reach_a_pdf(tmp_path):
    cells = cells_of([make_job(tmp_path, "nsga2")])
    score_cells(cells, ["igd"])
    exact, style = cells[0].reference, figures.looks_of(cells)
    for name, error in (("a", 0), ("b", 1e-13)):
        cells[0].reference = exact._replace(points=exact.points + error)
        save(
            lambda: figures.fronts(figures.front_panels(cells, style)), tmp_path, name, "", ["pdf"]
        )
    assert (tmp_path / "a.pdf").read_bytes() == (tmp_path / "b.pdf").read_bytes()


def test_a_curve_is_the_median_and_a_stopped_run_keeps_its_value(tmp_path):
    runs = []
    for seed, igd in enumerate([[100, 1], [200, 50, 0.5], [900, 60, 40]]):
        history = {"generation": np.arange(len(igd)), "igd": np.array(igd)}
        runs.append(make_run(seed, near_zdt1(0, 0), history=history))
    cells = cells_of([make_job(tmp_path, "nsga2", runs=runs)])
    (ax,) = figures.convergence([(cells, "igd")], figures.looks_of(cells), "generation").axes
    assert ax.lines[0].get_ydata().tolist() == [200, 50, 1]
    assert ax.get_yscale() == "log"


def test_a_curve_of_recorded_fronts_ends_at_the_tables_score(tmp_path):
    fronts = np.array([near_zdt1(offset, 0) for offset in np.linspace(1, 0, 9)])
    history = {"generation": np.arange(9), "front": fronts}
    cells = cells_of([make_job(tmp_path, "a", runs=[make_run(0, fronts[-1], history=history)])])
    score_cells(cells, ["igd"])
    score_records(cells, ["igd"], most=3)
    steps, (values,) = curves(cells[0], "igd", "generation")
    assert steps.tolist() == [0, 4, 8] and values[-1] == cells[0].scores["igd"].item()
