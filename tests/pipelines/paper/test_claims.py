import numpy as np
import pytest

from jaxmoea.pipelines.paper.claims import check_claim, judge
from jaxmoea.pipelines.paper.outputs import score_study
from jaxmoea.pipelines.paper.page import Findings
from jaxmoea.pipelines.paper.published import Published
from jaxmoea.pipelines.paper.samples import sample
from jaxmoea.pipelines.paper.study import Claim, Experiment, Study
from jaxmoea.pipelines.paper.verdicts import verdict_tables
from jaxmoea.pipelines.report.scores import curves
from tests.pipelines.report.jobs import make_job, make_run, near_zdt1

PROBLEMS = ["zdt1", "zdt4"]  # which have the same front


def study_of(*claims, published=None):
    experiments = {name: Experiment(["a", "b"], PROBLEMS) for name in ("main", "other")}
    details = {"experiments": experiments, "claims": list(claims), "published": published}
    return Study("test", runs=12, metrics=["gamma"], front_points=200, **details)


@pytest.fixture
def verdicts(tmp_path):
    """Judges claims on runs that lie the given distances above the two problems' fronts."""

    def call(study, a, b, seeds=range(12)):
        jobs = {
            experiment: [
                make_job(tmp_path, algorithm, problem, offset * factor, seeds)
                for algorithm, offsets in (("a", a), ("b", b))
                for problem, offset in zip(PROBLEMS, offsets, strict=True)
            ]
            for experiment, factor in (("main", 1), ("other", 3))
        }
        for claim in study.claims:
            check_claim(study, claim)
        return judge(study, score_study(study, jobs), Published(study))

    return call


def outcomes(verdicts):
    return [verdict.grade for verdict in verdicts]


def test_a_verdict_flips_when_the_data_are_swapped(verdicts):
    study = study_of(Claim("a wins", "gamma", "a < b"))
    near, far = [0.1, 0.1], [0.2, 0.2]
    (verdict,) = verdicts(study, near, far)
    assert verdict.label == "reproduced" and [test.effect for test in verdict.tests] == [1, 1]
    (verdict,) = verdicts(study, far, near)
    assert verdict.label == "not reproduced" and [test.effect for test in verdict.tests] == [0, 0]
    assert outcomes(verdicts(study, near, near)) == ["inconclusive"]
    assert outcomes(verdicts(study, near, far, seeds=range(3))) == ["inconclusive"]


def test_one_problem_against_a_claim_is_named_with_its_values(verdicts):
    study = study_of(Claim("", "gamma", "a < b"), Claim("", "gamma", "a < b", problems=["zdt1"]))
    everywhere, somewhere = verdicts(study, [0.1, 0.3], [0.2, 0.2])
    assert (everywhere.label, somewhere.label) == ("partly reproduced (1 of 2)", "reproduced")
    text, against = everywhere.markdown(explained=True), everywhere.tests[1]
    assert against.lower_value > against.higher_value > 0.05
    assert f"ZDT4: a {against.lower_value:.3f}, b " in text and "ZDT1" not in text
    assert "Cause: unknown" in text and "Cause" not in everywhere.markdown(explained=False)
    assert somewhere.tests[0].p_holm == pytest.approx(3 * somewhere.tests[0].p)


def test_our_own_checks_are_not_counted(verdicts):
    study = study_of(Claim("ours", "gamma", "b < a", added=True), Claim("theirs", "gamma", "a < b"))
    findings = Findings({}, verdicts(study, [0.1, 0.1], [0.2, 0.2]))
    assert findings.grades == ["reproduced"] and findings.result() == "“theirs” is **reproduced**."


def test_one_test_against_an_indivisible_claim_refutes_it(verdicts):
    study = study_of(*(Claim("", "gamma", "0.5 < a < 0.9", indivisible=i) for i in (False, True)))
    assert outcomes(verdicts(study, [0.1] * 2, [1, 1])) == ["partly reproduced", "not reproduced"]


def test_each_reading_has_a_verdict_and_the_first_counts(verdicts):
    readings = {"reading": "first", "other_readings": {"second": {"order": "b < a"}}}
    found = verdicts(study_of(Claim("it", "gamma", "a < b", **readings)), [0.1] * 2, [0.2] * 2)
    assert Findings({}, found).grades == ["reproduced"]
    (table,) = verdict_tables(found, explained=True)
    expected = [["it", "first", "reproduced"], ["", "second", "not reproduced"]]
    assert [row[:3] for row in table.rows] == expected
    records = [verdict.records(explained=True)[0] for verdict in found]
    assert [(r["added"], r["counted"]) for r in records] == [(False, True), (False, False)]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"other_readings": {"r": {"experiment": "othr"}}}, "Did you mean 'other'"),
        ({"statistic": "maen"}, "Did you mean 'mean'"),
        ({"statistic": "mean", "order": "a < 1"}, "Only a median"),
    ],
)
def test_a_faulty_claim_is_refused_before_any_run(keys, message):
    claim = Claim(**{"text": "", "quantity": "gamma", "order": "a < b"} | keys)
    with pytest.raises(ValueError, match=message):
        check_claim(study_of(claim), claim)


