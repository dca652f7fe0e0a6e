import re
from dataclasses import replace

import numpy as np
import pytest

import jaxmoea as jm
from jaxmoea.pipelines.paper import tables
from jaxmoea.pipelines.paper.outputs import score_study
from jaxmoea.pipelines.paper.published import Published
from jaxmoea.pipelines.paper.study import Exhibit, Experiment, Study
from tests.pipelines.report.jobs import make_job, make_run


def test_ranks_and_losses(tmp_path):
    offsets = {"zdt1": {"a": 0.1, "b": 0.2, "c": 0.3}, "zdt4": {"a": 0.2, "b": 0.1999, "c": 0.1}}
    jobs = [
        make_job(tmp_path, algorithm, problem, offset)
        for problem, own in offsets.items()
        for algorithm, offset in own.items()
    ]
    study = Study("", 8, ["igd", "hypervolume"], {"main": Experiment([], [])}, front_points=100)
    results = score_study(study, {"main": jobs})
    for metric in study.metrics:
        exhibit = Exhibit("", "losses", quantities=[metric], subject="a")
        rows = tables.losses(exhibit, study, results, None).rows
        assert [(row[1], row[3], row[5]) for row in rows] == [("1", "a", "none"), ("3", "c", "c")]

    exhibit = Exhibit("", "ranks", quantities=["igd"], subject="c")
    twice = [make_job(tmp_path, a, p, offsets["zdt1"][a]) for p in offsets for a in "abc"]
    headline = tables.ranks(exhibit, study, score_study(study, {"main": twice}), None).headline
    assert headline.endswith("by IGD, a (1.00), then b (2.00), with c in place 3 (3.00).")

    exhibit = Exhibit("", "ranks", quantities=["igd"], algorithms=["a", "b"])
    better = [make_job(tmp_path, "b", "zdt1", 0.01), *jobs[::3], jobs[4]]
    rows = tables.ranks(exhibit, study, score_study(study, {"main": better}), None).rows
    assert rows == [["b", "1.00"], ["a", "2.00"]]


@pytest.mark.parametrize(("factor", "mark"), [(10, ["‡10"]), (2, []), (0.5, []), (0.1, ["§10"])])
def test_a_large_miss_is_marked_in_either_direction(tmp_path, factor, mark):
    path = tmp_path / "published.csv"
    study = Study("", 8, ["gamma"], {"main": Experiment(["a"], ["zdt1"])})
    results = score_study(study, {"main": [make_job(tmp_path, "a")]})
    printed = factor * results["main"][0].scores["gamma"].mean()
    path.write_text(
        f"experiment,problem,algorithm,metric,mean,std\nmain,zdt1,a,gamma,{printed},1\n"
    )
    study = replace(study, published=path)
    exhibit = Exhibit("", "scores", quantities=["gamma"])
    table = tables.scores(exhibit, study, results, Published(study))
    assert re.findall(r"[‡§]\d+", str(table.rows)) == mark


def test_duplicates_count_where_an_experiment_asks(tmp_path):
    f = jm.get_problem("zdt1").pareto_front(10)
    run = replace(make_run(0, f), extras={"population": np.vstack([f, f, [[5, 5]]])})
    jobs = {"main": [make_job(tmp_path, "a", runs=[run])]}
    for duplicates, expected in ((False, f), (True, np.vstack([f, f]))):
        study = Study("", 1, ["delta"], {"main": Experiment([], [], duplicates=duplicates)})
        (cell,) = score_study(study, jobs)["main"]
        assert cell.scores["delta"].item() == pytest.approx(jm.metrics.delta(expected, f))
