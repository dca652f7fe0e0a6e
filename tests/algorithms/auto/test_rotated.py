"""Long runs on pairs of rotated functions. `pytest -s -m slow` shows the gaps."""

import moocore
import numpy as np
import pytest

import jaxmoea as jm


def rising(z, low, high):
    return np.linspace(low, high, z.shape[-1])


FUNCTIONS = {
    "sphere": lambda z: (z**2).sum(-1),
    "ellipsoid": lambda z: (10 ** rising(z, 0, 6) * z**2).sum(-1),
    "valley": lambda z: (100 * ((z[:, :-1] + 1) ** 2 - z[:, 1:] - 1) ** 2 + z[:, :-1] ** 2).sum(-1),
    "ridge": lambda z: z[:, 0] ** 2 + 100 * np.linalg.norm(z[:, 1:], axis=-1),
    "powers": lambda z: np.sqrt((np.abs(z) ** rising(z, 2, 6)).sum(-1)),
    "Rastrigin": lambda z: (z**2 + 10 - 10 * np.cos(2 * np.pi * z)).sum(-1),
}
PAIRS = [("sphere", "ellipsoid"), ("ellipsoid", "ellipsoid"), ("sphere", "valley")]
PAIRS += [("valley", "ellipsoid"), ("ridge", "powers"), ("Rastrigin", "ellipsoid")]


def rotated(pair, n_var):
    """Each objective is 0 at its own optimum, and 1 at the other's."""
    rng = np.random.default_rng([PAIRS.index(pair), n_var, 1])
    rotations = np.linalg.qr(rng.normal(size=(2, n_var, n_var)))[0]
    parts = list(zip(pair, rotations, centres := rng.uniform(-4, 4, (2, n_var)), strict=True))

    def values(x):
        return np.stack([FUNCTIONS[name]((x - at) @ turn) for name, turn, at in parts], axis=1)

    nadir = values(centres).max(axis=0)
    return jm.Problem(lambda x: values(x) / nadir, -5, [5] * n_var, black_box=True, batched=True)


def volume(fronts):
    return moocore.hypervolume(np.vstack(fronts), ref=[1, 1])


@pytest.mark.slow
def test_covariance_adaptation_narrows_the_gap():
    ratios = []
    for pair, n_var in ((pair, n_var) for pair in PAIRS for n_var in (10, 20)):
        problem, sides = rotated(pair, n_var), []
        for algorithm in (problem, jm.Auto(problem)):
            runs = jm.minimize_many(algorithm, seeds=range(5), max_evaluations=100_000)
            sides.append(
                [moocore.filter_dominated(r.all_evaluations()[["f1", "f2"]]) for r in runs]
            )
        best = volume(sides[0] + sides[1])
        ours, plain = (1 - np.median([volume([f]) for f in side]) / best for side in sides)
        print(f"{' and '.join(pair)}, {n_var}: {ours:.4%}, and {plain:.4%} without")
        ratios.append(ours / plain)
    print("geometric mean of the ratios:", mean := np.exp(np.log(ratios).mean()))
    assert mean < 2 / 3