def test_means_and_ranks_can_disagree(tmp_path):
    mostly_better = [make_run(seed, near_zdt1(9 if seed < 12 else 0.1, 0)) for seed in range(60)]
    steady = [make_run(seed, near_zdt1(0.2, 0)) for seed in range(60)]
    jobs = [make_job(tmp_path, "a", runs=mostly_better), make_job(tmp_path, "b", runs=steady)]
    study = study_of(*(Claim("", "gamma", "a < b", statistic=s) for s in ("median", "mean")))
    found = judge(study, score_study(study, {"main": jobs}), Published(study))
    assert outcomes(found) == ["reproduced", "not reproduced"]


def test_recorded_fronts_are_scored_against_the_studys_reference(tmp_path):
    fronts = np.array([near_zdt1(offset, 0) for offset in (0.9, 0.4, 0.2)])
    history = {"generation": np.array([0, 5, 10]), "front": fronts}
    job = make_job(tmp_path, "a", runs=[make_run(0, fronts[-1], history=history)])
    claim = Claim("", "gamma", "a < 1", "fall", since=5)
    (cell,) = score_study(study_of(claim), {"main": [job]})["main"]
    ((_, middle, last),) = curves(cell, "gamma", "generation")[1]
    assert last == cell.scores["gamma"].item()
    assert sample(claim, cell).item() == pytest.approx(1 - last / middle)


def test_another_reading_may_test_another_metric_of_the_records(tmp_path):
    history = {"generation": np.array([0]), "front": near_zdt1(0.2, 0)[None]}
    job = make_job(tmp_path, "a", runs=[make_run(0, near_zdt1(0.2, 0), history=history)])
    readings = {"other": {"quantity": "gamma", "reduce": "last"}}
    claim = Claim("", "last_piece", "a < 1", other_readings=readings)
    (cell,) = score_study(study_of(claim), {"main": [job]})["main"]
    assert sample(claim.in_each_reading()[1], cell) == cell.scores["gamma"]


def test_the_last_piece_is_that_of_the_true_front(tmp_path):
    runs = [make_run(seed, np.array([[0, 1], [f1, 0]])) for seed, f1 in enumerate([0.65, 0.83])]
    claim = Claim("", "last_piece", "0.5 < a")
    (cell,) = score_study(study_of(claim), {"main": [make_job(tmp_path, "a", "zdt3", runs=runs)]})[
        "main"
    ]
    assert sample(claim, cell).tolist() == [0, 1]


def test_orders_across_experiments_and_against_numbers(verdicts):
    orders = {
        "a < b < other/a": "reproduced",
        "a < b; other/b < other/a": "partly reproduced",
        "0.01 < a, b < 0.5": "reproduced",
        "0.5 < a": "not reproduced",
    }
    study = study_of(*(Claim("", "gamma", order) for order in orders))
    assert outcomes(verdicts(study, [0.1, 0.1], [0.2, 0.2])) == list(orders.values())


def test_a_verdict_flips_with_the_published_value(verdicts, tmp_path):
    path = tmp_path / "published.csv"
    for printed, margin, outcome in [
        (0.2, 0, "reproduced"),
        (0.05, 0, "not reproduced"),
        (0.05, 2, "reproduced"),
    ]:
        path.write_text(f"experiment,problem,algorithm,metric,mean\nmain,zdt1,a,gamma,{printed}\n")
        claim = Claim("", "gamma", "a < published", margin=margin, problems=["zdt1"])
        assert outcomes(verdicts(study_of(claim, published=path), [0.1] * 2, [1, 1])) == [outcome]


@pytest.mark.parametrize(
    ("reduce", "lower", "higher"),
    [
        ("mean", [1, 1, 1, 9], [4, 4, 4, 4]),
        ("geometric_mean", [99, 1, 1, 1], [4, 4, 4, 4]),
        ("last", [9, 9, 9, 1], [2, 2, 2, 2]),
        ("fall", [9, 9, 9, 8], [2, 2, 2, 1]),
        ("rise", [1, 9, 9, 9], [1, 1, 2, 2]),
        ("setbacks", [1, 9, 9, 5], [2, 2, 1, 2]),
    ],
)
def test_a_verdict_on_histories_flips_too(tmp_path, reduce, lower, higher):
    def job(algorithm, values):
        history = {"generation": np.arange(4), "r": np.array(values, dtype=float)}
        runs = [make_run(seed, near_zdt1(0, 0), history=history) for seed in range(8)]
        return make_job(tmp_path, algorithm, runs=runs)

    study = study_of(Claim("", "r", "a < b", reduce))
    for a, b, outcome in ((lower, higher, "reproduced"), (higher, lower, "not reproduced")):
        results = score_study(study, {"main": [job("a", a), job("b", b)]})
        assert outcomes(judge(study, results, Published(study))) == [outcome]


def test_scatter_ignores_the_level(tmp_path):
    steady = [make_run(seed, near_zdt1(5 + seed / 1000, 0)) for seed in range(20)]
    erratic = [make_run(seed, near_zdt1(1 + seed / 10, 0)) for seed in range(20)]
    jobs = [make_job(tmp_path, "a", runs=steady), make_job(tmp_path, "b", runs=erratic)]
    study = study_of(Claim("", "gamma", "a < b", "scatter"), Claim("", "gamma", "a < b"))
    found = judge(study, score_study(study, {"main": jobs}), Published(study))
    assert outcomes(found) == ["reproduced", "not reproduced"]
