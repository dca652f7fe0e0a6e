"""Compiles what `minimize_many` runs for a GPU or a TPU. `.ci/accelerators` starts it.

The runs are made on the CPU, in the batches that an accelerator gets. Each program that they
call is noted, and then compiled for the target.
"""

import fnmatch
import functools
import os
import sys
from contextlib import nullcontext
from unittest import mock

import jax

from tests.accelerators.compilers import compile_for, devices_of

SEEDS, POP_SIZE = 32, int(os.environ.get("POP_SIZE", 100))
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
    "auto-large": run_of("auto", pop_size=1000),
    "auto-curve": run_of("auto", lambda: jm.get_problem("zdt1")),
    "auto-constrained": run_of("auto", lambda: jm.get_problem("osy")),
    "auto-covariance": run_of("auto", covariance=True),
    "auto-models": run_of("auto", models=True),
    "auto-mixed": run_of("auto", mixed_problem),
    "auto-permutation": run_of("auto", lambda: jm.get_problem("tsp")),
    "nsga2-sharded": run_of("nsga2", sharded_problem),
}


def memory_needed(algorithm, devices):
    as_there = mock.patch("jaxmoea.kernels.blocks.default_platform", lambda: devices[0].platform)
    with jm.use_kernels("accelerator"), as_there:
        return algorithm.memory_needed


def check_run(name, devices):
    """All its programs compile, and none takes more memory than its runs are said to need."""
    algorithm = RUNS[name]()
    width = 1 if algorithm._runs_on_host or algorithm.problem.shard else SEEDS
    CALLS.clear()
    on_one_device = nullcontext() if algorithm.problem.shard else jax.default_device("cpu")
    with on_one_device, mock.patch.object(workers, "default_platform", lambda: "gpu"):
        jm.minimize_many(algorithm, 1, range(width))
    calls, devices = dict(CALLS), devices if algorithm.problem.shard else devices[:1]
    jax.clear_caches()
    as_local = mock.patch("jax.local_devices", lambda **_: devices)
    with as_local if algorithm.problem.shard else nullcontext():
        programs = {
            jitted.__name__: compile_for(devices, jitted, *arguments, **named)
            for jitted, (arguments, named) in calls.items()
        }
    assert width == 1 or {"_draw", "_advance_together"} <= programs.keys()
    assert len(devices) == 1 or "all-gather" in programs["_advance"].text
    needed = memory_needed(algorithm, devices)
    used = max(program.memory for program in programs.values()) / width
    times = ", ".join(f"{key} {program.seconds:.0f} s" for key, program in programs.items())
    print(f"{name}: {used / 1e6:.2f} of {needed / 1e6:.2f} MB for a run; compiled {times}")
    return used <= needed


def check_sizes(_, devices):
    """NSGA-II's generation has few sorts, and compiles and fits for large populations."""
    passed = True
    for pop_size in (100, 10_000, 100_000):
        algorithm = jm.NSGA2(jm.get_problem("zdt1"), pop_size=pop_size)
        state = jax.eval_shape(algorithm.init, jax.random.key(0))
        step = compile_for(devices[:1], _jit(algorithm.step), state)
        needed = memory_needed(algorithm, devices)
        kernels = f", {step.gpu_kernels} kernels" * (devices[0].platform == "gpu")
        print(
            f"nsga2, N = {pop_size:,}: {step.memory / 1e6:.2f} of {needed / 1e6:.2f} MB, "
            f"{step.sorts} sorts{kernels}; compiled {step.seconds:.1f} s"
        )
        passed &= 0 < step.sorts <= 3 and step.memory <= needed
    return passed


CHECKS = {"sizes": check_sizes} | dict.fromkeys(RUNS, check_run)


def main(target, *patterns):
    names = [name for name in CHECKS if any(fnmatch.fnmatch(name, p) for p in patterns or "*")]
    if not names:
        sys.exit(f"No check has such a name. There are: {', '.join(CHECKS)}")
    devices = devices_of(target)
    failed = [name for name in names if not CHECKS[name](name, devices)]
    sys.exit(f"Failed for the {target}: {', '.join(failed)}" if failed else 0)


if __name__ == "__main__":
    main(*sys.argv[1:])
