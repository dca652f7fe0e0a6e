"""What is timed, and the operators that every library gets."""

from dataclasses import dataclass

P_C = 0.9
ETA = 20.0  # of SBX and of polynomial mutation, whose rate is 1 / n_var
NEIGHBORS, THETA = 20, 5.0  # of MOEA/D, which mates within the neighbourhood and uses PBI


@dataclass(frozen=True)
class Case:
    """One timing. With several `seeds` it is a sweep on all cores, reported per run.

    A `variant` is "float64", "plain" for the kernels' JAX form, "cold" for a whole process, or
    "own" for a user's function, which each run checks for changes. "python" is a black box of a few
    microseconds, "workers" the same in two processes, and "pymoo" a whole process with such a
    function in an elementwise pymoo problem. With "igd" the peers run NSGA-II for the
    `generations`, and jaxmoea for as many as it needs to reach the first peer's IGD.
    """

    algorithm: str
    problem: str
    n_obj: int
    pop_size: int
    generations: int
    seeds: int = 1
    variant: str = ""

    @property
    def n_var(self) -> int:
        return 30 if self.problem == "zdt1" else self.n_obj + 9

    @property
    def is_for_tensors(self) -> bool:
        """Whether it compares whole-array programs, which suit an accelerator."""
        return self.variant == "plain" and self.problem == "dtlz2"

    @property
    def name(self) -> str:
        problem = f"{self.problem}m{self.n_obj}" if self.problem == "dtlz2" else self.problem
        name = f"{self.algorithm}-{problem}-{'sweep' if self.seeds > 1 else self.pop_size}"
        return f"{self.variant}-{name}" if self.variant else name


CASES = (
    Case("nsga2", "bnh", 2, 100, 250, variant="cold"),
    Case("auto", "bnh", 2, 100, 250, variant="cold"),
    Case("nsga2", "zdt1", 2, 100, 250),
    Case("nsga2", "zdt1", 2, 200, 500),
    Case("nsga2", "zdt1", 2, 200, 500, seeds=32),
    Case("nsga2", "zdt1", 2, 1_000, 100),
    Case("nsga2", "zdt1", 2, 10_000, 20),
    Case("nsga2", "zdt1", 2, 100_000, 10),
    Case("nsga2", "dtlz2", 3, 100, 250),
    Case("nsga2", "dtlz2", 3, 1_000, 100),
    Case("nsga2", "dtlz2", 3, 10_000, 10),
    Case("nsga2", "dtlz2", 4, 1_000, 100),
    Case("nsga2", "dtlz2", 5, 1_000, 100),
    Case("nsga3", "dtlz2", 3, 91, 250),
    Case("moead", "dtlz2", 3, 91, 250),
    Case("spea2", "zdt1", 2, 100, 250),
    Case("spea2", "dtlz2", 3, 100, 250),
    Case("auto", "zdt1", 2, 100, 250, variant="igd"),
    Case("auto", "dtlz2", 3, 100, 250, variant="igd"),
    Case("nsga2", "zdt1", 2, 100, 250, variant="own"),
    Case("nsga2", "zdt1", 2, 100, 250, variant="float64"),
    Case("nsga2", "zdt1", 2, 100, 250, variant="plain"),
    Case("nsga2", "zdt1", 2, 200, 500, variant="plain"),
    Case("nsga2", "dtlz2", 3, 1_000, 50, variant="plain"),
    Case("nsga2", "dtlz2", 3, 10_000, 3, variant="plain"),
    Case("nsga3", "dtlz2", 3, 990, 50, variant="plain"),
    Case("nsga3", "dtlz2", 3, 9_870, 3, variant="plain"),
    Case("rvea", "dtlz2", 3, 990, 50, variant="plain"),
    Case("rvea", "dtlz2", 3, 9_870, 3, variant="plain"),
    Case("nsga2", "zdt1", 2, 100, 250, variant="python"),
    Case("nsga2", "zdt1", 2, 100, 250, variant="workers"),
    Case("nsga2", "zdt1", 2, 100, 250, variant="pymoo"),
    Case("auto", "zdt1", 2, 100, 250, variant="pymoo"),
)
