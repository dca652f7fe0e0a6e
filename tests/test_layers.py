"""Imports point one way, and nothing above the kernels knows which form of them runs."""

import ast
import graphlib
import re
from pathlib import Path

import jaxmoea as jm

ROOT = Path(jm.__file__).parent
LAYERS = ["support", "kernels", "core", "operators", "algorithms", "trials", "run", "analysis"]
LAYERS += ["choose", "pipelines"]
# What stands beside the layers, and the highest that each may use. No algorithm sees them.
BESIDE = {"metrics": "support", "files": "core", "problems": "trials"}


def modules():
    files = {file: file.relative_to(ROOT.parent).parts for file in ROOT.rglob("*.py")}
    for file in (ROOT.parent / "pipelines").rglob("*.py"):
        files[file] = ("jaxmoea", *file.relative_to(ROOT.parent).parts)
    return {".".join(p).removesuffix(".py").removesuffix(".__init__"): f for f, p in files.items()}


def import_graph():
    """With those inside functions, and those for type checking."""
    files = modules()
    graph = {name: set() for name in files}
    for name, file in files.items():
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                graph[name] |= {alias.name for alias in node.names} & files.keys()
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, file
                parts = {f"{node.module}.{alias.name}" for alias in node.names}
                graph[name] |= {p if p in files else node.module for p in parts} & files.keys()
    return graph


def may_import(user, used):
    if user == used or user == "pipelines":
        return True
    if used in BESIDE:
        return user in ("run", "analysis") or (user, used) == ("problems", "metrics")
    return used in LAYERS[: LAYERS.index(BESIDE.get(user, user)) + 1]


def test_a_layer_imports_none_above_it():
    pairs = [
        (user, used)
        for user, imported in import_graph().items()
        for used in imported
        if user not in ("jaxmoea", "jaxmoea.__main__")
    ]
    wrong = [p for p in pairs if not may_import(*(f"{name}.".split(".")[1] for name in p))]
    assert len(pairs) > 1000 and wrong == []


def test_imports_have_no_circle():
    graph = import_graph()
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(graph)


def test_only_the_kernels_reach_into_xla():
    files = [file for file in ROOT.rglob("*.py") if not file.is_relative_to(ROOT / "kernels")]
    internals = re.compile(r"jax\.(ffi|extend|interpreters)|optimization_barrier|compiler_options")
    assert [file.name for file in files if internals.search(file.read_text("utf-8"))] == []
