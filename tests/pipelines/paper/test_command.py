import dataclasses
import json
import re
import shutil

import pytest
import yaml

from jaxmoea.algorithms import ALGORITHMS, get_algorithm
from jaxmoea.pipelines.paper import command
from jaxmoea.pipelines.paper.checks import checked_study
from jaxmoea.pipelines.paper.gallery import write_gallery
from jaxmoea.pipelines.paper.published import Published
from jaxmoea.pipelines.paper.study import FOLDER
from jaxmoea.pipelines.run import command as run
from jaxmoea.pipelines.run.configs import build_problem, compose_job
from jaxmoea.pipelines.run.tasks import Task
from tests.conftest import ROOT
from tests.pipelines.report.jobs import compile_latex, read_csv

TINY = "algorithm.pop_size=12 generations=10"
TINY += " record=[igd,non_dominated,repeated_parents,repeated_picks]"
OWN_ALGORITHMS = {("nsga", 2), ("adaptive_nsga2", 2), ("hs_nsga2", 2), ("nsga2_dees", 2)}
OWN_ALGORITHMS |= {("nsga_rpipbi", 3)}
MINE = f"""
title: Mine & 100% my_own
runs: 6
metrics: [igd]
front_points: 100
published: mine.csv
overrides: {TINY} problem.n_obj=2
experiments:
  main: {{algorithms: [nsga2], problems: [dtlz2]}}
  long: {{algorithms: [nsga2], problems: [dtlz2], overrides: generations=200}}
  again: {{algorithms: [nsga2], problems: [dtlz2]}}
claims:
  - {{text: Longer is better, quantity: igd, order: long/nsga2 < nsga2}}
tables:
  igd: {{caption: IGD, kind: scores, quantities: [igd], experiments: [main, long]}}
figures:
  curve: {{caption: IGD, kind: history, quantities: [igd]}}
"""


@pytest.fixture
def mine(tmp_path):
    (tmp_path / "mine.csv").write_text(
        "experiment,problem,algorithm,metric,mean\nlong,dtlz2,nsga2,igd,0.001\n"
    )
    (tmp_path / "mine.yaml").write_text(MINE)
    return tmp_path / "mine.yaml"


def outputs(out):
    return {p.relative_to(out): p.read_bytes() for p in [out / "README.md", *out.glob("[!.]*/*")]}


