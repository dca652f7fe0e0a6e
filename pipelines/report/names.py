"""How algorithms, problems and metrics are called, and the colour that each algorithm keeps."""

from collections.abc import Mapping
from itertools import cycle
from typing import NamedTuple

from jaxmoea.problems import PROBLEMS
from jaxmoea.support.drawing import COLOURS, MARKERS


class Look(NamedTuple):
    colour: str
    marker: str
    dashes: str


# Colours of Okabe and Ito and of Paul Tol. No palette keeps this many apart for every eye, so
# algorithms that share a study get the most distinct ones, and markers and dashes differ too.
_ALGORITHMS = {
    "nsga2": ("NSGA-II", Look("#0072B2", "o", "-")),
    "nsga": ("NSGA", Look("#E69F00", "s", "--")),
    "staged_nsga2": ("staged NSGA-II (reconstruction)", Look("#009E73", "^", "-.")),
    "linear_nsga2": ("linear NSGA-II", Look("#CC79A7", "v", ":")),
    "adaptive_nsga2": ("adaptive NSGA-II", Look("#D55E00", "D", "--")),
    "hs_nsga2": ("HSNSGA-II", Look("#EE7733", "^", "--")),
    "nnia": ("NNIA", Look("#117733", "v", "-.")),
    "pesa2": ("PESA-II", Look("#AA4499", "<", ":")),
    "spea2": ("SPEA2", Look("#88CCEE", "s", "--")),
    "moea_igdns": ("MOEA/IGD-NS", Look("#332288", ">", "-.")),
    "adc_nsga2": ("ADCNSGA-II (reconstruction)", Look("#DDCC77", "P", ":")),
    "nsga2_de": ("NSGA-II-DE", Look("#009988", "s", "-.")),
    "nsga2_dees": ("NSGA-II-DEES", Look("#882255", "D", "--")),
    "nsga_rpipbi": ("NSGA-RPIPBI", Look("#CC3311", "X", "-")),
    "nsga3": ("NSGA-III", Look("#56B4E9", "^", "--")),
    "moead": ("MOEA/D", Look("#DDAA33", "v", "-.")),
    "moeadd": ("MOEA/DD", Look("#44AA99", "p", ":")),
    "sms_emoa": ("SMS-EMOA", Look("#EE3377", "<", "--")),
    "rvea": ("RVEA", Look("#999933", ">", "-.")),
    "gde3": ("GDE3", Look("#663333", "P", ":")),
    "ctaea": ("C-TAEA", Look("#6699CC", "h", "--")),
    "agemoea": ("AGE-MOEA", Look("#228833", "s", "-")),
    "agemoea2": ("AGE-MOEA-II", Look("#AA3377", "D", "-.")),
    "ibea": ("IBEA", Look("#004488", "v", "--")),
    "smpso": ("SMPSO", Look("#EE99AA", "X", ":")),
    "unsga3": ("U-NSGA-III", Look("#994455", "H", "-.")),
    "rnsga2": ("R-NSGA-II", Look("#33BBEE", "p", "-")),
    "rnsga3": ("R-NSGA-III", Look("#CCBB44", "<", "--")),
    "gradient": ("gradient", Look("#777777", "d", "-")),
    "surrogate": ("surrogate", Look("#997700", "8", "-")),
    "auto": ("auto", Look("#000000", "*", "-")),
}
_QUANTITIES = {
    "gamma": "γ",
    "delta": "Δ",
    "delta_per_piece": "Δ per piece",
    "delta_ends": "end term of Δ",
    "igd": "IGD",
    "igd_plus": "IGD+",
    "non_dominated": "non-dominated among 2N",
    "repeated_parents": "parents chosen more than once",
    "repeated_picks": "picks of an earlier parent",
}


def algorithm_title(name: str) -> str:
    return _ALGORITHMS[name][0] if name in _ALGORITHMS else name


def algorithm_order(name: str) -> int:
    return list(_ALGORITHMS).index(name) if name in _ALGORITHMS else len(_ALGORITHMS)


def problem_title(name: str) -> str:
    return name.upper() if name in PROBLEMS and "_" not in name else name


def quantity_title(name: str) -> str:
    return _QUANTITIES.get(name, name)


def looks(algorithms: Mapping[str, str]) -> dict[str, Look]:
    """A look for each label, given its algorithm's name.

    An algorithm has its own, unless it is a user's or is there with several settings.
    """
    names = list(algorithms.values())
    if len(set(names)) == len(names) and set(names) <= _ALGORITHMS.keys():
        return {label: _ALGORITHMS[name][1] for label, name in algorithms.items()}
    in_turn = map(Look, cycle(COLOURS), cycle(MARKERS), cycle(("-", "--", "-.", ":")))
    return dict(zip(algorithms, in_turn, strict=False))
