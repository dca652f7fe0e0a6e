"""Kernels and whole runs under `shard_map`, and with sharded arguments."""

from tests.processes import run_check
from tests.selection import in_both_forms


def check(name, *arguments):
    devices = {"JAX_PLATFORMS": "cpu", "JAX_NUM_CPU_DEVICES": "2"}
    run_check("tests.accelerators.meshes", name, *arguments, **devices)


def test_kernels_keep_their_values_varying():
    check("kernels_keep_their_values_varying")


def test_runs_on_each_kind_of_mesh():
    layouts = ["shard_map", "Auto", "Auto set_mesh", "Explicit", "Explicit set_mesh"]
    check("runs_are_those_without_a_mesh", "nsga2", "cpu", layouts)


@in_both_forms
def test_every_algorithm_runs_on_a_mesh(name, family):
    check("runs_are_those_without_a_mesh", name, family, ["shard_map", "Explicit"])


def test_states_go_in_and_out_of_a_mesh():
    check("states_go_in_and_out_of_a_mesh")


def test_minimize_reads_sharded_data():
    check("minimize_reads_sharded_data")
