"""HSNSGA-II: NSGA-II with hybrid strategies."""

from typing import ClassVar

from jaxtyping import Array

from jaxmoea.algorithms.hs_nsga2.levy import levy_steps
from jaxmoea.algorithms.nsga2 import NSGA2
from jaxmoea.core.options import choice, parameter
from jaxmoea.core.state import State
from jaxmoea.kernels.random import Key, subkeys
from jaxmoea.kernels.three_parent_crossover import three_parent_crossover
from jaxmoea.operators.variation.mutation import polynomial_mutation


class HSNSGA2(NSGA2):
    """NSGA-II whose children have three parents and take a Lévy step.

    Zhang, Wang, Cui et al., Journal of Zhengzhou University (Engineering Science) 41(4), 2020.
    The step is not translation invariant: it favours optima at x = 0.

    A child is (P1 + P2 + P3) / 3 + L b (P1 - P2 - P3) / 3, where b is each variable's SBX spread
    and L a Lévy step. Clipping and mutation follow. It does badly on DTLZ1, DTLZ3 and any problem
    with `shifted=True`, and costs what NSGA-II does.

    Reconstructions: one L for each child; a trio that does not mate gives P1; a categorical
    variable comes from one of the three parents.

    Args:
        levy_index: The paper's δ; smaller gives a heavier tail.
        sbx: Eq. (6) is defined with the "clipped" spread only.
    """

    p_c: float = parameter(1.0, high=1)
    sbx: str = choice("clipped", ("clipped",))
    levy_index: float = parameter(1.5, low=0.3, high=1.99)

    _takes_orders: ClassVar[bool] = False

    @property
    def n_parents(self) -> int:
        return 3 * self.n_offspring

    def vary(self, key: Key, state: State) -> Array:
        selection_key, breeding_key = subkeys(key)
        step_key, crossover_key, mutation_key = subkeys(breeding_key, 3)
        trios = self.select(selection_key, state).reshape(3, -1)
        steps = levy_steps(step_key, (self.n_offspring,), self.levy_index)
        space = self.problem.space
        x, genes = space.to_genes(state.population.x), space.genes()
        children = three_parent_crossover(
            crossover_key, x, trios, steps, genes, self.p_c, self.eta_c
        )
        return polynomial_mutation(
            mutation_key, self.problem, space.from_genes(children), p_m=self.p_m, eta_m=self.eta_m
        )
