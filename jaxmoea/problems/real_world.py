"""The RE suite of engineering designs: Tanabe and Ishibuchi, Applied Soft Computing 89, 2020.

The digit after "re" is the number of objectives. A design's constraints have become its last
objective: the sum of their violations. Where the paper and its authors' values differ, as in some
bounds, the values count. Variables that the suite rounds are `Integer` here.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from jaxmoea.core.variables import Integer, Real, Variable
from jaxmoea.problems import engineering
from jaxmoea.problems.formulas import Outputs, Values, bind, columns, namespace
from jaxmoea.problems.stored import stored_surface
from jaxmoea.trials.problem import Problem

NUMBERS = (21, 22, 23, 24, 25, 31, 32, 33, 34, 35, 36, 37, 41, 42, 61)

# The sizes on sale: areas of reinforcing bars, and diameters of wire. The nearest one is taken.
_BARS = """
0.2 0.31 0.4 0.44 0.6 0.62 0.79 0.8 0.88 0.93 1 1.2 1.24 1.32 1.4 1.55 1.58 1.6 1.76 1.8 1.86 2 2.17
2.2 2.37 2.4 2.48 2.6 2.64 2.79 2.8 3 3.08 3.16 3.41 3.52 3.6 3.72 3.95 3.96 4 4.03 4.2 4.34 4.4
4.65 4.74 4.8 4.84 5 5.28 5.4 5.53 5.72 6 6.16 6.32 6.6 7.11 7.2 7.8 7.9 8 8.4 8.69 9 9.48 10 10.27
11 11.06 11.85 12 13 14 15"""
_WIRES = """
0.092 0.105 0.12 0.135 0.148 0.162 0.177 0.192 0.207 0.225 0.244 0.263 0.283 0.307 0.331 0.362
0.394 0.4375 0.5"""


def re21() -> Problem:
    """A truss of four bars: volume against displacement."""
    return _problem("re21", _four_bars, _reals((1, 3), (2**0.5, 3), (2**0.5, 3), (1, 3)))


def re22() -> Problem:
    """A reinforced concrete beam: cost against violation."""
    return _problem("re22", _concrete_beam, _reals((0.2, 15), (0, 20), (0, 40)))


def re23() -> Problem:
    """A pressure vessel: cost against violation."""
    return _problem("re23", _vessel, [*[Integer(1, 100)] * 2, *_reals((10, 200), (10, 240))])


def re24() -> Problem:
    """A hatch cover: weight against violation."""
    return _problem("re24", _hatch_cover, _reals((0.5, 4), (0.5, 50)))


def re25() -> Problem:
    """A coil spring: volume against violation."""
    return _problem("re25", _spring, [Integer(1, 70), *_reals((0.6, 3), (0.09, 0.5))])


def re31() -> Problem:
    """A truss of two bars: weight, displacement and violation."""
    return _problem("re31", _two_bars, _reals((1e-5, 100), (1e-5, 100), (1, 3)))


def re32() -> Problem:
    """A welded beam: cost, deflection and violation."""
    return _problem("re32", _welded_beam, _reals((0.125, 5), (0.1, 10), (0.1, 10), (0.125, 5)))


def re33() -> Problem:
    """A disc brake: mass, stopping time and violation."""
    return _problem("re33", _disc_brake, _reals((55, 80), (75, 110), (1000, 3000), (11, 20)))


def re34() -> Problem:
    """A vehicle's front in a crash: weight, acceleration and intrusion."""
    return _problem("re34", _frontal_crash, _reals(*[(1, 3)] * 5))


def re35() -> Problem:
    """A speed reducer: volume, a shaft's stress and violation."""
    shafts = _reals((7.3, 8.3), (7.3, 8.3), (2.9, 3.9), (5, 5.5))
    return _problem(
        "re35", _speed_reducer, [*_reals((2.6, 3.6), (0.7, 0.8)), Integer(17, 28), *shafts]
    )


def re36() -> Problem:
    """A gear train: the ratio's error, the largest gear and violation."""
    return _problem("re36", _gear_train, [Integer(12, 60)] * 4)


