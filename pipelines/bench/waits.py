"""Where users wait, against a yardstick of our own: the import, NSGA-II, or a smaller run."""

import statistics

import jax

import jaxmoea as jm
from jaxmoea.algorithms import ALGORITHMS
from jaxmoea.pipelines.bench.first_answer import output_of
from jaxmoea.pipelines.bench.timing import seconds_of
from jaxmoea.pipelines.report.names import algorithm_title

Table = list[dict[str, str]]

_STARTS = {
    "import jaxmoea": "",
    "surrogate's first proposal, 4 variables": """
problem = jm.Problem(lambda x: [x[0], 1 - x[0] + x[1:].sum()], 0, [1] * 4, black_box=True)
jm.minimize(jm.Surrogate(problem), 1)
""",
    "gradient, 60 variables, 100 × 250": """
def zdt1(x):
    g = 1 + 9 * x[1:].mean()
    return [x[0], g * (1 - (x[0] / g) ** 0.5)]

jm.minimize(jm.Gradient(jm.Problem(zdt1, 0, [1] * 60)), 250)
""",
}
_SIZE = """
import time, psutil, jaxmoea as jm

algorithm = jm.NSGA2(jm.get_problem("zdt1"), pop_size={size})
jm.minimize(algorithm, 2)
began = time.perf_counter()
jm.minimize(algorithm, 10)
print(time.perf_counter() - began)
try:
    print(int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) * 1024)
except OSError:
    print(getattr(psutil.Process().memory_info(), "peak_wset", "nan"))
"""


def starts(repeats: int) -> Table:
    """Whole processes, with nothing compiled before."""
    scripts = [f"import jaxmoea as jm\n{script}" for script in _STARTS.values()]
    rounds = [[seconds_of(output_of, script) for script in scripts] for _ in range(repeats)]
    seconds = list(map(statistics.median, zip(*rounds, strict=True)))
    return [
        {"process": name, "s": f"{own:.1f}", "over the import": f"{own / seconds[0]:.1f}"}
        for name, own in zip(_STARTS, seconds, strict=True)
    ]


def algorithms(repeats: int) -> Table:
    """100 × 250 on ZDT1. Each run follows one of NSGA-II, since a machine's speed drifts."""
    problem, table = jm.get_problem("zdt1"), []
    yardstick = jm.NSGA2(problem)
    jm.minimize(yardstick, 1)  # the first of a process also starts JAX
    for name in [name for name in ALGORITHMS if name not in ("surrogate", "gradient")]:
        jax.clear_caches()
        pair = yardstick, jm.get_algorithm(name, problem, pop_size=100)
        first = seconds_of(jm.minimize, pair[1], 250)
        jm.minimize(yardstick, 250)
        rounds = [
            [seconds_of(jm.minimize, own, 250, seed) for own in pair] for seed in range(repeats)
        ]
        ratio = statistics.median(own / theirs for theirs, own in rounds)
        cells = {"first call, s": f"{first:.2f}", "later, over NSGA-II": f"{ratio:.1f}"}
        table.append({"algorithm": algorithm_title(name)} | cells)
    return table


def sizes(repeats: int) -> Table:
    """Ten generations of NSGA-II on ZDT1, after compilation, each in a process of its own."""
    members, table = (10**5, 10**6), []
    rounds = [[output_of(_SIZE.format(size=n)).split() for n in members] for _ in range(repeats)]
    for n, runs in zip(members, zip(*rounds, strict=True), strict=True):
        seconds, peak = (statistics.median(map(float, part)) for part in zip(*runs, strict=True))
        table.append({"members": f"{n:,}", "s": f"{seconds:.2f}", "GB": f"{peak / 1e9:.2f}"})
    return table


CASES = {f"waits-{case.__name__}": case for case in (starts, algorithms, sizes)}
