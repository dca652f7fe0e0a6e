"""The manual's examples run, its links lead somewhere, and it names the whole API."""

import json
import re
import shlex
import subprocess
import sys
import time
from pathlib import Path

import pandas
import pytest

import jaxmoea as jm
from jaxmoea.algorithms import ALGORITHMS
from jaxmoea.pipelines import cli, compilation_cache

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PAGES_WITH_QUICK_COMMANDS = ("formats.md", "new-algorithm.md")


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.name, marks=pytest.mark.xdist_group(page.name))
        for page in PAGES
        if "python" in dict(blocks(page))
    ],
)
def test_examples_run(page, tmp_path, monkeypatch):
    """A page's blocks run in order. One whose first line is a file's name is saved there too."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(compilation_cache, "use", lambda: None)
    namespace = {}
    for language, text in blocks(page):
        if name := re.match(r"# (\S+\.(py|yaml))\b", text):
            Path(name[1]).parent.mkdir(parents=True, exist_ok=True)
            Path(name[1]).write_text(text, "utf-8")
        if language == "python":
            exec(compile(text, page.name, "exec"), namespace)
        elif language == "sh" and page.name in PAGES_WITH_QUICK_COMMANDS:
            for line in text.splitlines():
                assert cli.main(shlex.split(line)[1:]) == 0, line


@pytest.mark.xdist_group("solver")
def test_the_tutorials_solver_is_killed_and_resumed(tmp_path):
    for _, text in blocks(ROOT / "docs" / "tutorial.md"):
        if name := re.match(r"# (\S+\.py)\b", text):
            (tmp_path / name[1]).write_text(text, "utf-8")
    command, log = [sys.executable, "optimise.py"], tmp_path / "solver.npz.evaluations.jsonl"
    with subprocess.Popen(command, cwd=tmp_path) as first:
        while first.poll() is None and not (log.exists() and log.read_text().count("\n") > 10):
            time.sleep(0.01)
        first.kill()
    assert not (tmp_path / "front.csv").exists()
    subprocess.run(command, cwd=tmp_path, check=True)

    every, front = (pandas.read_csv(tmp_path / f"{n}.csv") for n in ("evaluations", "front"))
    assert len(every.drop_duplicates(["diameter", "wall"])) == 32 and every.failure.isna().all()
    assert 32 <= len(list((tmp_path / "designs").iterdir())) <= 32 + 4
    assert len(front) > 20
    for row in front.itertuples():
        output = json.loads((tmp_path / "designs" / row.folder / "output.json").read_text())
        assert output == pytest.approx({"mass": row.mass, "sag": row.sag})


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


def test_every_public_name_and_algorithm_is_described():
    api, algorithms = ((ROOT / "docs" / n).read_text("utf-8") for n in ("api.md", "algorithms.md"))
    assert [name for name in jm.__all__ if not re.search(rf"\b{name}\b", api + algorithms)] == []
    assert [name for name in jm.operators.__all__ if f"`{name}(" not in api] == []
    assert [name for name in ALGORITHMS if f"### {name}\n" not in algorithms.replace("`", "")] == []