def test_a_users_study_is_judged_resumed_and_the_same_each_time(jaxmoea, mine, tmp_path):
    out = tmp_path / "out"
    assert "reproduced" in jaxmoea("paper", f"study={mine}", f"out={out}")[0]
    first = outputs(out)
    gallery = (out / "mine" / "README.md").read_text(encoding="utf-8")
    assert "| Longer is better | **reproduced** |" in gallery and "protocol" not in gallery
    assert "1.00e-3 †" in gallery and "DTLZ2, 0.0327" in gallery  # π/2 over 4 x 12
    rows = [
        (r["generations"], r["runs"], r["published"]) for r in read_csv(out / "mine/summary.csv")
    ]
    assert rows == [("10", "6", ""), ("200", "6", "0.001"), ("10", "6", "")]

    kept, lost = sorted((out / ".runs").glob("nsga2*"))  # the equal jobs ran once
    written = (kept / "runs.npz").stat().st_mtime_ns
    shutil.rmtree(lost)
    shutil.rmtree(out / "mine")
    jaxmoea("paper", f"study={mine}", f"out={out}")
    assert outputs(out) == first
    assert (kept / "runs.npz").stat().st_mtime_ns == written

    manifest = kept / "job.json"
    manifest.write_text(manifest.read_text().replace('"jaxmoea": "', '"jaxmoea": "0.0.'))
    assert "Versions differ" in jaxmoea("paper", f"study={mine}", f"out={out}")[1]
    assert "Versions differ" in (out / "mine" / "README.md").read_text(encoding="utf-8")

    jaxmoea("paper", f"study={shutil.copy(mine, tmp_path / 'other.yaml')}", "runs=2", f"out={out}")
    gallery = (out / "README.md").read_text(encoding="utf-8")
    assert "mine/curve.png" in gallery and "other/curve.png" in gallery
    assert "1 reproduced, 1 inconclusive" in gallery
    assert "Quick look" in (out / "other" / "igd.tex").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("front_points", "front_point", "Did you mean 'front_points'"),
        ("runs: 6", "", "needs the key 'runs'"),
        ("runs: 6", "runs: 0", "runs must be at least 1"),
        ("metrics: [igd]", "metrics: igd", "metrics must hold a list"),
        ("Mine &", "Mine: &", "line 2 is not valid YAML"),
        ("order:", "indivisible: perhaps, order:", "claims[0].indivisible must hold true or false"),
        ("order:", "other_readings: {r: {oder: a < b}}, order:", "Did you mean 'order'"),
        ("order:", "other_readings: {r: {problems: dtlz2}}, order:", "r.problems must hold a list"),
        ("order:", "since: 5, order:", "Add a `reduce`"),
        ("quantity: igd", "quantity: gamma, reduce: last", "needs record=[front]"),
        ("quantity: igd", "quantity: sort_growth", "needs keep=[population]"),
        ("history, quantities: [igd]", "sets, quantities: [pool]", "needs keep=[pool]"),
        ("history, quantities: [igd]", "run, quantities: [gamma]", "needs record=[front]"),
        ("title:", "format: 2\ntitle:", "upgrade"),
        ("title:", "]", "mine.yaml"),
        ("kind: scores", "kind: score", "Did you mean 'scores'"),
        ("long/nsga2", "lnog/nsga2", "Did you mean 'long'"),
        ("< nsga2", "< nsga3", "Did you mean 'nsga2'"),
        ("< nsga2", "", "An order compares"),
        ("quantity: igd", "quantity: gamma", "Unknown metric of this study"),
        ("generations=200", "generation=200", "Did you mean 'generations'"),
        ("order:", "cause: theirs, order:", "Unknown cause"),
        ("order:", "beside: curves, order:", "Did you mean 'curve'"),
        ("  curve:", "  ../curve:", "cannot name a file"),
    ],
)
def test_a_mistake_in_a_study_is_found_before_any_run(jaxmoea, mine, tmp_path, old, new, message):
    mine.write_text(MINE.replace(old, new))
    assert message in jaxmoea("paper", f"study={mine}", f"out={tmp_path / 'out'}", status=1)[1]
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_study_as_windows_and_a_spreadsheet_save_it(mine, encoding):
    mine.write_text(MINE.replace("Mine", "Étude"), encoding, newline="\r\n")
    table = "# Müller\nExperiment;Problem;Algorithm;Metric;Mean;Std\n"
    table += "long;dtlz2;nsga2;igd;0,25;0,5\n;;\n"
    mine.with_suffix(".csv").write_text(table, encoding, newline="\r\n")
    study = checked_study(mine)
    assert study.title == "Étude & 100% my_own"
    assert list(Published(study)._values.values()) == [(0.25, 0.25, 0.5)]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ("0,001", "line 2 does not fit the header"),
        ("low", "line 2: mean must be a number"),
        ("1\nlong,dtlz2,nsga2,igd,2", "line 3 gives a second mean"),
    ],
)
def test_a_faulty_published_value_is_refused(mine, cells, message):
    table = mine.with_suffix(".csv")
    table.write_text(table.read_text().replace("0.001", cells))
    with pytest.raises(ValueError, match=message):
        checked_study(mine)


def test_a_gallery_of_format_1_keeps_its_studies(tmp_path):
    old = {"kind": "jaxmoea study", "format": 1, "title": "Old", "remark": ""}
    old |= {"verdicts": [["a wins", "reproduced", "1 / 0 / 0"]], "body": "![f](old/f.png)"}
    (tmp_path / "old").mkdir()
    (tmp_path / "old" / "study.json").write_text(json.dumps(old))
    write_gallery(tmp_path, [])
    page = (tmp_path / "old" / "README.md").read_text()
    assert "a wins: **reproduced**" in page and "![f](f.png)" in page
    assert "[Old](old/README.md)" in (tmp_path / "README.md").read_text()


def test_the_study_in_the_docs_is_valid(mine):
    page = (ROOT / "docs" / "papers.md").read_text(encoding="utf-8")
    mine.write_text(re.search(r"```yaml\n(.*?)```", page, re.DOTALL)[1], encoding="utf-8")
    jobs = checked_study(mine).jobs(None, [])["main"]
    assert [job["generations"] for job in jobs] == [100, 100, 250, 250]


def test_mistakes_on_the_command_line(jaxmoea, tmp_path):
    for word, message in [
        ("study=des", "Did you mean 'dees'"),
        ("runs=0", "at least 1"),
        ("runs=many", "whole number"),
        ("nsga2", "KEY=VALUE"),
        ("problem=zdt1", "chooses its own problems"),
    ]:
        assert message in jaxmoea("paper", word, f"out={tmp_path}", status=1)[1]
    (tmp_path / "README.md").write_text("my project")
    assert "which is yours" in jaxmoea("paper", f"out={tmp_path}", status=1)[1]
    assert (tmp_path / "README.md").read_text() == "my project"


