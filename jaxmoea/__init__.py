"""Multi-objective evolutionary optimisation in JAX."""

from pathlib import Path as _Path

from jaxmoea.support.importing import collector_paused as _collector_paused

with _collector_paused():
    from jaxmoea import choose, files, metrics, operators
    from jaxmoea.algorithms import (
        ADCNSGA2,
        AGEMOEA,
        AGEMOEA2,
        CTAEA,
        GDE3,
        HSNSGA2,
        IBEA,
        MOEAD,
        MOEADD,
        MOEAIGDNS,
        NNIA,
        NSGA,
        NSGA2,
        NSGA2DE,
        NSGA2DEES,
        NSGA3,
        NSGARPIPBI,
        PESA2,
        RNSGA2,
        RNSGA3,
        RVEA,
        SMPSO,
        SMSEMOA,
        SPEA2,
        UNSGA3,
        AdaptiveNSGA2,
        Algorithm,
        Auto,
        Gradient,
        LinearNSGA2,
        StagedNSGA2,
        Surrogate,
        get_algorithm,
    )
    from jaxmoea.algorithms.expand_and_spread import ExpandAndSpread
    from jaxmoea.analysis.exploring import explore
    from jaxmoea.analysis.plotting import plot
    from jaxmoea.core import options
    from jaxmoea.core.population import Population
    from jaxmoea.core.state import State
    from jaxmoea.core.variables import Binary, Categorical, Integer, Ordinal, Permutation, Real
    from jaxmoea.kernels.dispatch import kernels_in_use, use_kernels
    from jaxmoea.operators.survival.non_dominated_sorting import (
        crowding_distance,
        non_dominated_rank,
    )
    from jaxmoea.operators.survival.spreading import spread_evenly
    from jaxmoea.problems import get_problem
    from jaxmoea.run.campaign import Campaign
    from jaxmoea.run.checkpoint import load, save
    from jaxmoea.run.minimize import minimize, minimize_many
    from jaxmoea.run.result import Result
    from jaxmoea.trials.problem import Problem

__version__ = "0.13.0"

# A checkout keeps conf/ and pipelines/ beside this package; an install has them inside it.
_checkout = _Path(__file__).parent.parent
if (_checkout / "pipelines" / "cli.py").is_file() and (_checkout / "pyproject.toml").is_file():
    __path__.append(str(_checkout))

__all__ = [
    "ADCNSGA2",
    "AGEMOEA",
    "AGEMOEA2",
    "CTAEA",
    "GDE3",
    "HSNSGA2",
    "IBEA",
    "MOEAD",
    "MOEADD",
    "MOEAIGDNS",
    "NNIA",
    "NSGA",
    "NSGA2",
    "NSGA2DE",
    "NSGA2DEES",
    "NSGA3",
    "NSGARPIPBI",
    "PESA2",
    "RNSGA2",
    "RNSGA3",
    "RVEA",
    "SMPSO",
    "SMSEMOA",
    "SPEA2",
    "UNSGA3",
    "AdaptiveNSGA2",
    "Algorithm",
    "Auto",
    "Binary",
    "Campaign",
    "Categorical",
    "ExpandAndSpread",
    "Gradient",
    "Integer",
    "LinearNSGA2",
    "Ordinal",
    "Permutation",
    "Population",
    "Problem",
    "Real",
    "Result",
    "StagedNSGA2",
    "State",
    "Surrogate",
    "choose",
    "crowding_distance",
    "explore",
    "files",
    "get_algorithm",
    "get_problem",
    "kernels_in_use",
    "load",
    "metrics",
    "minimize",
    "minimize_many",
    "non_dominated_rank",
    "operators",
    "options",
    "plot",
    "save",
    "spread_evenly",
    "use_kernels",
]
