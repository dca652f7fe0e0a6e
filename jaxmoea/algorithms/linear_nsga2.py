"""NSGA-II whose mutation narrows over the run."""

from jaxtyping import Array

from jaxmoea.algorithms.nsga2 import NSGA2
from jaxmoea.core.options import parameter
from jaxmoea.core.state import State
from jaxmoea.operators.variation.schedules import between, progress


class LinearNSGA2(NSGA2):
    """NSGA-II with a mutation index that rises linearly from `eta_min` to `eta_m`.

    The second comparison of Wang, Xu and Guo, "Adaptive non-dominated sorting genetic algorithm".

    It costs what NSGA-II does. Its early mutations are too wide for refining good start solutions.
    """

    p_c: float = parameter(0.8, high=1)
    eta_m: float = parameter(30.0)
    eta_min: float = parameter(1.0)

    scheduled = True

    def rates(self, state: State, parents: Array) -> dict[str, Array]:
        t = progress(state.generation, state.horizon)
        return {"eta_m": between(self.eta_min, self.eta_m, t)}
