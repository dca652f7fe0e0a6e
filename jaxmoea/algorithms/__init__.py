"""The algorithms, one to a file, and their names."""

from typing import Any

from jaxmoea.algorithms.adaptive_nsga2 import AdaptiveNSGA2
from jaxmoea.algorithms.adc_nsga2 import ADCNSGA2
from jaxmoea.algorithms.agemoea import AGEMOEA, AGEMOEA2
from jaxmoea.algorithms.auto import Auto
from jaxmoea.algorithms.base import Algorithm
from jaxmoea.algorithms.ctaea import CTAEA
from jaxmoea.algorithms.gde3 import GDE3
from jaxmoea.algorithms.gradient import Gradient
from jaxmoea.algorithms.hs_nsga2 import HSNSGA2
from jaxmoea.algorithms.ibea import IBEA
from jaxmoea.algorithms.linear_nsga2 import LinearNSGA2
from jaxmoea.algorithms.moea_igdns import MOEAIGDNS
from jaxmoea.algorithms.moead import MOEAD
from jaxmoea.algorithms.moeadd import MOEADD
from jaxmoea.algorithms.nnia import NNIA
from jaxmoea.algorithms.nsga import NSGA
from jaxmoea.algorithms.nsga2 import NSGA2
from jaxmoea.algorithms.nsga2_de import NSGA2DE
from jaxmoea.algorithms.nsga2_dees import NSGA2DEES
from jaxmoea.algorithms.nsga3 import NSGA3
from jaxmoea.algorithms.nsga_rpipbi import NSGARPIPBI
from jaxmoea.algorithms.pesa2 import PESA2
from jaxmoea.algorithms.rnsga2 import RNSGA2
from jaxmoea.algorithms.rnsga3 import RNSGA3
from jaxmoea.algorithms.rvea import RVEA
from jaxmoea.algorithms.smpso import SMPSO
from jaxmoea.algorithms.sms_emoa import SMSEMOA
from jaxmoea.algorithms.spea2 import SPEA2
from jaxmoea.algorithms.staged_nsga2 import StagedNSGA2
from jaxmoea.algorithms.surrogate import Surrogate
from jaxmoea.algorithms.unsga3 import UNSGA3
from jaxmoea.core.problem import Problem
from jaxmoea.support.errors import unknown

ALGORITHMS: dict[str, type[Algorithm]] = {
    "nsga2": NSGA2,
    "nsga": NSGA,
    "adaptive_nsga2": AdaptiveNSGA2,
    "staged_nsga2": StagedNSGA2,
    "linear_nsga2": LinearNSGA2,
    "hs_nsga2": HSNSGA2,
    "adc_nsga2": ADCNSGA2,
    "spea2": SPEA2,
    "pesa2": PESA2,
    "nnia": NNIA,
    "moea_igdns": MOEAIGDNS,
    "sms_emoa": SMSEMOA,
    "nsga2_de": NSGA2DE,
    "nsga2_dees": NSGA2DEES,
    "gde3": GDE3,
    "nsga3": NSGA3,
    "moead": MOEAD,
    "moeadd": MOEADD,
    "nsga_rpipbi": NSGARPIPBI,
    "rvea": RVEA,
    "ctaea": CTAEA,
    "agemoea": AGEMOEA,
    "agemoea2": AGEMOEA2,
    "ibea": IBEA,
    "smpso": SMPSO,
    "unsga3": UNSGA3,
    "rnsga2": RNSGA2,
    "rnsga3": RNSGA3,
    "auto": Auto,
    "gradient": Gradient,
    "surrogate": Surrogate,
}


def name_of(algorithm: Algorithm) -> str:
    """The name that `get_algorithm` knows it by; else, that of its class."""
    names = (name for name, kind in ALGORITHMS.items() if kind is type(algorithm))
    return next(names, algorithm.origin.algorithm)


def get_algorithm(name: str, problem: Problem, **options: Any) -> Algorithm:
    """The algorithm of this name for `problem`; `jaxmoea list` shows the names."""
    if name not in ALGORITHMS:
        raise unknown("algorithm", name, ALGORITHMS)
    return ALGORITHMS[name](problem, **options)
