"""The problems that stand in for costly simulations, and how near a run came to their fronts."""

from collections.abc import Callable
from functools import cache
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

import jaxmoea as jm
from jaxmoea.problems.real_world import NUMBERS

UNCONSTRAINED = tuple(f"re{number}" for number in NUMBERS if number < 50)
DESIGNS = (*UNCONSTRAINED, "tnk", "osy", "welded_beam", "cantilever")
SHIFTED = {f"{name}-shifted": name for name in ("zdt3", "dtlz2")}  # with 10 variables

Simulation = Callable[[np.ndarray], dict[str, np.ndarray]]

_METALS = {  # kg/mm³, Young's modulus and allowed stress in MPa, and a price per kg
    "steel": (7.85e-6, 210e3, 235.0, 1.0),
    "aluminium": (2.70e-6, 69e3, 160.0, 3.0),
    "titanium": (4.50e-6, 114e3, 500.0, 12.0),
    "magnesium": (1.80e-6, 45e3, 110.0, 5.0),
}
# A section's area and moment of inertia, as multiples of a rectangular tube's, and its surcharge.
_SECTIONS = {"box": (1.0, 1.0, 1.0), "oval": (0.785, 0.589, 0.8), "ribbed": (1.1, 1.3, 1.6)}


def _cantilever(design: dict[str, Any]) -> dict[str, Any]:
    """A tube of 1 m with 2 kN at its tip: mass, price and deflection, within the allowed stress."""
    density, modulus, allowed, price = jnp.array(list(_METALS.values()))[design["metal"]]
    bulk, stiffness, surcharge = jnp.array(list(_SECTIONS.values()))[design["section"]]
    height, wall = design["height"], design["wall"]
    width = height * design["aspect"]
    inner_height, inner_width = height - 2 * wall, jnp.maximum(width - 2 * wall, 0)
    mass = 1e3 * density * bulk * (width * height - inner_width * inner_height)
    inertia = stiffness * (width * height**3 - inner_width * inner_height**3) / 12
    return {
        "f": [mass, mass * price * surcharge, 2e12 / (3 * modulus * inertia)],
        "g": [1e6 * height / inertia / allowed - 1],
    }


@cache
def problem_of(name: str) -> jm.Problem:
    if name in SHIFTED:
        return jm.get_problem(SHIFTED[name], n_var=10, shifted=True)
    if name != "cantilever":
        return jm.get_problem(name)
    variables: dict[str, Any] = {
        "height": jm.Real(40, 120),
        "aspect": jm.Real(0.2, 2, log=True),
        "wall": jm.Integer(2, 10),
        "metal": jm.Categorical(list(_METALS)),
        "section": jm.Categorical(list(_SECTIONS)),
    }
    return jm.Problem(_cantilever, variables=variables, name=name).as_constant()


@cache
def simulation(name: str) -> Simulation:
    """The problem's function of one design, as plain Python sees it."""
    problem = problem_of(name)

    def simulate(x: np.ndarray) -> dict[str, np.ndarray]:
        with jax.enable_x64(True):
            values = problem.compiled_values(None, np.asarray(x)[None])
        return {"f": np.asarray(values.f)[0], "g": np.asarray(values.g)[0]}

    return simulate


@cache
def reference_front(name: str) -> np.ndarray:
    problem = problem_of(name)
    if problem.has_front:
        return problem.pareto_front(5000)
    return jm.minimize(jm.Auto(problem, pop_size=1000), 200).f.astype(float)


def gaps(name: str, f: np.ndarray, feasible: np.ndarray, after: np.ndarray) -> np.ndarray:
    """The share of the reference front's hypervolume that is missing `after` so many rows."""
    front = reference_front(name)
    point, f = jm.metrics.reference_point(front), np.where(feasible[:, None], f, np.inf)
    found = np.array([jm.metrics.hypervolume(f[:n], point) for n in after])
    return 1 - found / jm.metrics.hypervolume(front, point)