def re37() -> Problem:
    """A rocket's injector: two temperatures and the length of combustion."""
    return _problem("re37", _injector, _reals(*[(0, 1)] * 4))


def re41() -> Problem:
    """`car_side`, with its violation as a fourth objective."""
    return _problem("re41", _car_side, _variables_of(engineering.car_side()))


def re42() -> Problem:
    """A bulk carrier: transport cost, weight, yearly cargo and violation."""
    hull = _reals((150, 274.32), (20, 32.31), (13, 25), (10, 11.71))
    return _problem("re42", _ship, [*hull, *_reals((14, 18), (0.63, 0.75))])


def re61() -> Problem:
    """`water`, with its violation as a sixth objective."""
    return _problem("re61", _water, _variables_of(engineering.water()))


def _problem(name: str, objectives: Callable, variables: Sequence[Variable]) -> Problem:
    front = bind(stored_surface, name)
    return Problem(objectives, variables=variables, batched=True, name=name, front=front)


def _variables_of(problem: Problem) -> list[Real]:
    return _reals(*zip(problem.lower, problem.upper, strict=True))


def _reals(*bounds: tuple[float, float]) -> list[Real]:
    return [Real(float(lower), float(upper)) for lower, upper in bounds]


def _violation(*excesses: Values) -> Values:
    """An excess that is not a number, as 0 / 0 on a bound, counts as none."""
    every = columns(*excesses)
    return namespace(every).where(every > 0, every, 0).sum(axis=1)


def _nearest(value: Values, catalogue: str) -> Values:
    xp, sizes = namespace(value), np.array(catalogue.split(), float)
    place = (value[:, None] > (sizes[1:] + sizes[:-1]) / 2).sum(axis=1)
    return xp.asarray(sizes, dtype=value.dtype)[place]


def _four_bars(x: Values) -> Values:
    (a, b, c, d), root = x.T, math.sqrt(2)
    volume = 200 * (2 * a + root * b + namespace(x).sqrt(c) + d)
    return columns(volume, 0.02 * (1 / a + root / b - root / c + 1 / d))


def _concrete_beam(x: Values) -> Values:
    steel, width, depth = _nearest(x[:, 0], _BARS), x[:, 1], x[:, 2]
    strength = steel * depth - 7.735 * steel**2 / width
    return columns(
        29.4 * steel + 0.6 * width * depth, _violation(180 - strength, depth / width - 4)
    )


def _vessel(x: Values) -> Values:
    (shell, head), (radius, length) = namespace(x).round(x[:, :2]).T / 16, x[:, 2:].T
    cost = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
    cost += shell**2 * (3.1661 * length + 19.84 * radius)
    volume = math.pi * radius**2 * (length + 4 / 3 * radius)
    return columns(
        cost, _violation(0.0193 * radius - shell, 0.00954 * radius - head, 1296000 - volume)
    )


def _hatch_cover(x: Values) -> Values:
    flange, height = x.T
    bending, shear = 4500 / (flange * height), 1800 / height
    deflection, buckling = 562 / 700 / (flange * height**2), 7000 * flange**2
    shares = bending / 700, shear / 450, deflection / 1.5, bending / buckling
    return columns(flange + 120 * height, _violation(*(share - 1 for share in shares)))


def _spring(x: Values) -> Values:
    coils, diameter, wire = namespace(x).round(x[:, 0]), x[:, 1], _nearest(x[:, 2], _WIRES)
    index = diameter / wire
    wahl = (4 * index - 1) / (4 * index - 4) + 0.615 / index
    stiffness = 11.5e6 * wire / (8 * coils * index**3)
    stress = 8000 * wahl * diameter / (math.pi * wire**3)
    length = 1000 / stiffness + 1.05 * (coils + 2) * wire
    # The paper's fifth constraint is 0 whatever the design, and its sixth has the other sign.
    excesses = stress - 189000, length - 14, 3 - index, 300 / stiffness - 6, 700 / stiffness - 1.25
    return columns(math.pi**2 * diameter * wire**2 * (coils + 2) / 4, _violation(*excesses))


