import json

import moocore
import numpy as np
import pytest

import jaxmoea as jm
from jaxmoea.pipelines import store
from jaxmoea.pipelines.score.command import main
from tests.files.saved import CLEAN, POINTS, SAVED


@pytest.fixture
def score(tmp_path, monkeypatch, capsys):
    """Writes the files, runs the command line, and returns its JSON."""
    monkeypatch.chdir(tmp_path)

    def run(command, **files):
        for name, content in files.items():
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        assert main([*command.split(), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return run


def test_every_saved_form_scores_as_the_clean_file(score):
    clean = score("a --problem sch", a=CLEAN)
    front = jm.get_problem("sch").pareto_front(2000)
    assert clean["igd"] == pytest.approx(moocore.igd(POINTS, front))
    for form, content in SAVED.items():
        assert score("a --problem sch", a=content) == clean, form
        assert score("a --front b", a=CLEAN, b=content)["igd"] == 0, form


def test_columns_are_matched_to_the_fronts_by_name(score):
    assert score("a --front b", a="mass,x,cost\n2,9,1\n", b="cost,mass\n1,2\n")["igd"] == 0
    assert score("a --front b --columns 3,1 --front-columns cost,mass")["igd"] == 0
    assert score("b --front a --columns cost,mass")["igd"] == 0


def test_sets_their_mean_and_their_pool(score):
    found = score("a --reference 4,4", a="1 3\n3 3\n\n2 1\n")
    counts = [(row["points"], row["non_dominated"], row["hypervolume"]) for row in found["sets"]]
    assert (counts, found["hypervolume"]) == ([(2, 1, 3), (1, 1, 6)], 4.5)
    assert score("a --reference 4,4 --pool")["hypervolume"] == 7


def test_maximize_is_the_same_as_negating(score):
    by_hand = score("a --front b", a="1 -3\n2 -5\n", b="0 -4\n1 -6\n")
    found = score("a --front b --maximize power", a="cost,power\n1,3\n2,5\n", b="0 4\n1 6\n")
    assert found["sets"] == by_hand["sets"]
    assert found["reference_point"] == pytest.approx([1.1, 3.8])


def test_a_jobs_own_table_brings_its_objectives_and_senses(score, tmp_path):
    f = np.array([[1.0, 3], [2, 5]])
    runs = [store.Run(seed, np.ones((2, 1)), f + seed, -f, True, 4, 1) for seed in (0, 1)]
    job = store.Job(tmp_path / "job", {}, "a", "p", ("cost", "power"), ("x",), (False, True), runs)
    store.save_job(job)
    found = score("job/front.csv --reference 3,0")["sets"]
    assert [(row["set"], row["hypervolume"]) for row in found] == [("seed=0", 8), ("seed=1", 4)]


def test_nan_rows_are_counted_and_json_stays_valid(score):
    with pytest.warns(UserWarning, match="1 of the rows, the first on line 3, have NaN"):
        found = score("a --problem zdt1", a="0 1\n\nnan 1\n")
    assert [row["gamma"] for row in found["sets"]] == [0, None]


def test_the_table_shows_sets_mean_and_reference_point(tmp_path, capsys):
    (tmp_path / "a").write_text("1 3\n\n2 1\n")
    main([str(tmp_path / "a"), "--reference", "4,4"])
    lines = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert lines[1:4] == [["1", "1", "1", "3"], ["2", "1", "1", "6"], ["mean", "4.5"]]
    assert lines[-1] == ["reference", "point:", "4,", "4"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "Give --problem NAME or --front FILE"),
        ("--problem dtlz2", "Expected 3 objectives, but a gives 2 .* --n-obj"),
        ("--problem zdt1 --n-obj 2", "fixed number of objectives"),
        ("--problem zdt1 --reference 1,2,3", "--reference needs 2 values"),
        ("--problem zdt1 --metrics idg", "Did you mean 'igd'"),
        ("--problem zdt1 --columns 0,1", "count from 1"),
        ("--problem zdt1 --maximize mas", "Did you mean 'mass'"),
        ("--front a --points 9", "--points goes with --problem"),
        ("--reference 1,1 --metrics igd", "needs a reference front"),
    ],
)
def test_bad_options_are_named(score, options, message):
    with pytest.raises(ValueError, match=message):
        score(f"a {options}", a=CLEAN)
