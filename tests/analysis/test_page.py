"""The page in headless Chromium, with no network."""

import csv
import dataclasses
import os
import shutil

import numpy as np
import pytest

import jaxmoea as jm
from jaxmoea.pipelines import cli
from tests.pipelines.report.jobs import make_job, make_run, near_zdt1

NAME, LABEL = '<b>&"x', "=1+1 </script><img src=x onerror=alert(1)>"
VARIABLES = {"wall": jm.Real(0, 1), "kind": jm.Categorical([LABEL, "plain, é"])}
PROBLEM = jm.Problem(
    variables=VARIABLES, objective_names=[NAME, "$gain$"], maximize=[False, True], name=NAME
)


def result_with(n):
    wall = np.linspace(0, 1, n)
    x, f = np.column_stack([wall, np.arange(n) % 2]), np.column_stack([wall, wall**0.3])
    extras = {"stress": np.where(np.arange(n) == 1, np.nan, 1e9 / (1 + wall))}
    return jm.Result(x, f, np.zeros((n, 0)), True, n, 0, 0, None, PROBLEM, extras=extras)


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    found = next(filter(None, map(shutil.which, ["chromium", "chromium-browser"])), None)
    if not found:
        assert not os.environ.get("CI")
        pytest.skip("Chromium is not installed")
    quiet = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-sync"]
    quiet += ["--disable-component-update", "--host-resolver-rules=MAP * ~NOTFOUND"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found, args=quiet)


@pytest.fixture
def opened(browser):
    context, faults = (
        browser.new_context(offline=True, viewport={"width": 1200, "height": 1000}),
        [],
    )

    def open_page(path):
        page = context.new_page()
        page.on("pageerror", faults.append)
        page.on("console", lambda message: faults.append(message.text))
        page.on("request", lambda r: r.url.startswith(("file:", "data:")) or faults.append(r.url))
        page.goto(path.as_uri())
        return page

    yield open_page
    context.close()
    assert faults == []


def drag(page, canvas, start, end):
    """Between two places, as shares of the canvas from its upper left."""
    box = page.locator(canvas).first.bounding_box()
    places = [(box["x"] + x * box["width"], box["y"] + y * box["height"]) for x, y in (start, end)]
    page.mouse.move(*places[0])
    page.mouse.down()
    page.mouse.move(*places[1], steps=3)
    page.mouse.up()
    drawn(page)


def drawn(page):
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")


def limits(page):
    ends = [float(box.input_value()) for box in page.locator("#filters input").all()]
    return np.reshape(ends, (-1, 2))


def table(page):
    return page.evaluate(
        "[...document.querySelectorAll('#solutions tr')]"
        ".map((row) => [...row.cells].map((cell) => cell.textContent))"
    )


def saved(page):
    with page.expect_download() as download:
        page.click("#save")
    with download.value.path().open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file)), download.value.path()


@pytest.mark.parametrize("n", [40, 10_000])
def test_brushing_filters_the_table_and_the_csv_is_the_selection(opened, tmp_path, n):
    result = result_with(n)
    page = opened(jm.explore(result, tmp_path / "front.html"))
    assert page.inner_text("#count") == f"{n:,} of {n:,} solutions"
    drag(page, "#scatters canvas", (0.3, 0.01), (0.7, 0.6))
    drag(page, "#parallel", (0.9, 0.1), (0.9, 0.65))  # along the stress
    low, high = limits(page).T
    values = np.column_stack([result.f, result.extras["stress"]])
    rows = np.flatnonzero(((values >= low) & (values <= high)).all(axis=1))
    assert 0.1 * n < len(rows) < 0.5 * n
    assert page.inner_text("#count") == f"{len(rows):,} of {n:,} solutions"
    shown = [float(line[0]) for line in table(page)[1:]]
    np.testing.assert_allclose(shown, result.f[rows[:25], 0], rtol=1e-5)

    (_, *lines), path = saved(page)
    assert [[float(line[i]) for i in (0, 1, 4)] for line in lines] == values[rows].tolist()
    np.testing.assert_array_equal(jm.files.read_solutions(path, PROBLEM), result.x[rows])
    page.click("#clear")
    drawn(page)
    assert len(saved(page)[0]) == n + 1


def test_names_stay_text_and_the_table_sorts_and_marks_the_knee(opened, tmp_path):
    result = result_with(20)
    page = opened(jm.explore(result, tmp_path / "front.html"))
    header, *lines = table(page)
    assert header == saved(page)[0][0] == [NAME, "$gain$", "wall", "kind", "stress"]
    assert page.title() == page.inner_text("h1") == NAME and page.locator("b, img").count() == 0
    assert (lines[0][3], saved(page)[0][1][3]) == (LABEL, f"'{LABEL}")
    knee = float(page.inner_text("tr.knee td"))
    assert knee == pytest.approx(result.f[jm.choose.knee(result), 0], rel=1e-5)
    for first in (5e8, 1e9):  # upwards and then downwards, with what is missing last
        page.click("th button:text-is('stress')")
        drawn(page)
        assert (float(table(page)[1][4]), table(page)[-1][4]) == (first, "")


def test_a_sweeps_page_has_its_fronts_tables_and_curves(opened, tmp_path):
    history = {
        "evaluations": np.arange(3),
        "generation": np.arange(3),
        "igd": np.array([3, 2, 1.0]),
    }
    for name, offset in (("nsga2", 0.2), (NAME, 0.1)):
        runs = [make_run(seed, near_zdt1(offset, seed), history=history) for seed in range(3)]
        make_job(tmp_path, name, runs=runs)
    make_job(tmp_path, "nsga2", problem="mine", seeds=[0])
    assert cli.main(["report", str(tmp_path), "--html", "--metrics", "igd"]) == 0
    page = opened(tmp_path / "report.html")
    page.select_option("#front", label="ZDT1")
    lines = saved(page)[0][1:]
    assert [line[0] for line in lines] == ["NSGA-II"] * 20 + [NAME] * 20
    assert np.array(lines)[20:, 1:3].astype(float).tolist() == near_zdt1(0.1, 1).tolist()
    assert page.locator("#report th").all_inner_texts() == ["Problem", "NSGA-II", NAME]
    assert page.evaluate("document.querySelector('#report img').naturalWidth") > 100


@pytest.mark.parametrize(("names", "shown"), [(None, "g1"), (["buckling"], "buckling")])
def test_constraints_bear_their_names(tmp_path, names, shown):
    problem = jm.Problem(variables=VARIABLES, n_obj=2, constraint_names=names)
    result = dataclasses.replace(result_with(3), problem=problem, g=-np.ones((3, 1)))
    page = jm.explore(result, tmp_path / "front.html").read_text("utf-8")
    assert f'"name":"{shown}","role":"constraint"' in page


def test_a_notebook_gets_escaped_names_ranges_and_a_picture():
    text = result_with(5)._repr_html_()
    assert "&lt;b&gt;&amp;&quot;x" in text and "<b>" not in text and "image/png" in text
    assert "<th>$gain$</th><td>1</td><td>0</td>" in text
    assert "0 infeasible" in dataclasses.replace(result_with(0), feasible=False)._repr_html_()