def _two_bars(x: Values) -> Values:
    first, second, height = x.T
    long, short = (namespace(x).sqrt(base + height**2) for base in (16, 1))
    weight, displacement = first * long + second * short, 20 * long / (first * height)
    excesses = weight - 0.1, displacement - 1e5, 80 * short / (height * second) - 1e5
    return columns(weight, displacement, _violation(*excesses))


def _welded_beam(x: Values) -> Values:
    xp, (weld, length, height, width) = namespace(x), x.T
    area, reach = math.sqrt(2) * weld * length, (weld + height) / 2
    radius = xp.sqrt(length**2 / 4 + reach**2)
    direct = 6000 / area
    torsion = 6000 * (14 + length / 2) * radius / (2 * area * (length**2 / 12 + reach**2))
    shear = xp.sqrt(direct**2 + torsion**2 + direct * torsion * length / radius)
    bending = 6 * 6000 * 14 / (width * height**2)
    buckling = 4.013 * 30e6 / 6 / 14**2 * height * width**3 * (1 - height / 28 * math.sqrt(30 / 48))
    cost, deflection = engineering.welded_beam_outputs(x)["f"].T
    excesses = shear - 13600, bending - 30000, weld - width, 6000 - buckling
    return columns(cost, deflection, _violation(*excesses))


def _disc_brake(x: Values) -> Values:
    inner, outer, force, surfaces = x.T
    # Factored, since the radii may be nearly equal.
    squares = (outer - inner) * (outer + inner)
    lever = (outer**2 + outer * inner + inner**2) / (outer + inner)
    excesses = (
        20 - (outer - inner),
        force / (3.14 * squares) - 0.4,
        2.22e-3 * force * lever / squares - 1,
        900 - 2.66e-2 * force * surfaces * lever,
    )
    mass, time = 4.9e-5 * squares * (surfaces - 1), 9.82e6 / (force * surfaces * lever)
    return columns(mass, time, _violation(*excesses))


def _frontal_crash(x: Values) -> Values:
    a, b, c, d, e = x.T
    weight = (
        1640.2823 + 2.3573285 * a + 2.3220035 * b + 4.5688768 * c + 7.7213633 * d + 4.4559504 * e
    )
    acceleration = 6.5856 + a * (1.15 - 0.1106 * a - 0.3695 * d + 0.0861 * e)
    acceleration += (
        b * (0.3628 * d - 1.0427) + c * (0.9738 - 0.3437 * c) + d * (0.8364 + 0.1764 * d)
    )
    intrusion = -0.0551 + a * (0.0181 - 0.0073 * b) + c * (0.0421 - 0.0204 * d - 0.008 * e)
    intrusion += b * (0.1024 - 0.0241 * b + 0.024 * c - 0.0118 * d) + 0.0109 * d**2
    return columns(weight, acceleration, intrusion)


def _speed_reducer(x: Values) -> Values:
    xp, (face, module, teeth, span1, span2, shaft1, shaft2) = namespace(x), x.T
    teeth = xp.round(teeth)
    pitch = module * teeth
    volume = 0.7854 * face * module**2 * (10 * teeth**2 / 3 + 14.933 * teeth - 43.0934)
    for span, shaft in ((span1, shaft1), (span2, shaft2)):
        volume += shaft**2 * (7.477 * shaft + 0.7854 * span - 1.508 * face)
    stress1 = xp.sqrt((745 * span1 / pitch) ** 2 + 1.69e7) / (0.1 * shaft1**3)
    stress2 = xp.sqrt((745 * span2 / pitch) ** 2 + 1.575e8) / (0.1 * shaft2**3)
    excesses = (
        *(1 / (face * module * pitch) - 1 / 27, 1 / (face * pitch**2) - 1 / 397.5),
        *(span1**3 / (pitch * shaft1**4) - 1 / 1.93, span2**3 / (pitch * shaft2**4) - 1 / 1.93),
        *(pitch - 40, face / module - 12, 5 - face / module),
        *(1.9 + 1.5 * shaft1 - span1, 1.9 + 1.1 * shaft2 - span2, stress1 - 1300, stress2 - 1100),
    )
    return columns(volume, stress1, _violation(*excesses))