@pytest.fixture(scope="module")
def stand_ins(tmp_path_factory):
    """`run_jobs` for a fraction of the compilations.

    Every job's algorithm is built with its real settings, but the runs are tiny ones on DTLZ2:
    of the algorithm itself if a paper is about it, and otherwise of NSGA-II.
    """
    store, problems, jobs = tmp_path_factory.mktemp("runs"), {}, {}

    def stand_in(config):
        if (key := repr(config["problem"])) not in problems:
            problems[key] = build_problem(config["problem"])
        name, n_obj = config["algorithm"]["name"], problems[key].n_obj
        get_algorithm(problem=problems[key], **config["algorithm"])
        runner = name if (name, n_obj) in OWN_ALGORITHMS else "nsga2"
        if (runner, n_obj) not in jobs:
            words = [f"algorithm={runner}", "problem=dtlz2", f"problem.n_obj={n_obj}", "runs=2"]
            words += TINY.split() + ["record=[igd]"] * (not runner.endswith("nsga2"))
            words += ["keep=[population,candidates" + ",pool" * (runner == "nsga2_dees") + "]"]
            (jobs[runner, n_obj],) = run.run_jobs([compose_job(words)], store)
        settings, problem = Task.of(config, store).settings, config["problem"]["name"]
        job = jobs[runner, n_obj]
        return dataclasses.replace(job, config=settings, algorithm=name, problem=problem)

    return lambda configs, out: list(map(stand_in, configs))


def check_outputs(path, out):
    study, folder = checked_study(path), out / path.stem
    expected = {f"{name}.{kind}" for name in study.tables for kind in ("md", "tex", "csv")}
    expected |= {f"{name}.{kind}" for name in study.figures for kind in ("png", "pdf")}
    expected |= {"summary.csv", *["claims.csv"] * bool(study.claims)}
    links = re.findall(r"\]\(([^)]+)\)", (folder / "README.md").read_text(encoding="utf-8"))
    assert set(links) == expected
    expected |= {"study.json", "README.md", *["gallery.thumbnail.png"] * bool(study.picture)}
    assert {file.name for file in folder.iterdir()} == expected
    assert f"]({path.stem}/README.md)" in (out / "README.md").read_text(encoding="utf-8")

    summary = read_csv(folder / "summary.csv")
    cells = sum(len(e.algorithms) * len(e.problems) for e in study.experiments.values())
    no_delta = 4 * (path.stem == "nsga2")  # two sorts on five objectives, for both kinds of Δ
    assert len(summary) == cells * len(study.metrics) - no_delta
    assert all(row["mean"] for row in summary)
    if study.published:
        lines = (FOLDER / "published" / f"{path.stem}.csv").read_text().splitlines()
        printed = len([line for line in lines if line[0] != "#"]) - 1
        shown = [row for name in study.tables for row in read_csv(folder / f"{name}.csv")]
        for rows in (summary, shown):
            own = [
                row
                for row in rows
                if not study.experiments[row.get("experiment", "main")].printed_as
            ]
            assert sum(bool(row.get("published")) for row in own) == printed
    if study.claims:
        tested = {row["claim"] for row in read_csv(folder / "claims.csv")}
        assert tested == {claim.text for claim in study.claims}
    compile_latex(sorted(folder.glob("*.tex")), out)


DRAWN_FOR = {
    "fronts": "nsga2",
    "history": "adaptive",
    "sets": "dees",
    "spacing": "dees",
    "flow": "nsga2",
    "comparisons": "nsga2",
    "levy": "hybrid",
    "run": "hybrid",
    "pieces": "hybrid",
    "ranks": "beyond",
    "boxes": "beyond",
}


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[pytest.mark.slow] * (name != "adaptive"))
        for name in (*command.PAPERS, "beyond")
    ],
)
def test_every_study_at_a_tiny_size(jaxmoea, stand_ins, monkeypatch, tmp_path, name):
    content = yaml.safe_load((FOLDER / f"{name}.yaml").read_text(encoding="utf-8"))
    content["front_points"] = 300
    if "published" in content:
        content["published"] = str(FOLDER / content["published"])
    figures = content["figures"].items()  # drawing is slow, so each kind is drawn for one study
    drawn = {f["kind"]: (key, f) for key, f in figures if DRAWN_FOR[f["kind"]] == name}
    content["figures"] = dict(drawn.values())
    for claim in content.get("claims", []):
        claim["beside"] = claim["beside"] if claim["beside"] in content["tables"] else None
    if name == "beyond":
        main = content["experiments"]["main"]
        assert len({*main["algorithms"]} & {*ALGORITHMS}) == 26  # as its page says
        main["algorithms"] = main["algorithms"][:3]
    path = tmp_path / f"{name}.yaml"
    path.write_text(yaml.safe_dump(content, sort_keys=False))
    monkeypatch.setattr(command, "run_jobs", stand_ins)
    jaxmoea("paper", f"study={path}", "runs=2", f"out={tmp_path / 'out'}")
    check_outputs(path, tmp_path / "out")


@pytest.mark.slow
@pytest.mark.parametrize("name", command.PAPERS)
def test_every_job_of_a_study_for_a_few_generations(jaxmoea, tmp_path, name):
    jaxmoea("paper", f"study={name}", "runs=2", "generations=20", f"out={tmp_path}")
    check_outputs(FOLDER / f"{name}.yaml", tmp_path)
