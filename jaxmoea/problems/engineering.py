"""Constrained design problems. Each constraint is its excess as a share of its limit."""

import math

import numpy as np

from jaxmoea.problems.formulas import Outputs, Values, bind, columns, namespace
from jaxmoea.problems.sampling import on_surface, unit_cube
from jaxmoea.problems.stored import stored_curve, stored_surface
from jaxmoea.trials.problem import Problem


def welded_beam() -> Problem:
    """A welded beam's cost against its deflection: Deb and Sundar, GECCO 2006.

    The variables are the weld's thickness and length and the beam's height and width, in inches.
    """
    return Problem(
        welded_beam_outputs,
        [0.125, 0.1, 0.1, 0.125],
        [5, 10, 10, 5],
        batched=True,
        name="welded_beam",
        objective_names=("cost", "deflection"),
        front=bind(stored_curve, "welded_beam"),
    )


def car_side() -> Problem:
    """A car's weight against two measures of a side impact: Jain and Deb, IEEE TEVC 18(4), 2014.

    The variables are the thicknesses of seven parts.
    """
    return Problem(
        car_side_outputs,
        [0.5, 0.45, 0.5, 0.5, 0.875, 0.4, 0.4],
        [1.5, 1.35, 1.5, 1.5, 2.625, 1.2, 1.2],
        batched=True,
        name="car_side",
        objective_names=("weight", "pubic_force", "pillar_velocity"),
        front=bind(stored_surface, "car_side"),
    )


def water() -> Problem:
    """Five costs of a storm drainage system: Deb et al., IEEE TEVC 6(2), 2002, Table V.

    The variables are the storage capacity, the treatment rate and the overflow rate.
    """
    upper = [0.45, 0.1, 0.1]
    return Problem(water_outputs, [0.01] * 3, upper, batched=True, name="water", front=_water_front)


def welded_beam_outputs(x: Values) -> Outputs:
    xp, (weld, length, height, width) = namespace(x), x.T
    load, span = 6000, 14
    cost = 1.10471 * weld**2 * length + 0.04811 * height * width * (span + length)
    deflection = 2.1952 / (width * height**3)

    area, reach = math.sqrt(2) * weld * length, (weld + height) / 2
    radius = xp.sqrt(length**2 / 4 + reach**2)
    direct = load / area
    torsion = load * (span + length / 2) * radius / (area * (length**2 / 12 + reach**2))
    shear = xp.sqrt(direct**2 + torsion**2 + direct * torsion * length / radius)
    bending = 6 * load * span / (width * height**2)
    buckling = 64746.022 * (1 - 0.0282346 * height) * height * width**3
    too_thick = (weld - width) / (5 - 0.125)
    return {
        "f": columns(cost, deflection),
        "g": columns(shear / 13600 - 1, bending / 30000 - 1, too_thick, 1 - buckling / load),
    }


def car_side_outputs(x: Values) -> Outputs:
    x1, x2, x3, x4, x5, x6, x7 = x.T
    weight = 1.98 + (x * np.array([4.9, 6.67, 6.98, 4.01, 1.78, 0.00001, 2.73])).sum(axis=1)
    abdomen_load = 1.16 - 0.3717 * x2 * x4 - 0.0092928 * x3
    upper_chest = 0.261 - (0.0159 * x2 + 0.06486) * x1 - 0.019 * x2 * x7
    upper_chest += 0.0144 * x3 * x5 + 0.0154464 * x6
    middle_chest = 0.214 - 0.0587118 * x1 + (0.03099 * x6 - 0.018 * (x2 + x7)) * x2
    middle_chest += 0.030408 * x3 + (0.00817 - 0.00364 * x6) * x5
    lower_chest = 0.74 - 0.61 * x2 - 0.031296 * x3 - 0.031872 * x7 + 0.227 * x2**2
    upper_rib = 28.98 + 3.818 * x3 - 4.2 * x1 * x2 + 1.27296 * x6 - 2.68065 * x7
    middle_rib = 35.31728 + 2.95 * x3 - 5.057 * x1 * x2 - 3.795 * x2 - 3.4431 * x7
    lower_rib = 46.36 - 9.9 * x2 - 4.4505 * x1
    pubic_force = 4.72 - 0.5 * x4 - 0.19 * x2 * x3
    pillar_velocity = 10.58 - 0.674 * x1 * x2 - 0.67275 * x2
    door_velocity = 16.45 - 0.489 * x3 * x7 - 0.843 * x5 * x6
    shares = columns(
        abdomen_load,
        *(chest / 0.32 for chest in (upper_chest, middle_chest, lower_chest)),
        *(rib / 32 for rib in (upper_rib, middle_rib, lower_rib)),
        *(pubic_force / 4, pillar_velocity / 9.9, door_velocity / 15.7),
    )
    return {
        "f": columns(weight, pubic_force, (pillar_velocity + door_velocity) / 2),
        "g": shares - 1,
    }


def water_outputs(x: Values) -> Outputs:
    storage, treatment, overflow = x.T
    capacity = storage * treatment
    f = columns(
        106780.37 * (treatment + overflow) + 61704.67,
        3000 * storage,
        305700 * 2289 / (0.06 * 2289) ** 0.65 * treatment,
        250 * 2289 * namespace(x).exp(-39.75 * treatment + 9.9 * overflow + 2.74),
        25 * (1.39 / capacity + 4940 * overflow - 80),
    )
    shares = columns(
        0.00139 / capacity + 4.94 * overflow - 0.08,
        0.000306 / capacity + 1.082 * overflow - 0.0986,
        (12.307 / capacity + 49408.24 * overflow + 4051.02) / 50000,
        (2.098 / capacity + 8046.33 * overflow - 696.71) / 16000,
        (2.138 / capacity + 7883.39 * overflow - 705.04) / 10000,
        (0.417 * capacity + 1721.26 * overflow - 136.54) / 2000,
        (0.164 / capacity + 631.13 * overflow - 54.48) / 550,
    )
    return {"f": f, "g": shares - 1}


def _water_front(n: int) -> np.ndarray:
    return on_surface(_water_surface, n, unit_free=True)


def _water_surface(rng: np.random.Generator, count: int) -> np.ndarray:
    # Overflow only does harm. At its least, every solution within the first constraint is optimal.
    u, v = unit_cube(rng, count, 2).T
    treatment = 0.01 + 0.09 * u**1.5
    least = 0.00139 / (1.08 - 4.94 * 0.01) / treatment
    storage = least * (0.45 / least) ** v
    return np.asarray(
        water_outputs(np.column_stack([storage, treatment, np.full_like(u, 0.01)]))["f"]
    )