def _gear_train(x: Values) -> Values:
    xp = namespace(x)
    a, b, c, d = teeth = xp.round(x).T
    error = xp.abs(6.931 - c * d / (a * b))
    return columns(error, teeth.max(axis=0), _violation(error / 6.931 - 0.5))


def _injector(x: Values) -> Values:
    a, h, o, t = x.T  # the flow's angle, the areas of hydrogen and oxygen, and the tip's thickness
    face = 0.692 + a * (0.477 - 0.167 * a - 0.0129 * h - 0.0634 * o - 0.0521 * t)
    face += h * (-0.687 + 0.0796 * h - 0.0257 * o + 0.00156 * t)
    face += o * (-0.08 + 0.0877 * o + 0.00198 * t) + t * (-0.065 + 0.0184 * t)
    length = 0.153 + a * (-0.322 + 0.175 * a + 0.0185 * h - 0.251 * o + 0.0134 * t)
    length += h * (0.396 - 0.0701 * h + 0.179 * o + 0.0296 * t)
    length += o * (0.424 + 0.015 * o + 0.0752 * t) + t * (0.0226 + 0.0192 * t)
    tip = 0.37 + a * (-0.205 - 0.135 * a + 0.0141 * h + 0.208 * o + 0.353 * t)
    tip += h * (0.0307 + 0.0998 * h - 0.0301 * o) + o * (0.108 - 0.226 * o - 0.0497 * t)
    tip += t * (1.019 - 0.423 * t - 0.184 * a * t) + a**2 * (0.202 * h - 0.281 * o)
    tip += h * (0.281 * o * (o - a) - h * (0.342 * a + 0.245 * o))
    return columns(face, length, tip)


def _car_side(x: Values) -> Values:
    limits = [1, 0.32, 0.32, 0.32, 32, 32, 32, 4, 9.9, 15.7]
    return _with_violation(engineering.car_side_outputs(x), limits)


def _water(x: Values) -> Values:
    return _with_violation(engineering.water_outputs(x), [1, 1, 50000, 16000, 10000, 2000, 550])


def _with_violation(outputs: Outputs, limits: Sequence[float]) -> Values:
    """From constraints that are shares of these limits."""
    return columns(*outputs["f"].T, _violation(*(outputs["g"] * np.array(limits)).T))


def _ship(x: Values) -> Values:
    xp, (length, beam, depth, draft, knots, block) = namespace(x), x.T
    displacement = 1.025 * length * beam * draft * block
    froude = 0.5144 * knots / xp.sqrt(9.8065 * length)
    admiralty = 4977.06 * block**2 - 8105.61 * block + 4456.51
    admiralty += froude * (-10847.2 * block**2 + 12817 * block - 6960.32)
    power = displacement ** (2 / 3) * knots**3 / admiralty
    steel = 0.034 * length**1.7 * beam**0.7 * depth**0.4 * block**0.5
    outfit = length**0.8 * beam**0.6 * depth**0.3 * block**0.1
    weight = steel + outfit + 0.17 * power**0.9
    deadweight = displacement - weight

    sea_days, daily_fuel = 5000 / 24 * knots, 0.19 * 24 / 1000 * power + 0.2
    cargo = deadweight - daily_fuel * (sea_days + 5) - 2 * xp.sqrt(deadweight)
    trips = 350 / (sea_days + 2 * (cargo / 8000 + 0.5))
    yearly_cost = 0.2 * 1.3 * (2000 * steel**0.85 + 3500 * outfit + 2400 * power**0.8)
    yearly_cost += 40000 * deadweight**0.3
    yearly_cost += trips * (105 * daily_fuel * sea_days + 6.3 * deadweight**0.8)
    metacentre = 0.53 * draft + (0.085 * block - 0.002) * beam**2 / (draft * block)
    excesses = (
        *(6 - length / beam, length / depth - 15, length / draft - 19),
        *(draft - 0.45 * deadweight**0.31, draft - 0.7 * (depth + 1)),
        *(3000 - deadweight, deadweight - 500000, froude - 0.32),
        0.07 * beam - (metacentre - 1 - 0.52 * depth),
    )
    return columns(yearly_cost / (cargo * trips), weight, -cargo * trips, _violation(*excesses))
