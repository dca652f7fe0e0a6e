"""Compiles what `minimize_many` runs for a GPU or a TPU. `.ci/accelerators` starts it.

The runs are made on the CPU, in the batches that an accelerator gets. Each program that they
call is noted, and then compiled for the target.
"""

import fnmatch
import functools
import sys
from unittest import mock

import jax

from tests.accelerators.compilers import compile_for, devices_of

SEEDS, POP_SIZE = 32, 1000
CALLS = {}  # the latest arguments of each program
_jit = jax.jit


def noting_jit(function, **options):
    jitted = _jit(function, **options)

    @functools.wraps(function)
    def call(*arguments, **named):
        leaves = jax.tree.leaves((arguments, named))
        if not any(isinstance(leaf, jax.core.Tracer) for leaf in leaves):
            CALLS[jitted] = arguments, named
        return jitted(*arguments, **named)

    return call


with mock.patch("jax.jit", noting_jit):
    import jaxmoea as jm
    from jaxmoea.algorithms import ALGORITHMS
    from jaxmoea.run import devices as workers


def mixed_problem():
    def objectives(d):
        return [d["x"] * d["n"], (1 - d["x"]) ** 2 + (d["metal"] == "steel") + 1 / d["n"]]

    variables = {
        "x": jm.Real(0, 1),
        "n": jm.Integer(1, 9),
        "metal": jm.Categorical(["tin", "steel"]),
    }
    return jm.Problem(objectives, variables=variables)


def sharded_problem():
    return jm.Problem(lambda x: [x[0], 1 - x[0] + x[1:].sum()], [0] * 9, [1] * 9, shard=True)


def run_of(name, problem=lambda: jm.get_problem("dtlz2"), **options):
    options = options if name == "surrogate" else {"pop_size": POP_SIZE} | options
    return lambda: jm.get_algorithm(name, problem(), **options)


RUNS = {name: run_of(name) for name in ALGORITHMS} | {
    "moead-generation": run_of("moead", update="generation"),
    "moeadd-generation": run_of("moeadd", update="generation"),
    "auto-curve": run_of("auto", lambda: jm.get_problem("zdt1")),
    "auto-constrained": run_of("auto", lambda: jm.get_problem("osy")),
    "auto-mixed": run_of("auto", mixed_problem),
    "auto-permutation": run_of("auto", lambda: jm.get_problem("tsp")),
    "nsga2-sharded": run_of("nsga2", sharded_problem),
}


def check_run(name, devices):
    """All its programs compile, and none takes more memory than its runs are said to need."""
    algorithm = RUNS[name]()
    with jm.use_kernels("accelerator"):
        needed, (_, width) = algorithm.memory_needed, workers._workers(plan_of(algorithm))
    CALLS.clear()
    with mock.patch.object(workers, "_workers", lambda _: ([None], width)):
        jm.minimize_many(algorithm, 1, range(SEEDS if width > 1 else 1))
    calls, devices = dict(CALLS), devices if algorithm.problem.shard else devices[:1]
    jax.clear_caches()
    with mock.patch("jax.local_devices", lambda: devices):
        programs = {
            jitted.__name__: compile_for(devices, jitted, *arguments, **named)
            for jitted, (arguments, named) in calls.items()
        }
    used = max(program.memory for program in programs.values()) / width
    times = ", ".join(
        f"{key} {program.seconds:.0f} s {program.memory / 1e6:.1f}"
        for key, program in programs.items()
    )
    print(f"{name}: {width} at once, {used / 1e6:.1f} of {needed / 1e6:.1f} MB each; {times}")
    return used <= needed


def plan_of(algorithm):
    return Plan(
        algorithm, Limits(1, None, None, None), Recorder(algorithm, (), 1, None), None, None, None
    )


from jaxmoea.run.plan import Limits, Plan, Recorder


def main(target, *patterns):
    devices = devices_of(target)
    names = [name for name in RUNS if any(fnmatch.fnmatch(name, p) for p in patterns or "*")]
    failed = [name for name in names if not check_run(name, devices)]
    sys.exit(f"Failed for the {target}: {', '.join(failed)}" if failed else 0)


if __name__ == "__main__":
    main(*sys.argv[1:])
