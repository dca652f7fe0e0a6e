"""Imports point one way, and nothing above the kernels knows which form of them runs."""

import re
from pathlib import Path

import pytest

import jaxmoea as jm

ROOT = Path(jm.__file__).parent
LAYERS = ["kernels", "operators", "algorithms", "run", "pipelines"]


def imports(file):
    return set(re.findall(r"^ *from jaxmoea\.(\w+)", file.read_text("utf-8"), re.MULTILINE))


@pytest.mark.parametrize("layer", LAYERS[:-1])
def test_a_layer_imports_none_above_it(layer):
    allowed = {"core", *LAYERS[: LAYERS.index(layer) + 1]}
    allowed |= {"metrics", "exploring"} if layer == "run" else set()
    files = list((ROOT / layer).rglob("*.py"))
    assert (
        files
        and {file.name: imports(file) - allowed for file in files if imports(file) - allowed} == {}
    )


def test_only_the_kernels_reach_into_xla():
    files = [file for file in ROOT.rglob("*.py") if file.parent.name != "kernels"]
    internals = re.compile(r"jax\.(ffi|extend|interpreters)|optimization_barrier|compiler_options")
    assert [file.name for file in files if internals.search(file.read_text("utf-8"))] == []
